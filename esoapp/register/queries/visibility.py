"""Which records someone who is limited to some entities may see. With no limit, nothing here narrows anything.

A line is theirs to see if any of its cost can fall on one of their entities: it was granted there, or its holder
moved there while holding it. Everything else follows from those lines.
"""

from functools import partial
from typing import Any

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.base.arrays import NOTHING, Ints
from esoapp.models import Change, Line, Move, Segment
from esoapp.register.cache.list_totals import ById, GrantedTotals, extreme_terms, granted, terms_of_grants
from esoapp.register.cache.versioned import cached_until_change
from esoapp.register.loading import load_lines
from esoapp.register.loading.columns import read
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.schema.definitions import Table
from esoapp.register.store.changes import latest_change
from esoapp.register.store.entity_limit import entity_limit, is_limited
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import TRANCHES

# A table that is in none of these is hidden, so a new one is safe until someone has thought about it.
_OF_THE_COMPANY = {"prices", "splits"}
_OF_AWARDS = {
    *("grants", "tranches", "lines", "holders", "conditions"),
    *("leavers", "exercises", "lapses", "moves", "tax_events", "releases"),
    *("outcomes", "modifications", "cancellations"),
}


def can_see_table(name: str) -> bool:
    """Whether any of a table's records may be seen."""
    return not is_limited() or name in _OF_THE_COMPANY or name in _OF_AWARDS


def visible_facts(table: Table) -> QuerySet[Any]:
    """A table's current records that may be seen."""
    return visible(table, current_facts(table))


def visible(table: Table, facts: QuerySet[Any]) -> QuerySet[Any]:
    """Those of a table's records that may be seen."""
    if not is_limited() or table.name in _OF_THE_COMPANY:
        return facts
    if table.name not in _OF_AWARDS:
        return facts.none()
    if table.model is Line:
        return facts.filter(_own_lines())
    # A record must reach one of their lines. A blank grant, tranche or holder reaches them all.
    reached = Line.objects.current().filter(_own_lines())
    scopes = [table.by_name[name] for name in ("grant", "tranche", "holder") if name in table.by_name]
    reached = reached.filter(**{c.name: OuterRef(c.name) for c in scopes if c.required})
    cases = [(Q(), reached)]
    for name in (c.name for c in scopes if not c.required):
        blank, same = Q((name, None)), Q((name, OuterRef(name)))
        cases = [
            case for when, lines in cases for case in ((when & blank, lines), (when, lines.filter(same)))
        ]
    return facts.filter(Q(*(when & Exists(lines) for when, lines in cases), _connector=Q.OR))


def visible_lines() -> QuerySet[Line]:
    """The current lines that may be seen."""
    return Line.objects.current().filter(_own_lines()) if is_limited() else Line.objects.current()


def visible_totals() -> GrantedTotals:
    """The totals of the lines that may be seen."""
    return _own_totals() if is_limited() else granted()


def visible_terms() -> dict[str, ById]:
    """Each grant's last vest date and lowest exercise price, among the tranches that may be seen."""
    return _own_terms() if is_limited() else terms_of_grants()


@partial(cached_until_change, Change.objects.all)
def _own_totals() -> GrantedTotals:
    return GrantedTotals(read("lines", visible_lines(), ("grant", "holder", "segment", "quantity")).columns)


@partial(cached_until_change, Change.objects.all)
def _own_terms() -> dict[str, ById]:
    tranches = read("tranches", visible_facts(TRANCHES), ("grant", "vest_date", "exercise_price"))
    return extreme_terms(tranches.columns)


def entity_names() -> set[str]:
    """The entities that the book has now, which are those that a user can be limited to."""
    granted_in = Segment.objects.filter(pk__in=id_list_sql(granted().segments)).values_list(
        "entity", flat=True
    )
    moved_to = Move.objects.current().values_list("entity", flat=True).distinct()
    return {name for name in (*granted_in, *moved_to) if name}


def _own_lines() -> Q:
    segments = Segment.objects.filter(entity__in=entity_limit() or ()).values("id")
    moved_in = _lines_moved_in()
    return Q(segment__in=segments) | (Q(pk__in=id_list_sql(moved_in)) if len(moved_in) else Q())


@partial(cached_until_change, Change.objects.all)
def _lines_moved_in() -> Ints:
    """The accounting rules say which lines a move takes with it, so that lists agree with reports."""
    entities, now = entity_limit() or frozenset(), latest_change()
    movers = Move.objects.current().filter(entity__in=entities).values("holder")
    ids = read("lines", Line.objects.current().filter(holder__in=movers), ())["id"]
    if not len(ids):
        return NOTHING
    book = load_lines(ids, now, now)
    spells = assignments(book)
    names, codes = spells.labels["entity"]
    there = np.array([name in entities for name in names])[codes]
    return np.intersect1d(ids, book.lines.id[spells.line[there]])
