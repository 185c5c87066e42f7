"""Tables with the years side by side."""

from collections.abc import Sequence
from decimal import Decimal

from esoapp.accounting.disclosure.movements import GOINGS
from esoapp.reports.definitions.disclosure.entries import NoteEntry, Year
from esoapp.reports.definitions.disclosure.values import INPUTS
from esoapp.reports.pages.note.blocks import Block, NoteCell, Row
from esoapp.reports.pages.note.figures import NoteFigures

_LABELS = {
    "adjusted": "Adjustments",
    "exit_rate": "Annual leaver rate after vesting",
    "exercise_multiple": "Share price at early exercise, as a percentage of the exercise price",
}
_TOTALS = ("total", "closing")
# Elsewhere, rows of words go below the figures.
_OWN_ORDER = ("dilution", "expense", "liabilities")


def table(
    note: NoteFigures,
    section: str,
    columns: Sequence[tuple[str, str]],
    heading: str = "",
    words: str = "",
    label: str = "",
    footnote: str = "",
) -> Block:
    """One section of the note as a table, with the years side by side.

    Each of the `columns` is an entry's column and its heading.
    """
    rows = []
    for each in items(note, section):
        entries = [_cast(note, year, year.find(section, each.item)) for year in note.years]
        always = each.item in ("opening", *_TOTALS) or not section.endswith(("movements", "_shares"))
        # IFRS 2.45(b)(vii) asks for it, even where it is nil. FRS 102's note has no bands of price to go by.
        options = note.has("price_bands", "number") or any(
            getattr(
                year.find("option_movements", "closing") or year.find("priced_movements", "closing"),
                "number",
                0,
            )
            for year in note.years
        )
        always |= each.item == "exercisable" and section != "share_movements" and options
        if always or any(
            entry and (entry.number or (entry.item == "exchange" and entry.amount)) for entry in entries
        ):
            cells = [
                NoteCell(note.shown(entry, name), _css(place))
                for place, entry in enumerate(entries)
                for name, _ in columns
            ]
            rows.append(Row(_label(note, each), cells, each.item in _TOTALS))
    years = year_headings(note)
    headings = [NoteCell(text, year.css) for year in years for _, text in columns]
    return Block(heading, words, label or heading, years, len(columns), headings, rows, footnote)


def year_headings(note: NoteFigures) -> list[NoteCell]:
    """A column heading for each year, the current one first."""
    return [NoteCell(name, _css(place)) for place, name in enumerate(note.names)]


def items(note: NoteFigures, section: str) -> list[NoteEntry]:
    """The entries of a section: one for each item that either year has."""
    entries = list({each.item: each for year in note.years for each in year.of(section)}.values())
    # The current period's description wins.
    entries = [note.years[0].find(section, each.item) or each for each in entries]
    if section == "price_bands":
        entries.sort(key=lambda each: Decimal(each.item.removeprefix("from_").replace("total", "inf")))
    if section.endswith("_grants"):
        entries.sort(key=lambda each: [*INPUTS].index(each.item) if each.item in INPUTS else -1)
    return sorted(entries, key=lambda each: each.text is not None and section not in _OWN_ORDER)


def mixed_row(note: NoteFigures, of: NoteEntry) -> Row:
    """One item's row across the years, for a table whose rows hold different kinds of figure."""
    cells = []
    for place, year in enumerate(note.years):
        entry = year.find(of.section, of.item)
        kinds = ("price", "years", "percentage", "number", "text")
        column = next((name for name in kinds if entry and getattr(entry, name) is not None), "number")
        with_unit = column in ("price", "years")
        text = note.said(year, of.section, of.item, column) if with_unit else note.shown(entry, column)
        cells.append(NoteCell("Nil" if text == "nil" else text, _css(place)))
    return Row(_label(note, of), cells)


def _label(note: NoteFigures, entry: NoteEntry) -> str:
    """A row's label as accounts word it. A file keeps the plain description."""
    if entry.item in ("opening", "closing", "exercisable") and entry.section.endswith(
        ("movements", "_shares")
    ):
        held = "Held" if entry.section.endswith("_shares") else "Outstanding"
        what = "Exercisable" if entry.item == "exercisable" else held
        return f"{what} at {note.day(closing=entry.item != 'opening')}"
    return _LABELS.get(entry.item, entry.description)


def _cast(note: NoteFigures, year: Year, entry: NoteEntry | None) -> NoteEntry | None:
    """As printed: awards that go out are negative, and the rounded parts of the charge add up to its rounded total."""
    if entry and entry.section.endswith("_shares"):
        return _cast_holding(note, year, entry)
    if entry and entry.number and entry.item in GOINGS:
        return entry._replace(number=-entry.number)
    if entry and (entry.section, entry.item) == ("expense", "equity_settled") and entry.amount:
        amounts = {each.item: note.rounded(each.amount or 0) for each in year.of("expense")}
        return entry._replace(amount=amounts["total"] - amounts["cash_settled"])
    return entry


def _cast_holding(note: NoteFigures, year: Year, entry: NoteEntry) -> NoteEntry:
    """The cost released takes any rounding difference, or the cost acquired if no shares went."""
    cost = {each.item: note.rounded(each.amount or 0) for each in year.of(entry.section)}
    went = any(each.number for each in year.of(entry.section) if each.item == "released")
    moved = cost["closing"] - cost["opening"] - cost.get("exchange", 0)
    if entry.item == "released":
        return entry._replace(number=-(entry.number or 0), amount=moved - cost["acquired"] if went else 0)
    return entry._replace(amount=moved) if entry.item == "acquired" and not went else entry


def _css(place: int) -> str:
    return "" if place else "current"
