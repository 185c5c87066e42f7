"""The `clawbacks` table."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import Checks, Effects, Loading
from esoapp.register.tables.common import GRANT, HOLDER, QUANTITY, dated


def _check_clawback(row: Row) -> Iterator[tuple[str, str]]:
    if not row["quantity"] and not row["amount"]:
        yield (
            "quantity",
            Message("nothing_recovered", "or an amount of cash is needed, to say what was recovered"),
        )
    if row["amount"] and row["amount"] * 100 % 1:
        yield "amount", Message("part_of_a_penny", "is a total, so it can have only two decimal places")


CLAWBACKS = Table(
    "clawbacks",
    "Clawbacks",
    "clawback",
    "Shares or cash recovered from a holder after a release or an exercise. No expense is reversed.",
    (
        dated("Date"),
        GRANT,
        HOLDER,
        replace(QUANTITY, label="Shares recovered", required=False, help="In shares of that day."),
        Column("amount", Kind.AMOUNT, "Cash recovered", "In total.", min_value=0),
        Column("reason", Kind.TEXT, "Reason for the clawback", "Such as a misstatement of results."),
    ),
    models.Clawback,
    key=("date", "grant", "holder"),
    check=_check_clawback,
    shown_with=("clawbacks",),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={},
    ),
)
