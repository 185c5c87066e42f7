"""Nothing crosses between companies: not by any route, and not by any thread, cache or worker."""

import re
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import cache
from itertools import product
from threading import Barrier, Event

import pytest
from django.apps import apps
from django.db import connections
from django.db.backends.signals import connection_created
from django.test import Client

from esoapp.closing.closes import close
from esoapp.database.connections import visiting
from esoapp.database.context import FIRST_BOOK, serves_installation, use_book
from esoapp.database.schema import schema_version
from esoapp.evidence.attachments import AttachFiles
from esoapp.jobs.rounds import QUIET_BATCH_SIZE, Rounds
from esoapp.jobs.running import work_until_idle
from esoapp.jobs.submitting import wait_for
from esoapp.jobs.worker import embedded_worker
from esoapp.models import Attachment, Job, Line, Tenant
from esoapp.register.cache import array_cache
from esoapp.register.cache.list_totals import granted
from esoapp.register.cache.membership import membership_of
from esoapp.register.commands.execution import execute
from esoapp.register.loading.memory_guard import MAX_LARGE_BOOKS, large_book_turn
from esoapp.register.store.changes import latest_change
from esoapp.web.access.addresses import is_installation_path
from esoapp.web.access.rules import rule_of
from tests.access.test_routes import address, routes
from tests.companies.support import EXPENSE, member
from tests.support import author, csv_rows, enter

pytestmark = pytest.mark.django_db


@cache
def every_request():
    found = [(rule_of(route.callback), address(expression, route)) for expression, route in routes()]
    return [
        (rule, method, path)
        for (rule, path), method in product(found, ("GET", "POST"))
        if not is_installation_path(path)
    ]


def versions(*books):
    return [use_book(book)(latest_change)() for book in books]


def body(response):
    return response.getvalue().decode(errors="replace").lower()


def test_no_table_of_a_company_refers_to_one_of_the_installation():
    """Such a key would work in the first company, whose database has the accounts, and in no other."""
    crossing = [
        f"{model.__name__}.{field.name}"
        for model in apps.get_models()
        for field in model._meta.fields
        if field.is_relation and serves_installation(model) != serves_installation(field.related_model)
    ]
    assert crossing == []


def test_every_route_turns_away_a_member_of_another_company(acme):
    of_alpha, of_acme = member("a@example.com", "administrator"), member("b@example.com", administrator=acme)
    before = versions(FIRST_BOOK, acme.book)
    missing = re.sub('value="[^"]*"', "", of_alpha.get("/c/nobody/").text)
    for rule, method, path in every_request():
        where = f"{method} {path}"
        into_acme, into_alpha = of_alpha.generic(method, "/c/acme" + path), of_acme.generic(method, path)
        if rule.needs(method) is None:
            # It checks a token for itself, and a session is not one.
            assert {into_acme.status_code, into_alpha.status_code} <= {401, 404, 405}, where
        else:
            assert (into_acme.status_code, re.sub('value="[^"]*"', "", into_acme.text)) == (404, missing), (
                where
            )
            if rule.needs_role and path != "/":
                assert into_alpha.status_code == 403, where
        assert "alpha" not in body(into_alpha), where
    assert versions(FIRST_BOOK, acme.book) == before


def test_every_page_job_download_and_attachment_of_a_company_is_its_own(acme):
    clients = {
        FIRST_BOOK: member("a@example.com", "administrator"),
        acme.book: member("b@example.com", administrator=acme),
    }
    files = {}
    for book, prefix, word in ((FIRST_BOOK, "/", "alpha"), (acme.book, "/c/acme/", "acme")):
        job = clients[book].post(prefix + EXPENSE, {"token": "a"}).url
        with use_book(book):
            work_until_idle()
            execute(AttachFiles([("minutes.txt", f"{word}-holder".encode())], grant="G1"), author())
            close(date(2021, 12, 31), author())
            files[book] = [f"{job}file/", f"{prefix}attachments/{Attachment.objects.get().pk}/download/"]
        for file in (*files[book], prefix + EXPENSE):
            assert f"{word}-holder" in body(clients[book].get(file)), file

    own, other = clients[acme.book], clients[FIRST_BOOK]
    assert [other.get(file).status_code for file in files[acme.book]] == [404, 404]
    assert [own.get(file).status_code for file in files[FIRST_BOOK]] == [403, 403]
    assert all(Client().get(file).url.startswith("/sign-in/?next=/c/acme/") for file in files[acme.book])
    pages = [path for _, method, path in every_request() if method == "GET" and not path.startswith("/help/")]
    # The first company's numbers, asked for in this one.
    for path in (
        *pages,
        *files[FIRST_BOOK],
        "/audit/?show=downloads",
        "/close/2021-12-31/",
        "/grant/?grant=G1",
    ):
        response = own.get("/c/acme" + path)
        text = body(response)
        assert response.status_code < 500, path
        assert not re.search("alpha[- ]|a@example", text), path
        links = [*re.findall(r'(?:href|action|hx-get|hx-post)="(/[^"]*)"', text), response.get("Location")]
        assert [each for each in links if each and not each.startswith(("/c/acme/", "/static/"))] == [], path
        if "<main" in text:
            assert "<strong>acme ltd</strong>" in text, path
        if "attachment" in (disposition := response.get("Content-Disposition", "")):
            assert "acme-ltd" in disposition, path


@pytest.mark.django_db(transaction=True)
def test_two_companies_interleaved_across_threads_caches_and_a_worker(acme):
    """Each thread changes company at every turn, in step with the other, and both grants are called G1."""
    companies = [(FIRST_BOOK, "/", "alpha", 111), (acme.book, "/c/acme/", "acme", 7)]
    clients = [member(f"{n}@example.com", "preparer", preparer=acme) for n in range(2)]
    together, opened = Barrier(2, timeout=60), []

    def note(connection, **_):
        opened.append(connection)

    def work(thread):
        try:
            for turn in range(4):
                book, prefix, word, first = companies[(thread + turn) % 2]
                units = first + 1000 * (turn + 1)
                together.wait()
                with visiting(book):
                    award = f"G1,{word}-{turn},2021-01-01,2021-12-31,1000,1"
                    enter(awards=f"grant,holder,grant_date,vest_date,quantity,fair_value\n{award}")
                    assert sum(cohort.units for cohort in granted().cohorts) == units
                    assert membership_of("G1").by_tranche[1]["units"] == units
                job = clients[thread].post(prefix + EXPENSE, {"token": f"{thread}{turn}"}).url
                with visiting(book):
                    assert wait_for(Job.objects.get(pk=job.split("/")[-2])).state == "done"
                for file in (prefix + EXPENSE, f"{job}file/"):
                    rows = csv_rows(clients[thread].get(file).getvalue().decode())
                    assert {row["holder"].partition("-")[0] for row in rows} == {word}
                    assert sum(float(row["expense"]) for row in rows) == units
        except BaseException:
            together.abort()
            raise
        finally:
            connections.close_all()

    connection_created.connect(note)
    with embedded_worker(), ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(2)))
    of_acme = [each for each in opened if each.alias == acme.book]
    assert of_acme
    assert [each for each in of_acme if each.connection is not None] == []


def test_an_idle_worker_looks_at_once_where_there_is_work_and_in_time_everywhere():
    Tenant.objects.create(book=FIRST_BOOK, slug="first")
    books = [f"company_{number:012}" for number in range(30)]
    Tenant.objects.bulk_create(Tenant(book=book, slug=book, schema=schema_version()) for book in books)
    Tenant.objects.create(book="company_aaaaaaaaaaaa", slug="not-upgraded")
    rounds = Rounds()
    seen = [{visit.book for visit in rounds.due()} for _ in range(11)]
    assert max(map(len, seen)) == QUIET_BATCH_SIZE + 1
    assert set().union(*seen) == {FIRST_BOOK, *books}

    Tenant.objects.filter(book=books[20]).update(summary={"change": 9})
    Tenant.objects.filter(book=books[21]).update(summary={"waiting": {"jobs": 1}})
    assert set(books[20:22]) <= {visit.book for visit in rounds.due()}


@pytest.mark.parametrize("limit", [{"MAX_BOOKS": 1}, {"MAX_ROWS": 1}, {}])
def test_a_cache_drops_the_book_used_longest_ago_when_it_is_full(acme, monkeypatch, limit):
    for name, value in limit.items():
        monkeypatch.setattr(array_cache, name, value)
    read = []
    totals = array_cache.ArrayCache(
        Line, ["quantity"], lambda lines: read.append(int(lines["quantity"].sum()))
    )
    for book in (FIRST_BOOK, acme.book, acme.book, FIRST_BOOK):
        use_book(book)(totals)()
    assert read == ([111, 7, 111] if limit else [111, 7])


def test_only_so_many_large_books_are_in_memory_at_once():
    inside, leave = ([Event() for _ in range(MAX_LARGE_BOOKS + 1)] for _ in range(2))

    def hold(number):
        with use_book(f"company_{number:012}"), large_book_turn():
            inside[number].set()
            leave[number].wait(30)

    with ThreadPoolExecutor(len(inside)) as pool:
        try:
            for number, event in enumerate(inside):
                pool.submit(hold, number)
                assert event.wait(30 if number < MAX_LARGE_BOOKS else 0.2) == (number < MAX_LARGE_BOOKS)
            leave[0].set()
            assert inside[-1].wait(30)
        finally:
            for event in leave:
                event.set()
