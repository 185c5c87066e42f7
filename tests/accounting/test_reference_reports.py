"""The NIC report, the journal and the dilution report against the slow reference.

`ESOAPP_REFERENCE_BOOKS=300` tries that many books instead of the usual few.
"""

import os
from collections import defaultdict

import pytest
from django.db import transaction

from esoapp.register.cache.versioned import clear_caches
from tests.accounting.comparing_reports import compare
from tests.accounting.reference.nic import EXEMPT_REASONS, OTHER_REASONS

# A few books that between them reach every rule below. After a change to the generators, choose them again.
SEEDS = (10, 30, 35, 44, 47, 49, 65)

PROVIDED_AND_PAID = {
    "unapproved",
    "cash",
    "mover",
    "joint election",
    "CSOP in years four to ten",
    "cash equivalents",
}
NIC_RULES = {
    "SAYE",
    "CSOP early",
    "CSOP late",
    "CSOP on the last exempt day",
    "CSOP after a cash takeover",
    "CSOP early, over six months after leaving",
    *(f"CSOP after {reason}" for reason in EXEMPT_REASONS),
    *(f"CSOP early, after {reason}" for reason in OTHER_REASONS),
    "EMI with no discount",
    "EMI discount to the agreed value",
    "EMI discount to the grant-day price",
    "EMI capped at the gain",
    "EMI on the last day allowed",
    *(f"EMI within {days} days" for days in (40, 90)),
    *(f"EMI over {days} days after {event}" for days in (40, 90) for event in ("leaving", "an event")),
    "death in service",
    "death after leaving",
    "death after a rehire",
    "stated gain",
    "SIP withdrawal",
    "election ignored on a cash award",
    "no UK NIC",
    "not convertible",
    "deemed convertible",
    "cash is convertible",
    "levy",
    "before the levy",
    "levy despite an election",
    "own rate",
    *(f"rate from {day}" for day in ("2011-04-06", "2022-04-06", "2022-11-06", "2025-04-06")),
}
JOURNAL_ENTRIES = {
    "equity expense",
    "cash expense",
    "cash paid",
    "moved to liability",
    "moved to equity",
    "bought out",
    "paid above value",
    "nominal value paid",
    "nominal value paid up",
    "premium",
    "withheld",
    "dividend equivalents",
    "reserve transfer",
    "modified after an exercise",
    "deferred tax",
    "deferred tax in equity",
    "current tax",
    "current tax in equity",
    "NIC provided",
    "NIC due",
    "deferred tax on NIC",
    "expense recharged",
    "gain recharged",
    "distribution",
}
DIVIDEND_RULES = {
    *(f"{form} on {award}" for form in ("shares", "cash") for award in ("a liability", "equity")),
    "stated, so far",
    "stated, on vesting",
}
DILUTION_RULES = {
    "closing cost",
    "average cost",
    "average cost from the grant date",
    "no cost left",
    "anti-dilutive",
    "met today",
    "no estimate",
    "outcome in the period",
}


@pytest.mark.django_db
def test_books_that_reach_every_rule_agree_with_the_reference():
    differences, reached = [], defaultdict(set)
    for seed in range(1, int(os.environ.get("ESOAPP_REFERENCE_BOOKS", "0")) + 1) or SEEDS:
        with transaction.atomic():
            found, rules = compare(seed)
            transaction.set_rollback(True)
        clear_caches()
        differences += found
        for subject, rule in rules:
            reached[subject].add(rule)
    assert differences == []
    assert reached["provision"] & reached["paid"] >= PROVIDED_AND_PAID
    assert reached["provision"] | reached["paid"] >= NIC_RULES
    assert reached["cancellation"] >= {"unapproved", "joint election"}
    assert reached["cancellation"] & {"emi", "csop", "saye"}
    assert reached["journal"] == JOURNAL_ENTRIES
    assert reached["dilution"] == DILUTION_RULES
    assert reached["dividends"] == DIVIDEND_RULES
