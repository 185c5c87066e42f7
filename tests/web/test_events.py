"""The form for each kind of event."""

from datetime import UTC, datetime

import pytest

from esoapp.jobs.running import work_until_idle
from esoapp.models import Change, EventValue, Job
from esoapp.register.store.changes import latest_change
from esoapp.web.book.event_kinds import KINDS
from esoapp.web.common.links import link
from tests.support import enter, report_rows
from tests.web.reading import confirm, errors, fact_id, recorded, send, texts

DAY = {"date": "01/01/2022"}
VALUES = {"fair_value_before": "1", "fair_value_after": "3"}


@pytest.fixture
def plans(db):
    """Each grant is 1,200 units worth 3, over three years: 100 a month."""
    enter(
        company="setting,value\nspreading,months",
        awards="""
            grant,holder,instrument,scheme,grant_date,service_start,vest_date,expiry_date,quantity,fair_value,exercise_price
            OPT,E1,option,unapproved,2021-01-01,,2024-01-01,2025-01-01,1200,3,10
            NEW,E1,option,unapproved,2022-01-01,,2025-01-01,,1200,3,5
            SAYE,E2,option,saye,2021-01-01,,2024-01-01,,1200,3,10
            EMI,E5,option,emi,2021-01-01,,2024-01-01,,1200,0,10
            SIP,E6,share,sip,2021-01-01,,2021-01-01,,1200,0,0
            LTIP,E3,share,unapproved,2021-01-01,,2024-01-01,,1200,3,0
            BONUS,E4,share,unapproved,2022-06-01,2021-01-01,2024-01-01,,1200,3,0
        """,
        conditions="grant,kind\nLTIP,non_market",
    )


def event(client, kind, about, /, **answers):
    return send(client, link("new_event", kind, **about), **answers)


OPT, LTIP = {"grant": "OPT"}, {"grant": "LTIP"}
# The page that it is reached from, the answers, and the change in the whole expense.
EVENTS = {
    "leaver": ({"holder": "E2"}, DAY, "(3,600.00)"),
    "good-leaver": ({"holder": "E2"}, DAY, "(2,400.00)"),
    "saver-stops": ({"holder": "E2"}, DAY, "0.00"),
    "lapse": ({"holder": "E2"}, DAY | {"quantity": "400"}, "(1,200.00)"),
    "sip-withdrawal": ({"holder": "E6"}, DAY | {"quantity": "100", "taxable_amount": "0"}, None),
    "clawback": ({"holder": "E4"}, {"date": "01/02/2024", "quantity": "100"}, None),
    "move": ({"holder": "E1"}, DAY | {"entity": "Example Inc"}, None),
    "exercise": (OPT, {"holder": "E1", "date": "01/02/2024", "quantity": "100", "withheld": "40"}, None),
    "release": ({"holder": "E4"}, {"withheld": "47%"}, None),
    "expected-withholding": (OPT, {"withheld": "47%"}, None),
    "tax-event": ({"holder": "E5"}, DAY | {"event": "disqualifying_event"}, None),
    "outcome": (LTIP, {"date": "01/01/2024", "kind": "non_market", "achieved": "25%"}, "(2,700.00)"),
    "estimate": (LTIP, DAY | {"performance": "50%", "reason": "Trading update"}, "(1,800.00)"),
    "provisional-quantity": ({"holder": "E4"}, {"date": "01/01/2021", "quantity": "600"}, "0.00"),
    "repricing": (OPT, DAY | VALUES | {"exercise_price": "5"}, "2,400.00"),
    "new-dates": (OPT, DAY | {"vest_date": "01/01/2023"}, "0.00"),
    "new-target": (LTIP, DAY | VALUES | {"target": "Earnings of 8p"}, "2,400.00"),
    "new-number": (
        OPT,
        DAY | {"units_ratio": "150%", "fair_value_before": "2", "fair_value_after": "2"},
        "1,200.00",
    ),
    "new-settlement": (
        OPT,
        DAY | {"settlement": "cash", "fair_value_before": "3", "fair_value_after": "3"},
        # Unless they are exercised, the options lapse in 2025, and the liability with them.
        "(3,600.00)",
    ),
    "cancellation": (OPT, DAY | {"payment": "2.5", "fair_value": "2"}, "600.00"),
    "replacement": (OPT, DAY | {"replaced_by": "NEW", "fair_value": "1"}, "(1,200.00)"),
    "split": (OPT, DAY | {"old_shares": "1", "new_shares": "5"}, None),
    "rights-issue": (OPT, DAY | {"old_shares": "10", "new_shares": "12"}, None),
}


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "dividend" not in kind and "exit" not in kind])
def test_each_event_is_offered_previewed_saved_and_put_on_the_timeline(preparer, plans, monkeypatch, kind):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2022, 1, 15, tzinfo=UTC))
    preparer.force_login(preparer.account)
    about, answers, difference = EVENTS[kind]
    assert link("new_event", kind, **about) in preparer.get(link("choose_event", **about)).text
    version = latest_change()
    preview = event(preparer, kind, about, **answers, preview="")
    assert (errors(preview), latest_change()) == ({}, version)
    if difference:
        assert texts(preview.context["effect"])[-1][-1] == difference
    else:
        assert "This changes no expense" in preview.text
    saving = event(preparer, kind, about, **answers)
    # A saver's lapse is more often a cancellation, so it is asked about.
    page = preparer.get((confirm(preparer, saving) if kind == "lapse" else saving).url)
    assert page.request["PATH_INFO"] == link(*about)
    (entry,) = [entry for entry in page.context["entries"] if entry.what != "Granted"]
    assert entry.correction.href.startswith(link("facts", KINDS[kind].table.name))


def test_a_dividend_is_previewed_and_saved(preparer, db):
    enter(
        awards="grant,holder,instrument,settlement,grant_date,vest_date,quantity,fair_value,dividend_equivalents\n"
        "PHANTOM,E1,share,cash,2021-01-01,2024-01-01,1000,10,yes",
        prices="date,close\n2022-01-01,10",
    )
    preview = event(preparer, "dividend", {}, **DAY, amount="0.5", preview="")
    assert (texts(preview.context["effect"])[-1][-1], recorded("dividends", "amount")) == ("500.00", [])
    event(preparer, "dividend", {}, **DAY, amount="0.5")
    assert recorded("dividends", "date", "amount") == [("2022-01-01", "0.5")]


def test_dividend_shares_can_be_stated_for_options_that_earn_them(preparer, db):
    enter(
        awards="grant,holder,grant_date,vest_date,quantity,fair_value,dividend_equivalents\n"
        "OPT,E1,2021-01-01,2024-01-01,1000,10,yes"
    )
    assert (
        link("new_event", "option-dividend-shares", **OPT) in preparer.get(link("choose_event", **OPT)).text
    )
    event(preparer, "option-dividend-shares", OPT, dividend_shares="5%")
    assert recorded("releases", "grant", "dividend_shares") == [("OPT", "5%")]


def test_only_events_that_can_happen_are_offered(preparer, plans):
    def offered(**about):
        groups = preparer.get(link("choose_event", **about)).context["groups"]
        return {kind.name for kinds in groups.values() for kind, _ in kinds}

    # No grant waits for an exit.
    assert offered() == set(KINDS) - {"expected-exit"}
    assert set(KINDS) - offered(grant="LTIP") == {
        "sip-withdrawal",
        "saver-stops",
        "exercise",
        "provisional-quantity",
        "repricing",
        "expected-withholding",
        "option-dividend-shares",
        "tax-event",
        "expected-exit",
        "exit",
    }
    assert offered(holder="E2") & {"saver-stops", "release", "split"} == {"saver-stops"}
    assert offered(table="leavers") == {"leaver", "good-leaver"}
    assert preparer.get(link("choose_event", holder="E9")).status_code == 404


def test_a_leaver_entered_from_one_grant_leaves_them_all(preparer, plans):
    event(preparer, "leaver", OPT, holder="E1", date="30/06/2022")
    assert recorded("leavers", "holder", "grant", "treatment") == [("E1", "", "forfeit")]


@pytest.mark.parametrize(
    ("kind", "answers", "field", "words"),
    [
        ("exercise", {"holder": "E1", "date": "01/02/2023", "quantity": "1"}, "date", "until 1 Jan 2024"),
        ("exercise", {"holder": "E1", "date": "01/02/2024", "quantity": "1201"}, "quantity", "only 1200"),
        ("exercise", {"holder": "E2", "date": "01/02/2024", "quantity": "1"}, "holder", "no such award"),
        ("repricing", {"date": "01/02/2025", "exercise_price": "5"}, "date", "had lapsed"),
        ("repricing", DAY, "exercise_price", "needed"),
        ("new-dates", DAY, "vest_date", "hanges nothing"),
        ("cancellation", {"date": "01/01/2020"}, "date", "was granted"),
        ("replacement", DAY | {"replaced_by": "OPT"}, "replaced_by", "cannot replace itself"),
        ("outcome", DAY | {"kind": "market", "achieved": "50%"}, "kind", "no market condition"),
    ],
)
def test_an_impossible_event_is_refused_beside_its_field(preparer, plans, kind, answers, field, words):
    version = latest_change()
    (message,) = errors(event(preparer, kind, OPT, grant="OPT", **answers))[field]
    assert words in message
    assert latest_change() == version


def test_a_preview_values_a_repricing_as_the_worker_then_does(preparer, plans):
    repricing = {"date": "01/01/2022", "exercise_price": "40"}
    enter(
        awards="grant,holder,grant_date,vest_date,expiry_date,quantity,fair_value,exercise_price\n"
        "HULL,E5,2021-01-01,2022-02-01,2023-01-01,1000,1,1000"
    )
    unknown = event(preparer, "repricing", {"grant": "HULL"}, **repricing, preview="").context["unknown"]
    assert link("facts", "prices") in {fix_link.href for fix_link in unknown}

    # Hull's example: 42, 40, six months, 10% and 20% give 4.76. At 1,000 the option was worth nothing.
    enter(
        prices="date,close\n2022-01-01,42",
        assumptions="date,volatility,rate,dividend_yield,expected_term\n2022-01-01,20%,10%,0%,0.5",
    )
    preview = event(preparer, "repricing", {"grant": "HULL"}, **repricing, preview="")
    assert texts(preview.context["event_values"])[0][-1].startswith("4.7594")
    assert texts(preview.context["effect"])[-1][-1] == "4,759.42"
    assert not EventValue.objects.exists()

    saved = event(preparer, "repricing", {"grant": "HULL"}, **repricing)
    assert saved.url == link("grant", grant="HULL", job=Job.objects.get().pk)
    work_until_idle()
    preparer.post(link("new_event", "repricing", grant="HULL"), saved.answers, follow=True)
    assert (Job.objects.count(), len(recorded("modifications", "date"))) == (1, 1)
    (whole,) = report_rows("expense", "2021-01-01", "2022-12-31", only=(("grant", "HULL"),))
    assert whole["expense"] == "5759.42"


def test_a_holders_units_today_are_counted_in_todays_shares(auditor, plans):
    enter(
        exercises="date,grant,holder,quantity,share_price\n2024-02-01,OPT,E1,200,12",
        splits="date,old_shares,new_shares\n2024-06-01,1,2",
    )
    assert texts(auditor.get(link("standing", holder="E1")).context["grid"]) == [
        ["NEW", "0", "0", "0", "0", "2,400", "2,400"],
        ["OPT", "0", "2,000", "400", "0", "0", "0"],
    ]
    assert auditor.get(link("standing", holder="E9")).status_code == 404


def test_a_lapse_keeps_its_own_reason_apart_from_the_audit_trails(preparer, plans):
    assert link("new_event", "cancellation", **OPT) in preparer.get(link("new_event", "lapse", **OPT)).text
    malus = {"holder": "E1", **DAY, "quantity": "100", "own_reason": "Malus", "reason": "Minute 4"}
    event(preparer, "lapse", OPT, **malus)
    confirm(preparer, event(preparer, "lapse", OPT, **malus))
    assert recorded("lapses", "quantity", "reason") == [("100", "Malus")] * 2
    assert Change.objects.latest("id").reason == "Minute 4"

    second = fact_id("lapses", recorded=latest_change())
    send(preparer, link("correct_fact", "lapses", second), quantity="300", reason="Mistyped")
    assert recorded("lapses", "quantity", "reason") == [("100", "Malus"), ("300", "Malus")]
    assert Change.objects.latest("id").reason == "Mistyped"
    (message,) = errors(event(preparer, "lapse", OPT, holder="E1", **DAY, quantity="801"))["quantity"]
    assert "only 800 were outstanding" in message


def test_a_preview_reverses_a_cash_award_that_will_lapse_as_the_report_does(preparer, db, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2024, 3, 15, tzinfo=UTC))
    preparer.force_login(preparer.account)
    enter(
        awards="grant,holder,settlement,grant_date,vest_date,quantity,fair_value\n"
        "SAR,E1,cash,2021-01-01,2023-12-31,1000,9"
    )
    leaves = {"date": "15/03/2024", "exercise_by": "15/06/2024"}
    preview = event(preparer, "leaver", {"holder": "E1"}, **leaves, preview="")
    assert ["The rest of this year", "0.00", "(9,000.00)", "(9,000.00)"] in texts(preview.context["effect"])
    assert "no exercise is assumed" in preview.text

    event(preparer, "leaver", {"holder": "E1"}, **leaves)
    assert report_rows("expense", "2024-04-01", "2024-12-31")[0]["expense"] == "-9000.00"
