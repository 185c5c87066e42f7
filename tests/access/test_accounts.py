import io
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from allauth.mfa.models import Authenticator
from django.contrib.auth import get_user
from django.core.management import call_command
from django.db import connection
from django.test import Client

from esoapp.database.context import FIRST_BOOK, use_book
from esoapp.models import Account, Activity
from esoapp.problems import Refused
from esoapp.web.access import accounts
from tests.access_fixtures import PASSWORD, make_account

pytestmark = pytest.mark.django_db
CHOSEN = {"password": "plum orchard ledger", "again": "plum orchard ledger"}
FIRST = {"name": "Ada Sample", "email": "Ada@Example.com", **CHOSEN}


def at_once(*steps):
    """How many of the steps were not refused."""
    start = Barrier(len(steps))

    @use_book(FIRST_BOOK)
    def attempt(step):
        start.wait()
        try:
            step()
        except Refused:
            return False
        finally:
            connection.close()
        return True

    with ThreadPoolExecutor(len(steps)) as pool:
        return sum(pool.map(attempt, steps))


def edit(client, account, **changes):
    shown = client.get(f"/users/{account.pk}/").context["form"].initial
    return client.post(f"/users/{account.pk}/", shown | changes)


def test_without_the_link_the_first_page_says_what_to_do_and_makes_nothing(client):
    assert "open the link shown in the terminal" in client.get("/audit/", follow=True).text
    for address in ("/first-account/", "/first-account/?key=guess", accounts.first_account_path() + "x"):
        assert client.post(address, FIRST).status_code == 403
    assert not Account.objects.exists()


def test_the_link_makes_one_administrator_and_then_no_more(client):
    link = accounts.first_account_path()
    client.post(link, FIRST)
    assert (get_user(client).email, get_user(client).role) == ("ada@example.com", "administrator")
    assert Client().post(link, FIRST | {"email": "late@example.com"}).url == "/sign-in/"
    assert Account.objects.count() == 1


@pytest.mark.parametrize(
    ("password", "again", "message"),
    [
        ("short", "short", "at least 12 characters"),
        ("ada@example.com", "ada@example.com", "too similar"),
        ("plum orchard ledger", "plum orchard", "The two passwords differ"),
    ],
)
def test_a_poor_password_is_refused_and_the_rest_is_kept(client, password, again, message):
    page = client.post(accounts.first_account_path(), FIRST | {"password": password, "again": again})
    assert message in page.text
    assert 'value="Ada Sample"' in page.text
    assert not Account.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_of_several_claims_on_the_first_account_one_wins():
    claims = [Account(email=f"{n}@example.com", name="Claimant") for n in range(4)]
    assert at_once(*(lambda claim=claim: accounts.make_first_account(claim) for claim in claims)) == 1
    assert Account.objects.count() == 1


def test_an_invitation_is_shown_once_and_works_once(administrator, client):
    details = {"name": "<b>Bo</b>", "email": "bo@example.com", "role": "auditor"}
    page = administrator.post("/users/new/", details, follow=True)
    link = page.context["link"]["address"]
    assert "<b>Bo" not in page.text
    assert link not in administrator.get("/users/").text
    client.post(link, CHOSEN)
    assert get_user(client).role == "auditor"
    assert Client().post(link, CHOSEN).status_code == 410
    again = administrator.post("/users/new/", details | {"email": "BO@example.com"})
    assert "already has an account" in again.text


@pytest.mark.parametrize("removal", [{"role": "auditor"}, {"is_active": ""}])
def test_the_last_administrator_cannot_be_removed(administrator, removal):
    assert "only administrator" in edit(administrator, administrator.account, **removal).text
    assert administrator.get("/users/").status_code == 200
    make_account("administrator", "second@example.com")
    edit(administrator, administrator.account, **removal)
    assert administrator.get("/users/").status_code in {302, 403}


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_remove_each_other_at_once():
    def demote(account):
        seen = accounts.state_of(account)
        return lambda: accounts.amend(account.pk, name="X", role="auditor", is_active=True, seen=seen, by="x")

    assert at_once(*(demote(make_account("administrator", f"{n}@example.com")) for n in range(2))) == 1


def test_a_new_role_applies_at_once_and_is_logged_with_the_old(administrator, preparer):
    edit(administrator, preparer.account, role="auditor")
    assert preparer.post("/audit/1/").status_code == 403
    assert Activity.objects.get().summary == (
        "Changed preparer@example.com from (Test preparer, preparer, enabled) "
        "to (Test preparer, auditor, enabled)"
    )


def test_an_edit_made_on_a_stale_page_is_refused(administrator, preparer):
    stale = accounts.state_of(preparer.account)
    edit(administrator, preparer.account, is_active="")
    page = edit(administrator, preparer.account, is_active="on", role="approver", seen=stale)
    assert "since you opened it" in page.text
    assert not Account.objects.get(pk=preparer.account.pk).is_active


def test_enabling_an_account_again_does_not_revive_its_old_session(administrator, preparer):
    edit(administrator, preparer.account, is_active="")
    edit(administrator, preparer.account, is_active="on")
    assert preparer.get("/audit/").status_code == 302


def test_a_reset_ends_sessions_and_earlier_links(administrator, preparer):
    reset = f"/users/{preparer.account.pk}/reset/"
    old, new = (administrator.post(reset, follow=True).context["link"]["address"] for _ in range(2))
    assert preparer.get("/audit/").status_code == 302
    assert (Client().get(old).status_code, Client().get(new).status_code) == (410, 200)


def test_recover_lets_in_an_administrator_who_has_lost_password_and_phone_and_is_locked_out(client):
    account = make_account("administrator")
    Authenticator.objects.create(user=account, type="totp", data={"secret": "A" * 32})
    for _ in range(6):
        client.post("/sign-in/", {"login": account.email, "password": "wrong"})
    output = io.StringIO()
    call_command("recover", "Administrator@example.com", stdout=output, stderr=io.StringIO())
    Client().post(output.getvalue().strip(), CHOSEN)
    assert "do not match" in client.post("/sign-in/", {"login": account.email, "password": PASSWORD}).text
    client.post("/sign-in/", {"login": account.email, "password": CHOSEN["password"]})
    assert client.get("/users/").status_code == 200
    assert Activity.objects.filter(author__endswith="(command line)", summary__startswith="Reset").exists()


def test_recover_promotes_nobody_and_names_the_administrators(administrator, preparer):
    with pytest.raises(Refused, match=r"The administrators are: administrator@example\.com"):
        call_command("recover", preparer.account.email)


def test_a_user_who_is_enabled_again_gets_a_link(administrator):
    account = make_account("preparer")
    edit(administrator, account, is_active=False)
    assert administrator.get("/users/").context["link"] is None
    edit(administrator, account, is_active=True)
    Client().post(administrator.get("/users/").context["link"]["address"], CHOSEN)
    account.refresh_from_db()
    assert account.check_password(CHOSEN["password"])
