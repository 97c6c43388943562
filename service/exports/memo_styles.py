"""The memo's page and styles. Its text has no other formatting, so a letterhead can restyle it."""

from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from demopt.service.reporting.charts import GREY, INK

__all__ = [
    "CELL_MARGIN",
    "FONT",
    "HEIGHT",
    "STYLES",
    "TABLE_STYLE",
    "WIDTH",
    "blank_memo",
    "element",
]

# In points. The paper is A4, and what is put on its first page also fits on Letter.
WIDTH, HEIGHT, CELL_MARGIN = 480, 670, 4
FONT, TABLE_STYLE = "Arial", "Memo Table"
# Each style's size, and its space before and after, in points.
STYLES: dict[str, tuple[float, float, float]] = {
    "Normal": (10, 0, 0),
    "Body Text": (10, 0, 6),
    "Title": (16, 0, 6),
    "Subtitle": (11, 0, 6),
    "Headline": (11, 2, 6),
    "Heading 1": (12, 10, 4),
    "Heading 2": (11, 10, 4),
    "Annex Heading": (14, 0, 4),
    "Caption": (9, 8, 3),
    "List Bullet": (9.5, 0, 3),
    "Figure": (10, 0, 0),
    "Note": (8.5, 2, 2),
    "Table Text": (8.5, 1.5, 1.5),
    "Table Number": (8.5, 1.5, 1.5),
    "Footer": (8.5, 0, 0),
}
_BASES = {"Annex Heading": "Heading 1", "Table Number": "Table Text"}
_BOLD = "Title", "Headline", "Heading 1", "Heading 2", "Annex Heading", "Caption"
_NAVY = "#17365D"


def element(xml: str) -> Any:
    """Parse WordprocessingML that python-docx has no call for. It must hold no user's text."""
    return parse_xml(f"<w:all {nsdecls('w', 'r', 'wp', 'a', 'c')}>{xml}</w:all>")[0]


def blank_memo() -> Any:
    """Return a document with the styles, a page number and no text."""
    document: Any = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = (Mm(210) - Pt(WIDTH)) // 2
    page.top_margin = page.bottom_margin = Mm(20)
    page.footer_distance = Mm(10)
    styles = document.styles
    for name in STYLES:
        _define(styles, name)
    fonts = styles.element.xpath("w:docDefaults//w:rFonts")[0]
    fonts.attrib.clear()
    fonts.attrib.update({qn(f"w:{script}"): FONT for script in ("ascii", "hAnsi", "cs")})
    styles.element.xpath("w:docDefaults//w:lang")[0].set(qn("w:val"), "en-GB")
    styles["Annex Heading"].paragraph_format.page_break_before = True
    styles["Caption"].paragraph_format.keep_with_next = True
    for name in ("Table Number", "Footer"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles.element.append(element(_table_style()))
    number = '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    page.footer.paragraphs[0]._p.append(element(number))
    # Otherwise Word opens the file in its compatibility mode.
    for mode in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    return document


def _define(styles: Any, name: str) -> None:
    if name not in styles:
        added = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        added.base_style, added.quick_style = styles[_BASES.get(name, "Normal")], True
    style, (size, before, after) = styles[name], STYLES[name]
    for inherited in style.element.xpath("w:rPr | .//w:pBdr | .//w:contextualSpacing"):
        inherited.getparent().remove(inherited)
    style.font.size = Pt(size)
    if name in _BOLD:
        style.font.bold = True
        style.font.color.rgb = RGBColor.from_string((INK if name == "Headline" else _NAVY)[1:])
    elif name in ("Subtitle", "Note", "Footer"):
        style.font.color.rgb = RGBColor.from_string(GREY[1:])
    spacing = style.paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0


def _table_style() -> str:
    rule, margin = 'w:val="single" w:sz="4" w:space="0"', f'w:w="{20 * CELL_MARGIN}" w:type="dxa"'
    return f"""
    <w:style w:type="table" w:customStyle="1" w:styleId="MemoTable">
      <w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
      <w:tblPr>
        <w:tblBorders>
          <w:bottom {rule} w:color="{GREY[1:]}"/><w:insideH {rule} w:color="D1D5DB"/>
        </w:tblBorders>
        <w:tblCellMar><w:left {margin}/><w:right {margin}/></w:tblCellMar>
      </w:tblPr>
      <w:tblStylePr w:type="firstRow">
        <w:rPr><w:b/></w:rPr>
        <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E8EEF5"/></w:tcPr>
      </w:tblStylePr>
    </w:style>"""
