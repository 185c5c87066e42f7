"""The part of the note about own shares (IAS 32.34)."""

from collections.abc import Iterator

from esoapp.reports.pages.note.blocks import Block
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import table

_HOLDINGS = {"trust": "held by the employee benefit trust", "treasury": "held in treasury"}


def own_shares(note: NoteFigures) -> Iterator[Block]:
    """The note's tables of the shares held by a trust and in treasury, with their cost and market value."""
    held = {name: where for name, where in _HOLDINGS.items() if note.has(f"{name}_shares", "number")}
    standard = "Own shares are deducted from equity at cost. No gain or loss on them is recognised in profit or loss."
    words = note.worded("own_shares", standard if held else "", "Own shares")
    if words.words:
        yield words
    for name, where in held.items():
        value = note.where_known("own_shares_value", name, "amount")
        yield table(
            note,
            f"{name}_shares",
            [("number", "Number"), ("amount", f"Cost\N{NO-BREAK SPACE}{note.money}")],
            words=f"Movements in the shares {where} were:",
            label=f"Shares {where}",
            footnote=value and f"Their market value at {note.day(closing=True)} was {value}.",
        )
