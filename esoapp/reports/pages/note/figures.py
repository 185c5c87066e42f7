"""The note's figures, rounded and formatted for a table or for a sentence."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from esoapp.messages import uk_date
from esoapp.reports.base.definition import Report
from esoapp.reports.definitions.disclosure.entries import NoteEntry, Year, plans_in, year_or_period, years_of
from esoapp.reports.definitions.disclosure.prose.narrative import Narrative, passage_label
from esoapp.reports.definitions.disclosure.prose.wording import currency_symbol
from esoapp.reports.definitions.disclosure.published import NOT_ENTERED
from esoapp.reports.definitions.disclosure.translation import TRANSLATION
from esoapp.reports.pages.note.blocks import Block, Passage
from esoapp.reports.writers.text import figure

# By name: the label of the choice, and the pennies in the last digit shown.
ROUNDINGS = {
    "units": ("Rounded", 100),
    "thousands": ("Thousands", 100_000),
    "exact": ("Exact", 1),
}
USUAL_ROUNDING = "units"
# Counted from the end of a row, which may or may not name a plan.
_PRICE = NoteEntry._fields.index("price") - len(NoteEntry._fields)
_SECTION = -len(NoteEntry._fields)
_NIL = "\N{EN DASH}"
# In brackets, as a gap in a draft is, so that it is not published by mistake.
_UNKNOWN = "[not\N{NO-BREAK SPACE}entered]"


class NoteFigures:
    """The note's figures for each year, with methods that round and format them."""

    def __init__(self, report: Report, narrative: Narrative, rounding: str, plan: str | None = None) -> None:
        """The whole company's figures, or in a note by plan one plan's. The current period comes first."""
        assert report.caption
        self._report, self._narrative, self._rounding = report, narrative, rounding
        self.plan, currency = plan or "", report.caption.currency
        self.by_plan = any(field.name == "plan" for field in report.fields)
        self.years = years = years_of(report.rows, plan)
        self._step = ROUNDINGS[rounding][1]
        # A translated note keeps its prices in the currency of the shares.
        priced_in = years_of(report.rows)[0].find(TRANSLATION, "price_currency") if report.currency else None
        self.currency, self.price_currency = currency, (priced_in and priced_in.text) or currency
        self._symbol, self._price_symbol = currency_symbol(currency), currency_symbol(self.price_currency)
        # For the headings of prices, and of amounts.
        self.unit = self._price_symbol.strip()
        self.money = self._symbol.strip() + (
            "\N{RIGHT SINGLE QUOTATION MARK}000" if rounding == "thousands" else ""
        )
        self.noun = year_or_period(years[0].start, years[0].end)
        self.names = [str(year.end.year) if self.noun == "year" else uk_date(year.end) for year in years]
        dearest = max((row[_PRICE] or 0 for row in report.rows if row[_SECTION] != TRANSLATION), default=0)
        self._places = 4 if rounding == "exact" or dearest < 1 else 2

    @cached_property
    def plans(self) -> list["NoteFigures"]:
        """Each plan's figures, in a note by plan."""
        names = plans_in(self._report.rows)
        return [NoteFigures(self._report, self._narrative, self._rounding, name) for name in names]

    def passage(self, name: str, standard: str = "", plan: str | None = None) -> Passage:
        plan = self.plan if plan is None else plan
        return Passage(name, plan, passage_label(name, plan), standard, self._narrative.text(name, plan))

    def worded(self, name: str, standard: str = "", heading: str = "") -> Block:
        """A block of words that the company can replace. With no words it has no heading."""
        passage = self.passage(name, standard)
        return Block(heading if passage.text else "", passage.text, passages=[passage])

    def day(self, *, closing: bool) -> str:
        """The first or the last day, such as "1 January", where that is the same in both periods."""
        days = {f"{day.day} {day:%B}" for year in self.years for day in [year.end if closing else year.start]}
        return days.pop() if len(days) == 1 else f"the {'end' if closing else 'start'} of the {self.noun}"

    def has(self, section: str, column: str) -> bool:
        return any(getattr(each, column) for year in self.years for each in year.of(section))

    def compared(self, section: str, item: str, column: str) -> str:
        now, *before = (self.said(year, section, item, column) for year in self.years)
        return now + "".join(f" ({name}: {text})" for name, text in zip(self.names[1:], before, strict=True))

    def where_known(self, section: str, item: str, column: str) -> str:
        """`compared`, for the years that have the entry. Empty if the current one lacks it, or all are nil."""
        entries = [year.find(section, item) for year in self.years]
        if not entries[0] or not any(getattr(entry, column, None) for entry in entries):
            return ""
        if all(entries):
            return self.compared(section, item, column)
        return self.said(self.years[0], section, item, column)

    def said(self, year: Year, section: str, item: str, column: str) -> str:
        """With its unit, as in a sentence."""
        entry = year.find(section, item)
        if entry and entry.text == NOT_ENTERED:
            return _UNKNOWN
        if entry is None or getattr(entry, column) is None:
            return "nil" if column in ("number", "amount") else "none"
        if (text := self.shown(entry, column)) in (_NIL, "Nil"):
            return "nil"
        if column == "years":
            return f"{text} years"
        if column == "amount":
            amount = self._symbol + text.strip("()") + (",000" if self._step > 100 else "")
            return f"a credit of {amount}" if text.startswith("(") else amount
        return self._price_symbol + text if column == "price" else text

    def shown(self, entry: NoteEntry | None, column: str) -> str:
        value: Any = getattr(entry, column, None)
        if value is None:
            return _UNKNOWN if entry and entry.text == NOT_ENTERED else _NIL
        match column:
            case "amount":
                pennies, places = self.rounded(value), 2 if self._step == 1 else 0
                steps = Decimal(pennies // self._step).scaleb(-places)
                return figure(steps, places, places) if pennies else _NIL
            case "number":
                return figure(Decimal(value), 0, 0) if value else _NIL
            case "price":
                return figure(value, self._places, self._places) if value else "Nil"
            case "years":
                return figure(value, 1, 1)
            case "percentage":
                return f"{figure(value * 100, 1, 1)}%"
        return str(value)

    def rounded(self, pennies: int) -> int:
        """To the last digit shown, and still in pennies."""
        size = (2 * abs(pennies) + self._step) // (2 * self._step) * self._step
        return size if pennies >= 0 else -size
