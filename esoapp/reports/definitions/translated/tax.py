"""Corporation tax and employer NIC in another currency."""

from collections.abc import Callable
from functools import partial

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.currencies.components import with_parts
from esoapp.reports.base.definition import Query, Report, Total
from esoapp.reports.definitions.tax import corporation_tax, nic
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures
from esoapp.reports.translation.movements import measure_items
from esoapp.reports.translation.periods import TranslatedPeriod, Translator
from esoapp.reports.translation.schedules import (
    CLOSING_RATE,
    RATE,
    exchange_field,
    rate_columns,
    translated_schedule,
)

_TAX_MOVED, _TAX_CLOSING = with_parts(["asset", "current_tax"]), ("future_deduction", "unrecognised_asset")
_TAX_FIELDS = (
    *corporation_tax.FIELDS,
    exchange_field("exchange", "Exchange", "the asset"),
    RATE,
    CLOSING_RATE,
)
_NIC_BALANCES = ("nic_provision", "nic_tax_asset")
_NIC_FIELDS = (
    *nic.FIELDS,
    exchange_field("exchange", "Exchange", "the provision"),
    exchange_field("deferred_tax_exchange", "Exchange on deferred tax", "its deferred tax asset"),
    RATE,
    CLOSING_RATE,
)


def translated_tax(query: Query, currency: str) -> Report:
    """The tax report in a currency, with the exchange difference on the deferred tax asset."""

    def figures(period: PeriodFigures, found: TranslatedPeriod) -> Figures:
        columns = [
            found.after("future_deduction"),
            found.after("asset"),
            *corporation_tax.tax_flows(found.moved).values(),
            found.after("unrecognised_asset"),
            found.exchange("asset"),
            *rate_columns(found, _TAX_MOVED, ["asset", *_TAX_CLOSING]),
            *corporation_tax.tax_flows(found.corrected).values(),
        ]
        return Figures(columns, corporation_tax.tax_warnings(query, period))

    read = partial(measure_items, moved=_TAX_MOVED, balances=["asset"], closing=_TAX_CLOSING)
    flows = (field.name for field in corporation_tax.FIELDS if field.total is Total.FLOW)
    rest = figures, corporation_tax.NOTES, corrected_fields(corporation_tax.FIELDS, *flows)
    return translated_schedule(
        corporation_tax.TAX.title, _TAX_FIELDS, query, Translator(query, currency, read), *rest
    )


def _nic_flows(moved: Callable[[str], Ints]) -> list[Ints]:
    return [moved("nic_paid"), moved("nic_provision") + moved("nic_paid"), moved("nic_tax_asset")]


def translated_nic(query: Query, currency: str) -> Report:
    """The NIC report in a currency, with the exchange differences on the provision and on its deferred tax."""

    def figures(period: PeriodFigures, found: TranslatedPeriod) -> Figures:
        paid, expense, deferred = _nic_flows(found.moved)
        columns = [
            *(found.after("nic_provision"), paid, expense, found.after("nic_tax_asset"), deferred),
            *map(found.exchange, _NIC_BALANCES),
            *rate_columns(found, with_parts(_NIC_BALANCES), _NIC_BALANCES),
            *_nic_flows(found.corrected),
        ]
        return Figures(columns, nic.nic_warnings(query, period))

    read = partial(measure_items, moved=_NIC_BALANCES, balances=_NIC_BALANCES)
    rest = figures, nic.NOTES, corrected_fields(nic.FIELDS, "paid", "expense", "deferred_tax_in_profit")
    return translated_schedule(nic.NIC.title, _NIC_FIELDS, query, Translator(query, currency, read), *rest)
