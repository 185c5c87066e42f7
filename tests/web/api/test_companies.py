"""A token opens one company's book, at that company's address."""

from decimal import Decimal

import pytest
from django.test import Client

from esoapp.database.context import use_book
from esoapp.models import Activity, ApiToken, Membership, Tenant
from esoapp.notebooks import report_frame
from tests.companies.conftest import acme  # noqa: F401
from tests.companies.support import member
from tests.web.api.support import Program

pytestmark = pytest.mark.filterwarnings("ignore::esoapp.notebooks.ReportWarning")
PRICE = {"date": "2021-12-31", "close": "1"}


def test_a_token_works_only_in_its_own_company_though_its_owner_is_in_both(acme):  # noqa: F811
    both = member("both@example.com", "administrator", preparer=acme)
    first = Program(account=both.account)
    with use_book(acme.book):
        second = Program(account=both.account, root="/c/acme/api/v1/")

    assert (first.expense(2021), second.expense(2021)) == ("111.00", "7.00")
    assert report_frame("expense", "2021-01-01", "2021-12-31", company="acme")["expense"].sum() == Decimal(7)
    assert (first.get("/c/acme/api/v1/").status_code, second.get("/api/v1/").status_code) == (401, 401)
    assert [each.add("prices", PRICE, key="same").json()["added"] for each in (first, second)] == 2 * [
        {"prices": 1}
    ]
    assert second.read("changes", {"page_size": 1})["next"].startswith("/c/acme/api/v1/changes?")
    assert second.read("openapi.json")["servers"] == [{"url": "/c/acme/api/v1"}]

    token = ApiToken.objects.get(book=acme.book)
    assert both.post(f"/api-tokens/{token.pk}/revoke/").status_code == 404
    assert not Activity.objects.filter(summary__contains=f"…{token.ending}").exists()
    with use_book(acme.book):
        assert Activity.objects.filter(summary__contains=f"…{token.ending}").count() == 3
    Tenant.objects.filter(pk=acme.pk).update(archived=True)
    assert second.read("")["rights"] == ["read"]
    Membership.objects.filter(account=both.account).delete()
    assert (first.get("").status_code, second.get("").status_code) == (200, 401)


def test_a_stranger_cannot_tell_which_companies_there_are(acme):  # noqa: F811
    for headers in ({}, {"Authorization": "Bearer esoapp_mistyped"}):
        real, unreal = (
            Client().get(f"/c/{slug}/api/v1/tables", headers=headers) for slug in ("acme", "other")
        )
        assert (real.status_code, real.json()) == (unreal.status_code, unreal.json())
