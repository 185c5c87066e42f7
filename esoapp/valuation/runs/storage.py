"""Storing what the engine calculated, and saying what it could not."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from esoapp.database.context import book_connection
from esoapp.jobs.handlers import Ending
from esoapp.jobs.running import ending_with_messages
from esoapp.messages import Message, from_json, to_json, uk_date
from esoapp.models import Change, EventValue, Grant, Valuation
from esoapp.register.commands.execution import Command
from esoapp.register.store.bulk import insert
from esoapp.register.store.changes import Author, begin_change
from esoapp.register.store.identities import reference_ids
from esoapp.register.store.storage import mark_withdrawn
from esoapp.register.tables.lifecycle import EVENT_VALUES
from esoapp.register.tables.valuations import ENGINE_VALUES
from esoapp.valuation.engines.dispatch import PricingResult
from esoapp.valuation.inputs.definitions import Purpose, ValuationInputs, Values, grant_warning
from esoapp.valuation.runs.calculated import RULES, SIDES, workings_in
from esoapp.valuation.runs.share_values import ShareResult, store_share_values
from esoapp.valuation.runs.work_items import WorkItem

MAX_WARNINGS = 100
MAX_PARTS_NAMED = 6


@dataclass
class WorkResult:
    """The result of one work item, as JSON for its way back from a worker. A modification has two workings."""

    key: str
    grant: str
    tranche: int
    cohort: str
    event: str
    replaces: list[int]
    workings: list[dict[str, Any]]
    # Messages, as `to_json` stores them with an unfinished job.
    causes: list[Any]

    @classmethod
    def of(
        cls, each: WorkItem, priced: Sequence[PricingResult], messages: Sequence[str] = ()
    ) -> "WorkResult":
        subject = each.subject
        about = {"purpose": subject.purpose.value, "rules": RULES}
        workings = [
            one.working | about | {"value": str(one.value), "error": str(one.error)} for one in priced
        ]
        when = (
            Message("for_event", "for the change of terms on {on}, ", on=subject.on)
            if subject.purpose is Purpose.EVENT
            else ""
        )
        said = [to_json(when + message) for message in messages]
        return cls(each.key, *subject[:3], each.event, list(each.replaces), workings, said)

    def bases(self) -> list[Values]:
        return [ValuationInputs.of(working).values for working in self.workings]


@dataclass(frozen=True)
class StoreValues(Command[Ending]):
    """The command that stores calculated values as one change. A large job yields its batches one by one."""

    batches: Iterable[Sequence[WorkResult]]
    # The change that their inputs were read at.
    as_of: int
    shares: Sequence[ShareResult] = ()

    def apply(self, author: Author) -> Ending:
        return store_values(self.batches, self.as_of, author, self.shares)


def store_values(
    batches: Iterable[Sequence[WorkResult]], as_of: int, author: Author, shares: Sequence[ShareResult] = ()
) -> Ending:
    """Stores calculated values as one change, and says what could not be valued."""
    writer = _ValueWriter(author, as_of)
    writer.add_shares(shares)
    for batch in batches:
        writer.add(batch)
    return writer.ending()


class _ValueWriter:
    def __init__(self, author: Author, as_of: int) -> None:
        self._author, self._as_of = author, as_of
        self._counts: Counter[str] = Counter()
        self._grants: set[str] = set()
        self._tried: Counter[str] = Counter()
        self._causes: dict[tuple[str, str], list[str]] = defaultdict(list)
        self._warnings: dict[str, None] = {}
        self._shares: Sequence[ShareResult] = ()

    @cached_property
    def _change(self) -> Change:
        return begin_change(self._author, "value")

    def add_shares(self, shares: Sequence[ShareResult]) -> None:
        self._shares = shares
        for result in shares:
            self._warnings |= dict.fromkeys(result.warnings)
            if result.rows:
                store_share_values(result, self._change)

    def add(self, results: Sequence[WorkResult]) -> None:
        for result in results:
            self._tried[result.grant] += 1
            cohort = f" ({result.cohort})" if result.cohort else ""
            for message in map(from_json, result.causes):
                self._causes[result.grant, message].append(f"tranche {result.tranche}{cohort}")
            for working in result.workings:
                self._warnings |= {
                    grant_warning(result.grant, warning): None
                    for warning in ValuationInputs.of(working).warnings
                }
        priced = [result for result in results if result.workings]
        new = [result for result in priced if not _is_as_stored(result)]
        self._counts.update(
            new=len(new), same=len(priced) - len(new), replaced=sum(bool(r.replaces) for r in new)
        )
        if not new:
            return
        self._grants.update(result.grant for result in new)
        ids = reference_ids(Grant, {result.grant for result in new})
        plain, events = [r for r in new if not r.event], [r for r in new if r.event]
        for table, kept in ((ENGINE_VALUES, plain), (EVENT_VALUES, events)):
            mark_withdrawn(table, [fact for result in kept for fact in result.replaces], self._change)
        _insert([self._valuation(result, ids[result.grant]) for result in plain])
        _insert([self._event_value(result, ids[result.grant]) for result in events])

    def _shared(self, result: WorkResult, grant: int) -> dict[str, Any]:
        first = result.workings[0]
        place = {"grant_id": grant, "tranche": result.tranche, "date": first["terms"]["valued_at"]}
        return place | {"recorded": self._change, "model": first["model"]}

    def _valuation(self, result: WorkResult, grant: int) -> Valuation:
        (working,) = result.workings
        return Valuation(
            **self._shared(result, grant),
            origin=Valuation.Origin.ENGINE,
            cohort=result.cohort,
            fair_value=Decimal(working["value"]),
            error=Decimal(working["error"]),
            as_of=self._as_of,
            working=working,
        )

    def _event_value(self, result: WorkResult, grant: int) -> EventValue:
        values = [Decimal(working["value"]) for working in result.workings]
        return EventValue(
            **self._shared(result, grant),
            cohort=result.cohort or None,
            terms=result.event,
            fair_value_before=values[0],
            fair_value_after=values[1] if values[1:] else None,
            working=dict(zip(SIDES, result.workings, strict=False)),
        )

    def ending(self) -> Ending:
        counts, said = self._counts, []
        result: dict[str, Any] = {
            "warnings": [*map(to_json, list(self._warnings)[:MAX_WARNINGS])],
            "change": None,
        }
        if counts["new"]:
            replaced = f", replacing {counts['replaced']:,}" if counts["replaced"] else ""
            said.append(
                f"Stored {_some(counts['new'], 'value')} for {_some(len(self._grants), 'grant')}{replaced}."
            )
        if days := [uk_date(each.day) for each in self._shares if each.rows]:
            said.append(f"Stored the share values at {', '.join(days)}.")
        if said:
            self._change.summary, result["change"] = " ".join(said), self._change.pk
            self._change.save()
        if counts["same"]:
            said.append(f"{_some(counts['same'], 'value')} came out as before.")
        failures = [*(text for each in self._shares for text in each.failures), *self._failures()]
        lines = [*([" ".join(said)] if said else []), *failures] or ["Nothing needed valuing."]
        return ending_with_messages(lines, failed=bool(failures), result=result)

    def _failures(self) -> Iterator[str]:
        for (grant, message), parts in self._causes.items():
            more = ", ..." if len(parts) > MAX_PARTS_NAMED else ""
            where = (
                f", {', '.join(parts[:MAX_PARTS_NAMED])}{more}," if len(parts) < self._tried[grant] else ""
            )
            yield Message(
                "not_valued",
                "Grant {grant}{where} could not be valued: {message}.",
                grant=grant,
                where=where,
                message=message,
            )


def _insert(values: Sequence[Valuation] | Sequence[EventValue]) -> None:
    """Workers cannot share this part, and on PostgreSQL `bulk_create` spends most of it escaping workings."""
    if not values:
        return
    model, database = type(values[0]), book_connection()
    columns = {
        str(field.column): [field.get_db_prep_save(getattr(each, field.attname), database) for each in values]
        for field in model._meta.concrete_fields
        if not field.primary_key
    }
    insert(model, columns)


def _is_as_stored(result: WorkResult) -> bool:
    if len(result.replaces) != 1:
        return False
    model: Any = EventValue if result.event else Valuation
    stored = model.objects.values_list("working", flat=True).get(pk=result.replaces[0])
    # An earlier release stored the text of its messages alone.
    alike = {"rules": RULES, "messages": None}
    return [each | alike for each in workings_in(stored)] == [each | alike for each in result.workings]


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
