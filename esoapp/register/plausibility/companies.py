"""Files that seem to be another company's, and entities whose currency a close has fixed."""

from collections.abc import Iterator

from esoapp.messages import Message
from esoapp.models import Change, Entity, Tenant
from esoapp.problems import Problem
from esoapp.register.plausibility.stored import StoredRows
from esoapp.register.store.closes import latest_close
from esoapp.register.store.company import company
from esoapp.register.tables.company import COMPANY
from esoapp.register.tables.groups.entities import ENTITIES


def other_company(change: Change, rows: StoredRows) -> Iterator[Problem]:
    """The warning for a file that names another company than this one, where the installation has several."""
    for index, (setting, name) in rows.distinct(COMPANY.name, "setting", "value"):
        if setting != "name" or not (own := company(change.pk - 1).name) or own.casefold() == name.casefold():
            continue
        message = Message(
            "file_of_other_company",
            "is not this company's name, so the file may be for another. Importing it renames {company}",
            company=own,
        )
        warning = rows.warning(COMPANY.name, index, "value", message)
        # A form has no source, and whoever types a new name there means it.
        if warning.source and Tenant.objects.exists():
            yield warning


def closed_currencies(change: Change, rows: StoredRows) -> Iterator[Problem]:
    """The warning for each entity that is given another currency than it was last closed in."""
    if ENTITIES.name not in rows or not (close := latest_close()):
        return
    closed = dict(Entity.objects.known_at(close.recorded_id).values_list("entity", "currency"))
    before = dict(Entity.objects.known_at(change.pk - 1).values_list("entity", "currency"))
    for index, (entity, currency) in rows.distinct(ENTITIES.name, "entity", "currency"):
        if (old := closed.get(entity)) and currency not in (old, before.get(entity)):
            message = Message(
                "entity_currency_closed",
                "applies only after {closed}. The closed months of {entity} stay in {old}, unless they are reopened",
                closed=close.date,
                entity=entity,
                old=old,
            )
            yield rows.warning(ENTITIES.name, index, "currency", message)
