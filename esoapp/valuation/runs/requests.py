"""Asking the worker for values."""

from collections.abc import Collection
from datetime import date

from esoapp.jobs.submitting import submit
from esoapp.messages import Message
from esoapp.models import Job
from esoapp.problems import Problem, Refused
from esoapp.register.store.changes import Author
from esoapp.register.store.identities import among_grants
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import GRANT_TERMS


def request_valuation(
    author: Author, *, grants: Collection[str] | None = None, again: bool = False, approved: bool = False
) -> Job:
    """Submits a job for the missing values. `again` also recalculates earlier values from today's records.

    `approved` says that an approver has already seen the new values, in the preview of a correction.
    """
    return _request(author, grants, again, None, **({"approved": True} if approved else {}))


def request_revaluation(
    author: Author, on: date, *, grants: Collection[str] | None = None, again: bool = False
) -> Job:
    """Submits a job to value the cash-settled awards that are outstanding at a reporting date (IFRS 2.30)."""
    return _request(author, grants, again, on.isoformat())


def _request(
    author: Author, grants: Collection[str] | None, again: bool, on: str | None, **more: bool
) -> Job:
    named = None if grants is None else sorted(set(grants))
    if named:
        known = among_grants(current_facts(GRANT_TERMS), named).values_list("grant__reference", flat=True)
        if unknown_names := sorted(set(named).difference(known)):
            raise Refused(
                Problem(Message("unknown_grant", "is not in the register"), column="grant", value=name)
                for name in unknown_names
            )
    return submit("valuation", {"grants": named, "again": again, "on": on, **more}, author)
