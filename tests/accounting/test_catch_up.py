"""The split of the catch-up, against the slow reference run on books that lack the later causes' records."""

import os
from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from esoapp.accounting.ledger.catch_up import catch_up_causes
from esoapp.accounting.positions import positions
from tests.accounting.generated_books import generated_book
from tests.accounting.in_memory import in_memory
from tests.accounting.reference.expense import Company

DAYS = [date(2021, 6, 30), date(2021, 12, 31), date(2022, 12, 31), date(2024, 3, 31)]
LATER_ESTIMATES = {
    "leavers": {"annual_leaver_rate", "expected_to_vest", "performance", "fair_value", "vest_date"},
    "leaver_estimate": {"performance", "fair_value", "vest_date"},
    "performance": {"vest_date"},
    "vest_date": set(),
}


def without_later_causes(tables, cause, eve):
    hidden = LATER_ESTIMATES[cause]
    estimates = [
        {name: cell for name, cell in row.items() if row["date"] <= eve or name not in hidden}
        for row in tables.get("estimates", ())
    ]
    # Put off and not dropped, so that a holder's own outcome still overrides the tranche's.
    outcomes = [
        row | {"date": date(2090, 1, 1)} if row["date"] > eve and "performance" in hidden else row
        for row in tables.get("outcomes", ())
    ]
    return Company(tables | {"estimates": estimates, "outcomes": outcomes})


def has_other_events(company, line, eve, day):
    """Hiding an outcome would change what these events find, so the reference cannot speak for such a line."""
    rows = [row for name in ("modifications", "cancellations", "lapses") for row in line.facts(name)]
    rows += [r for r in company.tables["cancellations"] if r.get("replaced_by") == line.award["grant"]]
    settled = line.is_remeasured(day) and line.exercised(day) != line.exercised(eve)
    return settled or line.lapses_of_replacement(day) or any(eve < row["date"] <= day for row in rows)


@pytest.mark.parametrize("seed", range(1, int(os.environ.get("BOOKS", 4)) + 1))
def test_each_cause_is_what_its_records_add_to_the_reference_catch_up(seed):
    tables = generated_book(seed)
    book, company, compared = in_memory(tables), Company(tables), 0
    for eve, day in pairwise(DAYS):
        split = vars(catch_up_causes(positions(book, eve), positions(book, day)))
        running = dict(zip(split, np.cumsum(list(split.values()), axis=0), strict=True))
        partial = {cause: without_later_causes(tables, cause, eve) for cause in LATER_ESTIMATES}
        for place, line in enumerate(company.lines):
            assert running["other"][place] == line.expense(eve, day)["catch_up"]
            if not has_other_events(company, line, eve, day):
                wanted = {
                    cause: each.lines[place].expense(eve, day)["catch_up"] for cause, each in partial.items()
                }
                assert {cause: running[cause][place] for cause in wanted} == wanted, (line.award, eve)
                assert split["other"][place] == 0
                compared += any(wanted.values())
    assert compared
