"""Uploads, and the view of the data."""

from playwright.sync_api import expect

from tests.service.support import solved
from tests.web import files
from tests.web.files import MARKUP, PROJECTION


def newest(api):
    dataset = api.get("/v1/datasets").json()["items"][0]
    return api.get(f"/v1/datasets/{dataset['id']}").json()["demography"]


def test_a_hint_goes_with_its_file(tab, api):
    tab.open("#data")
    tab.preview("first.csv", files.unnamed_figures())
    expect(tab("#refusal")).to_be_focused()
    expect(tab("#refusal")).not_to_contain_text("=")
    tab.press("population")
    tab.upload("first.csv")
    assert "population" in newest(api)["female"]
    # The file names no country, so Italy's name and rates are not taken for granted.
    expect(tab.field("Country")).to_have_value("")

    tab.preview("second.csv", files.unnamed_figures())
    tab.unfold("#hints")
    expect(tab("#hint-measure")).to_have_value("")
    tab("#hint-measure").select_option("immigrants")
    tab.upload("second.csv")
    assert "population" not in newest(api)["female"]


def test_a_corrected_file_is_stored_once_and_brings_its_country(tab, api, tmp_path):
    path = tmp_path / "<img src=x>.csv"
    path.write_bytes(b"\n")
    tab.open("#data")
    tab("#file").set_input_files(path)
    expect(tab("#refusal")).to_be_visible()
    path.write_bytes(files.population("South Africa"))
    tab.press("Upload")
    expect(tab("#refusal")).to_contain_text("The file has changed")
    tab("#file").set_input_files(path)
    tab.button("Upload").dblclick()
    tab.stored(path.name)
    assert len(api.get("/v1/datasets").json()["items"]) == 1
    expect(tab.field("Country")).to_have_value("ZAF")
    expect(tab.field("Starting year")).to_have_value("2022")
    expect(tab("img")).to_have_count(0)
    tab.ask("projection")
    tab.field("Last year").fill("2030")
    tab.run()
    expect(tab("#view")).not_to_contain_text("Italy")
    assert tab.posts("previews")[0].post_data_json["demography"]["country"] == "ZAF"


def test_every_dataset_is_listed_with_notes_charts_sources_and_a_way_to_delete_it(tab, api, seed):
    seed("oldest.csv", notes=[f"Warning: {MARKUP}"], notices=[])
    for number in range(14):
        seed(f"{number}.csv")
    tab.open("#data")
    expect(tab("#datasets > li")).to_have_count(15)
    oldest = tab("#datasets > li").last
    expect(oldest).to_contain_text("Has a warning")
    tab.press("Notes and charts of oldest.csv")
    expect(oldest.locator(".notes")).to_contain_text(MARKUP)
    expect(oldest.locator(".chart .trace path").first).to_be_attached()

    expect(tab("#sources")).to_contain_text("World Population Prospects")
    tab.page.get_by_label("Use oldest.csv").check()
    expect(tab("#sources tr", has_text="oldest.csv").first).to_contain_text("opulation")
    tab.confirm("Delete oldest.csv")
    expect(tab("#datasets > li")).to_have_count(14)
    expect(tab("#sources table")).not_to_contain_text("oldest.csv")
    assert "datasets" not in tab.request["demography"]
    assert len(api.get("/v1/datasets").json()["items"]) == 14


def test_a_copied_request_shows_its_dataset_and_another_country_leaves_it_out(tab, api, seed):
    demography = {"country": "ZAF", "year": 2022, "datasets": [seed("oldest.csv")]}
    for number in range(14):
        seed(f"{number}.csv")
    tab.open(f"#scenario={solved(api, PROJECTION | {'demography': demography})['id']}")
    tab.press("Copy and change")
    expect(tab("#used")).to_contain_text("oldest.csv")
    tab.field("Country").select_option("JPN")
    expect(tab("#request .notice")).to_contain_text("another country: oldest.csv")
    tab.run()
    assert tab.figure("population") > 100e6

    api.delete(f"/v1/datasets/{demography['datasets'][0]}")
    tab.page.go_back()
    tab.press("Copy and change")
    tab.press("Run")
    expect(tab("#used")).to_be_focused()
    expect(tab("#alert")).not_to_contain_text("/v1/")
    expect(tab("#alert")).to_contain_text("upload its file again")


def test_regions_are_kept_with_their_country_and_year_until_the_country_changes(tab):
    rows = [
        f"{year},{region},{sex},{age},900"
        for year in (2019, 2020, 2099)
        for region in ("City", "Hills")
        for sex in ("female", "male")
        for age in ("0-19", "20-64", "65+")
    ]
    lines = ["Population, Spain", *["Remark"] * 20, "year,region,sex,age,population", *rows]
    tab.open("#data")
    tab.preview("regions.csv", "\n".join(lines).encode())
    expect(tab("#grid tbody tr").nth(1)).to_contain_text("region")
    tab.press("Keep each region")
    tab.upload("regions.csv")
    expect(tab("#upload .notice")).to_contain_text("The country is now Spain")
    expect(tab.field("Starting year")).to_have_value("2020")
    tab.field("Country").select_option("JPN")
    expect(tab("#upload .notice")).to_contain_text("another country: regions.csv")
    assert "regions" not in tab.request


def test_regions_without_rates_ask_for_a_country(tab):
    rows = [
        f"{region},{sex},{age},{people}"
        for region, people in (("City", 900), ("Hills", 400))
        for sex in ("female", "male")
        for age in ("0-19", "20-64", "65+")
    ]
    tab.open("#data")
    tab.preview("regions.csv", "\n".join(["region,sex,age,population", *rows]).encode())
    tab.press("Keep each region")
    tab.upload("regions.csv")
    cure = "has no female death rates. Choose a country to fill the gap, or upload these figures."
    expect(tab("main")).to_contain_text(cure)
    tab.press("Run")
    tab.expect_fault("Country", cure)


def test_a_file_without_a_country_asks_for_one_and_stays_with_the_answer(tab, seed):
    seed("south_africa.csv")
    tab.open("#data")
    tab.page.get_by_label("Use south_africa.csv").click()
    expect(tab.field("Country")).to_have_value("ZAF")
    tab.preview("regions.csv", files.regions())
    tab.press("Keep each region")
    tab.upload("regions.csv")
    expect(tab("#file-country")).to_be_focused()
    expect(tab.button("South Africa, as before")).to_be_visible()
    tab.press("Run")
    tab.expect_fault("Country", "Choose the country of regions.csv")
    assert not tab.posts("previews")

    tab("#file-country").select_option("CAN")
    tab.press("Use this country")
    regions = tab.request["regions"]
    assert "datasets" not in tab.request["demography"]
    tab.field("Country").select_option("ISL")
    assert tab.request["regions"] == regions
    expect(tab("#upload .notice")).to_contain_text("name no country: regions.csv")

    tab.field("Regions from").select_option("")
    tab.field("Regions from").select_option(label="regions.csv")
    expect(tab.field("Country")).to_have_value("")
    tab.press("Iceland, as before")
    assert (tab.request["demography"]["country"], tab.request["regions"]) == ("ISL", regions)
