"""Draw docs/plan.png, the brief of the report on the README's plan for Italy.

Run ``python -m scripts.readme_picture``, with the ``test`` extra and Chromium installed.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "plan.png"
REQUEST = {
    "kind": "plan",
    "demography": {"country": "ITA", "year": 2025},
    "end_year": 2075,
    "objective": "min_change",
    "max_dependency_ratio": 1.0,
    "families": True,
    "never_worse_than_baseline": True,
    "period_years": 5,
}
WIDTH = 1100
MARGIN = 12


def main() -> None:
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder) / "report.html"
        subprocess.run(
            [sys.executable, "-m", "demopt", "solve", "-", "--report", report],
            input=json.dumps(REQUEST).encode(),
            stdout=subprocess.DEVNULL,
            check=True,
        )
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": WIDTH, "height": 1600}, device_scale_factor=1.5)
        page.goto(report.as_uri())
        brief = page.locator(".brief")
        brief.locator("figure").last.locator(".xtick").first.wait_for(state="attached")
        height = brief.evaluate("brief => brief.getBoundingClientRect().bottom") + MARGIN
        page.screenshot(path=PICTURE, clip={"x": 0, "y": 0, "width": WIDTH, "height": height})


if __name__ == "__main__":
    main()
