"""Find the cells of an XLSX workbook whose formulas gave no value. The decoder has blanks."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO
from xml.etree import ElementTree

from demopt.service.reading.decode.sheets import Row, Sheet, letters

__all__ = ["cell_errors", "with_errors"]

_FAILED = re.compile(rb"""<(?:\w+:)?c\s[^<>]{0,200}\bt=["']e["'][^<>]{0,200}>""")
# A program that writes formulas without computing them leaves no value. Empty text has t="str".
_NOT_COMPUTED = re.compile(
    rb"""<c\s(?![^<>]{0,200}\bt="str")[^<>]{0,200}><f\b[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>"""
)
_PLACE = re.compile(rb"""\br=["']([A-Z]+\d+)""")


def cell_errors(file: IO[bytes], name: str) -> set[str]:
    """Return such cells of one sheet, named like B2; none for a workbook of another format."""
    file.seek(0)
    try:
        with zipfile.ZipFile(io.BytesIO(file.read())) as archive:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            sheet = next(each for each in sheets if each.get("name") == name)
            key = next(value for field, value in sheet.items() if field.endswith("}id"))
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            target = next(each.get("Target", "") for each in links if each.get("Id") == key)
            text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    except (KeyError, StopIteration, zipfile.BadZipFile, ElementTree.ParseError):
        return set()
    cells = [*_FAILED.findall(text), *_NOT_COMPUTED.findall(text)]
    return {place.decode() for cell in cells for place in _PLACE.findall(cell)}


def with_errors(sheet: Sheet) -> Sheet:
    """Show the failed cells, for a table in which a blank means none."""
    if not (failed := sheet.errors()):
        return sheet

    def rows() -> Iterator[Row]:
        for number, row in enumerate(sheet.rows, 1):
            yield ["#ERROR!" if f"{letters(i)}{number}" in failed else c for i, c in enumerate(row)]

    return replace(sheet, rows=rows())
