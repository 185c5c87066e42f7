"""Employer NIC under a forecast's assumptions."""

from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.service import original_service
from esoapp.accounting.base.arrays import Ints
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.cost.components import expectation
from esoapp.accounting.forecast.scenarios import Scenario
from esoapp.accounting.ledger.balances import Balances


def forecast_nic(scenario: Scenario, lines: Ints, day: int) -> tuple[Ints, Ints, list[MissingLines]]:
    """The provision and all the NIC due so far, in pennies for each line, and what they lack."""
    position = scenario.positions(lines, day)
    balances, stay = Balances(position), scenario.expected_to_stay(position)
    paid = balances["nic_paid"]
    due = paid.amounts
    if stay is not None:
        # The provision counts the units that deferred tax does.
        performance, _ = expectation(original_service(position.state))
        balances.deferred_tax.units = Exact.of(position.units.outstanding) * performance * stay
        before = Balances(scenario.positions(lines, scenario.since - 1))["nic_paid"].amounts
        due = before + (Exact.of(due - before) * stay).rounded(len(lines))
    provision = balances["nic_provision"]
    return provision.amounts, due, [*provision.missing_inputs, *paid.missing_inputs]
