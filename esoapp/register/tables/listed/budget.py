"""The `planned_grants` and `budgets` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import NO_EFFECTS
from esoapp.register.tables.common import FAIR_VALUE, QUANTITY

MAX_AMOUNT = 10**12
_ENTITY = Column("entity", Kind.TEXT, "Employing entity")
_COST_CENTRE = Column("cost_centre", Kind.TEXT, "Cost centre")


def _check_planned_grant(row: Row) -> Iterator[tuple[str, str]]:
    total, quantity, each = row["total_value"], row["quantity"], row["fair_value"]
    if total is None and None in (quantity, each):
        text = Message("planned_value_needed", "is needed, or else both a quantity and a fair value")
        yield "total_value", text
    elif total is None and quantity * each > MAX_AMOUNT:
        yield "fair_value", Message("planned_value_too_large", "is too large for that quantity")
    elif total is not None and each is not None and (quantity is None or abs(quantity * each - total) >= 1):
        text = Message(
            "planned_value_given_twice", "must equal the quantity times the fair value, or be left blank"
        )
        yield "total_value", text
    if (row["vest_every"] or 0) > row["vest_months"]:
        yield "vest_every", Message("planned_instalment_too_long", "cannot be longer than the vesting period")
    if (row["times_made"] or 0) > (row["times"] or 1):
        yield (
            "times_made",
            Message("made_more_than_planned", "cannot be more than the times that it is planned"),
        )


PLANNED_GRANTS = Table(
    "planned_grants",
    "Planned grants",
    "planned grant",
    "Grants that you expect to make. They are in the forecast, and in no other report.",
    (
        Column("name", Kind.TEXT, "Name", "Such as LTIP.", required=True),
        Column("grant_date", Kind.DATE, "Grant date", "The first, if it is made each year.", required=True),
        Column("vest_months", Kind.WHOLE, "Months to vesting", required=True, min_value=1, max_value=240),
        Column(
            "total_value",
            Kind.AMOUNT,
            "Total value",
            "The cost of one year's grant, after allowing for leavers and performance.",
            min_value=0,
            max_value=MAX_AMOUNT,
        ),
        replace(QUANTITY, required=False, help="With a fair value, instead of the total."),
        FAIR_VALUE,
        Column("times", Kind.WHOLE, "Times", "It is made once a year.", default=1, min_value=1, max_value=30),
        Column(
            "vest_every",
            Kind.WHOLE,
            "Months between instalments",
            "Blank means that it all vests at the end.",
            min_value=1,
            max_value=240,
        ),
        Column("plan", Kind.TEXT, "Plan", "It helps the forecast to recognise the real grant."),
        _ENTITY,
        _COST_CENTRE,
        Column(
            "free_of_nic",
            Kind.FLAG,
            "Bears no employer NIC",
            "As for SAYE or a joint election.",
            default=False,
        ),
        Column(
            "times_made",
            Kind.WHOLE,
            "Times already made",
            "These are left out of the forecast. Blank lets it recognise them among the real grants.",
            min_value=0,
            max_value=30,
        ),
    ),
    models.PlannedGrant,
    key=("name", "entity", "cost_centre"),
    check=_check_planned_grant,
    shown_with=("planned_grants",),
    effects=NO_EFFECTS,
)


def _check_budget_line(row: Row) -> Iterator[tuple[str, str]]:
    if row["period_end"] < row["period_start"]:
        text = Message("ends_before_start", "is before the first day, {start}", start=row["period_start"])
        yield "period_end", text
    if row["charge"] * 100 % 1:
        yield "charge", Message("budget_in_part_pennies", "must be given to the penny")


BUDGETS = Table(
    "budgets",
    "Budgets",
    "budget line",
    "The charge that each budget allows, by month and cost centre. Save one from the forecast, or import it.",
    (
        Column("budget", Kind.TEXT, "Budget", "Its name.", required=True),
        Column("period_start", Kind.DATE, "From", required=True),
        Column("period_end", Kind.DATE, "To", required=True),
        _ENTITY,
        _COST_CENTRE,
        Column("charge", Kind.AMOUNT, "Charge", required=True, min_value=-MAX_AMOUNT, max_value=MAX_AMOUNT),
    ),
    models.BudgetLine,
    key=("budget", "period_end", "entity", "cost_centre"),
    check=_check_budget_line,
    shown_with=("budgets",),
    effects=NO_EFFECTS,
)
