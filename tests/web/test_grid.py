"""A chosen file as a grid, and correcting how it is read."""

import io

from playwright.sync_api import expect
from xlsxwriter import Workbook

from tests.web import files
from tests.web.files import MARKUP


def stored(api):
    items = api.get("/v1/datasets").json()["items"]
    return [api.get(f"/v1/datasets/{each['id']}").json() for each in items]


def test_a_refused_file_is_corrected_by_pointing_and_the_next_is_read_like_it(tab, api):
    tab.open("#data")
    tab.preview("odd.csv", files.unknown_language(women=1234))
    expect(tab("#grid tbody tr").nth(1).locator("td")).to_have_text(["1234", "0", "900"])
    tab.point("Column B", role="Ages")
    # The label lies below the rows that are shown.
    tab.field("“70 zo plu” means").fill("70+")
    tab.press("Read it so")
    tab.point("Column A", role="Figures", sex="Women", measure="population")
    expect(tab("#ledger")).to_contain_text("71 are left over. The leftovers lie in C2:C72")
    expect(tab("#grid tbody tr").nth(1).locator("td").last).to_have_attribute(
        "data-tint", "unknown"
    )
    expect(tab("#legend")).to_contain_text("Not understood")
    tab.press("Column C: Not understood")
    assert tab.barriers() == []
    tab.point("Column C", sex="Men", measure="population")
    expect(tab("#ledger")).not_to_contain_text("left over")
    assert stored(api) == []
    tab.upload("odd.csv")

    tab.preview("next.csv", files.unknown_language(women=4321))
    expect(tab("#refusal")).to_be_visible()
    tab.field("Read it like an earlier file").select_option(label="odd.csv")
    expect(tab("#ledger")).to_contain_text("142 were read")
    tab.upload("next.csv")
    for dataset, women in zip(stored(api), ("4321", "1234"), strict=True):
        assert women in str(dataset["demography"]["female"])
        assert women not in str(dataset["demography"]["male"])


def test_a_label_is_explained_by_keyboard_and_stays_text(tab):
    label = "<img src=x>"
    rows = [f"age,{label},male", "0-19,410,430", "20-64,990,980", "65+,350,240"]
    tab.open("#data")
    tab.preview("keys.csv", "\n".join(["Population 2020", *rows, MARKUP]).encode())
    tab("#grid [tabindex='0']").focus()
    for key in ("ArrowDown", "ArrowDown", "ArrowRight", "Enter"):
        tab.page.keyboard.press(key)
    tab.page.keyboard.type("women\n")
    expect(tab("#ledger")).to_contain_text("All 6 numbers were read.")
    expect(tab.button(label)).to_be_focused()
    expect(tab("#upload img, #upload script")).to_have_count(0)
    tab.press(f"Undo “{label}” means women")
    tab.read()
    expect(tab("#upload")).not_to_contain_text("All 6 numbers")


def test_a_sheet_and_a_range_choose_the_table(tab, api):
    content = io.BytesIO()
    with Workbook(content) as book:
        for name, women in (("First", 111), ("Revised", 222)):
            sheet = book.add_worksheet(name)
            sheet.write_row(
                0, 0, ["age", "female population", "male population", "female population"]
            )
            for row, age in enumerate(("0-19", "20-64", "65+"), 1):
                sheet.write_row(row, 0, [age, women, 200, 999])
    tab.open("#data")
    tab.preview("book.xlsx", content.getvalue())
    tab.field("Show the sheet").select_option("Revised")
    tab.press("Read only this sheet")
    tab.read()
    tab.press("male population")
    tab.press("Its last column is this")
    expect(tab("#given")).to_contain_text("The table of “Revised” is at A1:C")
    tab.upload("book.xlsx")
    women = str(stored(api)[0]["demography"]["female"])
    assert "222" in women
    assert "999" not in women
