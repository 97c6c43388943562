"""The tables of programmes and of candidates."""

from playwright.sync_api import expect

WORK, FAMILY = "work (example)", "family (example)"
THEN = f"When it ends, shares who change to: {WORK}"
POOL = b"age,Secondary,Degree\n18-24,20000,8000\n25-34,45000,40000\n35-54,35000,25000\n"
PROGRAMMES = (
    b"Programme,Immigrants,Ages on arrival,Permit years,Then,Max\n"
    b"Seasonal,5000,20-39,3,Settled: 20%,9000\nSettled,1000,family,,,\n"
)


def fill_from(tab, content):
    file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": content}
    tab("#rows-file").set_input_files(file)


def test_permits_and_grants_are_typed_under_a_programme(tab):
    tab.open()
    tab.ask("programmes")
    tab.field("Last year").fill("2035")
    folds = tab("#rows .under summary")
    for fold in folds.all():
        fold.click()
    tab.field(f"Years of the permit: {WORK}").fill("4,83")
    tab.field(THEN).fill(f"{FAMILY}: 30")
    expect(tab.note(THEN)).to_contain_text("Write 30%")
    tab.field(THEN).fill("nobody: 30%")
    tab.field(f"Admitted a year: {FAMILY}").clear()
    tab.field(f"Grants a year, in place of admissions: {FAMILY}").fill("90k")
    inside = f"{WORK}: (2025: 40%; 2030: 0.2)"
    tab.field(f"Shares of the grants to people in: {FAMILY}").fill(inside)
    folds.first.click()
    expect(folds.first).to_contain_text("years of the permit 4.83")
    tab.press("Run")
    tab.expect_fault(THEN, "nobody")
    assert tab.barriers() == []
    tab.field(THEN).fill(f"{FAMILY}: 30%")
    tab.run()
    work, family = tab.posts("previews")[-1].post_data_json["streams"]
    assert work["permit"] == {"years": 4.83, "then": {FAMILY: 0.3}}
    assert family["entries"] == 90_000
    assert family["from_inside"] == {WORK: {"years": [2025, 2030], "values": [0.4, 0.2]}}


def test_a_pool_from_a_spreadsheet_replaces_the_made_up_one_and_stays_with_its_question(tab, api):
    tab.open()
    tab.ask("candidates")
    expect(tab("#rows")).to_contain_text("are made up")
    fill_from(tab, POOL)
    pool = tab.field("Candidates a year, by age: Degree")
    expect(pool).to_have_value("18\u201324: 8000; 25\u201334: 40 000; 35\u201354: 25 000")
    expect(tab("#rows")).not_to_contain_text("made up")
    pool.fill("22-29: 9000; 35-44: 20k")
    tab.field("Earnings, as a share of others': Degree").fill("1,5")
    tab.field("Places a year").fill("30 000")
    assert tab.barriers() == []
    tab.run()
    expect(tab("[data-field=pass_mark]").first).to_be_attached()
    asked = tab.request
    groups = {"ages": [22, 30, 35], "values": [9000, 0, 20_000], "end": 45}
    assert asked["streams"][1] == {"name": "Degree", "pool": groups, "earnings": [1.5]}
    tab.ask("immigrant_value")
    assert not {"places", "streams"} & tab.request.keys()
    tab.ask("programmes")
    assert tab.request["streams"][0]["name"] == WORK
    tab.ask("candidates")
    assert tab.request == asked
    assert api.get("/v1/datasets").json()["items"] == []


def test_a_spreadsheet_fills_the_programmes_once_it_can_be_read(tab):
    tab.open()
    tab.ask("programmes")
    tab.field("Last year").fill("2035")
    before = tab.request
    fill_from(tab, PROGRAMMES.replace(b"Max", b"Cupo"))
    expect(tab("#filled")).to_contain_text("Cupo")
    expect(tab("#filled")).not_to_contain_text("label=")
    assert tab.request == before
    fill_from(tab, PROGRAMMES)
    expect(tab.field("Admitted a year: Seasonal")).to_have_value("5000")
    expect(tab("#rows .under").first).to_contain_text("then to Settled: 20%")
    expect(tab("#rows .under .chip").first).to_contain_text("Most a year: ")
    tab.run()
    expect(tab("#view")).to_contain_text("Seasonal")


def test_an_example_reads_in_words_and_its_joint_limits_can_be_changed(tab):
    tab.open()
    tab.ask("mix")
    tab.press("Korea: E-9 work permits beside permanent arrivals")
    expect(tab("#rows .chip").first).to_contain_text("Residents at the start: 250 000")
    expect(tab("#groups li").last).to_contain_text("E-9; permanent most admitted a year 200 000")
    expect(tab.button("Clear Never worse than no reform: no")).to_be_visible()
    assert not any("{" in words or "[" in words for words in tab(".chip").all_inner_texts())
    tab.press("Remove the group all arrivals")
    tab.press("Add a joint limit")
    tab.page.keyboard.type("both")
    tab.field("Its programmes: both").fill("E-9; permanant")
    tab.field("Most admitted a year: both").fill("150k")
    tab.press("Run")
    tab.expect_fault("Its programmes: both", "permanant")
    assert tab.barriers() == []
    tab.field("Its programmes: both").fill("E-9; permanent")
    tab.run()
    expect(tab("#view")).to_contain_text("at most 150,000 arrivals a year in “both”")


def test_a_plan_can_follow_programmes_whose_targets_fall_each_year(tab):
    tab.open()
    tab.ask("mix")
    assert tab.request["period_years"] == 5
    tab.field(f"Most a year: {WORK}").fill("2025: 200k; 2026: 150k")
    assert "period_years" not in tab.request
    tab.ask("programmes")
    tab.press("Canada: the levels plan of 2025\u201327, continued")
    tab.ask("mix")
    tab.run()
    expect(tab("#view .headline")).to_contain_text("In 2025, admit")
