"""Text is read in the encoding that is stated, or else in the likeliest."""

import gzip
import io
import json
import zipfile

import pytest

from demopt.service.json_text import read_json
from demopt.service.reading.decode.unpacking import open_sheets
from demopt.service.reading.hints import FileError
from tests.reading.tables import assert_people, dataset, rows

WESTERN = [
    *("Männer", "Größe", "über 85", "Ölz", "© Statistik", "Âge", "âge", "Décès", "créée", "ÉTÉ"),
    *("5 à 9 ans", "Île-de-France", "d’années", "«Total»", "años", "Nº", "Población", "Età"),
    *("più", "Mænd", "år", "0–4", "1\xa0234", "‰"),
]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
FIGURES = "0-4,1234,5678\n"
TABLE = "Population 2020\nage,Männer,Frauen\n" + rows("{a},{m},{f}")


def opened(content, encoding=None):
    sheet = next(open_sheets(io.BytesIO(content), encoding))
    return sheet.encoding, list(sheet.rows)


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("table.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_one_word_is_evidence_enough(encoding):
    for word in WESTERN:
        assert opened(f"age,{word},total\n{FIGURES * 3}".encode(encoding))[1][0][:2] == [
            "age",
            word,
        ]
        assert read_json(f'{{"name": "{word}"}}'.encode(encoding)) == {"name": word}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("name", ["😀→★", "€", "\u200b\xad", "年齢", "Возраст", "coding: cp1252 é"])
def test_unicode_is_never_taken_for_a_code_page(encoding, name):
    assert read_json(f'{{"name": "{name}"}}'.encode(encoding)) == {"name": name}


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp949", "연령,남자,여자"),
        ("cp949", "나이,남,여"),
        ("cp949", "0세,1세,2세"),
        ("cp932", "年齢,男,女"),
        ("cp932", "年齢,male,female"),
        ("cp932", "0歳,1歳,2歳"),
    ],
)
def test_korean_and_japanese(encoding, header):
    found, cells = opened(f"{header}\n{FIGURES * 3}".encode(encoding))
    assert (found, cells[0]) == (encoding, header.split(","))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zipped])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_letter_that_tells_may_come_late(encoding, pack):
    found, cells = opened(pack(f"{FIGURES * 50_000}Zürich,1,2\n".encode(encoding)))
    assert (found, len(cells), cells[-1][0]) == (encoding, 50_001, "Zürich")


def test_a_letter_across_two_blocks():
    name = "a" * (2**18 - 2) + "é"
    assert read_json(json.dumps(name, ensure_ascii=False).encode()) == name


def test_the_hint_wins():
    content = f"Kočevje,Šťastná,x\n{FIGURES}".encode("cp1250")
    assert opened(gzip.compress(content), "Windows-1250") == (
        "cp1250",
        [["Kočevje", "Šťastná", "x"], ["0-4", "1234", "5678"]],
    )
    assert_people(dataset(TABLE.encode("cp850"), encoding="cp850"), 2020)


def test_figures_are_read_under_labels_in_another_code_page():
    assert_people(dataset(f"Šťastná\n{TABLE}".encode("cp1250")), 2020)


@pytest.mark.parametrize("name", ["klingon", "base64", "unicode_escape", "utf-7", "a\0b"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(FileError, match="encoding=") as caught:
        dataset(TABLE, encoding=name)
    assert (caught.value.code, caught.value.field) == ("file_hint_unknown", ("encoding",))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (TABLE.encode("cp1252"), "utf-8"),
        (TABLE.encode("utf-16"), "windows-1252"),
        (TABLE.encode(), "utf-16"),
        (TABLE.encode(), "utf-32"),
        (TABLE.encode() + b"\n" * 2**19 + b"Z\xfcrich", "utf-8"),
    ],
    ids=range(5),
)
def test_a_wrong_encoding_is_refused(content, name):
    with pytest.raises(FileError, match="encoding=") as caught:
        dataset(content, encoding=name)
    assert (caught.value.code, caught.value.field) == ("file_encoding_wrong", ("encoding",))


def pc_axis(keywords, place):
    return f'{keywords}\nMATRIX="a";\nSTUB="place";\nVALUES("place")="{place}";\nDATA=\n1;'


@pytest.mark.parametrize(
    ("keywords", "encoding", "place"),
    [
        ('CHARSET="ANSI";\nCODEPAGE="windows-1250";', "cp1250", "Kočevje"),
        ('CODEPAGE="iso-8859-2";', "iso-8859-2", "Šoštanj"),
        ('CODEPAGE="windows-1251";', "cp1251", "Скопје"),
        ('CODEPAGE="iso-8859-1";', "cp1252", "Nord–Süd"),
        ('CODEPAGE="iso-8859-15";', "utf-8", "Cádiz"),
        ('CODEPAGE="utf-8";', "utf-8-sig", "Kočevje"),
        ('CODEPAGE="unheard of";', "ascii", "Oslo"),
        ('CHARSET="ANSI";', "cp1252", "Växjö"),
        ("", "cp1252", "Växjö"),
        ("", "cp850", "Växjö"),
    ],
)
def test_pc_axis_states_its_encoding(keywords, encoding, place):
    assert opened(pc_axis(keywords, place).encode(encoding))[1][1][0] == place


@pytest.mark.parametrize("stated", ["utf-8", "unheard of"])
def test_a_wrong_codepage_is_refused_and_the_hint_overrules_it(stated):
    content = pc_axis(f'CODEPAGE="{stated}";', "Kočevje").encode("cp1250")
    with pytest.raises(FileError, match=f"{stated}.*encoding="):
        opened(content)
    assert opened(content, "cp1250")[1][1][0] == "Kočevje"
