"""Requesting the valuation of a new grant."""

from esoapp.models import Job
from esoapp.register.store.changes import Author
from esoapp.register.writing.new_grant import NewGrant
from esoapp.valuation.runs.requests import request_valuation


def value_new_grant(grant: NewGrant, author: Author) -> Job | None:
    """Requests the valuation of a grant that has just been recorded, unless every part has a supplied fair value."""
    if all("fair_value" in {**grant.terms, **part.terms} for part in grant.parts):
        return None
    return request_valuation(author, grants=[grant.terms["grant"]])
