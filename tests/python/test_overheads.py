"""A solve borrows BLAS's threads and returns them, and loads no more than its request needs."""

import io
import os
import subprocess
import sys
import zipfile

from python_calamine import CalamineWorkbook

from demopt.service.exports import sheet_rows, workbook
from demopt.service.exports.solved import Solved
from demopt.service.kinds import KINDS
from demopt.service.scenarios import answer

OVERLAPPING_SOLVES = """
import sys, threading, demopt
from threadpoolctl import threadpool_info

def pools():
    import scipy.linalg
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

import numpy
before = {each["num_threads"] for each in threadpool_info()}
request = {"kind": "plan", "demography": {"country": "ITA"}, "end_year": 2030, "tail_years": 0,
           "objective": "min_peak_dependency"}
began, first_ended, seen = threading.Event(), threading.Event(), []

def second(done):
    if not began.is_set():
        began.set()
        first_ended.wait(60)
        seen.append(pools())

other = threading.Thread(target=lambda: demopt.solve(request, progress=second))

def first(done):
    if not seen:
        seen.append(pools())
        other.start()
        began.wait(60)

demopt.solve(request, progress=first)
first_ended.set()
other.join()
assert seen == [{1}, {1}], seen
assert pools() == before
try:
    demopt.solve({"kind": "plan"})
except demopt.RequestError:
    assert pools() == before
unneeded = "kinds.groups", "kinds.explain", "reading.datasets"
assert not {f"demopt.service.{name}" for name in unneeded} & set(sys.modules)
"""


def test_overlapping_solves_keep_one_thread_until_the_last_ends_and_load_only_their_kind():
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", OVERLAPPING_SOLVES], env=settings, check=True)


def test_each_kind_is_listed_under_its_own_name():
    assert [kind.name for kind in KINDS.values()] == list(KINDS)


def test_a_long_table_continues_on_further_sheets_with_every_digit_and_letter(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 3)
    monkeypatch.setattr(sheet_rows, "_ROWS_AT_ONCE", 2)
    request = KINDS["crude_projection"].example
    table = {
        "gaps": [None, 1.5, True, 1, None],
        "floats": [0.1 + 0.2, 1e-300, -2.5e22, 0.0, 1 / 3],
        "texts": [" a, b ", "<&>", "1", "_x0041_", "bell\a"],
    }
    result = answer(request).result.model_dump(mode="json")
    solved = Solved(request, result)
    monkeypatch.setattr(Solved, "tables", {"odd": table})
    file = io.BytesIO(workbook.result_workbook(solved, request))
    book = CalamineWorkbook.from_filelike(file)
    parts = [book.get_sheet_by_name(name).to_python()[2:] for name in ("odd", "odd (2)")]
    assert list(map(len, parts)) == [3, 2]
    gaps, floats, texts = map(list, zip(*parts[0], *parts[1], strict=True))
    assert (gaps, floats, texts) == (["", 1.5, True, 1, ""], table["floats"], table["texts"])
    with zipfile.ZipFile(file) as archive:
        assert b'<dimension ref="A1:C5"' in archive.read("xl/worksheets/sheet3.xml")
