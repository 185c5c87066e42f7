"""A workbook whose long runs of rows are written as XML text, several times faster than cell by cell.

XlsxWriter still makes everything else. The rows are put into its sheets as the file is closed.
"""

import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any
from xml.sax.saxutils import escape
from zipfile import ZIP64_LIMIT, ZIP_DEFLATED, ZipFile

import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

_MAX_TEXT_LENGTH = 32_767
# What XML cannot hold, and text that would be taken for the escape of such a character.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_END_OF_ROWS = b"</sheetData>"


def blank_cell(style: int) -> str:
    """The XML of a cell with nothing in it. No cell gives its address, so a row must have them all."""
    return f'<c s="{style}"/>'


def number_cell(style: int, number: float) -> str:
    """The XML of a cell that holds a number."""
    return f'<c s="{style}"><v>{number:.16G}</v></c>'


def text_cell(style: int, text: str) -> str:
    """The XML of a cell that holds text, which can never run as a formula."""
    safe = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text[:_MAX_TEXT_LENGTH]))
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c s="{style}" t="inlineStr"><is><t{space}>{safe}</t></is></c>'


def formula_template(style: int, formula: str) -> str:
    """The XML of a formula with `#` for its row, to be formatted with the row's number and the result."""
    return f'<c s="{style}"><f>{escape(formula).replace("#", "{0}")}</f><v>{{1:.16G}}</v></c>'


class BulkRows:
    """The rows of one sheet below its headings."""

    def __init__(self, sheet: Any, line: int, path: Path, styles: Sequence[Any]) -> None:
        # A format gets its number when a cell that uses it is flushed. These two rows are later replaced.
        for place, style in enumerate(styles):
            sheet.write_blank(line, place, None, style)
        sheet.write_blank(line + 1, 0, None, styles[0])
        self.styles: list[int] = [int(style.xf_index) for style in styles]
        self.sheet, self.count, self._first, self._width, self._path = sheet, 0, line + 1, 1, path
        path.touch()

    @property
    def is_huge(self) -> bool:
        """Whether the sheet needs the larger zip format, which some spreadsheets read only where it is needed."""
        return self._path.stat().st_size > ZIP64_LIMIT - (1 << 20)

    def numbers(self, count: int) -> range:
        """The spreadsheet's numbers of the next rows."""
        return range(self._first + self.count, self._first + self.count + count)

    def add(self, columns: Sequence[Sequence[str]]) -> None:
        """Adds rows, given as the XML of each column's cells."""
        starts = [f'<row r="{number}">' for number in self.numbers(len(columns[0]))]
        rows: Iterable[str] = map("".join, zip(starts, *columns, ["</row>"] * len(starts), strict=True))
        with self._path.open("ab") as file:
            file.write("".join(rows).encode())
        self.count, self._width = self.count + len(starts), len(columns)

    def splice(self, sheet: bytes, target: IO[bytes]) -> None:
        head, tail = sheet[: sheet.index(b'<row r="%d"' % self._first)], sheet[sheet.index(_END_OF_ROWS) :]
        if self.count:
            last = xl_rowcol_to_cell(self._first + self.count - 2, self._width - 1).encode()
            head = re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:%s"' % last, head)
        target.write(head)
        with self._path.open("rb") as rows:
            shutil.copyfileobj(rows, target, 1 << 20)
        target.write(tail)
        self._path.unlink()


class BulkWorkbook(xlsxwriter.Workbook):  # type: ignore[misc]
    """An XlsxWriter workbook in constant-memory mode, which keeps its parts in `folder` until it is saved."""

    def __init__(self, folder: Path) -> None:
        self._styles: dict[frozenset[tuple[str, Any]], Any] = {}
        super().__init__(
            folder / "frame.xlsx", {"constant_memory": True, "use_zip64": True, "tmpdir": folder}
        )
        self._folder = folder
        self._bulk: dict[str, BulkRows] = {}

    def add_format(self, properties: Mapping[str, Any] | None = None) -> Any:
        """The one format with those properties. Of two that were alike, only the first would be given a number."""
        key = frozenset((properties or {}).items())
        if key not in self._styles:
            self._styles[key] = super().add_format(properties)
        return self._styles[key]

    def bulk_rows(self, sheet: Any, line: int, styles: Sequence[Any]) -> BulkRows:
        """The rest of a sheet from that line, counted from 0. No more cells may be written to it in the usual way."""
        name = f"sheet{self.worksheets().index(sheet) + 1}.xml"
        rows = self._bulk[f"xl/worksheets/{name}"] = BulkRows(sheet, line, self._folder / name, styles)
        return rows

    def save(self, file: IO[bytes]) -> None:
        """Writes the whole workbook, once it has been closed."""
        with ZipFile(self.filename) as frame, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as whole:
            for name in frame.namelist():
                rows = self._bulk.get(name)
                with whole.open(name, "w", force_zip64=bool(rows and rows.is_huge)) as part:
                    if rows:
                        rows.splice(frame.read(name), part)
                    else:
                        with frame.open(name) as made:
                            shutil.copyfileobj(made, part)
