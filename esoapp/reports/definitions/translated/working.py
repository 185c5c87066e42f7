"""The working of every translated amount: each month's movement and each balance, with its rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from esoapp.accounting.currencies.minor_units import in_hundredths
from esoapp.closing.exchange_rates import currencies_with_rates
from esoapp.problems import Refused
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.reports.base.periods import periods
from esoapp.reports.definitions.journal.translated import journal_items
from esoapp.reports.engine.grouping import group_field
from esoapp.reports.engine.lazy_rows import LazyRows
from esoapp.reports.translation.movements import ROUNDED_BY
from esoapp.reports.translation.option import CURRENCY, LOCAL, currency_asked
from esoapp.reports.translation.periods import TranslatedPeriod, TranslationStep, Translator
from esoapp.reports.translation.schedules import CURRENCY_FIELD

FIELDS = (
    CURRENCY_FIELD,
    Field("from", Cell.DATE, "From"),
    Field("to", Cell.DATE, "To"),
    Field("item", Cell.TEXT, "Item"),
    *map(group_field, ROUNDED_BY),
    Field(
        "earlier",
        Cell.MONEY,
        "Earlier in the month",
        "Before the report began. It affects only the rounding.",
    ),
    Field("amount", Cell.MONEY, "In the book's currency"),
    Field("rate", Cell.NUMBER, "Rate"),
    Field("rate_source", Cell.TEXT, "Kind of rate"),
    Field("rate_date", Cell.DATE, "Rate dated"),
    Field(
        "translated", Cell.MONEY, "Translated", "The amount times the rate, rounded to the currency's places."
    ),
)
_NOTES = (
    "A balance's exchange difference is its closing amount, less its opening amount and its translated movements.",
)


@dataclass(frozen=True)
class CurrencyWorking:
    """One period's translation into one currency, or into each entity's own."""

    currency: str
    period: TranslatedPeriod
    # Where it is not of the whole company.
    entities: Sequence[str] | None = None

    @property
    def steps(self) -> list[TranslationStep]:
        return [s for s in self.period.steps if s.item.label and self.currency in (LOCAL, s.currency)]


def every_currency(query: Query) -> tuple[list[CurrencyWorking], list[str]]:
    """All that the journal posts, in each currency that has rates, and the warnings.

    A currency that lacks rates for the whole company is given only for the entities that use it, if any do.
    """
    translator, currencies = (
        Translator(query, LOCAL, partial(journal_items, query)),
        currencies_with_rates(query.change),
    )
    found, warnings = [], []
    for start, end in periods(query) if currencies else ():
        book, stated = translator.movements(start, end, currencies), translator.currency_of(end)
        for currency in currencies:
            everyone = dict.fromkeys(book.names[1], currency)
            try:
                found.append(
                    CurrencyWorking(currency, translator.translate(book, start, end, everyone.__getitem__))
                )
            except Refused as refusal:
                warnings += [problem.message for problem in refusal.problems]
                if users := [name for name in everyone if stated(name) == currency]:
                    own = dict.fromkeys(everyone, translator.rates.book_currency) | dict.fromkeys(
                        users, currency
                    )
                    found.append(
                        CurrencyWorking(
                            currency, translator.translate(book, start, end, own.__getitem__), users
                        )
                    )
    return found, [*warnings, *translator.warnings]


def _one_currency(query: Query, currency: str) -> tuple[list[CurrencyWorking], list[str]]:
    translator = Translator(query, currency, partial(journal_items, query))
    return [
        CurrencyWorking(currency, translator.period(*each)) for each in periods(query)
    ], translator.warnings


def step_rows(period: TranslatedPeriod, step: TranslationStep) -> Iterator[Sequence[Any]]:
    """The working's rows for one step."""
    names = (column[step.rows].tolist() for column in period.book.names)
    amounts = (each.tolist() for each in (step.earlier, step.pennies, step.chosen, step.amounts))
    for *groups, earlier, pennies, chosen, amount in zip(*names, *amounts, strict=True):
        if pennies:
            rate, about = step.rates[chosen], (step.currency, step.start, step.end, step.item.label, *groups)
            used = rate.value, rate.source.value, rate.dated
            yield (*about, earlier, pennies, *used, in_hundredths(amount))


def _build(query: Query) -> Report:
    # Its rows name their entities, so it can always be in their own currencies.
    asked = currency_asked(replace(query, by=("entity",)))
    found, warnings = _one_currency(query, asked) if asked else every_currency(query)
    steps = [(each.period, step) for each in found for step in each.steps]
    places = max((step.places for _, step in steps), default=2)
    return Report(
        TRANSLATION_WORKING.title,
        (*FIELDS[:-1], replace(FIELDS[-1], places=places)),
        LazyRows(lambda: (row for each in steps for row in step_rows(*each))),
        tuple(dict.fromkeys(warnings)),
        _NOTES,
    )


TRANSLATION_WORKING = Definition(
    "translation_working",
    "Translation working",
    "Each amount that is translated into another currency, with its exchange rate.",
    _build,
    shown_with=CURRENCY.shown_with,
    groups=(),
    options=(CURRENCY,),
)
