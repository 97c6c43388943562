"""A chart as Word's own, with the workbook that its "Edit Data" opens."""

import io
import zipfile
from typing import Any

import xlsxwriter
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import qn
from docx.shared import Pt

from demopt.service.exports.memo_styles import WIDTH, element
from demopt.service.exports.native_charts import add_chart
from demopt.service.reporting.charts import Chart

__all__ = ["chart_drawing"]


def chart_drawing(part: Any, chart: Chart, number: int, height: float, described: str) -> Any:
    """Add a chart to a document's package, and return the drawing that shows it in a run."""
    package, workbook = part.package, _workbook(chart)
    with zipfile.ZipFile(io.BytesIO(workbook)) as files:
        space: Any = parse_xml(files.read("xl/charts/chart1.xml"))
    for font in list(space.iter(qn("a:latin"))):
        font.set("typeface", "Arial")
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


def _workbook(chart: Chart) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("data")
        native = add_chart(book, sheet, chart, titled=False)
        # XlsxWriter writes only a chart that stands on a sheet.
        sheet.insert_chart(1, sheet.dim_colmax + 2, native)
    return file.getvalue()
