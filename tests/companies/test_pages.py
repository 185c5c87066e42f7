"""The list, the switcher, and each company's users."""

import re
from datetime import date

import pytest
from django.core.management import call_command
from django.db.backends.signals import connection_created
from django.test import Client
from django.urls import reverse

from esoapp.closing.closes import close
from esoapp.companies.lifecycle import add_company
from esoapp.companies.summaries import refresh_summary
from esoapp.database.context import FIRST_BOOK, use_book
from esoapp.database.creation import drop_book
from esoapp.models import Account, Leaver, Membership, Tenant
from esoapp.register.store.company import company
from esoapp.web.companies.switcher import MAX_CHOICES
from tests.access_fixtures import PASSWORD
from tests.companies.support import EXPENSE, command, member
from tests.support import author, enter

pytestmark = pytest.mark.django_db


def row_of(page, name):
    row = next(each for each in page.text.split("<tr>")[1:] if f">{name}</a>" in each.partition("</th>")[0])
    return " ".join(re.sub("<[^>]+>", " ", row.partition("</tr>")[0]).split())


def test_one_company_shows_only_the_way_to_add_another_and_keeps_its_users_when_it_does(
    administrator, auditor
):
    page = administrator.get("/grants/").text
    assert "Add another company" in page
    assert "company-bar" not in page
    assert auditor.post("/companies/new/", {"name": "Beta"}).status_code == 403

    added = administrator.post("/companies/new/", {"name": " Béta  & Co ", "slug": ""}, follow=True)
    try:
        assert added.redirect_chain[-1][0] == "/c/beta-co/set-up/"
        assert 'value="Béta &amp; Co"' in added.text
        assert "already a company called" in administrator.post("/companies/new/", {"name": "béta & co"}).text
        assert "Switch company" in administrator.get("/grants/").text
        theirs = auditor.get("/grants/").text
        assert "First company" in theirs
        assert "Switch company" not in theirs
        assert "Béta" not in theirs + auditor.get("/companies/").text
    finally:
        drop_book(Tenant.objects.get(slug="beta-co").book)


def test_the_list_follows_each_write_and_opens_no_book(acme, django_assert_max_num_queries):
    both = member("both@example.com", "auditor", approver=acme)
    assert re.search(
        r"None yet 31 Dec 20\d\d Year to 31 Dec 20\d\d not closed Approver",
        row_of(both.get("/companies/"), "Acme Ltd"),
    )
    with use_book(acme.book):
        close(date(2021, 12, 31), author())
        enter(awards="grant,holder,grant_date,vest_date,quantity\nG2,E2,2022-01-01,2022-12-31,5")
        refresh_summary()
    both.get("/c/acme/grants/")

    opened = []

    def note(connection, **_):
        opened.append(connection.alias)

    connection_created.connect(note)
    with django_assert_max_num_queries(15):
        page = both.get("/companies/")
    assert opened == []
    assert "Acme Ltd 31 Dec 2021 " in row_of(page, "Acme Ltd")
    assert "1 grant to value" in row_of(page, "Acme Ltd")
    assert 'href="/c/acme/values/"' in page.text
    assert "None yet" in row_of(page, "Alpha plc")


def test_links_forms_and_downloads_stay_in_their_company(acme):
    both = member("both@example.com", "auditor", preparer=acme)
    page = both.get("/c/acme/grant/?grant=G1").text
    assert "· Acme Ltd · esoapp</title>" in page
    addresses = set(re.findall(r'(?:href|action|hx-get|hx-post)="(/[^"]*)"', page))
    outside = {each for each in addresses if not each.startswith(("/c/acme/", "/static/"))}
    assert outside == {"/c/alpha-plc/", "/companies/"}

    for prefix, name, holder in (
        ("/", "alpha-plc", b"alpha"),
        ("/c/alpha-plc/", "alpha-plc", b"alpha"),
        ("/c/acme/", "acme-ltd", b"acme"),
    ):
        download = both.get(prefix + EXPENSE)
        assert download["Content-Disposition"].count(name) == 1
        assert holder + b"-holder" in download.getvalue()
    assert "template-acme-ltd.xlsx" in both.get("/c/acme" + reverse("template"))["Content-Disposition"]
    assert both.get("/c/acme").url == "/c/acme/"
    assert both.get("/c/acme/grants").url == "/c/acme/grants/"
    assert both.post("/c/acme/sign-out/", follow=True).redirect_chain[-1][0] == "/sign-in/"


def test_someone_with_no_role_in_the_first_company_signs_in_to_their_own(acme):
    member("acme@example.com", preparer=acme)
    client = Client()
    assert client.get("/c/acme/grants/").url == "/sign-in/?next=/c/acme/grants/"
    landed = client.post("/sign-in/", {"login": "acme@example.com", "password": PASSWORD}, follow=True)
    assert landed.redirect_chain[-1][0] == "/c/acme/"
    account = client.get("/c/acme/account/", follow=True).text
    assert "Preparer: records" in account
    assert "Sign out" in account
    assert "Alpha" not in landed.text + account

    alpha, auditor = member("alpha@example.com", "administrator"), member("a@example.com", auditor=acme)
    assert "acme@example.com" not in alpha.get("/audit/?show=sign-ins").text
    assert "acme@example.com" in auditor.get("/c/acme/audit/?show=sign-ins").text


def test_the_switcher_offers_the_companies_last_opened_once_there_are_many(acme):
    client = member("many@example.com", "auditor", auditor=acme)
    for number in range(MAX_CHOICES):
        other = Tenant.objects.create(book=f"company_{number:012}", slug=f"c{number}", name=f"Other {number}")
        Membership.objects.create(account=client.account, book=other.book, role="auditor")
    assert "Acme Ltd" not in client.get("/grants/").text
    client.get("/c/acme/grants/")
    page = client.get("/grants/").text
    assert "Acme Ltd" in page
    assert "Other 1" not in page
    found = client.get("/companies/?q=other 3").text.partition("<main")[2]
    assert "Other 3" in found
    assert "Other 4" not in found
    assert client.get("/c/c3/grants/").status_code == 503


def test_an_administrator_cannot_take_over_an_account_that_is_in_another_company(acme):
    boss, theirs = (
        member("boss@example.com", administrator=acme),
        member("alpha@example.com", "administrator"),
    )
    page, password = f"/c/acme/users/{theirs.account.pk}/", theirs.account.password
    assert "alpha@example.com" not in boss.get("/c/acme/users/").text
    assert [boss.post(page + end).status_code for end in ("", "reset/", "remove/")] == [404] * 3

    person = {"name": "Another name", "email": "alpha@example.com", "role": "auditor"}
    assert "check with its owner" in boss.post("/c/acme/users/new/", person).text
    assert theirs.get("/c/acme/grants/").status_code == 404
    assert "/welcome/" not in boss.post("/c/acme/users/new/", person | {"existing": "on"}, follow=True).text
    assert theirs.get("/c/acme/grants/").status_code == 200
    assert theirs.get("/c/acme/users/").status_code == 403

    assert "a company that you do not administer" in boss.post(page + "reset/", follow=True).text
    seen = boss.get(page).context["form"].initial["seen"]
    assert boss.post(page, {"name": "Another name", "role": "approver", "seen": seen}).status_code == 302
    after = Account.objects.get(pk=theirs.account.pk)
    assert (after.password, after.name, after.is_active, after.role) == (
        password,
        theirs.account.name,
        True,
        "administrator",
    )
    assert Membership.objects.get(account=after).role == "approver"

    boss.post(page + "remove/")
    assert [theirs.get(each).status_code for each in ("/c/acme/grants/", "/users/")] == [404, 200]
    assert "Removed alpha@example.com" in boss.get("/c/acme/audit/?show=accounts").text
    assert "boss@example.com" not in theirs.get("/audit/?show=accounts").text


def test_a_new_user_has_a_role_only_where_they_were_added_and_no_company_loses_its_administrator(acme):
    boss = member("boss@example.com", "administrator", administrator=acme)
    member("deputy@example.com", "administrator")
    boss.post("/c/acme/users/new/", {"name": "New", "email": "new@example.com", "role": "preparer"})
    assert "/welcome/" not in boss.get("/users/").text
    link = re.search(r"http://testserver(/welcome/[^\"]+)", boss.get("/c/acme/users/").text)[1]
    new = Client()
    assert (
        new.post(link, {"password": PASSWORD, "again": PASSWORD}, follow=True).redirect_chain[-1][0]
        == "/c/acme/"
    )
    assert new.get("/grants/").status_code == 403

    page = f"/users/{boss.account.pk}/"
    disabled = {"name": "B", "role": "administrator", "seen": boss.get(page).context["form"].initial["seen"]}
    assert "This is the only administrator" in boss.post(page, disabled).text


def test_renaming_changes_the_setting_and_a_clash_changes_nothing(acme):
    boss = member("boss@example.com", administrator=acme)
    assert (
        "Another company has the short name"
        in boss.post("/c/acme/company/manage/", {"name": "Z", "slug": "alpha-plc"}).text
    )
    assert (
        boss.post("/c/acme/company/manage/", {"name": "Zenith Ltd", "slug": "zenith"}).url
        == "/c/zenith/company/manage/"
    )
    assert "zenith-ltd" in boss.get("/c/zenith/" + EXPENSE)["Content-Disposition"]
    assert boss.get("/c/acme/").status_code == 404
    for book, name in ((acme.book, "Zenith Ltd"), (FIRST_BOOK, "Alpha plc")):
        with use_book(book):
            assert company().name == Tenant.objects.get(book=book).name == name


@pytest.mark.django_db(transaction=True)
def test_an_archived_company_can_be_read_but_not_changed_until_it_is_brought_back(acme, capfd, tmp_path):
    boss = member("boss@example.com", "administrator", administrator=acme)
    (leavers := tmp_path / "leavers.csv").write_text("date,holder\n2021-06-30,acme-holder\n")
    boss.post("/c/acme/company/archive/", {"archived": "yes"})
    assert b"acme-holder" in boss.get("/c/acme/" + EXPENSE).getvalue()
    assert "This company is archived" in boss.get("/c/acme/grants/new/").text
    assert "Acme Ltd" not in boss.get("/grants/").text
    for arguments in (["import", leavers], ["close", "2021-12-31"]):
        assert "is archived" in command(capfd, *arguments, "--company", "acme", succeeds=False)
    command(capfd, "close", "2021-12-31")

    command(capfd, "companies", "unarchive", "Acme Ltd")
    command(capfd, "import", leavers, "--company=acme")
    assert [Leaver.objects.using(book).count() for book in (acme.book, FIRST_BOOK)] == [1, 0]
    listed = command(capfd, "companies", "list").splitlines()
    assert [re.split(r"\s\s+", line)[:3] for line in listed if "alpha" in line] == [
        ["alpha-plc", "Alpha plc", "2021-12-31"]
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--company"],
        ["--company", ""],
        ["--company="],
        ["--company", "a", "--company", "b"],
        ["--company", "nobody"],
    ],
)
def test_a_company_that_is_not_clearly_named_never_means_the_first(arguments, capfd):
    assert "compan" in command(capfd, "check", *arguments, succeeds=False)


def test_another_companys_file_is_warned_of_and_undoing_it_puts_the_name_back(acme):
    gamma = add_company("Gamma Ltd", author(), [], "gamma")
    with use_book(gamma.book):
        receipt = enter(company="setting,value\nname,Acme Ltd")
        refresh_summary()
    assert [each.message.code for each in receipt.warnings] == ["file_of_other_company"]
    assert Tenant.objects.get(slug="gamma").name == "Acme Ltd"

    with use_book(gamma.book):
        call_command("imports", undo=receipt.change, reason="Wrong company")
        refresh_summary()
    assert Tenant.objects.get(slug="gamma").name == "Gamma Ltd"
    with use_book(gamma.book):
        assert not enter(company="setting,value\nname,GAMMA LTD").warnings
