"""Changes wait for a second person, and nothing goes round the queue."""

import io
from datetime import date
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.core.management import call_command

from esoapp.approval.decisions import approve, reject, withdraw
from esoapp.approval.queueing import execute_or_queue
from esoapp.backups.restoring import RestoreBackup
from esoapp.backups.saving import back_up
from esoapp.closing.closes import close
from esoapp.exports.pack import write_pack
from esoapp.jobs.running import work_until_idle
from esoapp.models import Change, ChangeRequest, Job, Leaver, Valuation
from esoapp.problems import Refused
from esoapp.register.commands.corrections import CorrectGrant
from esoapp.register.commands.execution import execute
from esoapp.register.commands.records import SaveSettings, UndoChange
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company
from esoapp.register.writing.company_settings import settings_version
from esoapp.uploads.jobs import MAX_INLINE_BYTES
from esoapp.valuation.runs.requests import request_valuation
from esoapp.web.common.links import link
from tests.access.test_entity_limits import limited
from tests.approval.books import GRANT, adding, browsing, by, closed_book, estimate, leaver, upload
from tests.support import NOW, author, csv_rows, enter, report_rows

YEAR_END = date(2022, 12, 31)
ESTIMATE = f"date,grant,performance\n2022-09-30,{GRANT},10%"


@pytest.fixture
def book(db):
    closed_book(approval="yes")


def ask(command, client, token=None, **options):
    return ChangeRequest.objects.get(
        pk=execute_or_queue(command, by(client, "Why", token), **options).request
    )


def accept(request, client):
    return approve(request.pk, by(client), request.fingerprint)


def expense():
    return Decimal(report_rows("expense", "2022-01-01", YEAR_END)[0]["expense"])


def refusal_of(work, *arguments):
    with pytest.raises(Refused) as refusal:
        work(*arguments)
    return refusal.value.problems[0].code


def test_it_is_off_and_out_of_sight_until_an_administrator_switches_it(administrator, approver):
    closed_book()
    assert link("requests") not in approver.get(link("home")).content.decode()

    def switch(to, client):
        return execute_or_queue(SaveSettings({"approval": to}, settings_version()), by(client, "Policy"))

    assert refusal_of(switch, "yes", approver) == "administrator_only"
    assert switch("yes", administrator).change
    assert link("requests") in approver.get(link("home")).content.decode()
    assert refusal_of(switch, "no", approver) == "administrator_only"
    # Or an administrator could switch it off, make a change and switch it on again.
    request = ChangeRequest.objects.get(pk=switch("no", administrator).request)
    assert company().policies.approval
    accept(request, approver)
    assert not company().policies.approval


def test_a_change_waits_and_is_then_recorded_under_its_authors_name(book, preparer, approver):
    before, request = latest_change(), ask(estimate(10), preparer, "form")
    assert (latest_change(), expense()) == (before, 4800)
    # 18,000 in all, from 80% to 10%.
    assert (request.effect, request.first_day) == (-12_600_00, date(2022, 9, 30))
    assert ask(estimate(10), preparer, "form") == request
    change = Change.objects.get(pk=accept(request, approver).change)
    assert (change.author, change.reason, expense()) == (preparer.account.email, "Why", -3600)
    assert report_rows("changes", "2022-01-01", YEAR_END)[-1]["approved_by"] == approver.account.email
    assert refusal_of(accept, request, approver) == "already_decided"
    assert "Approved by" in preparer.get(link("change", change.pk)).text
    assert not execute_or_queue(estimate(10), by(preparer, "Why", "form")).changed


def test_who_may_decide(book, preparer, approver, administrator):
    request = ask(estimate(10), approver)
    assert refusal_of(accept, request, approver) == "own_request"
    assert refusal_of(accept, request, preparer) == "approver_only"
    assert refusal_of(approve, request.pk, author(), request.fingerprint) == "approver_only"
    assert refusal_of(withdraw, request.pk, by(administrator)) == "not_own_request"
    assert refusal_of(reject, request.pk, by(administrator)) == "reason_required"
    withdraw(request.pk, by(approver))
    assert refusal_of(accept, request, administrator) == "already_decided"
    assert expense() == 4800


def test_a_request_from_someone_who_has_since_been_disabled_is_not_carried_out(book, preparer, approver):
    request = ask(leaver(), preparer)
    type(preparer.account).objects.filter(pk=preparer.account.pk).update(is_active=False)
    assert refusal_of(accept, request, approver) == "request_refused"


def test_together_each_is_approved_only_for_the_effect_that_was_shown(book, preparer, approver):
    commands = (leaver(), adding("prices", date=YEAR_END, close=Decimal(6)), estimate(10), leaver())
    first, price, cut, twice = (ask(command, preparer) for command in commands)
    browser = browsing(approver)
    chosen = [f"{each.pk} {each.fingerprint}" for each in (cut, twice, price, first)]
    page = approver.post(link("requests"), {"chosen": chosen, "approve": ""}, follow=True).content.decode()
    assert f"Approved requests {first.pk}, {price.pk}." in page
    assert f"Request {cut.pk} was not approved" in page
    assert f"Request {twice.pk} can no longer be carried out" in page
    assert (Leaver.objects.count(), expense()) == (1, 0)
    # Only E1's 9,000 is left to cut.
    assert [row[-1] for row in browser.open(link("requests")).table("Waiting requests")[1:]] == [
        "(6,300.00)",
        "Not known",
    ]
    assert "approve" not in browser.open(link("request", twice.pk)).form().buttons
    form = browser.open(link("request", cut.pk)).form()
    browser.press(form, "approve")
    assert not browser.press(form, "approve").errors()
    assert expense() == 600 - 4800


def test_a_close_is_refused_only_while_something_in_its_period_waits(book, preparer, approver):
    ask(leaver(day=date(2023, 1, 1)), preparer)
    requests = [ask(estimate(10, YEAR_END), preparer), ask(CorrectGrant(GRANT, {"plan": "LTIP"}), preparer)]
    browser = browsing(approver)
    assert "3 changes are waiting for approval" in browser.open(link("home")).root.text
    for request in requests:
        assert refusal_of(close, YEAR_END, author()) == "requests_waiting"
        page = browser.open(link("close", date=YEAR_END))
        assert "waiting for approval" in page.errors()[0]
        assert not page.form("as_of").buttons
        reject(request.pk, by(approver, "No evidence"))
    assert close(YEAR_END, author())


def test_nothing_goes_round_the_queue(book, preparer, approver, administrator, tmp_path):
    before, browser, said = latest_change(), browsing(preparer), io.StringIO()
    assert refusal_of(execute, leaver(), by(preparer)) == "approval_required"
    restore = RestoreBackup(tmp_path / "backup.zip", True, tmp_path)
    assert refusal_of(execute, restore, by(administrator)) == "restore_needs_approval"
    for name, text in (("estimates.csv", ESTIMATE), ("company.csv", "setting,value\napproval,no")):
        (tmp_path / name).write_text(text)
        call_command("import", str(tmp_path / name), "--update", stdout=said, stderr=io.StringIO())
    call_command("imports", "--undo", before, "--reason", "Off again", stdout=said)
    assert said.getvalue().count("Sent for approval") == 3
    page = browser.press(upload(browser, ESTIMATE).fill({"reason": "Why"}), "import")
    assert "Sent for approval" in page.root.text
    assert "Imported estimates.csv" not in page.root.text

    # A file of this size is checked and imported by jobs.
    upload(browser, "date,holder\n2022-06-30,E2" + "\n" * MAX_INLINE_BYTES, "leavers.csv")
    work_until_idle()
    browser.press(
        browser.open(link("import_review", Job.objects.get().arguments["upload"])).form("revision"), "import"
    )
    work_until_idle()
    assert latest_change() == before
    call_command("requests", stdout=(listed := io.StringIO()))
    assert len(listed.getvalue().splitlines()) == 5
    accept(ChangeRequest.objects.latest("id"), approver)
    assert Leaver.objects.get().recorded.source == "leavers.csv"
    assert ask(UndoChange(latest_change()), preparer).summary.startswith("Undid change")


def test_valuing_again_waits_but_a_missing_value_and_an_approved_correction_do_not(preparer, approver):
    closed_book()
    enter(
        awards="grant,holder,instrument,grant_date,vest_date,quantity\nV,E1,share,2022-01-01,2023-01-01,100",
        assumptions="date,volatility,rate,dividend_yield\n2021-01-01,30%,4%,0%",
        prices="date,close\n2021-12-30,5\n2022-02-01,8",
        company="setting,value\napproval,yes",
    )

    def value(**options):
        request_valuation(by(preparer), **options)
        work_until_idle()
        return Valuation.objects.current().get(origin="engine").fair_value

    assert value() == 5
    accept(ask(adding("prices", date=date(2022, 1, 1), close=Decimal(6)), preparer), approver)
    assert value(again=True) == 5
    assert value(again=True) == 5
    repeat, request = ChangeRequest.objects.order_by("-id")[:2]
    assert (request.effect, "5 to 6" in request.summary) == (100_00, True)
    accept(request, approver)
    assert refusal_of(accept, repeat, approver) == "request_refused"
    assert value() == 6
    accept(
        ask(CorrectGrant("V", {"grant_date": date(2022, 2, 1)}, False), preparer, value_again=["V"]), approver
    )
    assert value() == 8


@pytest.mark.django_db(transaction=True)
def test_requests_are_in_backups_and_the_audit_pack(book, preparer, approver, tmp_path):
    reject(ask(estimate(10), preparer).pk, by(approver, "=No evidence"))
    waiting = ask(leaver(), preparer)
    back_up(tmp_path / "backup.zip", NOW)
    withdraw(waiting.pk, by(preparer))
    execute(RestoreBackup(tmp_path / "backup.zip", True, tmp_path), author())
    accept(waiting, approver)
    close(YEAR_END, author())
    write_pack(file := io.BytesIO(), date(2022, 1, 1), YEAR_END)
    with ZipFile(file) as pack:
        files = {name.rpartition("/")[2]: name for name in pack.namelist()}
        requests, signed = (
            csv_rows(pack.read(files[name]).decode())
            for name in ("approval_requests.csv", "signed_changes.csv")
        )
    assert [(row["state"], row["comment"], row["effect"]) for row in requests] == [
        ("rejected", "'=No evidence", "-12600.00"),
        ("approved", "", "-7200.00"),
    ]
    assert (signed[-1]["change"], signed[-1]["effect"]) == (requests[1]["change"], "-4800.00")


def test_someone_limited_to_an_entity_sees_only_their_own_requests(book, preparer, approver):
    ask(estimate(10), preparer)
    north = limited("preparer", "North")
    assert refusal_of(ask, leaver("E2"), north)
    mine = ask(leaver("E1"), north)
    page = browsing(north).open(link("home")).root.text
    assert ("Leaver for E1" in page, "10%" in page, "7,200" in page) == (True, False, False)
    reject(mine.pk, by(approver, "They are staying"))
    assert "They are staying" in browsing(north).open(link("home")).root.text
    assert north.get(link("request", mine.pk)).status_code == 403


def test_someone_limited_to_an_entity_can_withdraw_only_their_own_request(book, preparer):
    north = limited("preparer", "North")
    other, mine = ask(estimate(10), preparer), ask(leaver("E1"), north)
    assert link("withdraw_request", mine.pk) in north.get(link("home")).text
    assert north.post(link("withdraw_request", other.pk)).status_code == 404
    assert "Withdrew request" in north.post(link("withdraw_request", mine.pk), follow=True).text
    assert [each.state for each in ChangeRequest.objects.order_by("id")] == ["waiting", "withdrawn"]


def test_a_change_that_is_sent_twice_is_pointed_out(book, preparer, approver):
    first = ask(leaver(), preparer)
    said, again = f"ooks the same as request {first.pk}", execute_or_queue(leaver(), by(preparer))
    assert said in again.summary
    assert approver.get(link("requests")).text.count(said) == 1
    assert "entered twice" in approver.get(link("request", again.request)).text
    assert "entered twice" not in approver.get(link("request", first.pk)).text


def test_the_settings_page_says_what_moved_and_a_request_shows_a_setting_that_is_cleared(administrator):
    closed_book(parent_entity="North")
    browser = browsing(administrator)

    def save(**answers):
        return browser.press(browser.open(link("company")).form().fill(answers | {"reason": "Why"})).root.text

    assert "Saved. Every change needs a second person's approval: no to yes." in save(approval="yes")
    save(name="Sample plc", parent_entity="")
    assert (
        ChangeRequest.objects.get().summary
        == "Company name: Example plc to Sample plc; Parent entity: North to blank"
    )
