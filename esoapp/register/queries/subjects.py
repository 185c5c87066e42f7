"""The grant or the holder that an event is about."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import Min

from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.register.queries.visibility import visible_facts, visible_lines
from esoapp.register.schema.definitions import Row
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS


@dataclass(frozen=True)
class EventSubject:
    """The grant or holder that an event is about, with the terms of the grants concerned."""

    grant: str | None = None
    holder: str | None = None
    name: str | None = None
    # The terms of that grant or the holder's grants, each also with `conditions`, `awaits_exit` and `starts_early`.
    grants: Sequence[Row] = ()
    # Of that grant.
    tranches: Sequence[Row] = ()


def subject_of(grant: str | None, holder: str | None) -> EventSubject | None:
    """The subject of an event for that grant, holder or both. None if the register has no such award."""
    if grant is None and holder is None:
        return EventSubject()
    terms, name = visible_facts(GRANT_TERMS), None
    if grant is not None:
        terms = terms.filter(grant__reference=grant)
    if holder is not None:
        terms = terms.filter(grant__in=visible_lines().filter(holder__reference=holder).values("grant"))
        name = current_facts(HOLDERS).filter(holder__reference=holder).values_list("name", flat=True).first()
    theirs = {"grant__in": terms.values("grant")}
    kinds = set(current_facts(CONDITIONS).filter(**theirs).values_list("grant__reference", "kind"))
    tested = {reference for reference, kind in kinds if kind not in EXIT_KINDS}
    tranches = current_facts(TRANCHES).filter(service_start__isnull=False, **theirs)
    starts = dict(tranches.values_list("grant__reference").annotate(Min("service_start")))
    grants = [
        row
        | {
            "conditions": row["grant"] in tested,
            "awaits_exit": any((row["grant"], kind) in kinds for kind in EXIT_KINDS),
            "starts_early": starts.get(row["grant"], row["grant_date"]) < row["grant_date"],
        }
        for row in as_rows(GRANT_TERMS, terms.order_by("grant_date", "id"))
    ]
    its_tranches = visible_facts(TRANCHES).filter(grant__reference=grant).order_by("tranche")
    own = list(as_rows(TRANCHES, its_tranches)) if grant else []
    return EventSubject(grant, holder, name, grants, own) if grants else None


def any_awaits_exit() -> bool:
    """Whether any grant vests, or can be exercised, only on an exit."""
    return current_facts(CONDITIONS).filter(kind__in=EXIT_KINDS).exists()
