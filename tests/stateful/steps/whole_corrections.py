"""Putting a whole grant, award, holder or name right in one step."""

from collections import Counter
from datetime import timedelta

from esoapp.register.store.changes import latest_change
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import COHORTS, HOLDERS, amount
from tests.stateful.registry import step
from tests.stateful.steps.grants import an_award, has_no_savings, make_grant
from tests.stateful.tally import whole

REASON = {"reason": "A slip"}


def _moved(user, place):
    """Entries that take each award's units to the grant and holder that `place` gives, or to none."""
    entries = Counter()
    for kind in ("granted", "exercised"):
        for award, count in user.tally.totals(kind).items():
            entries[kind, *award] -= count
            if there := place(*award):
                entries[kind, *there] += count
    return entries


@step(3)
def correct_a_whole_grant(user):
    if not (terms := an_award(user, has_no_savings)):
        return False
    answers = user.pick(
        (
            {"exercise_price": amount(user)},
            {"fair_value": amount(user)},
            {"grant_date": terms["grant_date"] + timedelta(days=user.pick((-40, -1, 31)))},
            {"vest_months": user.pick((12, 24, 36)), "vest_every": user.pick((6, 12)), "cliff_months": ""},
        )
    )
    return user.submit(link("correct_grant", grant=terms["grant"]), answers | REASON)


@step(3)
def correct_a_whole_award(user):
    if not (line := an_award(user, has_no_savings)):
        return False
    award, grants = (line["grant"], line["holder"]), [row["grant"] for row in records.rows("grants")]
    answers = user.pick(
        (
            {"quantity": user.dice.randint(1, 5000)},
            {"cohort": user.pick(COHORTS)},
            {"holder": user.pick(HOLDERS)},
            {"grant": user.pick(grants)},
            {"grant": f"Own {latest_change()}", "exercise_price": amount(user)},
        )
    )

    def tally(sent):
        now = sent["grant"].strip(), sent["holder"].strip()
        entries = _moved(user, lambda *each: now if each == award else each)
        entries["granted", *now] += whole(sent["quantity"]) - user.tally.totals("granted")[award]
        return entries

    return user.submit(link("correct_award", grant=award[0], holder=award[1]), answers | REASON, tally=tally)


@step(3)
def rename_something(user):
    if not (line := an_award(user)):
        return False
    kind = user.pick([kind for kind in ("grant", "holder", "cohort", "entity") if line[kind]])

    def tally(sent):
        names = {(kind, line[kind]): sent["new_name"].strip()}
        return _moved(user, lambda g, h: (names.get(("grant", g), g), names.get(("holder", h), h)))

    # The other steps go on using the old name, for something else.
    answers = {"new_name": f"Renamed {latest_change()}", "used_in_files": False}
    return user.submit(link("rename", kind=kind, name=line[kind]), answers | REASON, tally=tally)


@step(1)
def merge_two_holders(user):
    if len({row["holder"] for row in records.rows("lines")}) < 2:
        make_grant(user, "unapproved")
    if not (line := an_award(user)):
        return False
    going = line["holder"]
    kept = user.pick([row["holder"] for row in records.rows("lines") if row["holder"] != going])

    def tally(sent):
        return _moved(
            user, lambda grant, holder: (grant, sent["holder"].strip() if holder == going else holder)
        )

    answers = {"holder": kept, "used_in_files": False}
    return kept and user.submit(link("merge_holder", holder=going), answers | REASON, tally=tally)


@step(1)
def delete_a_grant_holder_or_award(user):
    if not (line := an_award(user)):
        return False
    what, columns = user.pick((("grant", ["grant"]), ("holder", ["holder"]), ("award", ["grant", "holder"])))
    named = {column: line[column] for column in columns}

    def stays(grant, holder):
        return None if named.items() <= {"grant": grant, "holder": holder}.items() else (grant, holder)

    return user.submit(link(f"delete_{what}", **named), REASON, tally=lambda sent: _moved(user, stays))
