"""When lines are deleted, what only described them goes too. Events stay, and so refuse the deletion."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from esoapp.models import Change
from esoapp.register.schema.definitions import Table
from esoapp.register.store.records import all_records, current_facts
from esoapp.register.tables import FACT_TABLES
from esoapp.register.tables.awards import HOLDERS, LINES, OWN_VALUES
from esoapp.register.tables.valuations import ENGINE_VALUES

_DESCRIPTIONS = [table for table in FACT_TABLES.values() if table.effects.deleted_with_award]


def orphaned_records(change: Change) -> Iterator[tuple[Table, QuerySet[Any]]]:
    """The records, by table, that only describe awards or holders whose last lines the change deleted."""
    gone = all_records(LINES).filter(withdrawn=change)
    of_grant = current_facts(LINES).filter(grant=OuterRef("grant"))
    of_tranche = of_grant.filter(tranche=OuterRef("tranche"))
    for table in _DESCRIPTIONS:
        facts = current_facts(table).filter(grant__in=gone.values("grant"))
        yield table, facts.filter(~Exists(of_grant))
        if "tranche" in table.by_name:
            facts = facts.filter(tranche__isnull=False)
            yield table, facts.filter(~Exists(of_tranche))
        if table in (OWN_VALUES, ENGINE_VALUES):
            of_cohort = of_tranche.filter(segment__cohort=OuterRef("cohort"))
            yield table, facts.filter(~Exists(of_cohort), cohort__isnull=False)
    yield HOLDERS, holding_nothing(HOLDERS, change)


def holding_nothing(table: Table, change: Change | int) -> QuerySet[Any]:
    """A table's records about holders whose last line the change deleted."""
    gone = all_records(LINES).filter(withdrawn=change)
    held = current_facts(LINES).filter(holder=OuterRef("holder"))
    return current_facts(table).filter(~Exists(held), holder__in=gone.values("holder"))
