"""A chart as Word's own, with the workbook that its "Edit Data" opens."""

import io
import zipfile
from typing import Any

import xlsxwriter
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsmap, qn
from docx.shared import Pt

from demopt.service.exports.memo_styles import FONT, WIDTH, element
from demopt.service.exports.native_charts import add_chart
from demopt.service.reporting.charts import Chart

__all__ = ["chart_drawing"]

_SHEET = "data"

# XlsxWriter leaves out what Excel 2007 took for granted. In a Word document, lines would then be
# smoothed and gaps drawn as zeros. Each setting has its value, its parents, and the children of
# those that the schema puts after it.
_LINES = "//c:lineChart/c:ser | //c:scatterChart/c:ser"
_AXES = "//c:catAx | //c:valAx"
_SETTINGS = (
    ("roundedCorners", "0", "/c:chartSpace", "c:style | c:chart"),
    ("dispBlanksAs", "gap", "//c:chart", "c:extLst"),
    ("varyColors", "0", "//c:ser/..", "c:ser"),
    ("smooth", "0", _LINES, "c:extLst"),
    ("invertIfNegative", "0", "//c:barChart/c:ser", "c:dPt | c:dLbls | c:cat | c:val"),
    ("delete", "0", _AXES, "c:axPos"),
    ("majorTickMark", "out", _AXES, "c:minorTickMark | c:tickLblPos"),
    ("minorTickMark", "none", _AXES, "c:tickLblPos"),
    ("overlay", "0", "//c:title | //c:legend", "c:spPr | c:txPr"),
)


def chart_drawing(part: Any, chart: Chart, number: int, height: float, described: str) -> Any:
    """Add a chart to a document's package, and return the drawing that shows it in a run."""
    package, workbook = part.package, _workbook(chart)
    with zipfile.ZipFile(io.BytesIO(workbook)) as files:
        space: Any = parse_xml(files.read("xl/charts/chart1.xml"))
    _spell_out(space)
    _even_out(space)
    name = package.next_partname("/word/embeddings/data%d.xlsx")
    data = Part(name, CONTENT_TYPE.SML_SHEET, workbook, package)
    link = '<c:externalData r:id="rId1"><c:autoUpdate val="0"/></c:externalData>'
    space.replace(space.find(qn("c:printSettings")), element(link))
    xml = serialize_part_xml(space)
    drawn = Part(package.next_partname("/word/charts/chart%d.xml"), CONTENT_TYPE.DML_CHART, xml)
    drawn.rels.add_relationship(RELATIONSHIP_TYPE.PACKAGE, data, "rId1")
    drawing = element(f"""
    <w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0">
      <wp:extent cx="{Pt(WIDTH)}" cy="{Pt(height)}"/>
      <wp:docPr id="{number}" name="Figure {number}"/>
      <a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/chart">
        <c:chart r:id="{part.relate_to(drawn, RELATIONSHIP_TYPE.CHART)}"/>
      </a:graphicData></a:graphic>
    </wp:inline></w:drawing>""")
    next(drawing.iter(qn("wp:docPr"))).set("descr", described)
    return drawing


def _found(node: Any, path: str) -> Any:
    return node.xpath(path, namespaces=nsmap)


def _spell_out(space: Any) -> None:
    for name, value, parents, later in _SETTINGS:
        for parent in _found(space, parents):
            if not _found(parent, f"c:{name}"):
                after = _found(parent, later)
                place = parent.index(after[0]) if after else len(parent)
                parent.insert(place, element(f'<c:{name} val="{value}"/>'))
    for blank in _found(space, "//c:val//c:pt[c:v=''] | //c:yVal//c:pt[c:v='']"):
        blank.getparent().remove(blank)
    # The text takes the memo's font.
    for font in _found(space, "//a:latin"):
        font.set("typeface", FONT)


def _even_out(space: Any) -> None:
    """Lengthen short lines with blank cells. LibreOffice drops one that a longer one follows."""
    ranges = _found(space, "//c:xVal/c:numRef | //c:yVal/c:numRef")
    counts = [_found(each, ".//c:ptCount")[0] for each in ranges]
    most = max((int(count.get("val")) for count in counts), default=0)
    for cells, count in zip(ranges, counts, strict=True):
        formula = cells.find(qn("c:f"))
        column, _, row = formula.text.partition(":")[0].partition("!")[2].rpartition("$")
        formula.text = f"{_SHEET}!{column}${row}:{column}${int(row) + most - 1}"
        count.set("val", str(most))


def _workbook(chart: Chart) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet(_SHEET)
        native = add_chart(book, sheet, chart, titled=False)
        # XlsxWriter writes only a chart that stands on a sheet.
        sheet.insert_chart(1, sheet.dim_colmax + 2, native)
    return file.getvalue()
