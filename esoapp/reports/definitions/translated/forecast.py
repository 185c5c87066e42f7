"""The forecast in another currency. A month with no rate of its own takes the latest spot rate."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.days import DayCount
from esoapp.accounting.base.policies import TranslationPolicy
from esoapp.accounting.currencies.minor_units import in_hundredths, translated_amount
from esoapp.accounting.forecast.planned import charged_by
from esoapp.accounting.warnings import BookWarning
from esoapp.reports.base.definition import Query, Report
from esoapp.reports.definitions.budget.planned import PlannedTranche, with_planned_grants
from esoapp.reports.definitions.forecast import FORECAST, forecast_plan
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures
from esoapp.reports.translation.movements import Item, Timing
from esoapp.reports.translation.periods import TranslatedPeriod, Translator, shown_rate
from esoapp.reports.translation.schedules import RATE, translated_schedule

_DAY = timedelta(days=1)
# The columns that are translated as the expense is.
_COSTS = {
    "opening_unrecognised": Timing.OPENING,
    "expense": Timing.FLOW,
    "current_estimates": Timing.FLOW,
    "unrecognised": Timing.CLOSING,
}
_NOTE = "A month with no exchange rate of its own takes the latest spot rate. For budget rates, enter averages ahead."


class _PlannedCharges:
    """The translated charges of planned grants, which are taken to be equity-settled."""

    def __init__(self, query: Query, translator: Translator) -> None:
        self._query, self._translator = query, translator
        self._count = DayCount(translator.rates.policies(query.change).spreading)
        self._weights: Counter[tuple[Any, ...]] = Counter()
        self._products: dict[tuple[Any, ...], float] = {}
        self._currencies: dict[date, Any] = {}

    def _currency(self, entity: str, end: date) -> str:
        if end not in self._currencies:
            self._currencies[end] = self._translator.currency_of(end)
        return str(self._currencies[end](entity))

    def charge(self, cost: int, tranche: PlannedTranche, start: date, end: date, is_nic: bool) -> Any:
        if not cost or end < tranche.start or start > tranche.vest:
            return 0
        translator, currency, total = self._translator, self._currency(tranche.label("entity"), end), 0
        key, places = (start, end, *map(tranche.label, self._query.by)), translator.places(currency)
        translator.currencies.add(currency)
        for span in translator.rates.spans(currency, start, end):
            days = span.start - _DAY, max(span.start, start) - _DAY, min(span.end, end)
            base, before, after = charged_by(cost, tranche.start, tranche.vest, days, self._count)
            if before == after:
                continue
            if is_nic or translator.rates.policies(span.known_at).translation is TranslationPolicy.AVERAGE:
                rate = translator.rate(currency, span, "average", span.end).value
            else:
                spot = translator.rates.spot(currency, tranche.start, span.end)
                rate = translator.rate(currency, spot, "grant", span.end).value
            total += translated_amount(after - base, rate, places) - translated_amount(
                before - base, rate, places
            )
            self._weights[key] += after - before
            self._products[key] = self._products.get(key, 0) + (after - before) * float(rate)
        return in_hundredths(total)

    def cells(self, key: tuple[Any, ...]) -> dict[str, Any]:
        by = self._query.by
        entity = (
            key[2 + by.index("entity")] if "entity" in by else filters_of(self._query).get("entity", [""])[0]
        )
        rate = shown_rate(self._products[key] / self._weights[key])
        return {"currency": self._currency(entity, key[1]), RATE.name: rate}


def translated_forecast(query: Query, currency: str) -> Report:
    """The forecast in a currency. It has no cumulative column, since only movements are translated."""
    fields, run, notes = forecast_plan(query)
    warnings: list[BookWarning] = []
    nic = any(field.name == "nic" for field in fields)

    def items(period: PeriodFigures) -> Iterator[tuple[Item, Ints]]:
        found, book = run(query, period), period.closing.book
        columns = dict(zip((field.name for field in fields), found.columns, strict=True))
        warnings.extend(found.warnings)
        owed = np.unique(book.lines.grant[period.closing.lines[period.closing.state.owed]]).tolist()
        in_cash = {book.register.grants[code] for code in owed}
        is_cash = np.array([grant in in_cash for grant in period.names[0]], bool)
        for name, timing in _COSTS.items():
            yield Item(name, timing, is_equity_cost=True), columns[name] * ~is_cash
            yield Item(name, timing), columns[name] * is_cash
        if nic:
            yield Item("nic"), columns["nic"]

    def figures(period: PeriodFigures, found: TranslatedPeriod) -> Figures:
        expense, current = found.flow("expense"), found.flow("current_estimates")
        columns = [found.before("opening_unrecognised"), expense, current, expense - current]
        columns += [found.after("unrecognised"), *([found.flow("nic")] if nic else ())]
        return Figures([*columns, found.rate(Timing.FLOW, "expense")[:-1]], tuple(warnings))

    def with_planned(report: Report) -> Report:
        planned = _PlannedCharges(query, translator)
        report = with_planned_grants(report, query, nic=nic, translate=planned.charge, cells=planned.cells)
        translator.refuse_if_missing()
        return report

    translator = Translator(query, currency, items)
    shown = (*(field for field in fields if field.name != "closing"), RATE)
    return translated_schedule(
        FORECAST.title, shown, query, translator, figures, (*notes, _NOTE), extend=with_planned
    )
