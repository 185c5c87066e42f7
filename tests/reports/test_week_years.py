"""Years of 52 or 53 weeks. The dates are read from a printed calendar, and the amounts are worked by hand."""

from datetime import date, timedelta

import pytest

from esoapp.accounting.base.calendar import accounting_month, financial_year, period_before, usual_periods
from esoapp.companies.summaries import read_summary, status_of
from esoapp.models import Tenant
from esoapp.problems import Refused
from esoapp.register.schema.settings import read_year_end
from esoapp.register.store.company import company
from esoapp.web.common.links import link
from tests.closing.books import close_to
from tests.support import enter, report_rows

# 1,098 days, at 1 a day.
AWARDS = "grant,holder,grant_date,vest_date,quantity,fair_value\nG,E1,2022-03-26,2025-03-28,1098,1"


def set_year_end(text):
    enter(company=f'setting,value\nyear_end,"{text}"', update=True)


@pytest.mark.parametrize(
    ("text", "day", "first", "last"),
    [
        ("the last Saturday of March", "2023-03-26", "2023-03-26", "2024-03-30"),
        ("the last Saturday of March", "2023-03-25", "2022-03-27", "2023-03-25"),
        ("Saturday nearest 31 March", "2023-04-01", "2022-04-03", "2023-04-01"),
        ("sat closest to 31 Dec", "2021-01-02", "2019-12-29", "2021-01-02"),
        ("Sunday nearest 1 January", "2019-12-31", "2019-12-30", "2021-01-03"),
        ("last Saturday in February", "2020-02-29", "2019-02-24", "2020-02-29"),
    ],
)
def test_the_year(text, day, first, last):
    assert [*map(str, financial_year(date.fromisoformat(day), read_year_end(text)))] == [first, last]


@pytest.mark.parametrize("pattern", ["", ", 4-4-5", " 454", " (5-4-4)"])
@pytest.mark.parametrize(
    "text", ["last Sunday of December", "Friday nearest 2 January", "Monday nearest 15 Feb"]
)
def test_twelve_months_fill_each_year(text, pattern):
    year_end, day = read_year_end(text + pattern), date(2019, 6, 1)
    for _ in range(8):
        day, last = financial_year(day, year_end)
        assert (last - day).days + 1 in (364, 371)
        for _ in range(12):
            month = accounting_month(day, year_end)
            assert month == (day, month[1]) == accounting_month(month[1], year_end)
            day = month[1] + timedelta(days=1)
        assert day == last + timedelta(days=1)


@pytest.mark.django_db
@pytest.mark.parametrize(
    "text",
    ["31 March, 4-4-5", "last Saturday of March, 4-4-4", "last Caturday of March", "Saturday 30 March"],
)
def test_a_slip_is_refused(text):
    with pytest.raises(Refused, match="weeks"):
        set_year_end(text)


@pytest.mark.django_db
def test_reports_closes_and_the_list_of_companies_follow_the_weeks(administrator):
    set_year_end("the last saturday in march 445")
    enter(awards=AWARDS, prices="date,close\n2021-03-01,2")
    assert company().settings["year_end"] == "Last Saturday of March, 4-4-5"

    def charges(period):
        return [
            float(row["expense"]) for row in report_rows("expense", "2023-03-26", "2024-03-30", period=period)
        ]

    assert charges("month") == [28, 28, 35] * 3 + [28, 28, 42]
    assert charges("quarter") == [91, 91, 91, 98]
    assert charges("year") == [371]
    year_end = company().year_end
    last_month = usual_periods(date(2024, 3, 31), year_end)["Last month"]
    assert last_month == (date(2024, 2, 18), date(2024, 3, 30))
    assert period_before(last_month, year_end) == (date(2024, 1, 21), date(2024, 2, 17))

    close_to("2024-03-30")
    assert "27/04/2024" in administrator.get(link("close")).text
    status = status_of(Tenant(summary=read_summary()), date(2024, 3, 31))
    assert (status.next_year_end, status.unclosed_year) == (date(2025, 3, 29), None)
    note = administrator.get(link("disclosure", **{"from": "2023-03-26", "to": "2024-03-30"})).text
    assert "53 weeks ended 30 March 2024" in note
    assert administrator.get(link("home")).status_code == 200

    set_year_end("31 March")
    dates = {
        (row["period_start"], row["period_end"])
        for row in report_rows("disclosure", "2023-03-26", "2024-03-30")
    }
    assert dates == {("2023-03-26", "2024-03-30"), ("2022-03-27", "2023-03-25")}


@pytest.mark.django_db
def test_current_tax_is_at_the_rate_of_the_53_weeks():
    set_year_end("last Saturday of March")
    enter(
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price\n"
        "G,E1,2021-01-01,2022-01-01,371,1,1",
        exercises="date,grant,holder,quantity,share_price\n2023-03-27,G,E1,371,101",
        prices="date,close\n2023-03-01,101",
    )
    (row,) = report_rows("tax", "2023-03-26", "2024-03-30")
    # A gain of 37,100, with 6 days at 19% and 365 at 25%.
    assert (
        sum(float(row[name]) for name in ("current_tax_in_profit", "current_tax_in_equity"))
        == 6 * 19 + 365 * 25
    )
