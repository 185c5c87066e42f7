"""Two companies whose rows have the same ids, so that only the company tells them apart."""

from django.test import Client

from esoapp.cli import run
from esoapp.companies.lifecycle import add_company
from esoapp.companies.summaries import refresh_summary
from esoapp.database.context import FIRST_BOOK, use_book
from esoapp.models import Membership
from tests.access_fixtures import make_account
from tests.support import author, enter

AWARD = "grant,holder,grant_date,vest_date,quantity,fair_value\nG1,{},2021-01-01,2021-12-31,{},1"
EXPENSE = "reports/expense/?from=2021-01-01&to=2021-12-31&by=holder&format=csv"


def fill(book, name, holder, units):
    with use_book(book):
        enter(
            company=f"setting,value\nname,{name}",
            awards=AWARD.format(holder, units),
            tax_eligibility="uk_relief\nno",
        )
        refresh_summary()


def with_acme():
    """Alpha plc is the first company, with 111 units. Acme Ltd is added, with 7."""
    fill(FIRST_BOOK, "Alpha plc", "alpha-holder", 111)
    acme = add_company("Acme Ltd", author(), [], "acme")
    fill(acme.book, "Acme Ltd", "acme-holder", 7)
    return acme


def member(email, first="", **others):
    """A signed-in client. Each other role is given as `role=company`."""
    client = Client()
    client.account = make_account(first, email)
    for role, company in others.items():
        Membership.objects.create(account=client.account, book=company.book, role=role)
    client.force_login(client.account)
    return client


def command(capfd, *arguments, succeeds=True):
    """What a command wrote, to either stream."""
    capfd.readouterr()
    status = run([str(each) for each in arguments])
    written = "".join(capfd.readouterr())
    assert (status == 0) == succeeds, written
    return written
