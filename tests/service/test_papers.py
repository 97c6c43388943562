"""`demopt reproduce`: the four papers' sets, and what a miss or a bad folder gives."""

import json
import re
import shutil
import sys
from html import unescape

import numpy as np
import pytest

from demopt.cli import main
from demopt.service.countries.catalogue import country_data, find_country
from demopt.service.papers.paper import read_paper
from tests.builders.populations import solve
from tests.servers import ROOT

PAPERS = ROOT / "examples" / "papers"

# Nobody is born or dies, and a tenth of the children grow up each year: 100 exp(-0.1 t) remain.
REQUEST = {
    "kind": "group_projection",
    "start_year": 2000,
    "years": 10,
    "initial": {"children": 100, "adults": 200, "seniors": 50},
    "rates": {"child_to_adult": 0.1},
}
MANIFEST = """
title = "Growing up"
citation = "Nobody (2000)"
about = []
figures = [{ title = "The groups", chart = "Flows", runs = ["fast"] }]

[runs]
slow = { request = "request.json" }
fast = { request = "request.json", set = { "rates.child_to_adult" = 0.2, "rates.birth" = 1e-9 } }

[[comparisons]]
title = "Children"
reason = "Rounding."

[[comparisons.rows]]
label = "Left"
run = "slow"
figure = "by_year.children@2010"
printed = 37
within = 0.3

[[comparisons.rows]]
label = "Total"
run = "slow"
figure = "final_total"
printed = 352
within_share = 0.01

[[comparisons.rows]]
label = "Gap"
run = "fast"
less = "slow"
figure = "by_year.children@2010"
words = "Fewer"
between = [-24, -23]
"""


@pytest.fixture
def reproduce(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and return its exit status and its two outputs."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["demopt", "reproduce", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def own_paper(tmp_path, old="", new=""):
    assert old in MANIFEST
    (folder := tmp_path / "own").mkdir()
    (folder / "request.json").write_text(json.dumps(REQUEST))
    (folder / "paper.toml").write_text(MANIFEST.replace(old, new))
    return folder


@pytest.mark.parametrize("name", ["simon", "manfredi", "feichtinger", "ahmed"])
def test_a_paper_is_reproduced_from_its_folder_alone(name, reproduce, tmp_path):
    folder = shutil.copytree(PAPERS / name, tmp_path / name)
    paper, _ = read_paper(folder)
    status, output, errors = reproduce(name)
    assert status == 0, output + errors
    rows = sum(len(each.rows) for each in paper.comparisons)
    gaps = output.count("(differs, because ")
    assert output.count("(within ") + gaps == rows > 10
    page = unescape((tmp_path / f"{name}.html").read_text(encoding="utf-8"))
    assert f"Ours differ from {gaps} of the paper's {rows} values" in page
    assert page.count("<td>differs, because ") == gaps > 0
    assert "are met" not in page
    wanted = [each.title for each in paper.figures] + [each.reason for each in paper.comparisons]
    assert [words for words in wanted if words not in page] == []
    assert {run.request for run in paper.runs.values()} == {p.name for p in folder.glob("*.json")}


@pytest.mark.parametrize("name", ["simon", "manfredi", "feichtinger", "ahmed"])
def test_a_tolerance_wider_than_rounding_comes_with_its_cause(name):
    paper, _ = read_paper(PAPERS / name)
    unexplained = [
        row.label
        for table in paper.comparisons
        for row in table.rows
        if row.printed is not None
        and row.allowed[1] - row.printed > 0.005 * abs(row.printed)
        and not (row.differs_because or table.differs_because)
    ]
    assert unexplained == []


def test_a_known_gap_is_never_called_met(reproduce, tmp_path):
    old = 'reason = "Rounding."'
    folder = own_paper(tmp_path, old, f'{old}\ndiffers_because = "it rounds"')
    manifest = folder / "paper.toml"
    text = manifest.read_text().replace("printed = 352", "printed = 350")
    manifest.write_text(text + 'differs_because = "it guesses"\n')
    status, output, _ = reproduce(folder)
    page = (tmp_path / "own.html").read_text(encoding="utf-8")
    assert status == 0
    assert "ours 36.79 (differs, because it rounds)" in output
    outcomes = re.findall(r"<td>([^<]*)</td></tr>", page)
    assert outcomes == ["differs, because it rounds", "the same", "differs, because it guesses"]


def test_ahmeds_record_is_the_built_in_canada():
    fit, given = (
        json.loads((PAPERS / "ahmed" / f"{name}.json").read_text(encoding="utf-8"))["observed"]
        for name in ("fit", "given_rates")
    )
    assert given == {name: values for name, values in fit.items() if name != "immigrants"}
    assert len(fit["children"]) == 31
    for row, year in enumerate(range(1972, 2003)):
        people = country_data(find_country("CAN"), year, year).population.sum(axis=0)
        groups = [fit[name][row] for name in ("children", "adults", "seniors")]
        assert groups == pytest.approx(np.add.reduceat(people, [0, 15, 65]), abs=0.51)
        block = {"country": "CAN", "year": year}
        flows = solve("projection", block, end_year=year + 1).tables["by_year"]
        recorded = [fit[name][row] for name in ("births", "deaths", "immigrants")]
        expected = [flows[name][0] for name in ("births", "deaths", "net_migration")]
        assert recorded == pytest.approx(expected, abs=0.51)


def test_values_are_taken_from_the_summary_a_table_or_two_runs(reproduce, tmp_path):
    status, output, _ = reproduce(own_paper(tmp_path), "--report", "page.html")
    assert status == 0
    assert f"Left: 37; ours {100 * np.exp(-1):.2f} (within ±0.3)" in output
    assert "Total: 352; ours 350 (within ±1%)" in output
    assert f"Gap: Fewer; ours {100 * (np.exp(-2) - np.exp(-1)):.2f} (within" in output
    assert [path.name for path in tmp_path.glob("*.html")] == ["page.html"]
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "All 3 values and claims of the paper are met" in page


@pytest.mark.parametrize(
    ("old", "new", "label"),
    [
        ("within = 0.3", "within = 0.2", "Left"),
        ("printed = 37", "printed = 36", "Left"),
        ("printed = 37", 'printed = 36\ndiffers_because = "it rounds"', "Left"),
        ("within_share = 0.01", "within_share = 0.005", "Total"),
        ("[-24, -23]", "[-23, 0]", "Gap"),
    ],
)
def test_a_miss_exits_with_1_and_is_still_reported(old, new, label, reproduce, tmp_path):
    status, output, _ = reproduce(own_paper(tmp_path, old, new))
    assert status == 1
    assert [line.split(":")[0].strip() for line in output.splitlines() if "MISSED" in line] == [
        label
    ]
    assert "1 of 3 values and claims of the paper are missed" in (tmp_path / "own.html").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize("folder", ["nowhere", PAPERS, PAPERS / "simon" / "fixed_size.json"])
def test_a_bad_folder_is_refused_with_a_good_one(folder, reproduce):
    status, output, errors = reproduce(folder)
    assert (status, output) == (2, "")
    assert "Name one paper's folder, such as examples/papers/simon" in errors


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[runs]", "[runs", "is not TOML"),
        ('slow = { request = "request', 'slow = { request = "lost', "lost.json"),
        ('less = "slow"', 'less = "slov"', "There is no run 'slov'"),
        ("within = 0.3", "", "one tolerance"),
        ("final_total", "final_sum", "no figure 'final_sum'"),
        ("@2010", "@2011", "no figure 'by_year.children@2011'"),
        ('"Flows"', '"Flaws"', "no chart 'Flaws'"),
        ("= 0.2,", "= -0.2,", "The run 'fast' is refused"),
    ],
)
def test_a_bad_set_is_refused_with_its_cause(old, new, words, reproduce, tmp_path):
    status, output, errors = reproduce(own_paper(tmp_path, old, new))
    assert (status, output) == (2, "")
    assert words in errors
