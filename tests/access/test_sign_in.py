import re
from datetime import timedelta

import pytest
from django.contrib.auth import get_user
from django.test import Client
from django.utils import timezone

from esoapp.models import Activity
from tests.access_fixtures import PASSWORD, make_account
from tests.visitor import totp

pytestmark = pytest.mark.django_db
EMAIL = "preparer@example.com"


@pytest.fixture(autouse=True)
def account(db):
    return make_account("preparer")


def sign_in(client, password=PASSWORD, email=EMAIL, to="/sign-in/", **extra):
    return client.post(to, {"login": email, "password": password}, **extra)


def is_in(client):
    return get_user(client).is_authenticated


def turn_on_two_factor(client):
    secret = re.search(r'id="secret"[^>]*>(\w+)', client.get("/account/two-factor/on/").text)[1]
    page = client.post("/account/two-factor/on/", {"code": totp(secret)}, follow=True)
    return secret, re.findall(r"<li>(\d{8})</li>", page.text)


@pytest.fixture
def wait(monkeypatch):
    def minutes(count):
        later = timezone.now() + timedelta(minutes=count)
        monkeypatch.setattr(timezone, "now", lambda: later)

    return minutes


def test_signing_in_and_out_and_failing_to_are_all_in_the_trail(client):
    assert "do not match an account" in sign_in(client, "wrong").text
    sign_in(client, email="my-password@typed.here")
    sign_in(client, email="Preparer@Example.com")
    assert is_in(client)
    client.post("/sign-out/")
    assert not is_in(client)
    assert list(Activity.objects.order_by("id").values_list("author", "summary")) == [
        (EMAIL, "Wrong password"),
        ("", "No account has that address"),
        (EMAIL, "Signed in with a password"),
        (EMAIL, "Signed out"),
    ]


@pytest.mark.parametrize(("asked", "reached"), [("/audit/", "/audit/"), ("https://example.org/", "/")])
def test_signing_in_leads_back_only_to_this_site(client, asked, reached):
    assert sign_in(client, to=f"/sign-in/?next={asked}").url == reached


def test_five_wrong_passwords_lock_the_account_from_any_address_and_under_any_host_name(client):
    for attempt in range(5):
        sign_in(client, "wrong", REMOTE_ADDR=f"192.0.2.{attempt}", HTTP_HOST=f"localhost:{8000 + attempt}")
    assert "too many failed attempts" in sign_in(client).text
    assert not is_in(client)
    sign_in(client, email=make_account("auditor").email)
    assert is_in(client)


def test_one_address_cannot_try_many_accounts_whatever_it_says_it_is_forwarding(client):
    for attempt in range(20):
        sign_in(client, email=f"{attempt}@example.com", HTTP_X_FORWARDED_FOR=f"192.0.2.{attempt}")
    assert "too many failed attempts" in sign_in(client).text


def test_a_disabled_account_cannot_sign_in(client, account):
    account.is_active = False
    account.save()
    assert "This account is disabled" in sign_in(client, follow=True).text
    assert not is_in(client)


def test_a_session_ends_after_an_idle_hour_though_a_page_keeps_polling(client, wait):
    sign_in(client)
    wait(59)
    assert client.get("/audit/").status_code == 200
    wait(59)
    assert client.get("/audit/", headers={"HX-Request": "true"}).status_code == 200
    wait(2)
    assert "Your session has ended" in client.get("/audit/", follow=True).text
    assert not is_in(client)


def test_a_busy_session_ends_after_twelve_hours(client, wait):
    sign_in(client)
    statuses = []
    for _ in range(15):
        wait(50)
        statuses.append(client.get("/audit/").status_code)
    assert statuses == [200] * 14 + [302]


def test_changing_a_password_ends_other_sessions(client):
    elsewhere, new = Client(), "another long password"
    sign_in(client)
    sign_in(elsewhere)
    client.post("/account/password/", {"oldpassword": PASSWORD, "password1": new, "password2": new})
    assert (is_in(client), is_in(elsewhere)) == (True, False)


def test_with_two_factor_on_a_password_is_not_enough_and_a_code_works_once(client):
    sign_in(client)
    secret, recovery_codes = turn_on_two_factor(client)
    assert len(recovery_codes) == 10
    for code in (totp(secret, steps_ahead=1), recovery_codes[0]):
        for works in (True, False):
            visitor = Client()
            assert sign_in(visitor).url == "/sign-in/code/"
            assert visitor.get("/audit/").status_code == 302
            visitor.post("/sign-in/code/", {"code": code})
            assert is_in(visitor) == works


def test_guessing_codes_is_limited_too(client):
    sign_in(client)
    secret, _ = turn_on_two_factor(client)
    visitor = Client()
    sign_in(visitor)
    for _ in range(5):
        visitor.post("/sign-in/code/", {"code": "12345"})
    assert "too many failed" in visitor.post("/sign-in/code/", {"code": totp(secret, 1)}).text
    assert Activity.objects.filter(summary="Wrong two-factor code").count() == 5


def test_compulsory_two_factor_keeps_the_book_shut_until_it_is_set_up(client, settings):
    settings.REQUIRE_TWO_FACTOR = True
    sign_in(client)
    assert client.get("/audit/").url == "/account/two-factor/on/"
    turn_on_two_factor(client)
    assert client.get("/audit/").status_code == 200
    client.post("/account/two-factor/off/")
    assert client.get("/audit/").url == "/account/two-factor/on/"


def test_an_unattended_session_cannot_turn_two_factor_off_without_the_password(client, wait):
    sign_in(client)
    turn_on_two_factor(client)
    wait(10)
    asked = client.get("/account/two-factor/off/").url
    assert asked.startswith("/account/confirm/")
    assert "Turn off two-factor" in client.post(asked, {"password": PASSWORD}, follow=True).text


def reset_by(administrator, account):
    page = administrator.post(f"/users/{account.pk}/reset/", follow=True)
    Client().post(page.context["link"]["address"], {"password": PASSWORD, "again": PASSWORD})


def test_resetting_sign_in_lifts_that_accounts_lock_out_and_no_other(client, account, administrator):
    other = make_account("auditor")
    for email in 5 * [EMAIL, other.email]:
        sign_in(client, "wrong", email)
    assert "too many failed attempts" in sign_in(client).text
    reset_by(administrator, account)
    assert "too many failed attempts" in sign_in(client, email=other.email).text
    sign_in(client)
    assert is_in(client)


def test_resetting_sign_in_lifts_a_lock_out_for_wrong_codes(client, account, administrator):
    def with_code(code=None):
        visitor = Client()
        sign_in(visitor)
        return visitor, visitor.post("/sign-in/code/", {"code": code or totp(secret, 1)})

    sign_in(client)
    secret, _ = turn_on_two_factor(client)
    for _ in range(5):
        with_code("wrong")
    assert "too many failed attempts" in with_code()[1].text
    reset_by(administrator, account)
    sign_in(client := Client())
    secret, codes = turn_on_two_factor(client)
    assert is_in(with_code(codes[0])[0])


def test_a_recovery_code_is_logged_as_one(client, django_capture_on_commit_callbacks):
    sign_in(client)
    secret, codes = turn_on_two_factor(client)
    Activity.objects.all().delete()
    for code in (totp(secret, 1), codes[0]):
        sign_in(visitor := Client())
        visitor.post("/sign-in/code/", {"code": code})
    with django_capture_on_commit_callbacks(execute=True):
        visitor.post("/account/codes/new/")
    assert list(Activity.objects.order_by("id").values_list("summary", flat=True)) == [
        "Signed in with a password and a two-factor code",
        "Used a recovery code, leaving 9",
        "Signed in with a password and a recovery code",
        "Replaced their recovery codes",
    ]
