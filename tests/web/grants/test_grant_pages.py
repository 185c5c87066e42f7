"""What the list of grants, a grant's page and a holder's page say about today, and the reports' charts."""

from datetime import date

import pytest
from django.utils import timezone

from esoapp.closing.closes import close
from esoapp.naming import numbers_in_ranges
from esoapp.reports.pages.grant_detail import ValuationNeeds
from esoapp.valuation.runs.staleness import StaleValue
from esoapp.web.common.links import link
from esoapp.web.grants.valuing import needs_context
from tests.support import author, enter
from tests.web.reading import texts

pytestmark = pytest.mark.django_db
HEADING = "grant,holder,name,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value\n"


def test_the_list_gives_each_grants_figures_though_one_has_no_value(auditor):
    year = timezone.localdate().year
    terms = f"{year - 1}-01-01,{year + 2}-12-31,"
    enter(
        company="setting,value\nspreading,months",
        awards=f"{HEADING}A,E1,,{terms},1000,1,2\nA,E2,,{terms},600,1,2\nB,E1,,{terms},50,1,",
        leavers=f"date,holder\n{year - 1}-06-30,E2",
        splits=f"date,old_shares,new_shares\n{year - 1}-09-01,1,2",
    )
    cells = auditor.get(link("grant_figures", sort="grant")).context["cells"]
    # A quarter of the 2,000 that E1's units are worth falls in each year.
    assert [cell.text for cell in cells] == ["2,000", "3,200.00", "500.00", "100", "Not valued", "Not known"]
    listed = auditor.get(link("grants", sort="grant")).text
    assert all(f'id="{cell.slot}"' in listed for cell in cells)


def test_the_terms_in_force_follow_repricings_splits_leavers_and_outcomes(auditor):
    terms = "2021-01-01,2022-12-31,2099-12-31"
    enter(
        awards=f"{HEADING}A,E1,Ann Example,{terms},1000,10,2\nA,E2,Ben Sample,{terms},600,10,2\nB,E1,,{terms},80,3,1",
        prices="date,close\n2023-06-30,12",
        conditions="grant,kind\nA,non_market\nB,non_market",
        modifications="date,grant,exercise_price,fair_value_before,fair_value_after\n2022-01-01,A,6,1,2",
        outcomes="date,grant,kind,achieved\n2023-02-01,A,non_market,75%",
    )
    close(date(2023, 6, 30), author())
    enter(
        splits="date,old_shares,new_shares\n2023-09-01,1,4",
        leavers="date,holder,treatment,exercise_by\n2024-01-31,E1,keep,2098-07-31",
    )
    met = "Non-market: 75% on 1 Feb 2023"
    assert texts(auditor.get(link("standing", holder="E1")).context["terms"]) == [
        ["A", "1", "1.50", "31 Jul 2098, as a leaver", met, "3,000"],
        ["B", "1", "0.75", "Known once they vest", "Non-market: awaited", "320"],
    ]
    grant = auditor.get(link("standing", grant="A")).context
    assert texts(grant["terms"]) == [["1", "1.50", "31 Dec 2099", met, "4,800"]]
    assert texts(grant["leavers"]) == [["E1", "Ann Example", "31 Jan 2024", "31 Jul 2098", "3,000"]]


def test_a_long_schedule_is_summarised_with_one_row_for_each_holder(auditor):
    enter(
        awards="grant,holder,grant_date,vest_months,vest_every,cliff_months,quantity,fair_value\n"
        "M,E1,2021-01-15,48,1,12,4800,1\nM,E2,2021-01-15,48,1,12,480,1\nN,E1,2021-01-15,12,,,7,1"
    )
    page = auditor.get(link("grant", grant="M")).context
    assert (
        page["schedule"].text
        == "Of 5,280 units, 1,320 vest on 15 Jan 2022, and then 110 every month until 15 Jan 2025."
    )
    assert [column.text for column in page["schedule"].chart.columns[::18]] == ["1,320", "3,300", "5,280"]
    assert texts(page["lines"]) == [["E1", "", "", "37", "4,800"], ["E2", "", "", "37", "480"]]
    assert (
        auditor.get(link("holder", holder="E2")).context["schedule"].text.startswith("Of 480 units, 120 vest")
    )


def test_a_warning_about_many_tranches_is_said_once():
    stale = [
        StaleValue(n, "G", n, "", ("the rate changed" if n == 5 else "the price changed",))
        for n in range(1, 38)
    ]
    assert needs_context(ValuationNeeds([], 0, stale, False))["stale"] == [
        ("G", "tranches 1 to 4, 6 to 37: the price changed."),
        ("G", "tranche 5: the rate changed."),
    ]
    assert numbers_in_ranges([2, 1, 9]) == "1, 2, 9"


def test_the_expense_and_tax_reports_are_drawn(auditor, book):
    def chart(name, **query):
        return auditor.get(
            link("report", name, **{"from": "2021-01-01", "to": "2022-12-31"} | query)
        ).context["chart"]

    assert [each.text for each in chart("expense", period="year", by="holder").columns.columns] == [
        "3,600.00"
    ] * 2
    bars = chart("expense", by="holder").bars.bars
    assert [(bar.label, bar.pennies) for bar in bars] == [("E2", 480000), ("E1", 240000), ("Total", 720000)]
    enter(prices="date,close\n2021-12-31,13\n2022-12-31,16", tax_rates="effective_from,rate\n2020-01-01,25%")
    # The asset is 25% of 3,600 gains: a third of 3 each, and then two thirds of 6.
    assert [each.text for each in chart("tax", period="year").columns.columns] == ["900.00", "2,700.00"]
