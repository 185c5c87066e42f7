"""The dividends that a vendor lists beside its prices, and closes that already include them."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from esoapp.importing.base.questions import Question
from esoapp.importing.formats.market.prices import PriceReading
from esoapp.importing.sheets.import_result import Reading
from esoapp.messages import Message
from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.records import current_facts
from esoapp.register.tables.listed.dividends import DIVIDENDS
from esoapp.register.tables.market import PRICES

# A vendor rounds a dividend, and rounds it again when it adjusts for a split.
_VENDOR_ROUNDING = Decimal("0.001")
_Known = Mapping[tuple[str | None, date], Decimal]


def add_listed_dividends(reading: Reading) -> None:
    """Adds the price files' dividends to the batch, and marks the closes that are adjusted for dividends.

    Call it once any split adjustment has been undone.
    """
    for sheet in reading.sheets:
        if not isinstance(sheet, PriceReading) or not sheet.numbers:
            continue
        _mark_adjusted(sheet)
        if sheet.dividends and sheet.includes_dividends:
            sheet.warn(
                Message(
                    "dividends_in_closes",
                    "its dividends were not recorded, since its closes already include them",
                )
            )
        elif sheet.dividends and (rows := list(_new_dividends(sheet, _known(reading)))):
            numbers, cells = zip(*rows, strict=True)
            if _are_wanted(sheet, reading):
                reading.batch.append(Rows.of(DIVIDENDS, cells, sheet.source, numbers))


def _are_wanted(sheet: PriceReading, reading: Reading) -> bool:
    """A vendor adds the column unasked, so it moves no award's figures until the company takes up dividends."""
    question = Question(
        "dividends",
        "",
        "Should the dividends in price files be recorded?",
        {"record": "Yes, record them", "ignore": "No, leave them out"},
        "Awards with dividend equivalents earn them, and they count in total shareholder return.",
        assumed="ignore",
        lasting=("record",),
    )
    given = any(each.table == DIVIDENDS.name and each.numbers for each in reading.sheets)
    if not reading.answers.has(question) and (given or is_shown([DIVIDENDS.name])):
        return True
    if not (answer := reading.answers.ask(question)):
        message = Message("dividends_in_doubt", "has dividends; say whether they should be recorded")
        sheet.error(message, question=question.name)
    elif answer != "record":
        sheet.warn(
            Message(
                "dividends_left_out",
                "its dividends were left out, so no award earns them; to record them, give --answer dividends=record",
                page="its dividends were left out, so no award earns them. To record them, answer the question "
                "about dividends when you review the file",
            )
        )
    return answer == "record"


def _known(reading: Reading) -> _Known:
    """The dividends in the book, and in the import's own sheets of them."""
    recorded = current_facts(DIVIDENDS).values_list("ticker", "date", "amount")
    given = (row for sheet in reading.sheets if sheet.table == DIVIDENDS.name for row in sheet.rows())
    return {(ticker, day): amount for ticker, day, amount in recorded} | {
        (row.get("ticker"), row["date"]): row["amount"] for row in given if row["amount"]
    }


def _new_dividends(sheet: PriceReading, known: _Known) -> Iterator[tuple[int, dict[str, object]]]:
    for listed in sheet.dividends:
        amount = Decimal(round(listed.amount * Fraction(10**6))).scaleb(-6)
        there = known.get((listed.ticker, listed.day))
        if there is None or abs(amount - there) > there * _VENDOR_ROUNDING:
            yield listed.row, {"date": listed.day, "amount": amount, "ticker": listed.ticker}


def _mark_adjusted(sheet: PriceReading) -> None:
    """A close that only repeats the book's keeps its mark, so that a file can always be imported again."""
    if "dividend_adjusted" in sheet.columns or not (sheet.from_vendor or sheet.includes_dividends):
        return
    prices = current_facts(PRICES)
    if not sheet.includes_dividends and not prices.filter(dividend_adjusted=True).exists():
        return
    recorded = {
        (ticker, *row[:2]): row[2]
        for ticker in set(sheet.columns.get("ticker", [None]))
        for row in prices.filter(ticker=ticker).values_list("date", "close", "dividend_adjusted")
    }
    sheet.columns["dividend_adjusted"] = [
        recorded.get((row.get("ticker"), row["date"], row["close"]), sheet.includes_dividends)
        for row in sheet.rows()
    ]
