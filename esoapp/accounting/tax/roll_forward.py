"""What a new rate, and a new view of future profits, do to the deferred tax that was already there."""

from dataclasses import dataclass

from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.exact import ZERO, Exact
from esoapp.accounting.tax.corporation_tax import DeferredTax
from esoapp.accounting.tax.nic import Provision


@dataclass(frozen=True, eq=False)
class Revaluation:
    """The effect of a change in the tax rate or in recognition on a deferred tax asset, in pennies for each line."""

    rate_change: Ints
    # A change follows what it remeasures into profit or equity (IAS 12.60, 63).
    rate_change_in_equity: Ints
    recognition: Ints


def revaluation(opening: DeferredTax, closing: DeferredTax) -> Revaluation:
    """The revaluation of the opening deferred tax asset on the awards."""
    in_equity = (opening.difference_in_equity * closing.rate * opening.recognised).rounded(len(opening.asset))
    return _revalued(opening.difference, opening.asset, in_equity - opening.in_equity, opening, closing)


def nic_revaluation(nic: Provision, opening: DeferredTax, closing: DeferredTax) -> Revaluation:
    """The revaluation of the deferred tax asset on the opening NIC provision, none of which is in equity."""
    return _revalued(Exact.of(nic.provision), nic.asset, ZERO.rounded(len(nic.asset)), opening, closing)


def _revalued(
    deduction: Exact, asset: Ints, in_equity: Ints, opening: DeferredTax, closing: DeferredTax
) -> Revaluation:
    """The rate is changed first, and then the share that is recognised."""
    count, at_new_rate = len(asset), deduction * closing.rate
    rerated = (at_new_rate * opening.recognised).rounded_either_way(count)
    reassessed = (at_new_rate * closing.recognised).rounded_either_way(count)
    return Revaluation(rerated - asset, in_equity, reassessed - rerated)
