"""Planning grants, and saving the forecast as a budget."""

from datetime import date
from decimal import Decimal

from esoapp.problems import Refused
from esoapp.web.common.links import link
from tests.stateful.inputs import TODAY, row_for
from tests.stateful.registry import step
from tests.support import report_rows


@row_for("planned_grants")
def _planned_grant(user, award):
    return {
        "name": f"Planned {user.dice.randint(1, 999)}",
        "grant_date": date(user.dice.randint(2022, 2028), 4, 1),
        "vest_months": 36,
        "total_value": user.dice.randint(1, 90) * 1000,
        "times": user.dice.randint(1, 3),
    }


@row_for("budgets")
def _budget_line(user, award):
    day = date(user.dice.randint(2022, 2028), user.dice.randint(1, 12), 1)
    return {"budget": "Typed", "period_start": day, "period_end": day.replace(day=28), "charge": 500}


@step(0.7)
def save_a_budget(user):
    start, end = date(TODAY.year + 1, 1, 1), date(TODAY.year + 1, 2, 1)
    try:
        (forecast,) = report_rows("forecast", start, end)
    except Refused:
        return False
    name = f"Budget {user.dice.randint(1, 10**6)}"
    if not user.submit(link("save_budget", **{"from": start, "to": end}), {"budget": name}):
        return False
    # It is not there yet if it waits for approval.
    for row in report_rows("budget", start, end) if name in user.open(link("budgets")).root.text else ():
        assert Decimal(row["budget"] or 0) == Decimal(forecast.get("with_planned", forecast["expense"]))
    return True
