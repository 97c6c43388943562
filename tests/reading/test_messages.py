"""What the reader says is data: codes and params, which the page words in its own labels."""

import ast
import io
import pickle
import re
from pathlib import Path

import pytest

from demopt.service.reading.datasets import About, read_dataset
from demopt.service.reading.hints import FileError, Hints
from demopt.service.reporting.templates import catalogue

SERVICE = Path(__file__).parents[2] / "service"
SOURCES = [*(SERVICE / "reading").rglob("*.py"), SERVICE / "jobs" / "readers.py"]
ERRORS = {code for file in catalogue("errors").values() for code in file}
FOR_PROGRAMS = re.compile(r"\w=|\{hint\}|GET /|DEMOPT_|form field")


def read(text, **hints):
    return read_dataset(io.BytesIO(text.encode()), Hints(**hints), None)


def table(header, cells):
    return "\n".join([header, *(f"{age},{cells}" for age in range(101))])


def errors_raised():
    for source in SOURCES:
        for node in ast.walk(ast.parse(source.read_text("utf-8"))):
            name = getattr(node.func, "id", "") if isinstance(node, ast.Call) else ""
            if re.fullmatch(r"(File|NoTable|TooLarge|Gap|Choice)Error", name):
                yield name, {each.arg: each.value for each in node.keywords}


def test_a_warning_suggests_its_hint_and_stays_among_the_notes():
    dataset = read(table("age,female,male", "10.5,10.5"), measure="population")
    warning = dataset.notices[0]
    assert (warning.code, warning.severity) == ("file_fractions_of_persons", "warning")
    assert warning.params == {"hint": "unit", "suggested": "thousands"}
    assert dataset.about.notes[0] == f"Warning: {warning.text} {warning.cure}"
    assert dataset.about.notes[1:] == [each.sentences for each in dataset.notices[1:]]


def test_the_notes_of_an_earlier_release_become_notices():
    about = About(name=None, sha256="", countries=[], notes=["Warning: Odd.", "Found."])
    assert [(each.code, each.severity, each.text) for each in about.notices] == [
        ("data_note", "warning", "Odd."),
        ("data_note", "info", "Found."),
    ]


def test_a_refusal_brings_its_choices_and_preview_from_the_reading_process():
    with pytest.raises(FileError) as refused:
        read(table("age,population", "100"))
    error = pickle.loads(pickle.dumps(refused.value))
    assert (error.code, error.params["hint"]) == ("file_sex_unstated", "sex")
    assert error.params["choices"] == ["female", "male", "total"]
    preview = error.params["preview"]
    assert (preview["ages"], preview["columns"]) == ("A", {"B": "population"})
    assert preview["rows"][0] == {"row": 1, "cells": ["age", "population"]}
    assert str(error).startswith(f"{error.cause} {error.cure} Understood: ")


def test_every_error_has_a_listed_code_and_a_cure():
    for name, given in errors_raised():
        assert name == "ChoiceError" or "cure" in given
        if isinstance(code := given["code"], ast.Constant):
            assert code.value in ERRORS


def test_the_notices_that_are_worded_are_those_that_are_given():
    given = set(re.findall(r'"(file_\w+)"', "".join(each.read_text("utf-8") for each in SOURCES)))
    assert given - ERRORS == catalogue("notices")["files"].keys()


def test_the_page_has_its_own_words_for_each_message_that_is_written_for_programs():
    page = (SERVICE / "web" / "static" / "files.js").read_text("utf-8")
    own = set(re.findall(r"^  (file_\w+):", page, re.MULTILINE))
    notices = catalogue("notices")["files"]
    wording = [(code, each["text"] + each.get("cure", "")) for code, each in notices.items()]
    wording += [
        (given["code"].value, ast.unparse(given["cure"]))
        for _, given in errors_raised()
        if "cure" in given and isinstance(given["code"], ast.Constant)
    ]
    assert {code for code, words in wording if FOR_PROGRAMS.search(words)} <= own
    assert own <= notices.keys() | ERRORS
