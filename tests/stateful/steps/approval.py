"""Working with approval switched on, and reading the changes since the close."""

from datetime import timedelta
from decimal import Decimal

from esoapp.closing.closes import closed_until
from esoapp.problems import Refused
from esoapp.register.store.changes import latest_change
from esoapp.register.store.closes import latest_close
from esoapp.register.store.company import company
from tests.stateful.approving import switch_approval
from tests.stateful.inputs import FIRST_DAY, TODAY
from tests.stateful.registry import all_steps, step
from tests.support import report_rows

# The modules whose steps save everything with `user.submit` or `user.upload`, which have each request decided.
_THROUGH_THE_QUEUE = ("events", "tables", "grants", "corrections", "whole_corrections", "registers")


def _module(each):
    return getattr(each.take, "func", each.take).__module__.rpartition(".")[2]


@step(3)
def work_with_approval_on(user):
    if not company().name:
        return False
    steps = [each for each in all_steps(user.thorough) if _module(each) in _THROUGH_THE_QUEUE]
    approved, interrupt = user.counts["approve request"], user.interrupt
    switch_approval(user, on=True)
    user.wants_approval, user.interrupt = True, lambda: None
    for chosen in user.dice.choices(steps, [each.weight for each in steps], k=2):
        user.log.append(f"With approval on: {chosen.name}")
        chosen.take(user)
    user.wants_approval, user.interrupt = False, interrupt
    done = user.counts["approve request"] > approved
    switch_approval(user, on=False)
    return done


@step(2)
def read_the_changes(user):
    """Their effects add up to the movement in the cumulative expense since the book that was closed."""
    close = latest_close()
    start = closed_until() + timedelta(days=1) if closed_until() else FIRST_DAY
    end = max(start, TODAY)

    def cumulative(as_of):
        return sum(Decimal(row["closing"]) for row in report_rows("expense", end, end, as_of=as_of))

    try:
        rows = report_rows("changes", start, end)
        moved = cumulative(latest_change()) - (cumulative(close.recorded_id) if close else 0)
    except Refused:
        return False
    assert sum(Decimal(row["effect"]) for row in rows) == moved
    assert all(row["summary"] and not row["summary"].startswith("Recorded 1") for row in rows)
    return True
