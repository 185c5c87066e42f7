"""A ledger file's bytes, in its layout's separator and character set."""

import codecs
import csv
import io
import unicodedata
from collections.abc import Sequence
from typing import Any

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.reports.base.definition import Cell, Report
from esoapp.reports.ledger_files.packages import LedgerLayout
from esoapp.reports.writers.delimited import csv_chunks


def file_content(layout: LedgerLayout, rows: Sequence[Sequence[Any]]) -> tuple[bytes, set[str]]:
    """The file, and any characters that its character set lacks, which are replaced."""
    text = b"".join(csv_chunks(Report(layout.label, layout.fields, rows))).decode("utf-8-sig")
    if layout.separator != "," or not layout.heading_row:
        text = _rewritten(layout, text)
    if layout.encoding is None:
        # An importer may take the byte order mark for part of the first heading, so it is only where it is needed.
        return codecs.BOM_UTF8 * (not text.isascii()) + text.encode(), set()
    lacking = _lacking(text, layout.encoding)
    return text.translate({ord(each): _nearest(each) for each in lacking}).encode(layout.encoding), lacking


def check_codes(layout: LedgerLayout, codes: set[str]) -> None:
    """Raises `Refused` for an account code that the file would alter, since it could then be another account's."""
    if altered := sorted(code for code in codes if layout.encoding and _lacking(code, layout.encoding)):
        raise Refused(
            Message(
                "code_not_writable",
                "A file for {ledger} cannot hold every character of the account code {code}.",
                fix="accounts",
                ledger=layout.label,
                code=altered[0],
            )
        )


def _rewritten(layout: LedgerLayout, text: str) -> str:
    headings, *rows = csv.reader(io.StringIO(text, newline=""))
    if layout.separator == ";":
        amounts = [field.cell is Cell.MONEY for field in layout.fields]
        rows = [
            [cell.replace(".", ",") if amount else cell for cell, amount in zip(row, amounts, strict=True)]
            for row in rows
        ]
    written = io.StringIO()
    csv.writer(written, delimiter=layout.separator).writerows(
        [headings, *rows] if layout.heading_row else rows
    )
    return written.getvalue()


def _lacking(text: str, encoding: str) -> set[str]:
    return {each for each in set(text) if not each.encode(encoding, "ignore")}


def _nearest(character: str) -> str:
    """The letter without its accent. Never punctuation, which could end a cell or start a formula."""
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return plain if plain.isalnum() else "?"
