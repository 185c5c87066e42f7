"""The parts of the note about profit, liabilities, cash and earnings per share (IFRS 2.50-52, IAS 33)."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp.reports.definitions.disclosure.entries import NoteEntry, Year
from esoapp.reports.definitions.disclosure.published import NOT_ANALYSED
from esoapp.reports.pages.note.blocks import Block, NoteCell, Row
from esoapp.reports.pages.note.figures import NoteFigures
from esoapp.reports.pages.note.tables import items, mixed_row, table, year_headings

_SETTLED_NET = "Some awards are settled net: shares are withheld, and the holder's tax is paid in cash."


def charge(note: NoteFigures) -> Iterator[Block]:
    """The note's table of the expense."""
    amounts = [("amount", note.money)]
    management = note.compared("key_management", "total", "amount")
    said = f"The charge includes {management} for key management personnel."
    if note.has("prior_period", "amount"):
        late = _part(note, "prior_period")
        said += f" It also includes {late} for earlier {note.noun}s, recorded after they were closed."
    if note.has("opening_difference", "amount"):
        difference = _part(note, "opening_difference")
        said += f" It also includes {difference} from recalculating the cost that had been booked before."
    words = "The expense recognised for share-based payments, before employer's social security costs, was:"
    block = table(note, "expense", amounts, f"Charge for the {note.noun}", words, footnote=said)
    if note.plans:
        *parts, whole = block.rows
        split = [replace(row, label=f"Of which {row.label.lower()}") for row in parts]
        if not any(
            each.amount for year in note.years for each in year.of("expense") if each.item == "cash_settled"
        ):
            known = all(year.of("expense")[0].amount is not None for year in note.years)
            split, said = [], f"All of the charge is for equity-settled awards. {said}" if known else said
        block = replace(block, rows=[*_plan_rows(note), whole, *split], footnote=said)
    yield block
    yield note.worded("charge")


def _plan_rows(note: NoteFigures) -> Iterator[Row]:
    """Each plan's charge. The largest takes any rounding difference, so that the rows add up to the total."""
    columns = []
    for place, year in enumerate(note.years):
        whole, exact = _total(year), [_total(each.years[place]) for each in note.plans]
        # The last row is for a charge that was booked before this book took over.
        amounts = [*map(note.rounded, exact), note.rounded(whole - sum(exact))]
        amounts[max(range(len(amounts)), key=lambda row: abs(amounts[row]))] += note.rounded(whole) - sum(
            amounts
        )
        columns.append(amounts)
    labels, years = [*(each.plan for each in note.plans), NOT_ANALYSED], year_headings(note)
    for row, (label, *pennies) in enumerate(zip(labels, *columns, strict=True)):
        if row < len(note.plans) or any(pennies):
            texts = (note.shown(NoteEntry("expense", "", "", amount=each), "amount") for each in pennies)
            yield Row(label, [NoteCell(text, year.css) for text, year in zip(texts, years, strict=True)])


def _total(year: Year) -> int:
    return getattr(year.find("expense", "total"), "amount", None) or 0


def liabilities(note: NoteFigures) -> Iterator[Block]:
    """The note's table of the liabilities for cash-settled awards."""
    amounts = [("amount", note.money)]
    if note.has("liabilities", "amount"):
        words = f"At the end of the {note.noun}, the liabilities for cash-settled awards were:"
        yield table(note, "liabilities", amounts, "Liabilities", words)


def _part(note: NoteFigures, section: str) -> str:
    """A part of the charge. The book cannot split one that it did not book, so it never calls that part nil."""
    now, *before = note.years
    if any(not year.find(section, "total") and year.of("expense")[0].text for year in before):
        return note.said(now, section, "total", "amount")
    return note.compared(section, "total", "amount")


def net_settlement(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on awards that are settled net of tax.

    A figure that the book cannot give is passed over, and never called nil.
    """
    said = []
    if paid := note.where_known("net_settlement", "paid", "amount"):
        said.append(f"The tax paid in this way in the {note.noun}, and deducted from equity, was {paid}.")
    if expected := note.where_known("net_settlement", "expected", "amount"):
        number = note.where_known("net_settlement", "expected", "number") or "nil"
        said.append(
            f"At the end of the {note.noun}, the share awards still to be settled net numbered {number}. On the "
            f"share price at that date and the number expected to vest, the amount to be paid to the tax authority "
            f"for them is estimated at {expected}."
        )
    if said:
        yield Block("Net settlement", " ".join([_SETTLED_NET, *said]))


def dividend_equivalents(note: NoteFigures) -> Iterator[Block]:
    """The note's paragraph on dividend equivalents, in shares and in cash."""
    said = []
    for item, sentence in (
        ("accrued", f"At {note.day(closing=True)}, the awards outstanding had accrued {{}}."),
        ("delivered", f"The awards exercised or released in the {note.noun} received {{}}."),
    ):
        entries = [entry for year in note.years if (entry := year.find("dividend_equivalents", item))]
        forms = [
            words.format(note.compared("dividend_equivalents", item, column))
            for column, words in (("number", "{} additional shares"), ("amount", "{} in cash"))
            if any(getattr(entry, column) for entry in entries)
        ]
        said += [sentence.format(" and ".join(forms))] if forms else []
    if said:
        first = "Some awards carry a right to the value of the dividends paid before they vest."
        last = ["The movements in awards do not include these shares."] * note.has(
            "dividend_equivalents", "number"
        )
        yield Block("Dividend equivalents", " ".join([first, *said, *last]))


def dilution(note: NoteFigures) -> Iterator[Block]:
    """The note's table of the awards' effect on diluted earnings per share."""
    if entries := items(note, "dilution"):
        losses = " and ".join(
            name
            for name, year in zip(note.names, note.years, strict=True)
            if any(each.text for each in year.of("dilution"))
        )
        yield Block(
            "Diluted earnings per share",
            "The effect of equity-settled awards on the weighted average number of shares was:",
            "Dilution",
            columns=year_headings(note),
            rows=[mixed_row(note, each) for each in entries],
            footnote=f"There was a loss in {losses}, so every award was anti-dilutive." if losses else "",
        )
