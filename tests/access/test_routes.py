"""Walks every route, found from the URL configuration, as a stranger and as each role."""

import re
from itertools import product

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import Resolver404, URLResolver, get_resolver, path, resolve
from django.utils.regex_helper import normalize

from esoapp.jobs.running import work_until_idle
from esoapp.models import Activity
from esoapp.register.store.changes import latest_change
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.web import urls
from esoapp.web.access.rules import Right, rule_of
from tests.access_fixtures import make_account, signed_in
from tests.support import enter
from tests.web.api.support import Program

pytestmark = pytest.mark.django_db

# Written out here, so that a slip in the application's own table is caught.
MAY = {
    "auditor": {Right.READ},
    "preparer": {Right.READ, Right.PREPARE},
    "approver": {Right.READ, Right.PREPARE, Right.APPROVE},
    "administrator": {Right.READ, Right.PREPARE, Right.APPROVE, Right.ADMINISTER},
}
OPEN_TO_STRANGERS = {
    "account_inactive",
    "account_login",
    "account_logout",
    "choose_password",
    "first_account",
    "health",
    "mfa_authenticate",
    "openid_connect_callback",
    "single_sign_on",
}
NEED_A_TOKEN = {"api", "api_root"}
SAMPLES = ["1", "expense", "csv", "2024-12-31", "0" * 8 + "-0000" * 3 + "-" + "0" * 12, *TABLES, *FACT_TABLES]
# Samples that reach the page itself, where any other would only be told that there is no such thing.
PREFERRED = {
    "new_event": ["leaver"],
    "facts": ["leavers"],
    "add_fact": ["leavers"],
    "report": ["expense"],
    "help": ["closing"],
}

# This module is also a URL configuration: the real one, and a route that states no rule.
urlpatterns = [path("forgotten/", lambda request: HttpResponse("pay data")), *urls.urlpatterns]


def routes(patterns=None, prefix=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        expression = prefix + entry.pattern.regex.pattern.removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, expression)
        else:
            yield expression, entry


def address(expression, route):
    for template, names in normalize(expression):
        for values in product([*PREFERRED.get(route.name, ()), *SAMPLES], repeat=len(names)):
            candidate = "/" + template % dict(zip(names, values, strict=True))
            try:
                if resolve(candidate).func is route.callback:
                    return candidate
            except Resolver404:
                continue
    raise AssertionError(f"No sample reaches {expression}: add one to SAMPLES")


def unruled():
    return [expression for expression, route in routes() if rule_of(route.callback) is None]


def visits(account=None):
    """Each request is rolled back, so that none depends on another."""
    # A new client would load the middleware again, which reads every static file's details.
    client = Client()
    for (expression, route), method in product(routes(), ("GET", "POST")):
        with transaction.atomic():
            url, version = address(expression, route), latest_change()
            client.cookies.clear()
            if account:
                client.force_login(account)
            response = client.generic(method, url)
            wrote = latest_change() != version
            transaction.set_rollback(True)
        yield route, method, f"{method} {url}", response, wrote


def test_every_route_states_its_rule():
    assert unruled() == []


@pytest.mark.urls(__name__)
def test_a_route_with_no_rule_is_found_and_is_denied_even_to_an_administrator(administrator):
    assert [re.sub(r"\\[Zz]$", "", expression) for expression in unruled()] == ["forgotten/"]
    assert administrator.get("/forgotten/").status_code == 403


def test_a_stranger_is_sent_to_sign_in_from_all_but_the_entrance():
    make_account("administrator")
    for route, _, where, response, wrote in visits():
        assert not wrote, where
        if route.name in NEED_A_TOKEN:
            assert response.status_code == 401, where
        elif route.name in OPEN_TO_STRANGERS:
            assert response.status_code < 500, where
        else:
            assert response.status_code == 302, where
            assert response.url.startswith("/sign-in/?next="), where


@pytest.mark.parametrize("role", MAY)
def test_a_role_reaches_what_its_rights_cover_and_nothing_else(role):
    for route, method, where, response, wrote in visits(make_account(role)):
        rule = rule_of(route.callback)
        right = rule.get if method == "GET" else rule.post
        assert (response.status_code != 403) == (right is None or right in MAY[role]), where
        assert response.status_code < 500, where
        assert not (wrote and (method == "GET" or role == "auditor")), where
        assert "no-store" in response["Cache-Control"], where
        policy = response["Content-Security-Policy"]
        assert "script-src 'self';" in policy, where
        assert "unsafe" not in policy, where


@pytest.mark.django_db(transaction=True)
def test_downloads_and_a_jobs_file_go_to_every_role_and_no_stranger_and_are_logged():
    """The walk above reaches these routes with nothing behind them."""
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG1,E1,2021-01-01,2021-01-01,7,11")
    report = "/reports/expense/?from=2021-01-01&to=2021-12-31&format=csv"
    clients = [signed_in(role) for role in MAY]
    job = clients[0].post(report, {"token": "a"}).url
    work_until_idle()
    for url in (report, f"{job}file/"):
        for client in clients:
            response = client.get(url)
            assert b",77.00," in response.getvalue(), url
            assert "no-store" in response["Cache-Control"], url
    for url in (report, job, f"{job}file/"):
        assert Client().get(url).url.startswith("/sign-in/?next="), url
    logged = Activity.objects.filter(kind="download").values_list("author", flat=True)
    assert sorted(logged) == sorted(2 * [client.account.email for client in clients])


def test_each_operation_of_the_api_needs_the_right_that_its_kind_implies(settings):
    """They are behind one route, so they are found from the OpenAPI document."""
    settings.API_REQUESTS_A_MINUTE = 10**6
    reader, recorder = Program("auditor", "approve"), Program("administrator", "prepare")
    for template, methods in reader.read("openapi.json")["paths"].items():
        # The unknown parameter stops each request just after its rights are checked.
        url = re.sub(r"{\w+}", "1", template.removeprefix("/")) + "?unknown=1"
        for method in methods:
            reads = method == "get" or template in ("/jobs/audit-pack", "/jobs/report")
            assert reader.send(url, {}, method=method).status_code == (422 if reads else 403), (method, url)
            if not reads:
                expected = 403 if template.startswith("/closes") else 422
                assert recorder.send(url, {}, method=method).status_code == expected, (method, url)
    assert latest_change() == 0


def test_only_an_administrator_reaches_the_pages_of_users():
    rules = {rule_of(route.callback) for expression, route in routes() if expression.startswith("users/")}
    assert {(rule.get, rule.post) for rule in rules} == {(Right.ADMINISTER, Right.ADMINISTER)}


def test_an_ended_session_sends_the_whole_page_to_sign_in_and_not_a_fragment(client):
    headers = {"HX-Request": "true", "HX-Current-URL": "http://testserver/users/?q=1"}
    assert client.get("/audit/", headers=headers)["HX-Redirect"] == "/sign-in/?next=/users/%3Fq%3D1"


def test_a_form_without_its_csrf_token_is_refused():
    client = Client(enforce_csrf_checks=True)
    client.force_login(make_account("administrator"))
    response = client.post("/users/new/", {"name": "A", "email": "a@example.com", "role": "auditor"})
    assert response.status_code == 403
    assert "That form is out of date" in response.text
