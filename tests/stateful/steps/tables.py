"""Rows of every table, from a file or on the table's plain form, and the company's settings."""

from datetime import timedelta
from functools import partial

from esoapp.register.tables import TABLES
from esoapp.web.book.event_kinds import kinds_of
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import likely_row
from tests.stateful.registry import step
from tests.stateful.steps.events import award_for
from tests.stateful.steps.grants import file_rows
from tests.stateful.tally import units
from tests.stateful.user import as_csv

_SETTINGS = {
    "spreading": ("days", "days_inclusive", "months"),
    "cancellation": ("outstanding", "expected"),
    "shortened_vesting": ("catch_up", "prospective"),
    "dilution_cost": ("closing", "average"),
    "reserve_transfer": (True, False),
    "apprenticeship_levy": (True, False),
    "nominal_value": ("0", "0.01"),
    "parent_entity": ("", "Example UK Ltd"),
    "recharge": ("none", "expense", "gain", "accrued_gain"),
}
# Opening balances are refused once a period is closed, so they have a step of their own.
_PLAIN = [table for name, table in TABLES.items() if name not in ("company", "awards", "opening_balances")]


def import_rows(name, user):
    awards = [award_for(user, name) for _ in range(user.pick((1, 1, 3)))]
    if not all(awards):
        return False
    rows = [likely_row(user, name, award) for award in awards]
    if name != "exercises":
        return user.upload({f"{name}.csv": as_csv(file_rows(user, rows))})
    # A row for a day that has an exercise would be a correction.
    taken = {(row["grant"], row["holder"], row["date"]) for row in records.rows(name)}
    if not (rows := [row for row in rows if (row["grant"], row["holder"], row["date"]) not in taken]):
        return False
    rows = file_rows(user, rows, exact=["date"])
    return user.upload({"exercises.csv": as_csv(rows)}, tally=lambda sent: units("exercised", rows))


def add_row(name, user):
    award = award_for(user, name)
    return award and user.submit(
        link("add_fact", name), likely_row(user, name, award), lenient=name == "holders"
    )


for _table in _PLAIN:
    step(0.4, f"import {_table.name}")(partial(import_rows, _table.name))


@step(4)
def add_a_row(user):
    return add_row(user.pick(table.name for table in _PLAIN if not kinds_of(table)), user)


@step()
def confirm_a_price_in_pence(user):
    """It succeeds only if the page asks before it takes a price a hundred times the last."""
    last = user.pick(records.rows("prices", ticker=None))
    if not last:
        return False
    asked = user.counts["confirmed"]
    answers = {"date": last["date"] + timedelta(days=1), "close": f"{last['close'] * 100:.2f}"}
    return user.submit(link("add_fact", "prices"), answers) and user.counts["confirmed"] > asked


@step()
def change_a_setting(user):
    name = user.pick(_SETTINGS)
    return user.submit(link("company"), {name: user.pick(_SETTINGS[name]), "reason": "A new policy"})
