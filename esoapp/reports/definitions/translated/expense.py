"""The expense in another currency. It has no cumulative columns, since only movements are translated."""

from collections.abc import Iterator

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.currencies.components import CHARGES
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.definitions.expense import EXPENSE, FIELDS, expense_columns, expense_warnings
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures
from esoapp.reports.translation.movements import Item, cash_settled_groups, expense_parts, measure_items
from esoapp.reports.translation.periods import TranslatedPeriod, Translator
from esoapp.reports.translation.schedules import (
    CLOSING_RATE,
    RATE,
    exchange_field,
    rate_columns,
    translated_schedule,
)

_CAUSES = ("catch_up", "acceleration", "remeasurement", "prior_period")
_OWN = {field.name: field for field in FIELDS}
_FIELDS = (
    *(_OWN[name] for name in ("service", *_CAUSES, "expense")),
    RATE,
    exchange_field("exchange", "Exchange", "the liability"),
    _OWN["liability"],
    CLOSING_RATE,
)
_NOTES = (
    "The causes are those of each month, added up, so they can differ from the book's for a longer period.",
)


def _items(period: PeriodFigures) -> Iterator[tuple[Item, Ints]]:
    columns = expense_columns(period)
    yield from measure_items(period, ["cumulative"], ["liability"])
    is_cash = cash_settled_groups(period)
    for name in _CAUSES:
        yield from expense_parts(name, columns[name], is_cash)


def translated_expense(query: Query, currency: str) -> Report:
    """The expense report in a currency, with the exchange difference on the liability."""

    def figures(period: PeriodFigures, found: TranslatedPeriod) -> Figures:
        expense, causes = found.moved("cumulative"), [*map(found.flow, _CAUSES)]
        rate, closing_rate = rate_columns(found, CHARGES, ["liability"])
        owed = found.exchange("liability"), found.after("liability"), closing_rate
        columns = [expense - sum(causes), *causes, expense, rate, *owed, found.corrected("cumulative")]
        return Figures(columns, expense_warnings(query, period))

    translator, optional = Translator(query, currency, _items), corrected_fields(FIELDS, "prior_period")
    return translated_schedule(EXPENSE.title, _FIELDS, query, translator, figures, _NOTES, optional)
