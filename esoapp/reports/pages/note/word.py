"""The note as a Word file, with real headings and tables that take a document's own styles when pasted."""

from io import BytesIO
from typing import Any

from esoapp.reports.pages.note import PrintedNote
from esoapp.reports.pages.note.blocks import Block, NoteCell

WORD_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
# In millimetres, on A4.
_PAGE, _MARGIN = (210, 297), 20
_WIDTH = _PAGE[0] - 2 * _MARGIN
_FIGURE, _WIDE_FIGURE, _NARROW_LABEL, _MIN_LABEL = 25, 45, 35, 32
_TABLE_TEXT, _TABLE_HEADING = "Table Text", "Table Heading"
_DARK, _LIGHT = "000000", "D0D5D9"
# A longer table may run over a page.
MAX_ROWS_TOGETHER = 20


def word_file(note: PrintedNote) -> bytes:
    """The note as a .docx file on A4."""
    document = _blank_document(note.title)
    document.add_heading(note.title, 1)
    document.add_paragraph(note.subtitle)
    for block in note.blocks:
        if block.heading:
            document.add_heading(block.heading, 2)
        for words in block.paragraphs:
            document.add_paragraph(words).paragraph_format.keep_with_next = bool(block.rows)
        if block.rows:
            _add_table(document, block)
        if block.footnote:
            document.add_paragraph(block.footnote)
    file = BytesIO()
    document.save(file)
    return file.getvalue()


def _blank_document(title: str) -> Any:
    from docx import Document
    from docx.enum.style import WD_STYLE_TYPE
    from docx.oxml.ns import qn
    from docx.shared import Mm, Pt, RGBColor

    document: Any = Document()
    properties, page, styles = document.core_properties, document.sections[0], document.styles
    properties.title, properties.author, properties.comments = title, "", ""
    page.page_width, page.page_height = map(Mm, _PAGE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    for language in styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "en-GB")
    for name in (_TABLE_TEXT, _TABLE_HEADING):
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    # The size of the type, and the space before and after it, in points.
    sizes = {
        "Normal": (10, 6, 4),
        "Heading 1": (14, 0, 2),
        "Heading 2": (11, 14, 0),
        _TABLE_TEXT: (9, 2, 2),
        _TABLE_HEADING: (8, 1, 1),
    }
    for name, (size, before, after) in sizes.items():
        font, spacing = styles[name].font, styles[name].paragraph_format
        font.name, font.size, font.color.rgb = "Calibri", Pt(size), RGBColor.from_string(_DARK)
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    return document


def _widths(columns: list[NoteCell]) -> list[float]:
    """The label's width and then each column's. Words take what figures leave."""
    most = (_WIDTH - _MIN_LABEL) / len(columns)
    figures = [
        0 if "words" in c.css else min(_WIDE_FIGURE if "wide" in c.css else _FIGURE, most) for c in columns
    ]
    if all(figures):
        return [_WIDTH - sum(figures), *figures]
    words = (_WIDTH - _NARROW_LABEL - sum(figures)) / figures.count(0)
    return [_NARROW_LABEL, *(width or words for width in figures)]


def _add_table(document: Any, block: Block) -> None:
    from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
    from docx.shared import Mm

    table = document.add_table(0, len(block.columns) + 1)
    table.autofit = False
    for column, width in zip(table.columns, _widths(list(block.columns)), strict=True):
        column.width = Mm(width)
    if block.years:
        cells = _add_row(table, heading=True)
        _fill(cells[0], NoteCell(""), _TABLE_HEADING)
        for place, year in enumerate(block.years):
            first = 1 + place * block.span
            _fill(cells[first].merge(cells[first + block.span - 1]), year, _TABLE_HEADING)
    for cell, content in zip(_add_row(table, heading=True), [NoteCell(""), *block.columns], strict=True):
        _rule(cell, {"bottom": _DARK})
        _fill(cell, content, _TABLE_HEADING)
        cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
    for number, row in enumerate(block.rows, 1):
        keep = number < len(block.rows) <= MAX_ROWS_TOGETHER
        label = NoteCell(row.label, "words current" if row.total else "words")
        for cell, content in zip(_add_row(table, heading=False), [label, *row.cells], strict=True):
            _rule(cell, {"top": _DARK, "bottom": _DARK} if row.total else {"bottom": _LIGHT})
            _fill(cell, content, _TABLE_TEXT, keep=keep)


def _add_row(table: Any, *, heading: bool) -> Any:
    """A new row's cells. It stays on one page, and a heading is repeated on each."""
    from docx.oxml import OxmlElement

    row = table.add_row()
    # python-docx has no property for either.
    properties = row._tr.get_or_add_trPr()
    properties.extend(map(OxmlElement, ("w:cantSplit", "w:tblHeader") if heading else ("w:cantSplit",)))
    return row.cells


def _fill(cell: Any, content: NoteCell, style: str, *, keep: bool = True) -> None:
    from docx.enum.text import WD_ALIGN_PARAGRAPH

    paragraph = cell.paragraphs[0]
    paragraph.style = style
    paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if "words" in content.css else WD_ALIGN_PARAGRAPH.RIGHT
    paragraph.paragraph_format.keep_with_next = keep
    paragraph.add_run(content.text).bold = "current" in content.css


def _rule(cell: Any, colours: dict[str, str]) -> None:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    borders = OxmlElement("w:tcBorders")
    for side, colour in colours.items():
        borders.append(
            OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): colour})
        )
    cell._tc.get_or_add_tcPr().append(borders)
