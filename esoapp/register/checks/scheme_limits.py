"""Warnings that a change takes an award over a limit of its tax scheme."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q, QuerySet

from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.breaches import SCHEMES, breaches
from esoapp.database.prepared import prepared
from esoapp.models import Change, GrantTerms
from esoapp.problems import Problem
from esoapp.register.loading import load_book
from esoapp.register.store.records import all_records, current_facts, touched_by
from esoapp.register.tables.awards import GRANT_TERMS, LINES, TRANCHES
from esoapp.register.tables.lifecycle import MODIFICATIONS


def scheme_book(schemes: set[str], as_of: int | None = None) -> Book:
    """The part of the book in which those schemes' limits can be tested. CSOP options count towards EMI's."""
    terms = GrantTerms.objects.current() if as_of is None else GrantTerms.objects.known_at(as_of)
    terms = terms.filter(scheme__in=schemes | {"emi", "csop"} if schemes & {"emi", "csop"} else schemes)
    return load_book(grants=set(terms.values_list("grant__reference", flat=True)), as_of=as_of)


@prepared
def _any_scheme() -> QuerySet[Any, Any]:
    return current_facts(GRANT_TERMS).filter(scheme__in=SCHEMES).values_list("id")[:1]


def scheme_limit_warnings(change: Change) -> Iterator[Problem]:
    """The breaches that the awards or terms which a change recorded have made, or made worse."""
    if not _any_scheme() or not (tables := touched_by(change, [GRANT_TERMS, TRANCHES, LINES, MODIFICATIONS])):
        return
    named = (Q(grant__in=all_records(table).filter(recorded=change).values("grant")) for table in tables)
    touched = current_facts(GRANT_TERMS).filter(Q(*named, _connector=Q.OR), scheme__in=SCHEMES)
    if not (schemes := set(touched.values_list("scheme", flat=True))):
        return
    if found := breaches(scheme_book(schemes)):
        known = {each.message for each in breaches(scheme_book(schemes, change.pk - 1))}
        yield from (Problem(each.message) for each in found if each.message not in known)
