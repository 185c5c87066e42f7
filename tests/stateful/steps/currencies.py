"""Entering exchange rates, and reading reports in dollars."""

from datetime import timedelta
from decimal import Decimal

from esoapp.closing.closes import closed_until
from esoapp.models import ExchangeRate
from esoapp.problems import Refused
from esoapp.register.store.closes import latest_close
from esoapp.web.common.links import link
from tests.stateful.inputs import FIRST_DAY, TODAY, amount, day_between
from tests.stateful.registry import step
from tests.support import report_rows

_DAY = timedelta(days=1)


def _in_dollars(name, start, end):
    try:
        return report_rows(name, start, end, options=(("currency", "USD"),))
    except Refused:
        return None


def _fixed_days():
    """The last days of the latest close, if it had a dollar rate from before any of them."""
    if close := latest_close():
        known = ExchangeRate.objects.known_at(close.recorded_id)
        if known.filter(currency="USD", kind="spot", date__lte=FIRST_DAY).exists():
            return close.date - 20 * _DAY, close.date
    return None


@step(0.7)
def report_in_dollars(user):
    fixed = _fixed_days()
    closed = fixed and _in_dollars("expense", *fixed)
    started = ExchangeRate.objects.current().filter(currency="USD", date=FIRST_DAY).exists()
    day = day_between(user, FIRST_DAY + _DAY, TODAY) if started else FIRST_DAY
    kind = user.pick(("spot", "average")) if started else "spot"
    answers = {"date": day, "currency": "usd", "rate": amount(user, 1.2, 1.4), "kind": kind}
    saved = user.submit(link("add_fact", "exchange_rates"), answers)
    if closed and fixed == _fixed_days():
        assert _in_dollars("expense", *fixed) == closed, "An exchange rate moved a closed month"

    middle = closed_until() or day
    start, end = middle - 10 * _DAY, middle + 10 * _DAY
    whole, *parts = (
        _in_dollars("expense", *each) for each in ((start, end), (start, middle), (middle + _DAY, end))
    )
    for name in ("expense", "exchange") if whole and all(parts) else ():
        assert Decimal(whole[0][name]) == sum(Decimal(part[0][name]) for part in parts)
    name = user.pick(("journal", "tax", "nic", "forecast", "translation_working"))
    user.open(link("report", name, **{"from": start, "to": end, "currency": "USD"}))
    return saved
