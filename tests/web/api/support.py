"""A program with a token, and a small book whose figures can be calculated by hand."""

import json
from datetime import date
from itertools import count

from django.test import Client

from esoapp.closing.closes import close
from esoapp.models import Account
from esoapp.web.api.tokens import make_token
from tests.access_fixtures import make_account
from tests.support import author, enter

_keys = count()
# Each holder costs 1,000.00 a month, for the 36 months from January 2021.
AWARDS = """
    grant,holder,name,entity,grant_date,vest_date,quantity,fair_value,instrument,cohort
    G1,E1,Ann Example,North,2021-01-01,2023-12-31,3600,10,share,
    G1,E2,Bob Example,South,2021-01-01,2023-12-31,3600,10,share,Senior
"""


def closed_book():
    """It is closed for 2021, at a cost of 24,000.00."""
    enter(
        company="setting,value\nspreading,months",
        awards=AWARDS,
        prices="date,close\n2021-01-01,10\n2021-12-31,10\n2022-06-30,10\n2022-12-31,10",
    )
    close(date(2021, 12, 31), author())


class Program:
    """A client of the API. It sends a new key with each write, unless it is given one."""

    def __init__(self, role="preparer", access="prepare", *, account=None, root="/api/v1/"):
        known = Account.objects.filter(email=f"{role}@example.com")
        self.account, self.root = account or known.first() or make_account(role), root
        self.token = make_token(self.account, "Payroll", access, 30)
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {self.token}"})

    def get(self, path, query=None):
        return self.client.get(path if path.startswith("/") else self.root + path, query)

    def read(self, path, query=None):
        response = self.get(path, query)
        assert response.status_code == 200, response.json()
        return response.json()

    def send(self, path, body, *, method="POST", key=None):
        text = body if isinstance(body, str | bytes) else json.dumps(body)
        headers = {"Idempotency-Key": f"key-{next(_keys)}" if key is None else key}
        return self.client.generic(method, self.root + path, text, "application/json", headers=headers)

    def add(self, table, *rows, key=None, dry_run=False, **more):
        return self.send(f"tables/{table}{'?dry_run=true' * dry_run}", {"rows": rows, **more}, key=key)

    def expense(self, year):
        return self.read("reports/expense", {"from": f"{year}-01-01", "to": f"{year}-12-31"})["totals"][
            "expense"
        ]


def refusal(response):
    """The status, the error's code, and the code, row and column of each problem."""
    body = response.json()
    return response.status_code, body["code"], [(p["code"], p["row"], p["column"]) for p in body["problems"]]
