"""What has happened to a grant or a holder. Any table with a date that can name one takes part."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from esoapp.accounting.base.arrays import Ints
from esoapp.models import Segment
from esoapp.register.cache.membership import membership_of
from esoapp.register.loading.columns import read
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.queries.visibility import can_see_table, visible_facts, visible_lines
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.entity_limit import is_limited
from esoapp.register.store.records import as_rows, current_facts, value_filter, with_records
from esoapp.register.tables import TABLES
from esoapp.register.tables.awards import GRANT_TERMS, TRANCHES
from esoapp.register.tables.lifecycle import CANCELLATIONS, SPLITS
from esoapp.register.tables.shares import RELEASES

MAX_EVENTS = 25


@dataclass(frozen=True)
class Event:
    """One dated record on a timeline."""

    day: date
    table: Table
    row: Row


@dataclass(frozen=True)
class EventTimeline:
    """The latest events of a grant or a holder, and whether they are all that there are."""

    # The latest first.
    events: list[Event]
    is_whole: bool


def event_tables(subject: str) -> list[Table]:
    """The stored tables that have a date and the `subject` column, which is `grant` or `holder`."""
    stored = (table for table in TABLES.values() if table.model and can_see_table(table.name))
    return [table for table in stored if "date" in table.by_name and subject in table.by_name]


def grant_timeline(terms: Row) -> EventTimeline:
    """Events that name the grant, and those for every grant that reach it."""
    members = membership_of(terms["grant"])
    holders = members.holders
    if is_limited():
        holders = read("lines", visible_lines().filter(grant__reference=terms["grant"]), ["holder"])["holder"]
    cohorts = Segment.objects.filter(pk__in=id_list_sql(members.segments)).values("cohort")
    found = [Event(terms["grant_date"], GRANT_TERMS, terms)]
    for table in with_records(event_tables("grant")):
        wanted = value_filter(table, "grant", terms["grant"])
        if table is CANCELLATIONS:
            wanted |= Q(replaced_by__reference=terms["grant"])
        if not table.by_name["grant"].required:
            general = Q(grant=None)
            if "cohort" in table.by_name:
                general &= Q(cohort=None) | Q(cohort__in=cohorts)
            if "holder" in table.by_name:
                general = _latest_of(holders, table, general & Q(date__gte=terms["grant_date"]))
            wanted |= general
        found += _latest(table, wanted)
    found += _latest(SPLITS, Q(date__gte=terms["grant_date"]))
    return _timeline(found + _releases(Q(grant__reference=terms["grant"])))


def _latest_of(holders: Ints, table: Table, wanted: Q) -> Q:
    """Matched here, since a database would go through a large grant's lines again after every leaver."""
    events = read(table.name, current_facts(table).filter(wanted), ["holder", "date"])
    events = events.only(np.flatnonzero(np.isin(events["holder"], holders)))
    latest_first = np.lexsort((events["id"], events["date"]))[::-1]
    return Q(pk__in=id_list_sql(events["id"][latest_first[: MAX_EVENTS + 1]]))


def holder_timeline(holder: str) -> EventTimeline:
    """The latest of a holder's grants, and of the events and splits that affect them."""
    grants = visible_lines().filter(holder__reference=holder).values("grant")
    terms = current_facts(GRANT_TERMS).filter(grant__in=grants)
    granted = terms.order_by("-grant_date")[: MAX_EVENTS + 1]
    found = [Event(row["grant_date"], GRANT_TERMS, row) for row in as_rows(GRANT_TERMS, granted)]
    for table in with_records(event_tables("holder")):
        theirs = value_filter(table, "holder", holder)
        found += _latest(
            table, theirs | Q(holder=None, grant__in=grants) if "grant" in table.by_name else theirs
        )
    found += _latest(SPLITS, Q(date__gte=Subquery(terms.order_by("grant_date").values("grant_date")[:1])))
    return _timeline(found + _releases(Q(holder__reference=holder) | Q(holder=None, grant__in=grants)))


def _releases(wanted: Q) -> list[Event]:
    """A release has no date of its own, so it is shown at the vest date that its tranche was granted with."""
    tranches = current_facts(TRANCHES).filter(
        grant=OuterRef("grant"), tranche=Coalesce(OuterRef("tranche"), F("tranche"))
    )
    vests = Subquery(tranches.order_by("-vest_date").values("vest_date")[:1])
    facts = (
        visible_facts(RELEASES).filter(wanted).annotate(day=vests).order_by("-day", "-id")[: MAX_EVENTS + 1]
    )
    days = dict(facts.values_list("id", "day"))
    return [Event(days[row["id"]], RELEASES, row) for row in as_rows(RELEASES, facts) if days.get(row["id"])]


def _latest(table: Table, wanted: Q) -> list[Event]:
    """A table's latest events. They are chosen before references are joined, to save joining every row's."""
    latest = visible_facts(table).filter(wanted).order_by("-date", "-id").values("id")[: MAX_EVENTS + 1]
    facts = current_facts(table).filter(pk__in=latest).order_by("-date", "-id")
    return [Event(row["date"], table, row) for row in as_rows(table, facts)]


def _timeline(events: list[Event]) -> EventTimeline:
    events.sort(key=lambda event: (event.day, event.table is not GRANT_TERMS), reverse=True)
    return EventTimeline(events[:MAX_EVENTS], len(events) <= MAX_EVENTS)
