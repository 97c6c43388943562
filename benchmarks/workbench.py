"""From a slider's release to redrawn charts, in Chromium: ``python -m benchmarks.workbench``."""

import json
import shutil
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

from playwright.sync_api import Page, sync_playwright

import demopt
from benchmarks.timing import report
from demopt.service.exports import stored
from tests.servers import running_server

# The page's first plan over fewer years: the quicker the solve, the harder the target.
QUICK_PLAN = {
    "kind": "plan",
    "demography": {"country": "ITA", "year": 2025},
    "end_year": 2060,
    "objective": "min_change",
    "max_dependency_ratio": 1,
    "families": True,
    "never_worse_than_baseline": True,
    "period_years": 5,
}
# The first move is not counted: it loads code on both sides.
SHIFTS = (0.5, 1, 1.5, 2, 2.5, 2, 1.5, 1, 0.5, 0)
DRAWN = "#view[aria-busy=false]:not([data-drawing])"
# The charts out of sight are drawn afterwards, and must not slow the bare solve.
SETTLING_MS = 2000

RELEASE = """async ([shift, drawn]) => {
  const slider = document.getElementById("slider-retirement_shift");
  const view = document.getElementById("view");
  const before = view.firstElementChild;
  performance.clearResourceTimings();
  slider.value = shift;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const released = performance.now();
  slider.dispatchEvent(new Event("change", { bubbles: true }));
  const ended = await new Promise((resolve) => {
    const observer = new MutationObserver(() => {
      if (!view.matches(drawn)) return;
      observer.disconnect();
      resolve(performance.now());
    });
    observer.observe(view, { attributes: true });
  });
  if (view.firstElementChild === before) throw new Error("No new answer came.");
  const call = performance.getEntriesByName(new URL("v1/previews", location).href).at(-1);
  const inSight = [...view.querySelectorAll(".chart.js-plotly-plot")]
    .map((chart) => chart.getBoundingClientRect())
    .filter(({ top, bottom }) => top < innerHeight && bottom > 0);
  return {
    request: JSON.parse(sessionStorage.getItem("demopt")).explored,
    charts: inSight.length,
    whole: (ended - released) / 1000,
    waiting: (call.responseEnd - released) / 1000,
  };
}"""


def time_move(page: Page, shift: float) -> dict[str, float]:
    """Release the slider, then solve and render the same request in this process."""
    move = page.evaluate(RELEASE, [shift, DRAWN])
    request = json.loads(move["request"])
    assert request.get("retirement_shift", 0) == shift
    assert move["charts"], "No chart is in sight."
    page.wait_for_timeout(SETTLING_MS)
    start = perf_counter()
    result = demopt.solve(request)
    solve = perf_counter() - start
    assert result.summary["feasible"]
    documents = stored.Stored(move["request"].encode(), result.model_dump_json().encode())
    start = perf_counter()
    stored.view([documents])
    rendering = perf_counter() - start
    return {
        "whole": move["whole"],
        "solve": solve,
        # What is left of the wait, so it takes up the noise in the other two.
        "route": move["waiting"] - solve - rendering,
        "rendering": rendering,
        "drawing": move["whole"] - move["waiting"],
        "charts": move["charts"],
    }


def measure(page: Page, name: str, request: dict[str, object] | None) -> None:
    if request:
        page.click("#editor summary")
        page.fill("#json", json.dumps(request))
    page.click("#run")
    page.wait_for_selector(f"{DRAWN} figure")
    page.wait_for_timeout(SETTLING_MS)
    moves = [time_move(page, shift) for shift in SHIFTS][1:]
    usual = {part: median(move[part] for move in moves) for part in moves[0]}
    parts = ", ".join(f"{part} {usual[part]:.3f} s" for part in ("route", "rendering", "drawing"))
    report(
        f"{name}: slider's release to redrawn charts / bare solve",
        usual["whole"] / usual["solve"],
        at_most=2,
        detail=f"{usual['whole']:.3f} s against {usual['solve']:.3f} s; {parts} "
        f"of {usual['charts']:g} charts in sight",
    )


def main() -> None:
    if (chromium := shutil.which("chromium")) is None:
        print("The workbench benchmark is SKIPPED: it needs `chromium` on the PATH.")
        return
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        for name, request in (("The page's first plan", None), ("A quick plan", QUICK_PLAN)):
            with browser.new_page(viewport={"width": 1280, "height": 800}) as page:
                page.goto(server.url)
                measure(page, name, request)


if __name__ == "__main__":
    main()
