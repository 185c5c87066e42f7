"""Planned grants and saved budgets. Every figure is worked by hand."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from esoapp.problems import Refused
from esoapp.register.corrections.rename import rename
from esoapp.reports.base.definition import Query
from esoapp.reports.catalogue import build_report
from esoapp.web.common.links import link
from tests.closing.books import close_to
from tests.support import author, enter, report_rows
from tests.web.reading import send

pytestmark = pytest.mark.django_db
AWARDS = "grant,holder,plan,cost_centre,instrument,grant_date,vest_date,quantity,fair_value\n"
PLANNED = "name,grant_date,vest_months,total_value,times,plan,cost_centre,times_made\n"
YEAR = {"from": "2022-01-01", "to": "2022-12-31"}


def book(planned="LTIP,2022-01-01,36,36000,2,LTIP,Design,"):
    enter(
        company="setting,value\nspreading,months",
        awards=AWARDS + "G1,E1,LTIP,Sales,share,2021-01-01,2023-12-31,2000,9",
        prices="date,close\n2021-01-01,9",
        **({"planned_grants": PLANNED + planned} if planned else {}),
    )


def years(column, report="forecast", by=(), only=(), **options):
    rows = report_rows(
        report, "2022-01-01", "2024-12-31", period="year", by=by, only=only, options=(*options.items(),)
    )
    return [float(row[column]) for row in rows]


def warned():
    report = build_report("forecast", Query(date(2022, 1, 1), date(2024, 12, 31)))
    return [each.code.removeprefix("planned_grant_") for each in report.warnings if "planned" in each.code]


def test_the_example_in_the_manual():
    page = (Path(__file__).parents[2] / "docs/budget.md").read_text()
    book(None)
    assert "planned" not in report_rows("forecast", "2022-01-01", "2022-12-31")[0]
    enter(planned_grants=re.search(r"```csv\n(.*?)```", page, re.DOTALL)[1])
    for year, *figures in zip(
        range(2022, 2025), *map(years, ("expense", "planned", "with_planned")), strict=True
    ):
        assert f"| {year} | {' | '.join(f'{each:,.0f}' for each in figures)} |" in page
    assert years("planned", "forecast_planned") == [12000] * 5
    assert years("expense", "expense") == [6000, 6000, 0]


def test_groups_filters_and_instalments():
    book(None)
    enter(
        planned_grants="name,grant_date,vest_months,vest_every,quantity,fair_value,cost_centre\n"
        "RSU,2022-01-01,24,12,100,24,Design\nBonus,2023-01-01,12,,10,1,Sales"
    )
    # 1,200 over one year, and 1,200 over two.
    assert years("with_planned", by=("cost_centre",)) == [1800, 6000, 600, 6010, 0]
    assert years("planned", only=(("cost_centre", "Design"),)) == [1800, 600, 0]
    assert years("planned", only=(("grant", "G1"),)) == [0, 0, 0]
    assert sum(years("planned", by=("grant", "tranche", "holder"))) == 2410


def test_a_grant_that_has_been_made_is_counted_once():
    book()
    enter(awards=AWARDS + "Joiner,E2,LTIP,Sales,share,2022-02-01,2025-01-31,10,9")
    enter(awards=AWARDS + "Other,E2,DSBP,Sales,share,2022-01-01,2025-01-31,9000,9")
    assert (years("planned"), warned()) == ([12000, 24000, 24000], ["perhaps_made"])
    enter(awards=AWARDS + "G2,E1,LTIP,Sales,share,2022-03-01,2025-02-28,3500,9")
    assert (years("planned"), warned()) == ([0, 12000, 12000], ["made"])
    for made, planned, said in ((0, [12000, 24000, 24000], ["perhaps_made"]), (1, [0, 12000, 12000], [])):
        enter(planned_grants=PLANNED + f"LTIP,2022-01-01,36,36000,2,LTIP,Design,{made}", update=True)
        assert (years("planned"), warned()) == (planned, said)


def test_a_planned_grant_is_never_charged_to_a_closed_period():
    book()
    close_to("2022-03-31")
    assert (years("planned"), warned()) == ([9000, 24000, 24000], ["overdue"])
    close_to("2022-07-31")
    assert (years("planned"), warned()) == ([0, 12000, 12000], ["abandoned"])


@pytest.mark.parametrize("cells", [",,,", ",10,,", "50,10,9,", "50,,9,", "50,,,48"])
def test_a_planned_grant_with_a_slip_is_refused(cells):
    with pytest.raises(Refused):
        enter(
            planned_grants=f"name,grant_date,vest_months,total_value,quantity,fair_value,vest_every\nA,2022-01-01,36,{cells}"
        )


def test_nic_follows_the_assumptions():
    book()
    enter(nic_rates="effective_from,rate\n2020-01-01,10%")
    close_to("2021-12-31")
    assert years("nic", nic=True) == years("expense", "nic") == [600, 600, 0]
    assert years("planned_nic", nic=True) == [1200, 2400, 2400]
    # 3,600 in all, of which 600 is booked.
    assert years("nic", nic=True, share_price=Decimal(18)) == [1800, 1200, 0]
    enter(estimates="date,annual_leaver_rate\n2022-01-01,10%")
    # 1,800 x 0.81 = 1,458 in all.
    assert years("nic", nic=True, project_leavers=True) == [972 - 600, 486, 0]
    enter(
        entities="entity,country\nParis,FR",
        planned_grants="name,grant_date,vest_months,total_value,entity,free_of_nic\n"
        "RSU,2023-06-01,12,900,Paris,no\nSAYE,2023-06-01,12,900,,yes",
    )
    assert years("planned_nic", nic=True) == [1200, 2400, 2400]


def test_a_budget_is_saved_compared_and_deleted(preparer):
    book()
    assert "Save as a budget" in preparer.get(link("forecast", **YEAR, nic="yes")).text
    assert "remove the forecast" in preparer.get(link("save_budget", **YEAR, plan="LTIP")).text
    assert send(preparer, link("save_budget", **YEAR), budget="2022").status_code == 302
    assert "nother budget has this name" in send(preparer, link("save_budget", **YEAR), budget="2022").text
    enter(awards=AWARDS + "G2,E2,LTIP,Design,share,2022-01-01,2024-12-31,4400,9")
    close_to("2022-01-31")
    enter(budgets="budget,period_start,period_end,charge\nLater,2030-01-01,2030-12-31,5")

    def compared(end="2022-01-31", **asked):
        return [list(row.values())[2:] for row in report_rows("budget", "2022-01-01", end, **asked)]

    assert compared(by=("cost_centre",)) == [
        ["Design", "1000.00", "1100.00", "100.00"],
        ["Sales", "500.00", "500.00", "0.00"],
    ]
    rename("cost_centre", "Design", "Sales", author("Joined"))
    assert compared(only=(("cost_centre", "Sales"),)) == [["1500.00", "1600.00", "100.00"]]
    assert compared("2023-12-31", period="year") == [
        ["18000.00", "19200.00", "1200.00"],
        ["", "19200.00", ""],
    ]
    assert (
        preparer.get(link("report", "budget", **{"from": "2022-01-01", "to": "2023-03-31"})).status_code
        == 200
    )
    with pytest.raises(Refused, match="would divide"):
        compared("2022-01-15")
    with pytest.raises(Refused, match="not a saved budget"):
        compared(options=(("budget", "2202"),))
    assert "1 Jan 2022 to 31 Dec 2022" in preparer.get(link("budgets")).text
    assert send(preparer, link("delete_budget", budget="2022"), reason="Replaced").status_code == 302
    assert compared() == [["", "1600.00", ""]]
