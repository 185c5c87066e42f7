"""The worked examples of own shares in the accounting policies, each calculated by hand, are what the reports give."""

from decimal import Decimal
from pathlib import Path

import pytest

from tests.support import enter, report_rows

PAGE = Path(__file__).parents[2] / "docs" / "accounting-policies.md"
YEARS = "2021-01-01", "2024-12-31"
# By the start of a row of the page: the holder, the cost policy, and whether there is a rights issue.
EXAMPLES = {
    "Trust, average cost": ("trust", "average", False),
    "Trust, first in, first out": ("trust", "fifo", False),
    "Treasury": ("treasury", "fifo", False),
    "Rights issue": ("trust", "average", True),
}


@pytest.mark.django_db
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_printed_figures_are_reported(example):
    held_by, method, rights = EXAMPLES[example]
    enter(
        company=f"setting,value\nsatisfied_from,{held_by}\nown_share_cost,{method}",
        awards="grant,holder,grant_date,vest_date,quantity,exercise_price,fair_value\n"
        "G,E1,2021-01-01,2023-12-31,1000,8,9",
        own_shares=f"date,held_by,quantity,amount\n2021-06-01,{held_by},600,3000\n2022-06-01,{held_by},900,8100",
        exercises=f"date,grant,holder,quantity\n2024-06-03,G,E1,{1250 if rights else 1000}",
        prices="date,close\n2021-01-01,8",
        shares_in_issue="date,quantity\n2021-01-01,20000",
        **({"splits": "date,old_shares,new_shares,kind\n2023-03-01,4,5,rights_issue"} if rights else {}),
    )
    (held,), (all_plans, _) = report_rows("own_shares", *YEARS), report_rows("headroom", *YEARS)
    closing = {row["account_name"]: row["closing"] for row in report_rows("reserves", *YEARS)}
    found = (
        *(held[column] for column in ("released_cost", "closing_shares", "closing_cost")),
        *(closing.get(account, 0) for account in ("Retained earnings", "Share premium")),
        all_plans["headroom"],
    )
    (line,) = (
        line for line in PAGE.read_text(encoding="utf-8").splitlines() if line.startswith(f"| {example} |")
    )
    printed = [Decimal(cell.replace(",", "")) for cell in line.split("|")[3:-1]]
    assert [*map(Decimal, found)] == printed
