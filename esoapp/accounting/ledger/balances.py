"""The cumulative balances of each line on a day. A close stores these, and an amount for a period is a difference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from esoapp.accounting.awards.employers import AssignedAmounts, employers
from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import Ints, Mask, compact
from esoapp.accounting.disclosure.dividends import DividendEquivalents, accrued_dividends, delivered_dividends
from esoapp.accounting.ledger.intragroup import PARENT_MEASURES, RECHARGE_MEASURES, Intragroup
from esoapp.accounting.ledger.reserves import Reserves
from esoapp.accounting.positions import Positions
from esoapp.accounting.tax.abroad import Charges, accrued_abroad, assigned, settled_abroad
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
            amounts, missing_inputs = worked.amounts, [*worked.missing_inputs]
            if charges := self._charges_abroad(measure):
                amounts = amounts + self.abroad(measure)
                missing_inputs += [missing for each in charges for missing in each.missing_inputs]
            self._measured[measure] = MeasuredBalance(compact(amounts), missing_inputs)
        return self._measured[measure]

    def assigned(self, measure: str) -> AssignedAmounts:
        """The parts of a balance that follow one employer's own terms. The rest is shared by service."""
        if measure in ABROAD:
            return assigned(self._charges_abroad(measure), ABROAD[measure][1])
        if measure in RECHARGE_MEASURES or measure in PARENT_MEASURES:
            return self.intragroup.assigned(measure)
        return AssignedAmounts()

    def abroad(self, measure: str) -> Ints:
        """The part of each line's tax or NIC that arises outside the UK."""
        return self.assigned(measure).by_line(len(self.position))

    def _charges_abroad(self, measure: str) -> list[Charges]:
        if measure not in ABROAD or not employers(self.position.book).abroad.any():
            return []
        return self.settled_abroad if ABROAD[measure][0] else self.accrued_abroad

    @cached_property
    def accrued_abroad(self) -> list[Charges]:
        abroad = employers(self.position.book).abroad.any()
        return accrued_abroad(self.position, self.deferred_tax) if abroad else []

    @cached_property
    def settled_abroad(self) -> list[Charges]:
        return settled_abroad(self.position.book, self.position.lines, int(self.position.state.day))

    @cached_property
    def intragroup(self) -> Intragroup:
        return Intragroup(self.position, self.reserves)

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
    return _deduction_at_award(of.position, of.position.book.lines.sip)


def _part_12_deduction(of: Balances) -> MeasuredBalance:
    elected = _deduction_at_award(of.position, of.position.book.lines.section_431)
    return MeasuredBalance(
        of.reserves.delivered("deduction") + elected.amounts,
        [*of.reserves.deduction_missing_inputs(), *elected.missing_inputs],
    )


def _deduction_at_award(position: Positions, chosen: Mask) -> MeasuredBalance:
    rows, amounts = np.flatnonzero(position.state.of(chosen)), np.zeros(len(position), np.int64)
    awards = sip_awards(position.book, position.lines[rows], 0, int(position.state.day))
    amounts[rows] = awards.by_line(len(rows))
    return MeasuredBalance(amounts, awards.missing_inputs)


def _of_intragroup(name: str) -> Callable[[Balances], MeasuredBalance]:
    return lambda of: MeasuredBalance(of.intragroup.by_line(name), of.intragroup.missing_inputs(name))


# The balances to which entities abroad add: whether it is on what was settled, and the figure of their `Charges`.
ABROAD = {
    "future_deduction": (False, "deduction"),
    "asset": (False, "tax"),
    "asset_in_equity": (False, "in_equity"),
    "unrecognised_asset": (False, "unrecognised"),
    "nic_provision": (False, "social"),
    "nic_tax_asset": (False, "tax_on_social"),
    "deduction_abroad": (True, "deduction"),
    "current_tax": (True, "tax"),
    "current_tax_in_equity": (True, "in_equity"),
    "nic_earnings": (True, "earnings"),
    "nic_paid": (True, "social"),
}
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
    **{name: _of_intragroup(name) for name in (*RECHARGE_MEASURES, *PARENT_MEASURES)},
    "deduction_abroad": lambda of: MeasuredBalance(np.zeros(len(of.position), np.int64)),
    "part_12_deduction": _part_12_deduction,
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
        "deduction_abroad",
        "sip_deduction",
        "withheld_unrelieved",
        "taxed_on_holder",
        "expense_of_taxed_units",
    }
)
