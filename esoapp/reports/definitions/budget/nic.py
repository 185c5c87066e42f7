"""Employer NIC under a forecast's assumptions."""

from dataclasses import replace

import numpy as np

from esoapp.accounting.awards.employers import AssignedAmounts
from esoapp.accounting.awards.missing_inputs import MissingLines
from esoapp.accounting.awards.service import original_service
from esoapp.accounting.base.arrays import NOTHING, Ints
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.cost.components import expectation
from esoapp.accounting.forecast.scenarios import Scenario
from esoapp.accounting.ledger.balances import Balances


def forecast_nic(
    scenario: Scenario, lines: Ints, day: int
) -> tuple[Ints, Ints, AssignedAmounts, list[MissingLines]]:
    """In pennies: each line's UK provision, all its UK NIC due so far, both of those abroad, and what they lack."""
    position = scenario.positions(lines, day)
    balances, stay = Balances(position), scenario.expected_to_stay(position)
    due, abroad = balances.nic_paid.paid, balances.assigned("nic_paid")
    if stay is not None:
        # The provision counts the units that deferred tax does.
        performance, _ = expectation(original_service(position.state))
        balances.deferred_tax.units = Exact.of(position.units.outstanding) * performance * stay
        before = Balances(scenario.positions(lines, scenario.since - 1)).nic_paid.paid
        due = before + (Exact.of(due - before) * stay).rounded(len(lines))
        to_come = (
            np.concatenate([NOTHING, *(each.due_on for each in balances.settled_abroad)]) >= scenario.since
        )
        expected = (Exact.of(abroad.amounts) * stay[abroad.at]).rounded(len(to_come))
        abroad = replace(abroad, amounts=np.where(to_come, expected, abroad.amounts))
    missing_inputs = [*balances["nic_provision"].missing_inputs, *balances["nic_paid"].missing_inputs]
    return balances.nic.provision, due, abroad.plus(balances.assigned("nic_provision")), missing_inputs
