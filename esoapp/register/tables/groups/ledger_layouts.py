"""The `ledger_layouts` table."""

import re
from collections.abc import Iterator

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import NO_EFFECTS

BUILT_IN_LAYOUTS = ("xero", "sage50", "netsuite", "quickbooks")
# The parts of a date's pattern, longest first, as `strftime` writes them.
DATE_PARTS = {"yyyy": "%Y", "yy": "%y", "mmm": "%b", "mm": "%m", "dd": "%d"}
_DATE_PATTERN = re.compile(rf"(?:(?:{'|'.join(DATE_PARTS)})[-/. ]?){{1,3}}")
CONTENTS = {
    "date": "Date",
    "reference": "Journal reference",
    "line_number": "Line number",
    "account": "Account code",
    "account_name": "Account name",
    "description": "Description",
    "amount": "Amount, with credits negative",
    "debit": "Debit",
    "credit": "Credit",
    "unsigned_amount": "Amount, always positive",
    "side": "Debit or credit marker",
    "currency": "Currency code",
    "entity": "Entity's name in the ledger",
    "cost_centre": "Cost centre",
    "plan": "Plan",
    "grant": "Grant",
    "text": "Fixed text",
    "blank": "Nothing",
}
_WHOLE_FILE = "For the whole file, so give it on one column."


def _check(row: Row) -> Iterator[tuple[str, str]]:
    content, text = row["content"], row["text"]
    if row["layout"].casefold() in BUILT_IN_LAYOUTS:
        yield "layout", Message("layout_is_built_in", "is the name of a built-in layout, so choose another")
    if content == "text" and text is None:
        yield "text", Message("fixed_text_needed", "is needed for a column of fixed text")
    elif content == "date" and text is not None and not _is_date_pattern(text.lower()):
        yield "text", Message("not_a_date_pattern", "is not a pattern for a date, such as dd/mm/yyyy")
    elif content == "side" and text is not None and not _are_markers(text):
        yield "text", Message("not_two_markers", "must be the debit and credit markers, such as DR/CR")
    elif content not in ("text", "date", "side") and text is not None:
        yield "text", Message("text_unused", "is only for fixed text, a date or a debit or credit marker")
    if row["max_length"] is not None and content not in ("description", "account_name"):
        yield "max_length", Message("cannot_be_cut", "is only for a description or an account name")


def _is_date_pattern(text: str) -> bool:
    initials = [part[0] for part in re.findall("|".join(DATE_PARTS), text)]
    return bool(_DATE_PATTERN.fullmatch(text)) and len(set(initials)) == len(initials)


def _are_markers(text: str) -> bool:
    markers = [marker.strip() for marker in text.split("/")]
    return all(markers) and len(markers) == len(set(markers)) == 2


LEDGER_LAYOUTS = Table(
    "ledger_layouts",
    "Ledger layouts",
    "layout column",
    "A journal file for any other ledger, with a row here for each of its columns.",
    (
        Column("layout", Kind.TEXT, "Layout", "Your name for it, such as SAP.", required=True),
        Column("position", Kind.WHOLE, "Column number", required=True, min_value=1, max_value=500),
        Column("heading", Kind.TEXT, "Heading", required=True),
        Column("content", Kind.CHOICE, "Content", required=True, choices=CONTENTS),
        Column(
            "text",
            Kind.TEXT,
            "Text or pattern",
            "The fixed text, a date's pattern (dd/mm/yyyy if blank), or the two markers (D/C if blank).",
        ),
        Column(
            "max_length", Kind.WHOLE, "Most characters", "Longer text is cut.", min_value=1, max_value=10_000
        ),
        Column(
            "separator",
            Kind.CHOICE,
            "Separator",
            f"{_WHOLE_FILE} Blank means a comma.",
            choices={
                "comma": "Comma",
                "semicolon": "Semicolon, with decimal commas",
                "tab": "Tab",
                "bar": "Bar",
            },
        ),
        Column(
            "encoding",
            Kind.CHOICE,
            "Character set",
            f"{_WHOLE_FILE} Blank means UTF-8.",
            choices={"utf_8": "UTF-8", "windows_1252": "Windows-1252"},
        ),
        Column(
            "heading_row",
            Kind.FLAG,
            "Has a row of headings",
            "The file has none if any of its columns says so.",
            default=True,
        ),
        Column(
            "max_lines",
            Kind.WHOLE,
            "Most lines in a file",
            f"{_WHOLE_FILE} Blank means no limit.",
            min_value=10,
            max_value=10**7,
        ),
    ),
    models.LedgerColumn,
    key=("layout", "position"),
    check=_check,
    shown_with=("ledger_layouts",),
    effects=NO_EFFECTS,
)
