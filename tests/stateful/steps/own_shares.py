"""Running a trust: choosing it as the source of shares, and buying what it lacks."""

from esoapp.accounting.base.days import as_date
from esoapp.accounting.own_shares.pools import pools
from esoapp.register.loading import load_book
from esoapp.web.common.links import link
from tests.stateful.inputs import TODAY
from tests.stateful.registry import step


def _shortfalls():
    return [(pool, each) for pool in pools(load_book()) for each in pool.movements if each.uncovered]


def cover_deliveries(user):
    """Buys for each pool's shortfalls on the day of its first, as the close asks. True if it bought any."""
    bought = False
    for _ in range(4):
        if not (short := _shortfalls()):
            break
        pool, first = short[0]
        quantity = sum(each.uncovered for own, each in short if own is pool)
        answers = {"date": as_date(first.transaction.day), "held_by": str(pool.held_by), "quantity": quantity}
        bought |= user.submit(link("add_fact", "own_shares"), answers | {"amount": quantity * 6})
    return bought


@step(1.5)
def satisfy_awards_from_own_shares(user):
    answers = {
        "satisfied_from": user.pick(("trust", "trust", "treasury", "new_issue")),
        "reason": "A new trust",
    }
    answers["own_share_cost"] = user.pick(("average", "fifo"))
    changed = user.submit(link("company"), answers, lenient=True)
    if short := [each for _, each in _shortfalls() if each.transaction.day <= TODAY.toordinal()]:
        page = user.open(link("report", "own_shares", **{"from": TODAY, "to": TODAY}))
        assert page.errors() or f"of {short[0].transaction.shares:,} shares on" in page.root.text
    cover_deliveries(user)
    return changed
