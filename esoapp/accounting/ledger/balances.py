"""The cumulative balances of each line on a day. A close stores these, and an amount for a period is a difference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import Ints, compact
from esoapp.accounting.disclosure.dividends import DividendEquivalents, accrued_dividends, delivered_dividends
from esoapp.accounting.ledger.reserves import Reserves
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.corporation_tax import DeferredTax, Relief, relief
from esoapp.accounting.tax.general_deduction import GeneralDeduction, general_deduction
from esoapp.accounting.tax.nic import NicPaid, Provision, nic_paid
from esoapp.accounting.tax.sip import sip_awards


@dataclass(frozen=True, eq=False)
class MeasuredBalance:
    """One balance in whole pennies for each line, which cannot be trusted where an input is missing."""

    amounts: Ints
    missing_inputs: Sequence[MissingLines] = ()


class Balances:
    """The balances of one position, by their names in `MEASURES`. Each is calculated when it is first read."""

    def __init__(self, position: Positions, measured: Mapping[str, MeasuredBalance] | None = None) -> None:
        self.position = position
        self._measured = dict(measured or {})

    def __getitem__(self, measure: str) -> MeasuredBalance:
        if measure not in self._measured:
            worked = MEASURES[measure](self)
            self._measured[measure] = MeasuredBalance(compact(worked.amounts), worked.missing_inputs)
        return self._measured[measure]

    def without_working(self) -> "Balances":
        """The measures read so far, in a fraction of the memory. Anything else would be calculated afresh."""
        position = self.position
        return Balances(
            Positions(AwardState(position.book, position.lines, position.state.day)), self._measured
        )

    @cached_property
    def deferred_tax(self) -> DeferredTax:
        return DeferredTax(self.position)

    @cached_property
    def relief(self) -> Relief:
        """The current tax relief on everything settled so far."""
        return relief(self.position.book, self.position.lines, 0, int(self.position.state.day))

    @cached_property
    def general_deduction(self) -> GeneralDeduction:
        return general_deduction(self.position.book, self.position.lines, 0, int(self.position.state.day))

    @cached_property
    def nic(self) -> Provision:
        return Provision(self.position, self.deferred_tax)

    @cached_property
    def nic_paid(self) -> NicPaid:
        return nic_paid(self.position.book, self.position.lines, int(self.position.state.day))

    @cached_property
    def reserves(self) -> Reserves:
        return Reserves(self.position)

    @cached_property
    def dividends_accrued(self) -> DividendEquivalents:
        return accrued_dividends(self.position)

    @cached_property
    def dividends_delivered(self) -> DividendEquivalents:
        return delivered_dividends(self.position)


def _of_position(name: str) -> Callable[[Balances], MeasuredBalance]:
    return lambda of: MeasuredBalance(getattr(of.position, name), of.position.missing_inputs)


def _of_deferred_tax(name: str) -> Callable[[Balances], MeasuredBalance]:
    return lambda of: MeasuredBalance(getattr(of.deferred_tax, name), of.deferred_tax.missing_inputs)


def _of_relief(name: str) -> Callable[[Balances], MeasuredBalance]:
    return lambda of: MeasuredBalance(
        of.relief.by_line(getattr(of.relief, name), len(of.position)), of.relief.missing_inputs
    )


def _sip_deduction(of: Balances) -> MeasuredBalance:
    position = of.position
    awards = sip_awards(position.book, position.lines, 0, int(position.state.day))
    return MeasuredBalance(awards.by_line(len(position)), awards.missing_inputs)


# Closes are stored under these names, so none may change its name or its meaning.
MEASURES: dict[str, Callable[[Balances], MeasuredBalance]] = {
    "cumulative": _of_position("cumulative"),
    "liability": _of_position("liability"),
    "future_deduction": _of_deferred_tax("future_deduction"),
    "asset": _of_deferred_tax("asset"),
    "asset_in_equity": _of_deferred_tax("in_equity"),
    "unrecognised_asset": _of_deferred_tax("unrecognised"),
    "current_tax": _of_relief("tax"),
    "current_tax_in_equity": _of_relief("in_equity"),
    "nic_provision": lambda of: MeasuredBalance(of.nic.provision, of.nic.missing_inputs),
    "nic_tax_asset": lambda of: MeasuredBalance(of.nic.asset, of.nic.missing_inputs),
    "nic_earnings": lambda of: MeasuredBalance(of.nic_paid.earnings, of.nic_paid.missing_inputs),
    "nic_paid": lambda of: MeasuredBalance(of.nic_paid.paid, of.nic_paid.missing_inputs),
    "paid_above_value": _of_position("excess"),
    "liability_paid": lambda of: MeasuredBalance(
        of.reserves.laid_out("liability_paid"), of.position.missing_inputs
    ),
    "bought_back": lambda of: MeasuredBalance(
        of.reserves.laid_out("bought_back"), of.position.missing_inputs
    ),
    "withheld": lambda of: MeasuredBalance(
        of.reserves.laid_out("withheld"), of.reserves.withholding_missing_inputs()
    ),
    "moved_to_liability": lambda of: MeasuredBalance(
        of.reserves.moved_to_liability, of.position.missing_inputs
    ),
    "moved_to_equity": lambda of: MeasuredBalance(of.reserves.moved_to_equity, of.position.missing_inputs),
    "proceeds": lambda of: MeasuredBalance(of.reserves.issued("proceeds")),
    "share_capital": lambda of: MeasuredBalance(
        of.reserves.issued("capital"), of.reserves.delivery_missing_inputs()
    ),
    "dividend_cash_paid": lambda of: MeasuredBalance(of.reserves.delivered("dividend_cash")),
    "capitalised": lambda of: MeasuredBalance(of.reserves.issued("capitalised")),
    "reserve_transferred": lambda of: MeasuredBalance(of.reserves.transferred, of.position.missing_inputs),
    "recharged": lambda of: MeasuredBalance(of.reserves.recharged, of.reserves.recharge_missing_inputs()),
    "distributed": lambda of: MeasuredBalance(of.reserves.distributed, of.reserves.recharge_missing_inputs()),
    "part_12_deduction": lambda of: MeasuredBalance(
        of.reserves.delivered("deduction"), of.reserves.deduction_missing_inputs()
    ),
    "sip_deduction": _sip_deduction,
    "cash_deduction": lambda of: MeasuredBalance(
        of.reserves.laid_out("cash_deduction"), of.position.missing_inputs
    ),
    "withheld_unrelieved": lambda of: MeasuredBalance(
        of.reserves.laid_out("withheld_unrelieved"), of.reserves.deduction_missing_inputs()
    ),
    "taxed_on_holder": lambda of: MeasuredBalance(
        of.general_deduction.taxed_on_holder, of.general_deduction.missing_inputs
    ),
    "expense_of_taxed_units": lambda of: MeasuredBalance(
        of.general_deduction.expense, of.general_deduction.missing_inputs
    ),
    # Those of shares are numbers, and not pennies.
    "dividend_shares_accrued": lambda of: MeasuredBalance(
        of.dividends_accrued.shares, of.dividends_accrued.missing_inputs
    ),
    "dividend_cash_accrued": lambda of: MeasuredBalance(of.dividends_accrued.cash),
    "dividend_shares_delivered": lambda of: MeasuredBalance(
        of.dividends_delivered.shares, of.dividends_delivered.missing_inputs
    ),
    "dividend_cash_delivered": lambda of: MeasuredBalance(of.dividends_delivered.cash),
}
# Running totals of exercises and releases, each fixed on its own day. Missing inputs are listed for each event.
SETTLED_TO_DATE = frozenset(
    {
        "current_tax",
        "current_tax_in_equity",
        "nic_earnings",
        "nic_paid",
        "withheld",
        "part_12_deduction",
        "sip_deduction",
        "withheld_unrelieved",
        "taxed_on_holder",
        "expense_of_taxed_units",
    }
)
