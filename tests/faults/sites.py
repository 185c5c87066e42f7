"""An installation with a book in it, and what its people do there."""

import re
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

from tests.faults.databases import PostgreSQL, SQLite
from tests.servers import Installation, wait_for
from tests.support import csv_rows
from tests.visitor import visit

YEAR = ("--from=2021-01-01", "--to=2021-12-31")
CLOSE = "/close/?date=2021-12-31"
NO_DATABASE = "The database could not be used"


class Site(Installation):
    def __init__(self, home, sessions, **settings):
        # A dead worker's job is then taken up within a second.
        super().__init__(home, ESOAPP_JOB_LEASE="1", **settings)
        url, self._sessions = settings.get("DATABASE_URL"), sessions
        self.database = PostgreSQL(url) if url else SQLite(home)

    def serve(self):
        return self.start("serve", "--port", 0)

    def person(self, server, number=0):
        visitor = visit(server)
        visitor.cookies["esoapp_session"] = self._sessions[number]
        return visitor

    def assert_sound(self):
        """Every part was checked, and none left out for want of a value."""
        findings = self.run("check").stdout.splitlines()
        assert findings
        assert [finding for finding in findings if not finding.endswith(": sound")] == []


def awards(grant, holders, fair_value="3"):
    """100 options each, over the 36 months from 2021. At a value of 3, each holder costs 100.00 a year."""
    heading = "grant,holder,name,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value\n"
    terms = f"2021-01-01,2023-12-31,2030-12-31,100,100,{fair_value}\n"
    return heading + "".join(f"{grant},{grant}-{n},{grant} Holder {n},{terms}" for n in range(holders))


def upload(person, text):
    """The address of the review, once it is ready."""
    review = urlsplit(person.submit("/import/", files={"uploads": ("awards.csv", text)}).url).path
    wait_for(lambda: 'name="import"' in person.open(review).text, "the files to be checked")
    return review


def confirm(person, review):
    return person.submit(review, **{"import": "1"})


def close_the_year(person):
    ticks = dict.fromkeys(re.findall(r'name="(warning_\d+|signed)"', person.open(CLOSE).text), "on")
    return person.submit(CLOSE, **ticks)


def expense(person):
    """For 2021, as downloaded."""
    (row,) = csv_rows(person.open("/reports/expense/?from=2021-01-01&to=2021-12-31&format=csv").text)
    return row["expense"]


def meanwhile(action, *arguments, **options):
    """Begins in another thread. Its `result()` waits for it."""
    pool = ThreadPoolExecutor(1)
    begun = pool.submit(action, *arguments, **options)
    pool.shutdown(wait=False)
    return begun
