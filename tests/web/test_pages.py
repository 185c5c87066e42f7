"""Grants, holders, reports and the front page."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from esoapp.accounting.base.calendar import YearEnd, financial_year
from esoapp.closing.closes import close
from esoapp.register.store.company import company
from esoapp.reports.base.cache import clear_caches
from esoapp.reports.catalogue import REPORTS
from esoapp.reports.pages.overview import overview
from esoapp.reports.pages.upcoming import upcoming
from esoapp.web.common.charts import waterfall
from esoapp.web.common.links import link
from tests.support import author, csv_rows, enter, report_rows
from tests.web.reading import by_heading, errors, fact_id, recorded, send, texts

YEAR = {"from": "2022-01-01", "to": "2022-12-31"}


def test_set_up_comes_first_and_only_once(preparer):
    assert preparer.get("/").url == link("set_up")
    assert list(errors(send(preparer, link("set_up"), name="Example Ltd", year_end="31 June"))) == [
        "year_end"
    ]
    send(preparer, link("set_up"), name="Example Ltd", year_end="31/3", tax="small")
    assert (company().name, company().year_end[:2]) == ("Example Ltd", (3, 31))
    assert ("2017-04-01", "19%") in recorded("tax_rates", "effective_from", "rate")
    assert "Record a first grant" in preparer.get("/").text


@pytest.mark.parametrize(
    ("answers", "asset"),
    [
        # A gain of 2 on 100 vested options in each entity.
        ({}, "100.00"),
        ({"tax": "small"}, "76.00"),
        ({"profits": "part", "recognised": "40%"}, "40.00"),
        ({"profits": "none"}, "0.00"),
        ({"relief": "some", "overseas": "Example Inc; Example GmbH"}, "50.00"),
        ({"relief": "none"}, "0.00"),
    ],
)
def test_the_tax_position_given_at_set_up_reaches_the_deferred_tax(preparer, answers, asset):
    send(preparer, link("set_up"), name="Example Ltd", **answers)
    enter(
        awards="""
            grant,holder,entity,grant_date,vest_date,quantity,fair_value,exercise_price
            G1,E1,Example Ltd,2024-01-01,2024-06-30,100,3,10
            G1,E2,Example Inc,2024-01-01,2024-06-30,100,3,10
        """,
        prices="date,close\n2024-12-31,12",
    )
    assert report_rows("tax", "2024-01-01", "2024-12-31")[0]["deferred_tax_asset"] == asset


def test_set_up_asks_for_what_an_answer_leaves_open(preparer):
    response = send(preparer, link("set_up"), name="Example Ltd", profits="part", relief="some")
    assert list(errors(response)) == ["recognised", "overseas"]


def test_settings_saved_from_a_stale_page_are_refused(preparer, approver, book):
    opened = send(preparer, link("company"), name="Stale Ltd")
    send(approver, link("company"), name="Fresh Ltd", reason="Renamed")
    assert "since you opened" in preparer.post(link("company"), opened.answers | {"reason": "Renamed"}).text
    assert company().name == "Fresh Ltd"


@pytest.mark.parametrize(
    ("day", "year_end", "first", "last"),
    [
        ("2024-03-31", (3, 31), "2023-04-01", "2024-03-31"),
        ("2024-04-01", (3, 31), "2024-04-01", "2025-03-31"),
        ("2024-02-29", (2, 28), "2023-03-01", "2024-02-29"),
        ("2024-03-01", (2, 29), "2024-03-01", "2025-02-28"),
    ],
)
def test_the_financial_year(day, year_end, first, last):
    assert [str(end) for end in financial_year(date.fromisoformat(day), YearEnd(*year_end))] == [first, last]


def test_the_front_page_bridges_last_year_to_this_and_follows_the_book(book):
    assert overview(date(2022, 6, 15)).bridge == [("Last year", 360_000)]
    enter(
        leavers="date,holder\n2022-03-31,E1",
        awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG2,E2,2022-01-01,2022-07-01,100,6",
    )
    found = overview(date(2022, 6, 15))
    # E1's 1,200 a year stops, and the 1,200 of 2021 is reversed.
    moves = [("New grants", 60_000), ("Earlier grants", -120_000), ("Leavers", -120_000)]
    assert found.bridge == [("Last year", 360_000), *moves]
    assert [charge.pennies for charge in found.charges] == [30_000, 30_000, 60_000, 180_000, 360_000]
    assert [(str(e.day), e.grant, e.units) for e in found.upcoming] == [("2022-07-01", "G2", 100)]


def test_the_front_page_says_what_is_closed_and_what_came_late(auditor, book):
    assert "No period has been closed yet" in auditor.get("/").text
    assert any("share price" in text for text in overview(date(2022, 6, 15)).attention)
    enter(
        prices="date,close\n2022-05-31,12\n2022-06-14,12", estimates="date,annual_leaver_rate\n2022-01-01,0%"
    )
    close(date(2022, 5, 31), author())
    enter(leavers="date,holder\n2022-03-31,E1")
    found = overview(date(2022, 6, 15))
    # E1's 17 closed months at 100 are reversed in June, and May stays as it was closed.
    assert [charge.pennies for charge in found.charges[:2]] == [-150_000, 30_000]
    (attention,) = found.attention
    assert (found.late, "sample account codes" in attention) == (-170_000, True)
    assert "closed to 31 May 2022" in auditor.get("/").text


def test_a_close_made_while_the_front_page_is_worked_is_in_none_of_it(book, monkeypatch):
    enter(prices="date,close\n2022-05-31,12")
    today = date(2022, 6, 15)
    before = overview(today)
    clear_caches()

    def interrupted(*arguments):
        enter(leavers="date,holder\n2022-03-31,E1")
        close(date(2022, 6, 30), author())
        return upcoming(*arguments)

    monkeypatch.setattr("esoapp.reports.pages.overview.upcoming", interrupted)
    assert overview(today) == before


def test_a_waterfall_draws_each_step_from_where_the_last_ended():
    bars = waterfall([("Start", 100), ("Fall", -190)], "End").bars
    # From -90 to 100 is a thousand wide, so nil is at 473.
    assert [(bar.css, bar.x, bar.width) for bar in bars] == [
        ("total", 473, 527),
        ("down", 0, 1000),
        ("total", 0, 473),
    ]


def test_a_figure_leads_to_its_grants_then_its_lines_then_its_working(auditor, book):
    address = link("report", "expense", **YEAR, period="quarter")
    for figure in ("900.00", "900.00", "300.00"):
        grid = auditor.get(address).context["grid"]
        cell = by_heading(grid, grid.rows[0])["Expense"]
        assert cell.text == figure
        address = cell.href
    assert address == link(
        "explanation",
        report="expense",
        **{"from": "2022-01-01", "to": "2022-03-31"},
        grant=book,
        tranche=1,
        holder="E1",
    )
    assert "300.00" in auditor.get(address).text


def test_those_in_no_cohort_can_be_drilled_into(auditor, book):
    grid = auditor.get(link("report", "expense", **YEAR, by="cohort")).context["grid"]
    below = auditor.get(by_heading(grid, grid.rows[0])["Expense"].href).context["grid"]
    assert by_heading(below, below.rows[0])["Expense"].text == "2,400.00"


def test_every_report_is_a_page_and_a_download_in_every_format(auditor, book):
    enter(prices="date,close\n2021-01-01,12\n2022-12-30,12")
    for name in REPORTS:
        page = auditor.get(link("report", name, **YEAR))
        assert "refusals" not in page.context, name
        assert "<b>," not in page.text
        addresses = [address for _, address in page.context["downloads"] if "format=" in address]
        for address in addresses:
            response = auditor.get(address)
            assert response["Content-Disposition"].startswith(f'attachment; filename="{name}')
            assert b"".join(response.streaming_content)
        assert {address.rpartition("=")[2] for address in addresses} >= {"csv", "xlsx", "json"}, name
    download = auditor.get(link("report", "expense", **YEAR, by="grant,holder", format="csv"))
    rows = csv_rows(b"".join(download.streaming_content).decode())
    assert rows == report_rows("expense", *YEAR.values(), by=("grant", "holder"))


def test_a_refusal_links_to_its_cure_and_is_never_sent_as_a_file(auditor, book):
    page = auditor.get(link("report", "tax", **YEAR))
    assert {fix_link.href for fix_link in page.context["refusals"]} == {link("facts", "prices")}
    assert auditor.get(link("report", "tax", **YEAR, format="csv")).status_code == 422
    assert list(errors(auditor.get(link("report", "tax", **YEAR | {"to": "2020-01-01"})))) == ["to"]


def _many(count, grants=3):
    rows = (f"M{n % grants},H{n:05},2021-01-01,2024-01-01,10,3" for n in range(count))
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\n" + "\n".join(rows))


def test_a_long_report_is_paged_with_the_totals_of_every_page(auditor):
    _many(2150)
    rows = texts(auditor.get(link("report", "expense", **YEAR, by="holder", page=22)).context["grid"])
    assert [row[0] for row in (rows[0], rows[-2], rows[-1])] == ["H02100", "H02149", "Total"]
    assert "21,500" in texts(auditor.get(link("report", "vesting", page=2)).context["grid"])[-1]


def test_pages_ask_as_many_queries_of_a_large_book_as_of_a_small_one(auditor):
    pages = [link("grants"), link("grant", grant="M0"), link("holders"), link("holder", holder="H00000")]
    pages += [link("cohorts"), link("facts", "lines"), link("facts", "leavers"), link("standing", grant="M0")]

    def queries():
        with CaptureQueriesContext(connection) as asked:
            assert {auditor.get(page).status_code for page in pages} == {200}
        return len(asked)

    # The first request also writes the session.
    auditor.get(link("company"))
    _many(3)
    enter(leavers="date,holder\n2022-01-01,H00000")
    few = queries()
    _many(300, grants=30)
    enter(leavers="date,holder\n" + "\n".join(f"2022-01-01,H{n:05}" for n in range(100)))
    assert queries() == few


def test_the_totals_of_grants_follow_their_lines(preparer, book):
    def units():
        return texts(preparer.get(link("grants")).context["grid"])[0][-5:-3]

    assert units() == ["2", "3,600"]
    send(
        preparer,
        link("correct_fact", "lines", fact_id("lines", quantity=1200)),
        quantity="100",
        reason="Typed wrongly",
    )
    assert units() == ["2", "2,500"]
    send(preparer, link("withdraw_fact", "lines", fact_id("lines", quantity=100)), reason="Never granted")
    assert units() == ["1", "2,400"]


def test_what_a_large_grant_lacks_follows_its_page(preparer):
    rows = (f"BIG,H{n},2021-01-01,1000,48,1" for n in range(110))
    enter(awards="grant,holder,grant_date,quantity,vest_months,vest_every\n" + "\n".join(rows))
    assert link("grant_needs", grant="BIG") in preparer.get(link("grant", grant="BIG")).text
    assert "there is no share price" in preparer.get(link("grant_needs", grant="BIG")).text


def test_users_text_stays_text(auditor, book):
    for address in ("/", link("grants"), link("grant", grant=book), link("holder", holder="E1")):
        page = auditor.get(address)
        assert page.status_code == 200
        assert book not in page.text
    assert "G/1 &amp; &lt;b&gt;" in page.text
    assert auditor.get(link("grant", grant="G\x00?")).status_code == 404


def test_holders_are_found_by_name_cohort_and_whether_they_have_left(auditor, book):
    enter(leavers="date,holder\n2022-03-31,E1")

    def found(**query):
        return [row[0] for row in texts(auditor.get(link("holders", **query)).context["grid"])]

    assert found(sort="-name") == ["E2", "E1"]
    assert found(q="sample") == found(status="serving") == found(cohort="") == ["E2"]
    assert found(status="left") == found(cohort="Staff") == ["E1"]


@pytest.mark.parametrize("others", [{}, {"name": "Renamed Ltd"}])
def test_the_parent_entity_can_be_cleared(preparer, book, others):
    send(preparer, link("company"), parent_entity="Top plc", reason="A group")
    assert company().settings["parent_entity"] == "Top plc"
    first = send(preparer, link("company"), parent_entity="", reason="No group", **others)
    assert preparer.post(link("company"), first.answers).status_code == 302
    assert not company().settings.get("parent_entity")
    assert company().name == others.get("name", "Example Widgets Ltd")


def test_an_amount_can_be_typed_as_the_pages_write_it(preparer, book):
    send(preparer, "/book/opening_balances/new/", date="31/12/2021", grant=book, cumulative_expense="3,500")
    assert recorded("opening_balances", "cumulative_expense") == [("3500",)]
