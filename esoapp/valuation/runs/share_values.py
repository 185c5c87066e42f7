"""The share values that a valuation job has to calculate, and those whose inputs have since changed.

They go stale by the test that serves for grants: the inputs are gathered again, and compared with those stored.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.db.models import Max, QuerySet
from django.utils import timezone

from esoapp.accounting.book.class_prices import ORDINARY
from esoapp.jobs.submitting import submit
from esoapp.messages import Message, joined
from esoapp.models import Change, CompanyValuation, Job, ShareClass, SharesInIssue, ShareValue
from esoapp.register.cache.versioned import cached_until_change
from esoapp.register.store.changes import Author, AuthorKind
from esoapp.register.store.records import as_rows
from esoapp.register.store.storage import mark_withdrawn
from esoapp.register.tables.private.share_classes import SHARE_VALUES
from esoapp.valuation.engines.share_classes import value_classes
from esoapp.valuation.inputs.cap_table import CapTable, CapTables
from esoapp.valuation.inputs.definitions import CannotValue

_TOKEN = "shares after change "
MAX_NAMED = 3


@dataclass(frozen=True)
class ShareResult:
    """One day's share values as they would be stored, or the reasons why they cannot be calculated."""

    day: date
    rows: list[dict[str, Any]]
    working: dict[str, Any]
    # The ids of the stored values that they take the place of.
    replaces: list[int]
    causes: list[str]
    warnings: list[str]

    @property
    def failures(self) -> Iterator[str]:
        for cause in self.causes:
            yield Message(
                "shares_not_valued",
                "The shares cannot be valued at {day}: {cause}.",
                day=self.day,
                cause=cause,
            )


def stored_share_values(as_of: int) -> dict[date, list[dict[str, Any]]]:
    """The rows of `share_values` that stood at a change, by day."""
    found = defaultdict(list)
    for row in as_rows(SHARE_VALUES, ShareValue.objects.known_at(as_of).order_by("date", "id")):
        found[row["date"]].append(row)
    return dict(found)


def stored_working(as_of: int, day: date) -> dict[str, Any] | None:
    """The working of a day's values. Those that came with an import have none."""
    stored = ShareValue.objects.known_at(as_of).filter(date=day, working__isnull=False)
    return stored.values_list("working", flat=True).first()


def calculate_shares(tables: CapTables, day: date, replaces: Sequence[int] = ()) -> ShareResult:
    """The share values that today's records give for one company valuation."""
    try:
        table = tables.of(day)
        found = value_classes(table)
    except CannotValue as refusal:
        return ShareResult(day, [], {}, [], list(refusal.args), [])
    rows = [{"date": day, **row} for row in found.rows]
    return ShareResult(day, rows, found.working, list(replaces), [], table.warnings)


def due_share_values(as_of: int, *, again: bool = False) -> list[ShareResult]:
    """The share values that are missing and, with `again`, those that are stale."""
    if not (tables := CapTables(as_of)).valuations:
        return []
    stored, stale = stored_share_values(as_of), find_stale_share_values(as_of) if again else {}
    return [
        calculate_shares(tables, day, [row["id"] for row in stored.get(day, ())])
        for day in tables.valuations
        if day not in stored or day in stale
    ]


def store_share_values(result: ShareResult, change: Change) -> None:
    """Stores one day's values as part of a change."""
    mark_withdrawn(SHARE_VALUES, result.replaces, change)
    ShareValue.objects.bulk_create(
        ShareValue(
            **row, recorded=change, **({"working": result.working} if row["share_class"] == ORDINARY else {})
        )
        for row in result.rows
    )


def find_stale_share_values(as_of: int) -> dict[date, tuple[str, ...]]:
    """For each day whose stored values were stale as at that change, what had changed."""
    tables = CapTables(as_of)
    stored = stored_share_values(as_of) if tables.valuations else {}
    days = [day for day in stored if day in tables.valuations]
    return {day: found for day in days if (found := tuple(_differences(tables, as_of, day, stored[day])))}


# Every report asks.
stale_share_values = cached_until_change(Change.objects.all, find_stale_share_values)


def _differences(tables: CapTables, as_of: int, day: date, rows: list[dict[str, Any]]) -> Iterator[str]:
    try:
        table, working = tables.of(day), stored_working(as_of, day)
        # A class with no shares moved no other, so it does not matter that it is no longer needed.
        named = {claim["share_class"] for claim in table.classes}
        rows = [row for row in rows if row["shares"] != 0 or row["share_class"] in named]
        if working:
            classes = [
                each for each in working["classes"] if each["shares"] != "0" or each["share_class"] in named
            ]
            was, now = replace(CapTable.of(working), classes=classes).labelled(), table.labelled()
        else:  # An imported value has no inputs, so the figures themselves are compared.
            was, now = (
                {
                    f"The value of {row['share_class'] or 'an award'}": f"{row['after_discount']:.6f}"
                    for row in each
                }
                for each in (rows, value_classes(table).rows)
            )
    except CannotValue as refusal:
        yield from refusal.args
        return
    for label in dict.fromkeys([*now, *was]):
        if was.get(label) != now.get(label):
            yield Message(
                "input_changed",
                "{label} was {was}, and is now {now}",
                label=label,
                was=was.get(label, "none"),
                now=now.get(label, "none"),
            )


def stale_share_warning(day: date, differences: Sequence[str], *, closed: bool = False) -> str:
    """The sentence for one day's stale share values."""
    shown = [*differences[:MAX_NAMED], *(["and more"] if len(differences) > MAX_NAMED else [])]
    return Message(
        "stale_share_values",
        "The shares were valued at {day} on inputs that have since changed ({changes}). {sequel}",
        fix="share_values_page",
        day=day,
        changes=joined("; ", shown),
        sequel="The period was closed on those values."
        if closed
        else "Those values stand until you value the shares again.",
    )


def share_value_warnings(as_of: int, until: date = date.max, *, closed: bool = False) -> list[str]:
    """A sentence for each company valuation up to a day whose share values are stale or missing."""
    if not CompanyValuation.objects.known_at(as_of).exists():
        return []
    stale = [
        stale_share_warning(*each, closed=closed)
        for each in stale_share_values(as_of).items()
        if each[0] <= until
    ]
    missing = [
        Message(
            "share_values_missing",
            "The company valuation at {day} is not in use, because its share values have not been stored.",
            fix="share_values_page",
            day=day,
        )
        for day in _unvalued(as_of).filter(date__lte=until).order_by("date").values_list("date", flat=True)
    ]
    return [*stale, *missing]


def _unvalued(as_of: int) -> QuerySet[CompanyValuation]:
    valued = ShareValue.objects.known_at(as_of).values("date")
    return CompanyValuation.objects.known_at(as_of).exclude(date__in=valued)


def value_new_shares() -> Job | None:
    """Asks for any share values that are missing, once for each change to their inputs. Safe to repeat."""
    if (
        not CompanyValuation.objects.current()
        .exclude(date__in=ShareValue.objects.current().values("date"))
        .exists()
    ):
        return None
    latest = max(
        change or 0
        for model in (CompanyValuation, ShareClass, SharesInIssue)
        for change in model.objects.aggregate(Max("recorded"), Max("withdrawn")).values()
    )
    if earlier := Job.objects.filter(kind="valuation", token=f"{_TOKEN}{latest}").first():
        return earlier
    name = Change.objects.get(pk=latest).author
    author = Author(name, timezone.now(), token=f"{_TOKEN}{latest}", kind=AuthorKind.AUTOMATIC)
    return submit("valuation", {"grants": [], "again": False, "on": None, "unasked": True}, author)
