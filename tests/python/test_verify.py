"""Bundles, and what `demopt.verify` and its command say of them."""

import hashlib
import io
import json
import random
import sys
import zipfile
from functools import cache

import pytest

import demopt
from demopt.cli import main
from demopt.service.exports import bundle
from demopt.service.exports.stored import Stored
from demopt.service.scenarios import answer
from tests.release.recorded import RELEASES, solved, stored

PLAN = {
    "kind": "plan",
    "demography": {"country": "AUT"},
    "end_year": 2030,
    "tail_years": 0,
    "objective": "min_immigration",
    "max_dependency_ratio": 0.75,
}


@cache
def documents():
    answered = answer(PLAN)
    return json.dumps(answered.inputs), answered.result.model_dump_json()


def packed(inputs, result, approval=None):
    texts = (json.dumps(each).encode() for each in ({}, result, inputs))
    return bundle.write_bundle({"id": "one"}, approval, [Stored(*texts)])


def edited(edit=lambda inputs, result: None, approval=None):
    """A bundle whose own hashes are right."""
    inputs, result = map(json.loads, documents())
    edit(inputs, result)
    return packed(inputs, result, approval)


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def with_manifest(**fields):
    files = members(edited())
    return zipped(
        files | {"manifest.json": json.dumps(json.loads(files["manifest.json"]) | fields)}
    )


def scale(name, factor):
    return lambda _, result: result["summary"].update({name: factor * result["summary"][name]})


@pytest.mark.parametrize(
    ("edit", "verdict", "status", "words"),
    [
        (scale("population", 1 + 5e-7), "agrees", 0, "1e-06"),
        (lambda _, result: result.update(finding=None, warnings=["x"]), "agrees", 0, "Wording"),
        (scale("population", 1 + 2e-6), "same_optimum", 3, "not confirmed"),
        (scale("baseline_population", 1.01), "differs", 1, "/summary/baseline_population"),
        (lambda _, r: r["summary"].update(objective_value=-1), "differs", 1, "objective_value"),
        (lambda _, r: r["summary"].update(objective_value=10**400), "differs", 1, "objective"),
        (lambda _, r: r["summary"].update(feasible=False), "differs", 1, "/summary/feasible"),
        (lambda _, r: r["tables"]["baseline"]["year"].pop(), "differs", 1, "entries"),
        (lambda inputs, _: inputs.update(end_year=2031), "differs", 1, "more"),
        (lambda inputs, _: inputs.update(colour=1), "unsolved", 1, "colour"),
    ],
)
def test_each_verdict_has_its_exit_status(
    edit, verdict, status, words, tmp_path, monkeypatch, capsys
):
    file = tmp_path / "bundle.zip"
    file.write_bytes(edited(edit))
    found = demopt.verify(file)
    assert (found.verdict, bool(found)) == (verdict, status == 0)
    monkeypatch.setattr(sys, "argv", ["demopt", "verify", str(file)])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == status
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("name", ["README.txt", "request.json", "inputs.json", "result.json"])
def test_a_changed_file_is_named(name):
    files = members(edited())
    found = demopt.verify(zipped(files | {name: files[name] + b" "}))
    assert found.verdict == "altered"
    assert [fault.split()[0] for fault in found.faults] == [name]


def test_an_approval_holds_only_for_what_was_approved():
    files = members(edited())
    approval = {"by": "Ada\x1b[2J", "at": "noon"} | {
        f"{name}_sha256": hashlib.sha256(files[f"{name}.json"]).hexdigest()
        for name in ("inputs", "result")
    }
    assert "Ada [2J approved" in str(demopt.verify(edited(approval=approval)))
    unnamed = edited(approval=approval | {"by": None})
    assert "an anonymous caller approved" in str(demopt.verify(unnamed))
    reworded = edited(lambda _, result: result.update(finding=None), approval)
    assert demopt.verify(reworded).faults == ["result.json is not the file that was approved."]


def test_other_versions_are_named():
    found = demopt.verify(with_manifest(exported_with=bundle.versions() | {"scipy": "0.9"}))
    assert found.agrees
    assert list(found.versions) == ["scipy"]
    assert "scipy differs: 0.9 in the bundle" in str(found)
    found = demopt.verify(edited(lambda _, result: result["provenance"].update(version="0.0.1")))
    assert found.versions == {"demopt": ("0.0.1", demopt.__version__)}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: "no-such-file.zip", "Cannot read"),
        (lambda: b"", "not a zip"),
        (lambda: edited()[:-40], "damaged"),
        (lambda: zipped({"a.txt": "a"}), "not a bundle"),
        (lambda: zipped({"manifest.json": "{}"}), "not a bundle"),
        (lambda: zipped(members(edited()) | {"../a": "a"}), "one each"),
        (lambda: zipped(members(edited()), zipfile.ZIP_BZIP2), "compressed in a way"),
        (lambda: with_manifest(demopt_bundle=2), "later release"),
        (lambda: packed([], {}), "not a JSON object"),
        (lambda: edited(lambda _, result: result.update(tables={})), "lacks a summary or tables"),
    ],
)
def test_what_is_no_bundle_is_refused(make, words):
    with pytest.raises(demopt.InputError, match=words):
        demopt.verify(make())


def test_a_zip_that_unpacks_to_too_much_is_refused(monkeypatch):
    content = zipped(members(edited()) | {"result.json": bytes(3 * 2**20)})
    monkeypatch.setattr(bundle, "_MOST_BYTES", 2 * 2**20)
    assert len(content) < 2**20
    with pytest.raises(demopt.InputError, match="the limit is 2 MB"):
        demopt.verify(content)


def test_damage_is_refused_or_harmless():
    whole, generator = packed({"a": 1}, {"b": 2}), random.Random(1)
    intact = bundle.read_bundle(io.BytesIO(whole))
    for place in range(len(whole)):
        content = bytearray(whole)
        content[place] ^= generator.randrange(1, 256)
        try:
            assert bundle.read_bundle(io.BytesIO(content)) == intact
        except demopt.InputError:
            continue


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("projection of a country", "agrees"),
        ("plan of fewest immigrants", "agrees"),
        ("plan that is infeasible", "agrees"),
        ("group fit", "agrees"),
        # It has many optima, and each release chose another.
        ("plan with the default limit on change", "same_optimum"),
    ],
)
def test_what_a_release_stored(release, name, verdict):
    scenarios = solved(release, "sqlite")
    path = next(path for path, each in scenarios.items() if each["name"] == name)
    inputs = stored(release, "sqlite")["answers"][f"{path}/inputs"]
    assert demopt.verify(packed(inputs, scenarios[path]["result"])).verdict == verdict
