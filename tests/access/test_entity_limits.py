"""Users who are limited to North, in a book where everything of South's has "Secret" in its name.

Every unit is worth 10 and vests over 2024 to 2027. M1 moves from North to South after a year, and M2 the other way.
"""

import html
import re
from dataclasses import replace
from datetime import date, timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from esoapp.approval.previews import command_of, preview_request, refresh, requester
from esoapp.closing.closes import close
from esoapp.jobs.handlers import author_of
from esoapp.jobs.running import work_until_idle
from esoapp.jobs.submitting import submit
from esoapp.models import Account, ChangeRequest, Job, Leaver, Line, Move
from esoapp.problems import Refused
from esoapp.register.commands.corrections import Rename
from esoapp.register.commands.execution import execute
from esoapp.register.commands.permissions import limit_to_store, permissions_of
from esoapp.register.commands.records import AddRecords, CorrectRecord, DeleteRecord
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author, AuthorKind, latest_change
from esoapp.register.store.entity_limit import limited_to
from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.reports.catalogue import REPORTS
from esoapp.web.access.rules import rule_of
from esoapp.web.book.event_kinds import KINDS
from tests.access.test_routes import address, routes
from tests.access_fixtures import make_account, signed_in
from tests.commands.test_commands import EXAMPLES
from tests.support import NOW, author, csv_rows, enter

pytestmark = pytest.mark.django_db
AWARDS = "grant,holder,name,entity,cost_centre,cohort,grant_date,vest_date,quantity,fair_value\n"
TERMS = "2024-01-01,2027-12-31"
DATES = "from=2024-01-01&to=2025-12-31"


def soon():
    return f"2024-01-01,{timezone.localdate() + timedelta(days=30)}"


@pytest.fixture
def book(db):
    enter(
        company="setting,value\nname,Sample plc\nparent_entity,Parent\nspreading,months",
        awards=f"""{AWARDS}\
Shared,N1,Nia North,North,Works,Staff,{TERMS},400,10
Shared,N2,Ned North,North,Works,Staff,{TERMS},800,10
Shared,M1,Mo Outward,North,Works,Staff,{TERMS},1600,10
Shared,M2,Max Inward,South,Works,Staff,{TERMS},3200,10
Shared,Secret1,Sam Secret,South,Secret centre,Secret cohort,{TERMS},77000,10
Shared,Secret2,Sue Secret,,Secret centre,Staff,{TERMS},55000,10
Secret grant,M1,Mo Outward,South,Secret centre,Staff,2025-06-01,2027-12-31,33000,10
Secret grant,Secret1,Sam Secret,South,Secret centre,Staff,2025-06-01,2027-12-31,11000,10""",
        moves="date,holder,entity\n2025-01-01,M1,South\n2025-01-01,M2,North\n2025-03-01,Secret1,Secret entity",
        leavers="date,holder,treatment\n2026-03-31,N2,forfeit\n2026-03-31,Secret2,forfeit",
        prices="date,close\n2024-01-01,10\n2024-12-31,12\n2025-12-31,14",
    )
    close(date(2024, 12, 31), author())


def limited(role="preparer", *entities):
    client = signed_in(role, f"{role}.{'.'.join(entities) or 'north'}@example.com".lower())
    client.account.entities = limit_to_store(entities or ["North"])
    client.account.save()
    return client


@pytest.fixture
def north(book):
    return limited()


def text_of(response):
    return response.getvalue().decode(errors="replace")


def every_address():
    """Every route, and each one that admits a limited user with every name and query that could reach South."""
    named = {"facts": FACT_TABLES, "add_fact": FACT_TABLES, "report": REPORTS, "new_event": KINDS}
    queries = {
        "report": [f"{DATES}&by=holder,cost_centre&format=csv"],
        "journal": [f"{DATES}&by=holder", f"{DATES}&by=grant&layout=xero", f"{DATES}&entity=Parent"],
        "forecast": ["by=holder&period=year"],
        "grants": ["", "sort=-units", "q=ecret"],
        "holders": ["", "q=ecret", "status=left", "sort=-units"],
        "search": ["q=ecret", "q=Sam+Secret", "q=N", "q=tax"],
        "grant_figures": [""],
        "suggestions": ["grant=", "holder=", "cohort="],
    }
    subjects = [
        "grant=Shared",
        "grant=Secret+grant",
        "holder=M1",
        "holder=Secret1",
        "holder=Sam+Secret",
        "grant=Secret+grant&holder=M1",
    ]
    queries |= dict.fromkeys(("grant", "holder", "standing", "choose_event"), subjects)
    for expression, route in routes():
        path, rule = address(expression, route), rule_of(route.callback)
        if route.name == "suggestions":
            yield from (f"/suggestions/{query[:-1]}/?{query}" for query in queries[route.name])
        elif route.name in named:
            sample = path.split("/")[2]
            with limited_to(frozenset({"North"})):
                names = sorted(named[route.name], key=lambda name: rule.admits_limited({"name": name}))
                # One stands for all that are refused.
                names = names[:1] + [name for name in names if rule.admits_limited({"name": name})]
            for name in names:
                yield f"{path.replace(sample, name)}?{queries.get(route.name, [''])[0]}"
        elif route.name in ("correct_fact", "withdraw_fact"):
            for name in ("grants", "lines", "holders", "leavers", "moves"):
                for pk in all_records(FACT_TABLES[name]).order_by("-id").values_list("id", flat=True)[:3]:
                    yield f"/book/{name}/{pk}/{'withdraw/' * (route.name == 'withdraw_fact')}"
        elif rule.get and not rule.before_two_factor:
            yield from (f"{path}?{query}" for query in queries.get(route.name, [""]))
    for query in (
        "",
        "by=entity",
        "entity=South",
        "entity=",
        "holder=Secret1",
        "holder=Secre",
        "cohort=Secre",
    ):
        yield f"/reports/expense/?{DATES}&{query}"
    yield from ("/events/leaver/?holder=M1", "/events/lapse/?grant=Shared", "/book/leavers/?q=ecret")


def test_no_route_shows_a_limited_user_anything_of_another_entity(north, administrator):
    """No page may name South's people, and none may change when only South's awards do."""

    def pages():
        for url in ("/", "/grants/", "/holders/", "/units-today/?grant=Shared", f"/reports/expense/?{DATES}"):
            assert administrator.get(url).status_code == 200  # Fills the caches that all users share.
        for url in urls:
            response = north.get(url)
            tokens = r'type="hidden" name="\w+" value="[\w-]{32,}"'
            yield url, (response.status_code, re.sub(tokens, "", text_of(response)))

    enter(awards=f"{AWARDS}Soon,N1,Nia North,North,Works,Staff,{soon()},100,10")
    urls = list(dict.fromkeys(every_address()))
    before = dict(pages())
    for url, (status, text) in before.items():
        assert status < 500, url
        for typed in re.findall(r"Secret[\w+]*", url):
            text = re.sub(typed.replace("+", "( |\\+|%2B)"), "", text)
        assert re.findall(r"Secret.{0,40}|77,?000", text) == [], url
    opened = {url for url, (status, _) in before.items() if status == 200}
    assert {"/?", "/grants/?", "/grant/?grant=Shared", "/holder/?holder=M1", "/book/leavers/?"} <= opened
    assert {
        f"/reports/{name}/?{DATES}&by=holder,cost_centre&format=csv" for name in ("expense", "tax")
    } <= opened

    links = {
        re.sub(r"/\d+/", "/1/", html.unescape(href).partition("?")[0]): html.unescape(href)
        for url in opened
        for href in re.findall(r'(?:href|hx-get)="(/(?!static|help)[^"#]*)', before[url][1])
    }
    assert [href for href in links.values() if north.get(href).status_code in (403, 404)] == []

    enter(
        awards=f"{AWARDS}Shared,Secret3,,South,,Staff,{TERMS},900,10\nSoon,Secret3,,South,,Staff,{soon()},700,10",
        lapses="date,grant,holder,quantity\n2025-06-30,Shared,Secret1,4000",
        leavers="date,holder,treatment\n2025-09-30,Secret1,forfeit",
    )
    urls = [url for url in urls if before[url][0] != 403]
    for url, after in pages():
        assert after == before[url], url


def test_a_route_that_has_not_declared_the_limit_is_refused_whatever_the_role(book):
    client, before = limited("approver"), latest_change()
    for expression, route in routes():
        rule, url = rule_of(route.callback), address(expression, route)
        if rule.get and not rule.honours_entity_limit:
            assert (client.get(url).status_code, client.post(url).status_code) == (403, 403), url
    assert latest_change() == before
    assert "Your access is limited to North" in client.get("/close/").text


def expense(client, query=""):
    found = client.get(f"/reports/expense/?{DATES}&period=year&by=holder&format=csv&{query}")
    return {(row["period_end"][:4], row["holder"]): row["expense"] for row in csv_rows(text_of(found))}


def test_a_holder_who_moves_costs_each_entity_the_service_that_it_had(north, administrator):
    assert expense(north) == expense(administrator, "entity=North")
    assert {key: amount for key, amount in expense(north).items() if amount != "0.00"} == {
        ("2024", "N1"): "1000.00",
        ("2024", "N2"): "2000.00",
        ("2024", "M1"): "4000.00",
        ("2025", "N1"): "1000.00",
        ("2025", "N2"): "2000.00",
        ("2025", "M2"): "8000.00",
    }
    listed = north.get("/holders/").context["page"].rows
    assert {row["holder"]: row["units"] for row in listed} == {"M1": 1600, "M2": 3200, "N1": 400, "N2": 800}


def test_the_parents_journal_is_refused_because_it_covers_every_entity(book):
    response = limited("auditor", "Parent").get(f"/reports/journal/?{DATES}&by=holder&format=csv")
    assert (response.status_code, "needs access to the whole company" in response.text) == (422, True)


@pytest.mark.django_db(transaction=True)
def test_a_jobs_file_is_made_within_the_limit_and_given_only_within_it(north, administrator):
    report = f"/reports/expense/?{DATES}&by=holder&format=csv"
    theirs, whole = (
        client.post(report, {"token": client.account.pk}).url for client in (north, administrator)
    )
    work_until_idle()
    assert text_of(north.get(f"{theirs}file/")) == text_of(north.get(report))
    assert "Secret1" in text_of(administrator.get(f"{whole}file/"))
    south = limited("auditor", "South")
    for client, job in ((north, whole), (south, theirs)):
        assert [client.get(url).status_code for url in (job, f"{job}file/")] == [404, 404]


def test_a_leaver_is_previewed_on_their_entity_saved_and_put_right(north):
    answers = {"date": "2025-12-31", "holder": "M2", "confirm_warnings": "on"}
    preview = north.post("/events/leaver/", answers | {"preview": ""})
    # N1's 4,000, M1's first year of 4,000 and M2's last three of 24,000, which leaving takes away.
    assert [cell.text for cell in preview.context["effect"].totals[1:3]] == ["32,000.00", "8,000.00"]
    assert north.post("/events/leaver/", answers).status_code == 302
    leaver = Leaver.objects.current().get(holder__reference="M2")
    correction = {"date": "2026-01-31", "holder": "M2", "treatment": "forfeit", "reason": "Wrong date"}
    assert north.post(f"/book/leavers/{leaver.pk}/", correction).status_code == 302
    leaver = Leaver.objects.current().get(holder__reference="M2", date="2026-01-31")
    assert north.post(f"/book/leavers/{leaver.pk}/withdraw/", {"reason": "Stayed"}).status_code == 302
    assert not Leaver.objects.current().filter(holder__reference="M2").exists()


def test_a_change_waits_for_approval_and_is_held_to_the_limit_again_then(north):
    enter(company="setting,value\napproval,yes")
    sent = north.post("/events/leaver/", {"date": "2025-12-31", "holder": "N1"}, follow=True)
    assert ("Sent for approval" in sent.text, "Secret" in sent.text) == (True, False)
    first = ChangeRequest.objects.get()
    assert not refresh(first).refusal
    north.account.entities = limit_to_store(["South"])
    north.account.save()
    with pytest.raises(Refused, match="No such award is held in your entities"):
        preview_request(command_of(first), requester(first), timezone.localdate())


def refusal(command, client):
    before = latest_change()
    with pytest.raises(Refused) as raised:
        execute(command, Author(client.account.email, NOW, "Why"))
    assert latest_change() == before
    return [problem.code for problem in raised.value.problems]


def adding(table, day, **row):
    return AddRecords([Rows.of(TABLES[table], [{"date": date.fromisoformat(day), **row}])])


def test_only_their_own_staffs_events_can_be_written(north):
    leavers, moves = TABLES["leavers"], TABLES["moves"]
    own, others = (Leaver.objects.get(holder__reference=holder).pk for holder in ("N2", "Secret2"))
    expected = {
        "outside_entities": [
            *(adding("leavers", "2025-06-30", holder=holder) for holder in ("Secret1", "Secret2", "Nobody")),
            adding("lapses", "2025-07-31", holder="M1", grant="Secret grant"),
            adding("moves", "2025-06-30", holder="Secret1", entity="North"),
            CorrectRecord(leavers, own, {"holder": "Secret1"}),
            CorrectRecord(leavers, others, {"holder": "N1"}),
            DeleteRecord(leavers, others),
        ],
        "shared_with_another_entity": [
            adding("leavers", "2025-06-30", holder="M1"),
            adding("leavers", "2024-06-30", holder="M1", grant="Shared"),
            adding("leavers", "2024-12-31", holder="M2"),
            DeleteRecord(moves, Move.objects.get(holder__reference="M2").pk),
        ],
        "move_outside_entities": [adding("moves", "2025-06-30", holder="N1", entity="South")],
        "whole_company_only": [
            adding("tax_events", "2025-06-30", event="death", grant="Shared"),
            adding("cancellations", "2025-06-30", grant="Shared", holder="N1"),
            adding("prices", "2025-06-30", close=1),
            DeleteRecord(FACT_TABLES["lines"], Line.objects.get(holder__reference="N1").pk),
            Rename("entity", "South", "North"),
        ],
    }
    for code, commands in expected.items():
        assert [refusal(command, north) for command in commands] == [[code]] * len(commands)
    for client, row in (
        (north, {"cost_centre": "Sales"}),
        (limited("preparer", "North", "South"), {"entity": "South"}),
    ):
        with transaction.atomic():
            assert execute(
                adding("moves", "2025-06-30", holder="N1", **row), Author(client.account.email, NOW)
            ).changed
            transaction.set_rollback(True)


def test_a_limited_approver_cannot_close(book):
    assert refusal(EXAMPLES["close_books"](), limited("approver")) == ["whole_company_only"]


def test_a_limit_follows_a_rename_and_not_its_old_name(north):
    south = limited("auditor", "South")
    before, souths = expense(north), expense(south)
    execute(Rename("entity", "North", "Northern", used_in_files=False), author("Renamed"))
    assert expense(north) == before
    execute(Rename("entity", "South", "North", used_in_files=False), author("Renamed"))
    assert permissions_of(north.account).entities == {"Northern"}
    assert (expense(north), expense(south)) == (before, souths)


def test_an_administrator_sets_and_lifts_a_limit(book, administrator):
    person = {"name": "Pat Sample", "email": "pat@example.com", "entities": ["North"]}
    assert "cannot be limited" in administrator.post("/users/new/", person | {"role": "administrator"}).text
    assert (
        "not one of"
        in administrator.post("/users/new/", person | {"role": "auditor", "entities": "Nort"}).text
    )
    assert (
        "limited to North"
        in administrator.post("/users/new/", person | {"role": "auditor"}, follow=True).text
    )
    pat = Account.objects.get(email=person["email"])
    for entities, limit in ((["North", "South"], {"North", "South"}), ([], None)):
        shown = administrator.get(f"/users/{pat.pk}/").context["form"].initial
        administrator.post(f"/users/{pat.pk}/", shown | {"entities": entities})
        pat.refresh_from_db()
        assert permissions_of(pat).entities == limit
    assert "limited to North; South" in administrator.get("/audit/?show=accounts").text


def test_a_company_with_no_entities_is_not_asked_for_any(administrator):
    assert "entities" not in administrator.get("/users/new/").text


def test_only_the_command_line_may_write_without_an_enabled_account(book):
    price, disabled = adding("prices", "2025-06-30", close=13), make_account("administrator")
    Account.objects.update(is_active=False)
    for name in ("nobody@example.com", "root (command line)", disabled.email):
        with pytest.raises(Refused, match="has no enabled account"):
            execute(price, Author(name, NOW))
    assert execute(price, Author("root (command line)", NOW, kind=AuthorKind.COMMAND_LINE)).changed


def test_a_job_keeps_the_kind_of_its_author():
    for kind in AuthorKind:
        assert author_of(submit("drop_exports", {"job": 0}, replace(author(), kind=kind))).kind is kind
    left_waiting = {"ann (command line)": AuthorKind.COMMAND_LINE, "ann@example.com": AuthorKind.ACCOUNT}
    assert {name: author_of(Job(author=name)).kind for name in left_waiting} == left_waiting
