"""Tokens, their pages, and the limits that the gateway sets."""

import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from esoapp.models import Activity, ApiToken
from esoapp.web.access import accounts
from esoapp.web.api.limits import FAILURES_A_MINUTE, MAX_BODY_BYTES
from tests.web.api.support import Program, refusal

pytestmark = pytest.mark.django_db
FORM = {"name": "Payroll <b>", "access": "prepare", "days": "30", "token": "a" * 64}
PRICE = {"date": "2022-01-31", "close": "10.50"}


def about(token):
    return Client().get("/api/v1/", headers={"Authorization": f"Bearer {token}"})


def turned_away(response):
    status, code, [(why, _, _)] = refusal(response)
    assert (status, code, response["WWW-Authenticate"]) == (401, "invalid_token", "Bearer")
    return why


def test_a_token_is_shown_once_works_and_is_revoked_and_all_of_that_is_logged(preparer):
    [text] = re.findall(r'id="api_token" value="([^"]+)"', preparer.post("/api-tokens/new/", FORM).text)
    assert "has already made a token" in preparer.post("/api-tokens/new/", FORM).text
    token = ApiToken.objects.get()
    assert token.expires - token.made == timedelta(days=30)
    assert [about(text).json()["rights"] for _ in range(2)] == 2 * [["read", "prepare"]]
    page = preparer.post(f"/api-tokens/{token.pk}/revoke/", follow=True).text
    assert "Payroll &lt;b&gt;" in page
    assert turned_away(about(text)) == "token_revoked"

    entries = Activity.objects.filter(summary__contains="API token").order_by("id")
    assert [entry.summary.split()[0] for entry in entries] == ["Made", "Used", "Revoked", "Turned"]
    kept = [page, [*ApiToken.objects.values()], [*Activity.objects.values()], dict(preparer.session)]
    assert text[7:-4] not in repr(kept)


@pytest.mark.parametrize("slip", [{"access": "approve"}, {"days": "367"}, {"days": "0"}, {"name": " "}])
def test_the_form_makes_no_token_beyond_its_owner_or_a_year(preparer, slip):
    assert 'class="error"' in preparer.post("/api-tokens/new/", FORM | slip).text
    assert not ApiToken.objects.exists()


def test_only_its_owner_or_an_administrator_sees_or_revokes_a_token(approver, administrator):
    program = Program()
    address = f"/api-tokens/{ApiToken.objects.get().pk}/revoke/"
    assert [address in each.get("/api-tokens/").text for each in (approver, administrator)] == [False, True]
    assert approver.post(address).status_code == 404
    assert program.get("").status_code == 200
    administrator.post(address)
    assert program.get("").status_code == 401


def test_a_token_has_the_lesser_of_its_own_rights_and_its_owners_present_ones():
    reader, writer = Program("preparer", "read"), Program("preparer", "prepare")
    assert refusal(reader.add("prices", PRICE))[:2] == (403, "forbidden")
    assert writer.add("prices", PRICE).status_code == 200
    account = writer.account
    Program("administrator")
    accounts.amend(
        account.pk, name="A", role="auditor", is_active=True, seen=accounts.state_of(account), by="x"
    )
    assert refusal(writer.add("prices", PRICE))[:2] == (403, "forbidden")
    assert writer.read("")["rights"] == ["read"]


def test_a_token_ends_when_it_expires_or_its_owner_is_disabled_or_reset(settings):
    expired, disabled, reset, other = map(Program, ("preparer", "auditor", "approver", "administrator"))
    ApiToken.objects.filter(owner=expired.account).update(expires=timezone.now())
    assert turned_away(expired.get("")) == "token_expired"
    disabled.account.is_active = False
    disabled.account.save()
    assert turned_away(disabled.get("")) == "token_owner_barred"
    accounts.reset(reset.account, "someone")
    assert turned_away(reset.get("")) == "token_revoked"
    assert other.get("").status_code == 200
    settings.REQUIRE_TWO_FACTOR = True
    assert turned_away(other.get("")) == "token_owner_two_factor"


def test_a_session_does_not_open_the_api_nor_a_token_the_pages(administrator):
    assert turned_away(administrator.get("/api/v1/tables")) == "token_missing"
    program = Program()
    assert not program.get("tables").cookies
    assert program.get("/grants/").url.startswith("/sign-in/")


def test_each_token_has_its_own_rate_and_failures_lock_no_good_token_out(settings):
    settings.API_REQUESTS_A_MINUTE = 2
    busy, quiet = Program(), Program()
    assert [busy.get("").status_code for _ in range(3)] == [200, 200, 429]
    assert 1 <= int(busy.get("")["Retry-After"]) <= 60
    mistyped = Client(headers={"Authorization": "Bearer esoapp_mistyped"})
    statuses = [mistyped.get("/api/v1/").status_code for _ in range(FAILURES_A_MINUTE + 1)]
    assert statuses == [401] * FAILURES_A_MINUTE + [429]
    assert Activity.objects.filter(kind="refused").count() == FAILURES_A_MINUTE
    assert quiet.get("").status_code == 200


def test_whatever_is_wrong_with_a_request_is_told_in_json():
    program = Program()
    answers = {
        "too_large": [
            program.send("tables/prices", " " * (MAX_BODY_BYTES + 1)),
            program.get("tables?" + "a" * 9000),
            program.get("tables?" + "&" * 2000),
        ],
        "unsupported_media_type": [program.client.post("/api/v1/tables/prices", PRICE)],
        "malformed_request": [
            program.send("tables/prices", text)
            for text in ("{", '{"rows": [], "rows": []}', "[NaN]", '["\\ud800"]', b"\xff", "[" * 100_000)
        ],
        "not_found": [program.get(path) for path in ("tables/nothing", "changes/9", "jobs/9", "requests/9")],
        "method_not_allowed": [program.send("reports/expense", {}), program.get("tables/awards")],
        "invalid_input": [
            program.send("tables/prices", ""),
            program.send("tables/prices", []),
            program.get(f"changes/{10**30}"),
        ],
    }
    assert {code: {each.json()["code"] for each in found} for code, found in answers.items()} == {
        code: {code} for code in answers
    }


def test_the_reference_page_loads_only_files_of_our_own(auditor):
    sources = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', auditor.get("/api/v1/docs").text)
    assert "/static/ninja/swagger-ui-bundle.js" in sources
    assert {auditor.head(source).status_code for source in sources} == {200}
    assert auditor.get("/api/v1/docs/openapi.json").json()["servers"] == [{"url": "/api/v1"}]
