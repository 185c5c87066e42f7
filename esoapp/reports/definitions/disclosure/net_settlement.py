"""Holders' tax that is paid in cash, for shares that are withheld (IFRS 2.33G, 52)."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from esoapp.accounting.disclosure.note_figures import settled_net, tax_to_withhold, withholding
from esoapp.accounting.ledger.balances import Balances
from esoapp.accounting.warnings import stale_price
from esoapp.messages import Message
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.scope import NoteScope
from esoapp.reports.writers.text import figure

_ADD = "Add to the note the tax that you expect to pay on net settlement (IFRS 2.52)."


def entries(scope: NoteScope) -> Iterator[NoteEntry]:
    """The tax paid on net settlement, and the tax expected."""
    yield from paid(scope)
    yield from expected(scope)


def paid(scope: NoteScope) -> Iterator[NoteEntry]:
    """The tax paid for shares withheld, as in the journal.

    The note does not require it, so it is not refused for want of a price.
    """
    period = scope.period
    if period.balances["withheld"].missing_inputs or Balances(period.booked)["withheld"].missing_inputs:
        scope.warnings.append(
            Message(
                "no_withholding_price",
                "Some shares were withheld for tax on a day with no share price, so the tax paid is left out.",
                fix="prices",
            )
        )
    else:
        amount = int(period.moved("withheld").sum())
        yield NoteEntry("net_settlement", "paid", "Tax paid for shares withheld", amount=amount)


def expected(scope: NoteScope) -> Iterator[NoteEntry]:
    """The tax expected to be paid on net settlement of the awards outstanding (IFRS 2.52).

    It is given only if every award outstanding in a plan that settles net says how much will be withheld.
    A figure for some of them would be read as the whole.
    """
    state, units, (_, plan) = scope.closing.state, scope.moved["closing"].units, scope.plans
    net_plans = np.unique(plan[settled_net(state)])
    # An award that may be paid in cash is already in the liabilities.
    open_to = scope.here & (units > 0) & ~state.owed & np.isin(plan, net_plans)
    if not open_to.any():
        return
    stated, some = withholding(state)
    rows = np.flatnonzero(open_to & some)
    pennies = tax_to_withhold(state.part(rows))
    if pennies is None:
        scope.to_write.append(
            Message(
                "no_closing_price",
                "{add} There is no share price on or before {end} to work it from.",
                fix="prices",
                add=_ADD,
                end=scope.period.end,
            )
        )
    elif (unstated := open_to & ~stated).any():
        rest = (
            f" For the other awards it comes to {figure(Decimal(pennies).scaleb(-2), 2, 2)}."
            if len(rows)
            else ""
        )
        scope.to_write.append(
            Message(
                "withholding_not_stated",
                "{add} The book does not say how much of {named} will be withheld, though the same plan has "
                "awards that are settled net.{rest}",
                add=_ADD,
                named=scope.named(unstated),
                rest=rest,
            )
        )
    else:
        scope.warnings += [warning.text for warning in stale_price(scope.book, scope.last) if len(rows)]
        description = "Tax expected on awards outstanding"
        yield NoteEntry("net_settlement", "expected", description, int(units[rows].sum()), amount=pennies)
