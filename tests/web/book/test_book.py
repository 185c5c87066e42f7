"""Lists and forms that are made from the tables' descriptions."""

from datetime import UTC, date, datetime

import pytest

from esoapp.closing.closes import close
from esoapp.register.queries.listing import Search, list_facts
from esoapp.register.store.changes import latest_change
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.web.common.links import link
from tests.support import author, enter, report_rows
from tests.web.reading import confirm, errors, fact_id, recorded, send, texts

LEAVER = link("add_fact", "leavers")


def test_every_table_has_a_list_and_every_imported_one_a_form(preparer, book):
    for name, table in FACT_TABLES.items():
        for column in table.columns:
            assert list_facts(table, Search("no such text", sort=f"-{column.name}")).rows == []
        assert preparer.get(link("facts", name)).status_code == 200
        if name in TABLES:
            fields = preparer.get(link("add_fact", name)).context["form"].fields
            assert {field.replace("own_reason", "reason") for field in fields} >= {
                c.name for c in table.columns if not c.shown_with
            }


def test_dates_and_numbers_are_typed_as_people_write_them(preparer, book):
    send(
        preparer, link("add_fact", "estimates"), date="3/4/2022", annual_leaver_rate="7.5%", reason="From HR"
    )
    confirm(preparer, send(preparer, link("add_fact", "prices"), date="3 April 2022", close="£1,234.50"))
    assert recorded("estimates", "date", "annual_leaver_rate") == [("2022-04-03", "7.5%")]
    assert recorded("prices", "date", "close") == [("2022-04-03", "1234.5")]


@pytest.mark.parametrize(
    ("answers", "field"),
    [
        ({"date": "31/02/2022", "holder": "E1"}, "date"),
        ({"date": "30/06/2022", "holder": "E9"}, "holder"),
        ({"date": "30/06/2022", "holder": "E1", "exercise_by": "01/01/2022"}, "exercise_by"),
    ],
)
def test_a_fault_is_beside_its_field_and_what_was_typed_is_kept(preparer, book, answers, field):
    response = send(preparer, LEAVER, **answers)
    assert list(errors(response)) == [field]
    assert all(f'value="{typed}"' in response.text for typed in answers.values())
    assert recorded("leavers", "holder") == []


def test_a_double_click_records_once_but_a_second_form_records_again(preparer, book):
    address = link("add_fact", "exercises")
    exercise = {"date": "01/02/2024", "grant": book, "holder": "E1", "quantity": "100", "share_price": "12"}
    again = preparer.post(address, send(preparer, address, **exercise).answers, follow=True)
    assert recorded("exercises", "quantity") == [("100",)]
    assert "Recorded 1 exercise." in again.text
    assert "Nothing changed" not in again.text
    # The same event on a second form is questioned first.
    confirm(preparer, send(preparer, address, **exercise))
    assert recorded("exercises", "quantity") == [("100",), ("100",)]


def test_a_form_that_is_changed_and_sent_again_is_not_taken_for_a_double_click(preparer, book):
    first = send(preparer, LEAVER, date="30/06/2022", holder="E1")
    preparer.post(LEAVER, first.answers | {"holder": "E2"})
    assert recorded("leavers", "holder") == [("E1",), ("E2",)]


def test_a_preview_shows_the_effect_by_period_and_saves_nothing(preparer, book, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2022, 6, 15, tzinfo=UTC))
    preparer.force_login(preparer.account)
    version = latest_change()
    response = send(preparer, LEAVER, date="15/06/2022", holder="E1", preview="")
    # The grant costs 300 a month, 100 of it for E1, whose 17 months are reversed.
    assert texts(response.context["effect"]) == [
        ["Earlier years", "3,600.00", "3,600.00", "0.00"],
        ["Earlier this year", "1,500.00", "1,500.00", "0.00"],
        ["This month", "300.00", "(1,500.00)", "(1,800.00)"],
        ["The rest of this year", "1,800.00", "1,200.00", "(600.00)"],
        ["Year to 31 Dec 2023", "3,600.00", "2,400.00", "(1,200.00)"],
        ["Total", "10,800.00", "7,200.00", "(3,600.00)"],
    ]
    assert latest_change() == version
    preparer.post(LEAVER, {name: value for name, value in response.answers.items() if name != "preview"})
    assert recorded("leavers", "holder") == [("E1",)]


@pytest.mark.parametrize("grant", [None, "G/1 & <b>"])
def test_a_preview_leaves_closed_periods_alone_and_agrees_with_the_report(preparer, book, monkeypatch, grant):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2022, 6, 15, tzinfo=UTC))
    preparer.force_login(preparer.account)
    enter(prices="date,close\n2022-05-31,12")
    close(date(2022, 5, 31), author())
    # Already late: E1's 17 months at 100 are reversed in June.
    enter(leavers="date,holder\n2022-03-31,E1")
    address, halved = (
        link("add_fact", "estimates"),
        {"date": "01/01/2022", "grant": grant, "reason": "From HR"},
    )
    halved |= {"expected_to_vest": "1/3"} if grant else {"annual_leaver_rate": "100%"}
    # E2's 200 a month falls by a half, or to nothing.
    june, late = ("(3,300.00)", -170_000) if grant else ("(5,100.00)", -340_000)
    response = send(preparer, address, **halved, preview="")
    assert [row[:3] for row in texts(response.context["effect"])[:2]] == [
        ["Closed, to 31 May 2022", "5,100.00", "5,100.00"],
        ["This month", "(1,500.00)", june],
    ]
    assert response.context["late"] == late
    saving = send(preparer, address, **halved)
    if not grant:
        confirm(preparer, saving)
    assert f"({-float(report_rows('expense', '2022-06-01', '2022-06-30')[0]['expense']):,.2f})" == june


def test_a_correction_needs_a_reason_and_a_stale_one_is_refused(preparer, approver, book):
    enter(leavers="date,holder\n2022-06-30,E1")
    address = link("correct_fact", "leavers", fact_id("leavers"))
    unexplained = send(preparer, address, date="31/07/2022")
    assert list(errors(unexplained)) == ["reason"]
    send(approver, address, treatment="keep", reason="Agreed by the board")
    stale = preparer.post(address, unexplained.answers | {"reason": "Wrong month"})
    assert "corrected or deleted by approver@example.com" in stale.text
    assert recorded("leavers", "date", "treatment") == [("2022-06-30", "keep")]


def test_a_correction_that_touches_nothing_changes_nothing_in_any_table(preparer, book):
    enter(estimates="date,annual_leaver_rate\n2021-01-01,1/3", prices="date,close\n2021-01-01,0.123456")
    version = latest_change()
    for name in ("grants", "tranches", "lines", "holders", "award_values", "estimates", "prices", "company"):
        for row in preparer.get(link("facts", name)).context["page"].rows:
            assert send(preparer, link("correct_fact", name, row["id"]), reason="None").status_code == 302, (
                name
            )
            assert latest_change() == version, name


def test_withdrawing_a_grant_leads_to_the_list_and_not_to_its_vanished_page(preparer, book):
    address = link("withdraw_fact", "grants", fact_id("grants"), next=link("grant", grant=book))
    assert send(preparer, address, reason="Entered twice").url == link("grants")
    assert recorded("lines", "holder") == []


@pytest.mark.parametrize("back", ["https://example.com/", "//example.com/", "javascript:void(0)", "/a\nb"])
def test_a_form_returns_only_to_a_page_of_ours(preparer, book, back):
    response = send(preparer, link("add_fact", "leavers", next=back), date="30/06/2022", holder="E1")
    assert response.url == link("facts", "leavers")


def test_a_list_filters_sorts_and_pages(auditor, db):
    days = [f"2022-{month:02}-{day:02}" for month in (1, 2, 3) for day in range(1, 21)]
    enter(prices="date,close\n" + "\n".join(f"{day},{100 + place}" for place, day in enumerate(days)))

    def closes(**query):
        return [row[1] for row in texts(auditor.get(link("facts", "prices", **query)).context["grid"])]

    assert closes()[:2] == ["159.00", "158.00"]
    assert closes(sort="close", page=2) == [f"{close}.00" for close in range(150, 160)]
    assert closes(sort="close", page=99) == closes(sort="close", page=2)
    assert closes(since="20/01/2022", until="01/02/2022") == ["120.00", "119.00"]
    assert closes(q="nothing") == []
    assert len(closes(since="soon", page="x", sort="nonsense")) == 50


def test_a_list_finds_a_holder_by_name(auditor, book):
    enter(leavers="date,holder\n2022-06-30,E1\n2022-06-30,E2")
    assert [row[1] for row in texts(auditor.get(link("facts", "leavers", q="ben")).context["grid"])] == ["E2"]


def test_references_are_suggested_as_they_are_typed(preparer, book):
    response = preparer.get(link("suggestions", "holder", holder="ben"))
    assert response.text.strip() == '<option value="E2">Ben Sample</option>'


@pytest.mark.parametrize(
    ("name", "offered"), [("leavers", True), ("estimates", True), ("prices", True), ("accounts", False)]
)
def test_a_form_offers_a_preview_where_a_row_can_move_the_expense(preparer, name, offered):
    assert ('name="preview"' in preparer.get(f"/book/{name}/new/").text) == offered
