"""Starting a valuation job automatically when a change leaves a value missing, however the change was made."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import timezone

from esoapp import models
from esoapp.jobs.submitting import submit
from esoapp.models import Cancellation, Change, Job, Modification, Valuation
from esoapp.register.loading.parts import id_list_sql
from esoapp.register.schema.effects import ValuationUse
from esoapp.register.store.changes import Author, AuthorKind
from esoapp.register.store.effects import models_in_use, of_a_grant, of_no_grant, used_in_valuation
from esoapp.register.tables.awards import AWARD_PARTS

_TOKEN = "events after change "
_LOOKED_AT = 20


def value_new_events() -> None:
    """Ask for the values that are missing, once for each change that could call for it. Safe to repeat."""
    last = Job.objects.filter(kind="valuation", token__startswith=_TOKEN).order_by("id").last()
    since = int(str(last.token).removeprefix(_TOKEN)) if last else 0
    latest, grants = grants_to_auto_value(since)
    if last and last.state == Job.State.FAILED:
        # What it lacked may have been supplied since.
        for table, rows in used_in_valuation(ValuationUse.INPUT, ValuationUse.EVENT_TERMS):
            if table not in AWARD_PARTS:
                latest = max(
                    latest, rows.filter(recorded__gt=since).aggregate(last=Max("recorded"))["last"] or 0
                )
        grants.update(last.arguments["grants"])
    if latest > since:
        name = Change.objects.get(pk=latest).author
        author = Author(name, timezone.now(), token=f"{_TOKEN}{latest}", kind=AuthorKind.AUTOMATIC)
        submit("valuation", {"grants": sorted(grants), "again": False, "on": None, "unasked": True}, author)


def grants_to_auto_value(since: int) -> tuple[int, set[str]]:
    """The grants that later changes may have left without a value, and the last such change, or 0."""
    # To undo a valuation is to ask for no value.
    edits = Change.objects.filter(pk__gt=since).exclude(kind="value").exclude(undoes__kind="value")
    if not edits.exists():
        return 0, set()
    used = models_in_use()
    # Every cause is an event that needs a value, or a change to a grant that has had one.
    if used.isdisjoint((Valuation, Modification, Cancellation)):
        return 0, set()
    found = [
        each
        for name, facts in _causes(edits)
        if facts.model in used
        for each in facts.values_list("grant__reference").annotate(last=Max(name))
    ]
    if events := {grant for facts in _without_values() for grant in _grants_of(facts)}:
        found += [(grant, last) for last in _shared_causes(edits) for grant in events]
    return max((last for _, last in found), default=0), {grant for grant, _ in found}


def _causes(edits: QuerySet[Change]) -> Iterator[tuple[str, QuerySet[Any]]]:
    """Records of one grant, each with the field that names the change. The job finds what they need."""
    valued = Exists(Valuation.objects.filter(grant=OuterRef("grant"), recorded__lt=OuterRef("recorded")))
    events = [Q(grant__in=facts.values("grant")) for facts in _without_values()]
    followed = Q(Exists(Valuation.objects.filter(grant=OuterRef("grant")))) | events[0] | events[1]
    for facts in _without_values():
        yield "recorded", facts.filter(recorded__in=edits)
    # Deleting or correcting one of these can leave a grant, an event or a liability without its value.
    values: list[QuerySet[Any]] = [Valuation.objects.all(), models.EventValue.objects.all()]
    for rows in (*values, *of_a_grant(ValuationUse.EVENT_TERMS, ValuationUse.HOLDINGS)):
        yield "withdrawn", rows.filter(followed, withdrawn__isnull=False, withdrawn__in=edits)
    # A new tranche or cohort. One from an import waits, as a new grant does.
    # The ids are written out, since PostgreSQL would read every line for a subquery.
    typed = id_list_sql(edits.exclude(kind="import").values_list("id", flat=True))
    yield "recorded", models.Line.objects.filter(valued, recorded__in=typed)


def _shared_causes(edits: QuerySet[Change]) -> Iterator[int]:
    """The last changes to records that can move the terms of any grant's event, or bring it back into force."""
    either = ("recorded", "withdrawn")
    tables: list[tuple[QuerySet[Any], tuple[str, ...]]] = [
        *((rows, either) for _, rows in of_no_grant(ValuationUse.EVENT_TERMS)),
        *((rows, either) for _, rows in used_in_valuation(ValuationUse.EVENT_DATES)),
        *((rows, ("withdrawn",)) for _, rows in of_no_grant(ValuationUse.HOLDINGS)),
    ]
    for facts, names in tables:
        for name in names:
            touched = facts.filter(Q((f"{name}__isnull", False)), Q((f"{name}__in", edits)))
            yield from filter(None, [touched.aggregate(last=Max(name))["last"]])


def _grants_of(facts: QuerySet[Any]) -> QuerySet[Any, str]:
    return facts.values_list("grant__reference", flat=True).distinct()


def _without_values() -> list[QuerySet[Any]]:
    """The events that the user gave no value for."""
    return [
        Modification.objects.current().filter(Q(fair_value_before=None) | Q(fair_value_after=None)),
        Cancellation.objects.current().filter(
            Q(payment__gt=0) | Q(replaced_by__isnull=False), fair_value=None
        ),
    ]


def is_automatic_job(job: Job) -> bool:
    """Whether the job started by itself. One left waiting by the first release says `events_only`."""
    return bool(job.arguments.get("unasked") or job.arguments.get("events_only"))


def pending_or_failed_job(grant: str | None) -> Job | None:
    """The latest job that touches a grant, while it is unfinished, or if it failed with nobody watching."""
    value_new_events()
    for job in Job.objects.filter(kind="valuation").order_by("-id")[:_LOOKED_AT]:
        grants = job.arguments["grants"]
        if grant is None or grants is None or grant in grants:
            unseen = job.state == Job.State.FAILED and is_automatic_job(job)
            return job if unseen or not job.finished else None
    return None
