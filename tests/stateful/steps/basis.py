"""Changing the accounting standard and the kind of note, and reading a report on the other standard."""

from esoapp.web.common.links import link
from tests.stateful.inputs import TODAY
from tests.stateful.registry import step


@step()
def change_the_accounting_basis(user):
    answers = {
        "basis": user.pick(("frs102", "frs102", "ifrs")),
        "note": user.pick(("full", "small", "subsidiary")),
        "excess_relief": user.pick(("profit", "equity")),
    }
    changed = user.submit(link("company"), answers | {"reason": "A new standard"})
    dates = {"from": TODAY.replace(year=TODAY.year - 3, day=1), "to": TODAY}
    user.open(link("report", user.pick(("tax", "journal")), basis=user.pick(("ifrs", "frs102")), **dates))
    return changed
