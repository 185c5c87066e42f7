"""The parts that only FRS 102's note has, or has in a shorter form."""

from collections.abc import Iterator

from esoapp.reports.pages.note.blocks import Block
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import table


def total_charge(note: NoteFigures) -> Iterator[Block]:
    """The note's sentence on the total expense."""
    total = note.compared("expense", "total", "amount")
    words = (
        f"The total expense for share-based payments, before employer's social security costs, was {total}."
    )
    yield Block(f"Charge for the {note.noun}", words)
    yield note.worded("charge")


def closing_liability(note: NoteFigures) -> Iterator[Block]:
    """The note's sentence on the liability, where either year has one."""
    if note.has("liabilities", "amount"):
        carried = note.compared("liabilities", "carrying_amount", "amount")
        yield Block(
            words=f"At {note.day(closing=True)}, the liability for cash-settled awards was {carried}."
        )


def balances(note: NoteFigures) -> Iterator[Block]:
    """The note's table of the awards outstanding and exercisable."""
    columns = [
        ("number", "Number"),
        ("price", f"Weighted average exercise price\N{NO-BREAK SPACE}{note.unit}"),
    ]
    heading, words = "" if note.plan else "Awards outstanding", "The awards and their exercise prices were:"
    yield table(note, "movements", columns, heading, words, f"{note.plan} awards outstanding".strip())


def valuation_method(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on the valuation method, which the company can reword."""
    yield _reworded(note, "valuation_method", "valuation", "Basis of valuation")


def liability_measurement(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on how the liability was measured."""
    if note.has("liability_measurement", "text"):
        yield _reworded(note, "liability_measurement", "liability", "")


def group_allocation(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on how a group's expense is shared."""
    if note.has("group_allocation", "text"):
        yield _reworded(note, "group_allocation", "group_allocation", "Allocation within the group")


def _reworded(note: NoteFigures, section: str, passage: str, heading: str) -> Block:
    standard = next((entry.text or "" for year in note.years for entry in year.of(section)), "")
    return note.worded(passage, standard, heading)
