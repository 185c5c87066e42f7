"""A closed book with one grant, whose figures are easy to calculate by hand."""

from datetime import date
from fractions import Fraction

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from esoapp.closing.closes import close
from esoapp.register.commands.records import AddRecords
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author
from esoapp.register.tables import TABLES
from esoapp.web.common.links import link
from tests.stateful.browser import Browser
from tests.support import author, enter

GRANT = "LTIP 2021"


def closed_book(**settings):
    """2,000 shares worth 9 over three years, 80% expected to vest: 4,800 a year. It is closed to the end of 2021."""
    enter(
        company="setting,value\nspreading,months\nname,Example plc",
        awards=f"""
            grant,holder,entity,grant_date,vest_date,quantity,fair_value
            {GRANT},E1,North,2021-01-01,2023-12-31,1000,9
            {GRANT},E2,South,2021-01-01,2023-12-31,1000,9
        """,
        conditions=f"grant,kind\n{GRANT},non_market",
        estimates=f"date,grant,performance\n2021-01-01,{GRANT},80%",
        tax_eligibility="uk_relief\nno",
    )
    close(date(2021, 12, 31), author())
    if settings:
        enter(company="setting,value\n" + "\n".join(f"{name},{value}" for name, value in settings.items()))


def adding(table, **row):
    return AddRecords([Rows.of(TABLES[table], [row])])


def estimate(per_cent, day=date(2022, 9, 30)):
    return adding("estimates", date=day, grant=GRANT, performance=Fraction(per_cent, 100))


def leaver(holder="E2", day=date(2022, 6, 30)):
    return adding("leavers", date=day, holder=holder)


def by(client, reason="", token=None):
    return Author(client.account.email, timezone.now(), reason, token=token)


def browsing(client):
    return Browser(client, lambda page: None)


def upload(browser, text, name="estimates.csv"):
    """The form on the page that reviews a file."""
    files = [SimpleUploadedFile(name, text.encode())]
    return browser.press(browser.open(link("import")).form(), uploads=files).form("revision")
