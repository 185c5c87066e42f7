"""How the deferred tax asset moved (IAS 12.80(c)-(g), 81(g)): on the awards, and with that on their NIC."""

from dataclasses import replace

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.tax.abroad import revalued_abroad
from esoapp.accounting.tax.roll_forward import Revaluation, nic_revaluation, revaluation
from esoapp.accounting.tax.settlement_warnings import PriceUse
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report, Total
from esoapp.reports.definitions.tax.corporation_tax import tax_warnings
from esoapp.reports.definitions.tax.nic import nic_warnings
from esoapp.reports.engine.basis import BASIS
from esoapp.reports.engine.corrections import corrected_fields
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import Figures, schedule

FIELDS = tuple(
    Field(name, Cell.MONEY, label, help, total)
    for name, label, help, total in (
        ("opening", "Opening", "The asset before the period.", Total.OPENING),
        ("prior_period", "Prior period", "Post-close adjustments and corrected calculations.", Total.FLOW),
        (
            "rate_change",
            "Rate change",
            "The opening deduction at the closing rate, less at the opening one.",
            Total.FLOW,
        ),
        ("recognition", "Recognition", "The effect on that of a change in the share recognised.", Total.FLOW),
        (
            "arising",
            "Arising and reversing",
            "The rest: service, price, leavers, exercises and lapses.",
            Total.FLOW,
        ),
        ("closing", "Closing", "The asset at the end of the period.", Total.CLOSING),
        ("in_profit", "In profit", "The part of the movement that is credited to profit.", Total.FLOW),
        ("in_equity", "In equity", "The part that is credited to equity.", Total.FLOW),
        (
            "rate_change_in_equity",
            "Rate change in equity",
            "Equity's part of the rate change.",
            Total.FLOW,
        ),
        ("unrecognised_asset", "Not recognised", "At the end, for want of taxable profits.", Total.CLOSING),
    )
)
# The NIC report gives no unrecognised amount, so the ledger's roll-forward has none.
LEDGER_FIELDS = (
    *(field for field in FIELDS if field.name != "unrecognised_asset"),
    replace(FIELDS[0], name="nic_opening", label="NIC's part of opening", help="On the NIC provision."),
    Field("nic_in_profit", Cell.MONEY, "NIC's part of the movement", "It is all in profit.", Total.FLOW),
    Field("nic_closing", Cell.MONEY, "NIC's part of closing", "On the NIC provision.", Total.CLOSING),
)
_CORRECTED = corrected_fields(FIELDS, "prior_period")
_BASIS = "This follows IAS 12."
NOTES = (f"{_BASIS} The deferred tax on the NIC provision is added in the report Deferred tax with NIC.",)
LEDGER_NOTES = (f"{_BASIS} The movement is what the journal posts to the deferred tax asset.",)


def _roll_forward(period: PeriodFigures, measure: str, known: Ints, why: Revaluation) -> dict[str, Ints]:
    """The columns that any asset has. `known` is each line's opening UK asset, as known at the end of the period."""
    was, tax = period.opening_balances, period.balances.deferred_tax
    period.note_missing([missing for each in was.accrued_abroad for missing in each.missing_inputs])
    rerated, in_equity, reassessed = revalued_abroad(
        was.accrued_abroad, period.closing, tax, on_social=measure != "asset"
    )
    known, rate_change, recognition, rate_in_equity = (
        period.groups.total(in_uk, period.eve, measure, abroad)
        for in_uk, abroad in (
            (known, was.assigned(measure)),
            (why.rate_change, rerated),
            (why.recognition, reassessed),
            (why.rate_change_in_equity, in_equity),
        )
    )
    opening, closing = period.before(measure), period.after(measure)
    at_every_close = Correction.DEFERRED_TAX_ROLL_FORWARD in period.closing.book.register.corrections
    prior_period = period.prior_period(measure) if at_every_close else known - opening
    return {
        "opening": opening,
        "prior_period": prior_period,
        "rate_change": rate_change,
        "recognition": recognition,
        "arising": closing - opening - prior_period - rate_change - recognition,
        "closing": closing,
        "in_profit": closing - opening,
        "rate_change_in_equity": rate_in_equity,
        "corrected_prior_period": period.corrected(measure),
    }


def _on_awards(period: PeriodFigures) -> dict[str, Ints]:
    was = period.opening_balances.deferred_tax
    period.open_with("asset", "asset_in_equity")
    period.note_missing(was.missing_inputs)
    columns = _roll_forward(period, "asset", was.asset, revaluation(was, period.balances.deferred_tax))
    in_equity = period.moved("asset_in_equity")
    return columns | {"in_profit": columns["in_profit"] - in_equity, "in_equity": in_equity}


def _figures(query: Query, period: PeriodFigures) -> Figures:
    columns = _on_awards(period) | {"unrecognised_asset": period.after("unrecognised_asset")}
    return Figures(
        [columns[field.name] for field in (*FIELDS, *_CORRECTED)],
        tax_warnings(query, period, PriceUse.EXPENSE),
    )


def _ledger_figures(query: Query, period: PeriodFigures) -> Figures:
    was = period.opening_balances.nic
    period.note_missing(was.missing_inputs)
    why = nic_revaluation(was, period.opening_balances.deferred_tax, period.balances.deferred_tax)
    nic = _roll_forward(period, "nic_tax_asset", was.asset, why)
    columns = {name: amounts + nic.get(name, 0) for name, amounts in _on_awards(period).items()}
    columns |= {f"nic_{name}": amounts for name, amounts in nic.items()}
    warnings = [
        *tax_warnings(query, period, PriceUse.EXPENSE),
        *nic_warnings(query, period, PriceUse.EXPENSE),
    ]
    return Figures([columns[field.name] for field in (*LEDGER_FIELDS, *_CORRECTED)], warnings)


def _build(query: Query) -> Report:
    return schedule(DEFERRED_TAX.title, FIELDS, query, _figures, NOTES, _CORRECTED)


def _build_ledger(query: Query) -> Report:
    return schedule(
        DEFERRED_TAX_WITH_NIC.title, LEDGER_FIELDS, query, _ledger_figures, LEDGER_NOTES, _CORRECTED
    )


DEFERRED_TAX = Definition(
    "deferred_tax",
    "Deferred tax roll-forward",
    "The asset from opening to closing, by cause.",
    _build,
    options=(BASIS,),
)
DEFERRED_TAX_WITH_NIC = Definition(
    "deferred_tax_with_nic",
    "Deferred tax with NIC",
    "The ledger's whole asset from opening to closing, including the part on the NIC provision.",
    _build_ledger,
    options=(BASIS,),
)
