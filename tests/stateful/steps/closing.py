"""Closing periods, reopening them, and taking over from a spreadsheet."""

from dateutil.relativedelta import relativedelta

from esoapp.closing.closes import closed_until
from esoapp.register.store.closes import latest_close
from esoapp.web.common.links import link
from tests.stateful.inputs import FIRST_DAY, TODAY
from tests.stateful.invariants import check_closed_reports, keep_closed_reports
from tests.stateful.registry import step
from tests.stateful.steps.grants import an_award
from tests.stateful.steps.own_shares import cover_deliveries
from tests.stateful.steps.tables import add_row, import_rows
from tests.stateful.steps.valuing import ask_for_values


@step(6)
def close(user):
    last = closed_until() or FIRST_DAY + relativedelta(months=11)
    if last > TODAY or not an_award(user):
        return False
    day = last + relativedelta(months=user.pick((1, 1, 3, 12)), day=user.pick((31, 31, 31, 15)))
    address = link("close", date=day if user.chance(0.1) else min(day, TODAY))
    page = user.open(address)
    if page.errors():
        ask_for_values(user, link("valuing"))
        page = user.open(address)
    if page.errors() and cover_deliveries(user):
        page = user.open(address)
    form, proposed = page.form("as_of"), page.table("Figures")
    if not form or not form.buttons:
        return False
    ticks = dict.fromkeys(list(form.boxes)[user.slips(0.1) :], True)
    if not user.submit(address, ticks, control="as_of"):
        return False
    day = latest_close().date
    assert proposed, "The close page showed no figures"
    assert user.open(link("closed", day.isoformat())).table("Figures") == proposed
    keep_closed_reports(user, day)
    return True


@step(1.5)
def reopen(user):
    if not latest_close() and not close(user):
        return False
    day = latest_close().date
    check_closed_reports(user, everything=True)
    if reopened := user.submit(link("closed", day.isoformat()), {"reason": "A material error"}):
        del user.closed_reports[day]
    return reopened


@step(1.5)
def enter_opening_balances(user):
    while user.careful and latest_close() and reopen(user):
        pass
    return user.pick((import_rows, add_row))("opening_balances", user)
