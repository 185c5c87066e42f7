"""The parts of the note about how grants and modifications were valued (IFRS 2.46-47)."""

from collections.abc import Iterator

from esoapp.reports.pages.note.blocks import Block, NoteCell, Row
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import items, mixed_row, year_headings


def grants(note: NoteFigures) -> Iterator[Block]:
    """The note's tables of awards granted, with their fair values and the inputs to them."""
    heading = "" if note.plan else f"Awards granted in the {note.noun}"
    for section, what in (("option_grants", "options"), ("share_grants", "share awards")):
        if entries := [each for each in items(note, section) if each.item != "volatility_basis"]:
            words = (
                f"The weighted average fair value of the equity-settled {what} granted during the {note.noun}, and "
                "the weighted average inputs used to measure it, were:"
            )
            rows = [mixed_row(note, each) for each in entries]
            columns = [NoteCell(year.text, f"{year.css} wide") for year in year_headings(note)]
            label = f"{note.plan}: grants of {what}" if note.plan else f"Grants of {what}"
            partial = any(each.number and each.item != "number" for y in note.years for each in y.of(section))
            footnote = "An input is averaged over the awards whose valuation used it." if partial else ""
            yield Block(heading, words, label, columns=columns, rows=rows, footnote=footnote)
            heading = ""
    if note.has("partnership_shares", "number"):
        yield Block(heading, _partnership_shares(note))
        heading = ""
    if note.has("other_grants", "number"):
        number = note.compared("other_grants", "number", "number")
        yield Block(heading, f"The number of cash-settled or intrinsic-value awards granted was {number}.")
    elif heading:
        yield Block(heading, f"No awards were granted in either {note.noun}.")


def _partnership_shares(note: NoteFigures) -> str:
    number = note.compared("partnership_shares", "number", "number")
    paid, discount = (
        note.compared("partnership_shares", item, "price") for item in ("price_paid", "fair_value")
    )
    said = f"Employees bought {number} partnership shares, at a weighted average price of {paid}."
    found = (year.find("partnership_shares", "fair_value") for year in note.years)
    if any(each and each.price for each in found):
        said += f" The weighted average discount to market value, which is expensed, was {discount}."
    return said


def valuation(note: NoteFigures) -> Iterator[Block]:
    """The note's account of how the inputs were determined (IFRS 2.47(a)(ii)), which is the company's to write."""
    quoted = dict.fromkeys(
        each.text or "" for each in note.years[0].entries if each.item == "volatility_basis"
    )
    standard = " ".join(["Expected volatility was determined as follows.", *quoted]) if quoted else ""
    yield note.worded("valuation", standard, "Basis of valuation" if note.by_plan and not note.plan else "")


def modifications(note: NoteFigures) -> Iterator[Block]:
    """The note's table of modifications and their incremental fair values."""
    rows = [
        Row(
            each.description,
            [
                NoteCell(each.text or "", "words"),
                *(NoteCell(note.shown(each, name)) for name in ("number", "amount")),
            ],
        )
        for year in note.years
        for each in year.of("modifications")
    ]
    if not rows:
        # The heading is needed only if the company has something to say.
        yield note.worded("modifications", heading="Modifications")
        return
    words = (
        "The incremental fair value is the fair value of the modified award less that of the original, both "
        "measured on the date of the modification. It is charged over any service still to be given."
    )
    columns = [
        NoteCell("Change", "words"),
        NoteCell("Awards affected"),
        NoteCell(f"Incremental fair value {note.money}"),
    ]
    yield Block("Modifications", words, "Modifications", columns=columns, rows=rows)
    yield note.worded("modifications")
