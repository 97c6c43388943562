"""A damaged file is refused with a reason, or gives a valid block."""

import io
import json
import subprocess
import sys
from functools import cache
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from demopt.service.reading.hints import FileError, Hints
from demopt.service.reading.reader import read_file
from demopt.service.schema.demography import DemographyBlock
from tests.reading import dialects

LABELS = {"sex": ["Males", "Females"], "age": ["0", "1", "2", "3+"], "year": ["2020", "2021"]}
COUNTS = list(range(500, 516))
KINDS = ("csv", "xlsx", "xls", "gzip", "zip", "pc_axis", "json_stat")
HARMS = ("flip", "insert", "delete", "swap", "truncate")


def pc_axis():
    lines = ['CHARSET="ANSI"', "DECIMALS=0", 'TITLE="Population"', 'CONTENTS="Population"']
    lines += ['UNITS="persons"', 'STUB="sex","age"', 'HEADING="year"']
    lines += [f'VALUES("{name}")={json.dumps(each)[1:-1]}' for name, each in LABELS.items()]
    return ";\n".join([*lines, "DATA=\n" + " ".join(map(str, COUNTS)), ""]).encode()


def json_stat():
    dimensions = {
        name: {"label": name, "category": {"index": {label: i for i, label in enumerate(each)}}}
        for name, each in LABELS.items()
    }
    dataset = {"version": "2.0", "class": "dataset", "label": "Population", "id": [*LABELS]}
    dataset |= {"size": [*map(len, LABELS.values())], "dimension": dimensions, "value": COUNTS}
    return json.dumps(dataset, indent=0).encode()


@cache
def sample(kind):
    if kind in ("pc_axis", "json_stat"):
        return pc_axis() if kind == "pc_axis" else json_stat()
    style = dialects.dialect(
        measures=("population", "mortality"),
        sexes=("male", "female"),
        across=("year", "sex"),
        years=(2019, 2020),
        **{"packing" if kind in ("gzip", "zip") else "format": kind},
    )
    return dialects.write(style, dialects.make_table(style))


def damaged(content, harms):
    for harm, place, byte in harms:
        at = place % (len(content) or 1)
        before, here, after = content[:at], content[at : at + 1], content[at + 1 :]
        if harm == "swap":
            lines = content.split(b"\n")
            first, second = place % len(lines), byte % len(lines)
            lines[first], lines[second] = lines[second], lines[first]
            content = b"\n".join(lines)
        else:
            content = before + {
                "flip": bytes(old ^ byte for old in here) + after,
                "insert": bytes([byte]) + here + after,
                "delete": after,
                "truncate": b"",
            }[harm]  # fmt: skip
    return content


def read_valid(content):
    blocks = read_file(io.BytesIO(content), Hints()).blocks
    assert blocks
    for block in blocks.values():
        DemographyBlock.model_validate(block)


def assert_refused_or_valid(content):
    try:
        read_valid(content)
    except FileError as error:
        assert str(error)  # noqa: PT017


def check_random_damage():
    harm = st.tuples(st.sampled_from(HARMS), st.integers(0, 20_000), st.integers(0, 255))

    @given(st.lists(harm, min_size=1, max_size=4))
    def check(harms):
        for kind in KINDS:
            assert_refused_or_valid(damaged(sample(kind), harms))

    check()


def test_the_samples_read_when_whole():
    for kind in KINDS:
        read_valid(sample(kind))


def test_damage_gives_a_refusal_or_a_valid_block():
    # In its own process, since a hang or an abort in native code cannot be caught from within.
    code = f"import tests.conftest, {__name__} as damage; damage.check_random_damage()"
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True, timeout=120)
