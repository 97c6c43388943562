"""Nothing acts unseen, every question has one "no reform", and forms follow the service."""

import pytest
from playwright.sync_api import expect

from demopt.service.kinds import KINDS
from tests.web.files import PLAN, population

SLACK = "Share of the aim to give up for a smaller reform"

# Changes each control of each question in turn. Then every other question is asked with and
# without those entries. Where the two requests differ, a control or a chip must differ too.
_SWEEP = """async () => {
  const { state, update, onUpdate } = await import("/static/state.js");
  const { ask, freshDraft } = await import("/static/draft.js");
  const { idOf } = await import("/static/controls.js");
  const { form } = await import("/static/form.js");
  const { rowsEditor } = await import("/static/rows.js");
  const { draw } = await import("/static/dom.js");
  const { QUESTIONS } = await import("/static/questions.js");
  const { entriesOf } = await import("/static/paths.js");
  const page = document.getElementById("page");
  onUpdate(() => {});
  const show = () => draw(page, [form(), rowsEditor()]);
  const controls = () => [...page.querySelectorAll("[id^=input-]:is(input, select)")];
  const leaves = (part, path) => typeof part === "object" && part !== null
    ? entriesOf(part, path.at(-1)).flatMap(([step, value]) => leaves(value, [...path, step]))
    : [[path.join("/"), part]];
  const seen = () => {
    show();
    const values = controls().map((each) => [each.id, `${each.value} ${each.checked}`]);
    const chips = [...page.querySelectorAll(".chip[data-path]:has(button)")];
    return new Map([...values, ...chips.map((each) => [idOf(each.dataset.path), each.innerText])]);
  };
  const ids = Object.keys(QUESTIONS);
  const untouched = Object.fromEntries(ids.map((id) => {
    update({ draft: freshDraft() });
    ask(id);
    return [id, { request: new Map(leaves(state.draft.request, [])), seen: seen() }];
  }));
  const unseen = [];
  let typed = 0, followed = 0;
  for (const id of ids.filter((each) => !QUESTIONS[each].asJson)) {
    update({ draft: freshDraft() });
    ask(id);
    show();
    const done = new Set(["input-demography-country", "input-request-demography-country"]);
    for (let next; (next = controls().find((each) => !done.has(each.id))); typed++) {
      done.add(next.id);
      if (next.type === "checkbox") {
        if (next.id !== "input-economy" || !next.checked) next.click();
      } else if (next.localName === "select") {
        next.selectedIndex = (next.selectedIndex + 1) % next.length;
        next.dispatchEvent(new Event("change"));
      } else {
        for (const text of ["2031", "37%", "0.37", "20-29: 37", "other: 37%"]) {
          const before = JSON.stringify(state.draft.request);
          next.value = text;
          next.dispatchEvent(new Event("input"));
          if (JSON.stringify(state.draft.request) !== before) break;
        }
      }
      if (next.type !== "text" || next.id.includes("samples")) show();
    }
    const filled = state.draft;
    for (const other of ids.filter((each) => each !== id)) {
      update({ draft: filled });
      ask(other);
      const { request, seen: before } = untouched[other];
      const { aboutLast } = QUESTIONS[other];
      const used = leaves(state.draft.request, [])
        .filter(([path, value]) => request.get(path) !== value && path.split("/")[0] !== aboutLast);
      if (!used.length) continue;
      const differing = [...seen()].filter(([key, value]) => before.get(key) !== value);
      for (const [path, value] of used) {
        followed++;
        // One choice sets the ages of both sexes, and one box the economy and its budget.
        const own = idOf(path.replace("/male/", "/female/").replace("budget/profile", "economy"));
        const isUnticked = value === false && document.getElementById(own)?.checked === false;
        const isShown = isUnticked || differing.some(([key]) => `${own}-`.startsWith(`${key}-`));
        if (!isShown) unseen.push(`${path}, from ${id}, in ${other}`);
      }
    }
  }
  return { unseen, typed, followed };
}"""


def test_no_question_uses_an_entry_that_it_does_not_show(tab):
    tab.open()
    tab.page.wait_for_load_state("networkidle")
    found = tab.page.evaluate(_SWEEP)
    assert not found["unseen"], "\n".join(found["unseen"])
    assert min(found["typed"], found["followed"]) > 300


def test_an_entry_waits_for_the_questions_that_show_it(tab):
    tab.open()
    tab.ask("projection")
    tab.field("Immigrants a year").fill("400000")
    tab.ask("stationary_optimum")
    expect(tab("#request .notice")).to_contain_text("does not use “Immigrants a year”")
    tab.field("Country").select_option("ISL")
    assert tab.request["demography"] == {"country": "ISL", "year": 2025}
    tab.ask("finances")
    expect(tab("#changed")).to_contain_text("Immigrants a year: 400 000")
    tab.ask("projection")
    assert tab.request["demography"]["adjust"] == {"immigrants": 400_000}


def test_what_has_no_field_has_a_chip_that_clears_it(tab):
    tab.open()
    adjusted = {"country": "AUT", "adjust": {"immigrants": 5000}}
    tab.write(PLAN | {"demography": adjusted, "discount_rate": 0.02})
    tab.ask("frontier")
    tab.ask("plan")
    assert tab.request["demography"] == adjusted
    expect(tab("#also-set .chip")).to_have_count(2)
    tab.press("Clear Immigrants a year: 5000")
    tab.press("Clear discount rate: 0.02")
    expect(tab("#also-set")).to_have_count(0)
    tab.ask("projection")
    assert "adjust" not in tab.request["demography"]


def test_a_folded_setting_is_a_chip_in_sight_that_clears_it(tab):
    tab.open()
    tab.ask("projection")
    tab.field("Immigrants a year").fill("400,000")
    tab.field("Futures to sample").fill("200")
    tab.unfold("#more")
    tab.field("End of working age").fill("67")
    tab("#more > summary").click()
    tab.ask("finances")
    for words in ("Immigrants a year: 400 000", "Futures to sample: 200", "End of working age: 67"):
        expect(tab.button(f"Clear {words}")).to_be_in_viewport()
        tab.press(f"Clear {words}")
    expect(tab("#changed")).to_have_count(0)
    assert "uncertainty" not in tab.request
    assert tab.request["working_ages"] == [20, 65]
    assert "immigrants" not in tab.request["demography"]["adjust"]


@pytest.mark.parametrize("question", ["sensitivity", "difference"])
def test_a_question_about_the_last_run_does_not_deny_using_its_entries(tab, question):
    tab.open()
    tab.ask("projection")
    tab.field("Immigrants a year").fill("400000")
    tab.ask(question)
    expect(tab("#request .notice")).to_have_count(0)
    expect(tab("#request .reading").filter(has_text="immigrants 400 000")).to_be_visible()


def test_a_pension_age_stays_in_sight_and_a_starting_slack_goes_with_its_aim(tab):
    tab.open()
    tab.ask("plan")
    tab.unfold("#more")
    tab.field("End of working age").fill("67")
    tab.field("Who counts as a worker").select_option("employment")
    expect(tab.field("End of working age")).to_have_value("67")
    expect(tab.note("End of working age")).to_contain_text("does not move the ratio")
    assert tab.request["slack"] > 0
    tab.field("Aim").select_option("min_immigration")
    assert "slack" not in tab.request
    tab.field(SLACK).fill("3%")
    tab.field("Aim").select_option("min_average_dependency")
    assert tab.request["slack"] == 0.03


def test_the_projection_is_the_no_reform_of_a_plan_with_the_un_beside_it(tab, api):
    def solved(request):
        answer = api.post("/v1/scenarios", json=request, headers={"Prefer": "wait=60"})
        return answer.raise_for_status().json()["result"]

    tab.open()
    tab.field("Last year").fill("2035")
    tab.ask("plan")
    plan = solved(tab.request | {"age_band_years": 5, "tail_years": 0})
    for question in ("levers", "together", "projection"):
        tab.ask(question)
        assert tab.request["demography"]["migration"] == "recent"
    tables = solved(tab.request)["tables"]
    ratio = tables["by_year"]["dependency_ratio"]
    for name in ("population", "dependency_ratio"):
        assert tables["by_year"][name][-1] == pytest.approx(plan["summary"][f"baseline_{name}"])

    # The API's default is still the UN's.
    default = solved(tab.request | {"demography": {"country": "ITA", "year": 2025}})["tables"]
    assert default.get("un_variant") is None
    for name in ("population", "dependency_ratio"):
        assert tables["un_variant"][name] == pytest.approx(default["by_year"][name])
    assert ratio != pytest.approx(default["by_year"]["dependency_ratio"])
    tab.run()
    expect(tab("#view figure").first).to_contain_text("The UN's variant")


def test_a_form_shows_the_labels_and_defaults_of_the_service(tab):
    def reworded(route):
        text = route.fetch().text().replace("Later years that count", "Years after")
        route.fulfill(body=text, content_type="text/html")

    tab.page.route(f"{tab.url}/", reworded)
    tab.open()
    usual = KINDS["plan"].request.model_fields["tail_years"].default
    expect(tab.field("Years after")).to_have_attribute("placeholder", str(usual))


def test_another_country_clears_the_name_and_takes_the_year_of_a_file_of_several(tab):
    tab.open("#data")
    tab.field("Name (optional)").fill("Italy's plan")
    tab.field("Country").select_option("ISL")
    expect(tab("#request .notice")).to_contain_text("“Italy's plan” is cleared")
    assert "name" not in tab.request

    tab.preview("two.csv", population("Austria") + b"\n" + population("Chile").split(b"\n", 1)[1])
    tab.press("Keep all areas")
    tab.read()
    tab.upload("two.csv")
    expect(tab.field("Country")).to_have_value("")
    tab.field("Country").select_option("CHL")
    expect(tab.field("Starting year")).to_have_value("2022")
