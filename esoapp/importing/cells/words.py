"""Text, choices, and yes or no."""

import re
import unicodedata

from esoapp.csv_text import unescape_formula
from esoapp.importing.cells.raw import SPREADSHEET_ERROR, CellError, word_key
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column

_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "✓", "✔"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0"), False
)
# Other names for a choice, in whichever column offers it.
_OTHER_NAMES = {
    "option": "share option, stock option, nil cost option, iso, nso",
    "share": "rsu, psu, restricted stock unit, restricted share, conditional share, free share, share award",
    "equity": "equity settled, shares",
    "cash": "cash settled",
    "unapproved": "non tax advantaged, non approved, non qualifying",
    "emi": "enterprise management incentive",
    "csop": "company share option plan",
    "saye": "sharesave, save as you earn",
    "sip": "share incentive plan",
    "forfeit": "lapse, lapsed, forfeited, bad leaver",
    "pro_rata": "pro rated, time pro rated, time apportioned",
    "keep": "kept, retain, retained",
    "resignation": "resigned, resign, voluntary resignation",
    "dismissal": "dismissed, misconduct, gross misconduct",
    "redundancy": "redundant, made redundant, voluntary redundancy, compulsory redundancy",
    "retirement": "retired, early retirement",
    "injury": "injured",
    "disability": "disabled",
    "transfer": "tupe, tupe transfer",
    "death": "died, deceased, death in service",
    "split": "share split, stock split, subdivision, consolidation, share consolidation, reverse split, "
    "bonus issue, capitalisation issue",
    "rights_issue": "rights",
    "trust": "ebt, employee benefit trust, esop, esot",
    "treasury": "treasury share",
    "new_issue": "new share",
    "purchase": "buy, bought, purchased, market purchase",
    "sale": "sell, sold",
    "black_scholes": "black scholes merton, bsm",
}
REFERENCES = ("grant", "holder", "cohort", "plan", "entity", "cost_centre", "ticker")
_DITTO = ('"', "\u201d", "\u3003", "ditto", "Ditto")
_SHORTENED = re.compile(r"\d[.,]\d+E\+\d\d")
# How a CSV file makes Excel keep the zeros of 0042.
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_text(column: Column, text: str, *, guarded: bool) -> str | None:
    """A text cell's value. `guarded` is for a text file, whose cells may be escaped against formulas."""
    if column.required and SPREADSHEET_ERROR.fullmatch(text):
        raise CellError(Message("spreadsheet_error", "is a spreadsheet's error, not a value"))
    if guarded and text[0] in "='":
        text = found[1] if (found := _KEPT_AS_TEXT.fullmatch(text)) else unescape_formula(text)
    elif column.name in REFERENCES and text in _DITTO:
        raise CellError(Message("ditto_mark", "is a ditto mark; write the reference in full"))
    elif guarded and column.name in REFERENCES and _SHORTENED.fullmatch(text):
        raise CellError(
            Message(
                "shortened_number",
                "is a long number that a spreadsheet has shortened; format it as text and save again",
            )
        )
    # Copied from a web page, it would look the same as another and not match it.
    text = text.replace("\xa0", " ")
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n") or None


def read_flag(text: str) -> bool:
    """True or false, from a word such as yes or no. Raises `CellError`."""
    if text.lower() not in _FLAGS:
        raise CellError(Message("not_yes_or_no", "must be yes or no"))
    return _FLAGS[text.lower()]


def read_choice(column: Column, text: str) -> str:
    """The column's choice that the text means, by its name, its label or a synonym. Raises `CellError`."""
    if text in column.choices:
        return text
    key = word_key(text)
    own = {choice: (choice, label) for choice, label in column.choices.items()}
    other = {choice: _OTHER_NAMES.get(choice, choice).split(",") for choice in column.choices}
    for names in (own, other):
        for choice, spellings in names.items():
            if key and any(key in (word_key(name), word_key(name) + "s") for name in spellings):
                return choice
    raise CellError(Message("not_a_choice", "must be one of: {choices}", choices=", ".join(column.choices)))
