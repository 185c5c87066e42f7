"""Writes, on a book with a closed year: their checks, their dry runs, being sent twice, and being put right."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connections
from django.utils import timezone

from esoapp.approval.decisions import approve
from esoapp.models import ApiWrite, Change, ChangeRequest
from esoapp.register.store.changes import Author, latest_change
from esoapp.register.summaries.changes import summary_of
from tests.access_fixtures import make_account
from tests.support import enter
from tests.web.api.support import Program, refusal

LEAVER = {"date": "2022-06-30", "holder": "E2"}
ESTIMATE = {"date": "2022-06-30", "grant": "G1", "expected_to_vest": "50%"}
YIELD = {"date": "2022-06-30", "years": "5", "rate": "4%"}
IN_PENCE = {"date": "2023-01-02", "close": "1000"}


def test_a_late_leaver_is_tried_saved_corrected_and_undone_and_the_closed_year_stands(program):
    before, late = latest_change(), LEAVER | {"date": "2021-06-30"}
    tried = program.add("leavers", late, dry_run=True).json()
    assert (tried["outcome"], tried["change"], latest_change()) == ("saved", None, before)
    assert tried["effect"]["post_close_adjustment"] == "-12000.00"
    assert sum(float(period["difference"]) for period in tried["effect"]["expense"]) == -36000
    assert not ApiWrite.objects.exists()

    assert program.add("leavers", late).json()["added"] == {"leavers": 1}
    assert program.add("leavers", late).json()["outcome"] == "unchanged"
    assert (program.expense(2021), program.expense(2022)) == ("24000.00", "0.00")

    address = f"tables/leavers/{program.read('tables/leavers')['records'][0]['id']}"
    keep = {"values": {"treatment": "pro_rata"}}
    assert refusal(program.send(address, keep, method="PATCH"))[2] == [("reason_required", None, "reason")]
    corrected = program.send(address, keep | {"reason": "Redundancy"}, method="PATCH").json()
    assert program.read("tables/leavers")["records"][0]["values"].items() >= (late | keep["values"]).items()
    assert refusal(program.send(f"{address}/delete", {"reason": "Stale"}))[:2] == (409, "conflict")

    assert program.send(f"changes/{corrected['change']}/undo", {"reason": "Resigned"}).status_code == 200
    [record] = program.read("tables/leavers")["records"]
    assert program.send(f"tables/leavers/{record['id']}/delete", {"reason": "Never left"}).status_code == 200
    assert (program.expense(2021), program.expense(2022)) == ("24000.00", "24000.00")


def test_a_grant_is_added_through_the_awards_table(program):
    award = {
        "grant": "G2",
        "holder": "E3",
        "quantity": 120,
        "grant_date": "2022-01-01",
        "instrument": "share",
    }
    award |= {"vest_date": "2022-12-31", "fair_value": "9.99", "entity": "North"}
    assert program.add("awards", award).json()["added"]["lines"] == 1
    assert program.expense(2022) == "25198.80"


def test_a_key_makes_a_repeatable_event_happen_once(program):
    lapse = {"date": "2022-03-31", "grant": "G1", "holder": "E1", "quantity": 100}
    assert refusal(program.add("lapses", lapse, key=""))[2] == [
        ("idempotency_key_required", None, "Idempotency-Key")
    ]
    assert program.add("lapses", lapse | {"holder": "E9"}, key="k").status_code == 422
    first = program.add("lapses", lapse, key="k")
    # The owner's next token gets the same answer, so replacing a token in the middle of a retry is safe.
    again = Program().add("lapses", dict(reversed(lapse.items())), key="k")
    assert (again.json(), again["Idempotent-Replayed"]) == (first.json(), "true")
    assert refusal(program.add("lapses", lapse | {"quantity": 7}, key="k"))[:2] == (
        409,
        "idempotency_key_reused",
    )
    assert len(program.read("tables/lapses")["records"]) == 1
    assert Program("approver").add("lapses", lapse | {"quantity": 7}, key="k").json()["outcome"] == "saved"


@pytest.mark.django_db(transaction=True)
def test_the_same_key_at_the_same_time_saves_once(program):
    lapse = {"date": "2022-03-31", "grant": "G1", "holder": "E1", "quantity": 100}

    def send(sender):
        try:
            return sender.add("lapses", lapse, key="k").json()["change"]
        finally:
            connections.close_all()

    with ThreadPoolExecutor(2) as threads:
        assert set(threads.map(send, [program, Program()])) == {latest_change()}
    assert len(program.read("tables/lapses")["records"]) == 1


def test_each_slip_is_refused_with_its_place_and_the_sound_rows_are_not_saved(program):
    before, price = latest_change(), {"date": "2022-01-31", "close": "10"}
    slips = [
        ("prices", price, {"close": 10.5}, "not_an_amount", "close"),
        ("prices", price, {"close": "1,050"}, "not_an_amount", "close"),
        ("prices", price, {"close": {"$decimal": "1"}}, "not_an_amount", "close"),
        ("prices", price, {"close": "0.1234567"}, "too_many_places", "close"),
        ("prices", price, {"close": None}, "required", "close"),
        ("prices", price, {"date": "2022-02-30"}, "not_a_date", "date"),
        ("prices", price, {"date": "0022-02-03"}, "date_out_of_range", "date"),
        ("leavers", LEAVER, {"vests_early": "no"}, "not_a_flag", "vests_early"),
        ("leavers", LEAVER, {"treatmnt": "keep"}, "unknown_name", "treatmnt"),
        ("leavers", LEAVER, {"holder": "E\x00"}, "unprintable", "holder"),
        ("leavers", LEAVER, {"holder": "E9"}, "unknown_holder", "holder"),
        ("estimates", ESTIMATE, {"expected_to_vest": "0.5"}, "not_a_proportion", "expected_to_vest"),
        ("estimates", ESTIMATE, {"tranche": True}, "not_whole", "tranche"),
        (
            "assumptions",
            {"date": "2022-01-01", "rate": "1%"},
            {"rate_curve": "1:0.5"},
            "needs_sign",
            "rate_curve",
        ),
    ]
    for table, sound, slip, code, column in slips:
        status, _, problems = refusal(program.add(table, sound, sound | slip, reason="Why"))
        assert (status, problems) == (422, [(code, 2, column)]), slip
    for address in (
        "tables/prices?dryrun=true",
        "tables/prices?dry_run=maybe",
        "tables/prices?dry_run=true&dry_run=false",
    ):
        assert program.send(address, {"rows": [price]}).status_code == 422, address
    assert program.send("tables/prices", {"rows": [price], "dry_run": True}).status_code == 422
    assert program.add("prices", *1001 * [price]).status_code == 422
    assert program.add("prices").status_code == 422
    assert latest_change() == before


def test_a_cell_comes_back_as_it_was_sent(program):
    sent = {"date": "2022-06-30", "grant": "G1", "tranche": 1, "expected_to_vest": "1/3"}
    assert program.add("estimates", sent, reason="Why").status_code == 200
    [record] = program.read("tables/estimates")["records"]
    assert record["values"].items() >= sent.items()
    unchanged = program.send(
        f"tables/estimates/{record['id']}", {"values": record["values"], "reason": "No"}, method="PATCH"
    )
    assert unchanged.json()["outcome"] == "unchanged"


def test_a_likely_slip_must_be_confirmed_by_its_own_key(program):
    [warning] = [
        each for each in program.add("prices", IN_PENCE, dry_run=True).json()["warnings"] if each["key"]
    ]
    for confirm in ([], ["another"]):
        refused = program.add("prices", IN_PENCE, confirm=confirm).json()
        assert (refused["code"], refused["problems"]) == ("unconfirmed_warnings", [warning])
    assert program.add("prices", IN_PENCE, confirm=[warning["key"]]).json()["outcome"] == "saved"


def test_an_estimate_needs_its_reason_in_a_dry_run_too(program):
    for dry_run in (True, False):
        response = program.add("estimates", ESTIMATE, dry_run=dry_run)
        assert refusal(response) == (422, "refused", [("reason_required", None, "reason")])
        assert "--" not in response.text


def test_not_even_an_administrators_token_switches_a_control(program):
    response = Program("administrator", "approve").add(
        "company", {"setting": "approval", "value": "yes"}, reason="x"
    )
    assert refusal(response) == (403, "forbidden", [("administrator_only", None, "approval")])


def test_with_approval_on_a_write_waits_once_and_changes_nothing_until_approved(program):
    enter(company="setting,value\napproval,yes")
    before = latest_change()
    assert program.add("leavers", LEAVER, dry_run=True).json()["outcome"] == "waiting_for_approval"
    assert refusal(program.add("prices", IN_PENCE))[1] == "unconfirmed_warnings"
    assert not ChangeRequest.objects.exists()
    first, again = (program.add("leavers", LEAVER, key="k") for _ in range(2))
    assert (first.status_code, again.status_code, again.json()["request"]) == (
        202,
        202,
        ChangeRequest.objects.get().pk,
    )
    assert program.read(f"requests/{first.json()['request']}")["state"] == "waiting"
    assert latest_change() == before
    assert program.read("close-review", {"date": "2022-12-31"})["blocks"] != []

    waiting = ChangeRequest.objects.get()
    approve(waiting.pk, Author(make_account("approver").email, timezone.now()), waiting.fingerprint)
    decided = program.read(f"requests/{waiting.pk}")
    assert (decided["state"], decided["change"]) == ("approved", latest_change())
    assert program.expense(2022) == "0.00"


def test_a_period_is_closed_only_as_it_was_reviewed_and_is_reopened(program):
    approver = Program("approver", "approve")
    stale = approver.read("close-review", {"date": "2022-12-31"})
    program.add("leavers", LEAVER)
    review = approver.read("close-review", {"date": "2022-12-31"})
    assert (
        review["figures"]["rows"][0].items()
        >= {"figure": "Expense", "this": "0.00", "last": "24000.00"}.items()
    )
    asked = {
        "date": "2022-12-31",
        "as_of": review["as_of"],
        "confirm": [each["key"] for each in review["warnings"]],
    }

    assert [change["effect"] for change in review["changes"]] == ["-24000.00"]
    assert refusal(approver.send("closes", asked))[2] == [("changes_not_signed", None, "changes_reviewed")]
    asked["changes_reviewed"] = True
    assert program.send("closes", asked).status_code == 403
    assert refusal(approver.send("closes", asked | {"as_of": stale["as_of"]}))[:2] == (409, "conflict")
    assert refusal(approver.send("closes", asked | {"confirm": []}))[:2] == (409, "unconfirmed_warnings")
    assert approver.send("closes?dry_run=true", asked).json()["closed_until"] == "2022-12-31"
    assert approver.read("closes")["closed_until"] == "2021-12-31"
    assert [approver.send("closes", asked, key="k").status_code for _ in range(2)] == [200, 200]
    made = approver.read("closes/2022-12-31")
    assert (made["figures"], made["changes"]) == (review["figures"], review["changes"])

    assert (
        refusal(approver.send("closes/2021-12-31/reopen", {"reason": "Why"}))[2][0][0] == "not_latest_close"
    )
    assert refusal(approver.send("closes/2022-12-31/reopen", {"reason": ""}))[2][0][0] == "reason_required"
    assert approver.send("closes/2022-12-31/reopen", {"reason": "Why"}).json()["closed_until"] == "2021-12-31"


@pytest.mark.parametrize(("table", "row"), [("leavers", LEAVER), ("yield_curves", YIELD)])
def test_a_dry_run_has_the_summary_that_the_audit_trail_will_give(program, table, row):
    tried = program.add(table, row, dry_run=True).json()["summary"]
    change = program.add(table, row).json()["change"]
    assert tried.endswith(f"would be: {summary_of(Change.objects.get(pk=change))}.")
    assert "Recorded 1" not in tried
    assert program.add(table, row, dry_run=True).json()["summary"].endswith("Nothing would change.")


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_holder_who_has_lost_leading_zeros_is_refused_with_a_suggestion(program, dry_run):
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG9,0021,2022-01-01,2024-12-31,10,1")
    response = program.add("leavers", LEAVER | {"holder": "21"}, LEAVER | {"holder": "22"}, dry_run=dry_run)
    assert refusal(response)[2] == [("unknown_holder", 1, "holder"), ("unknown_holder", 2, "holder")]
    assert [each["message"] for each in response.json()["problems"]] == [
        "holds no award, but 0021 does",
        "holds no award in the register",
    ]
