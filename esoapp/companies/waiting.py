"""What can be waiting in a company, for the list of companies. Each is counted after every write, so must be quick."""

from collections.abc import Callable
from dataclasses import dataclass

from django.db.models import Exists, OuterRef
from django.utils import timezone

from esoapp.importing.pipeline.uploads import KEPT_FOR
from esoapp.models import ChangeRequest, GrantTerms, Job, Upload, Valuation


@dataclass(frozen=True)
class Waiting:
    """One kind of outstanding work."""

    one: str
    # With a place for the count.
    many: str
    # The page at which it is dealt with, if there is one.
    route: str | None
    count: Callable[[], int]

    def label(self, count: int) -> str:
        return self.one if count == 1 else self.many.format(f"{count:,}")


def _changes_to_approve() -> int:
    return ChangeRequest.objects.filter(state=ChangeRequest.State.WAITING).count()


def _unvalued_grants() -> int:
    valued = Exists(Valuation.objects.current().filter(grant=OuterRef("grant")))
    at_fair_value = GrantTerms.objects.current().filter(measure="fair_value", settlement="equity")
    return at_fair_value.filter(~valued).count()


def _unfinished_imports() -> int:
    return Upload.objects.filter(outcome="", at__gte=timezone.now() - KEPT_FOR).count()


def _unfinished_jobs() -> int:
    return Job.objects.filter(state__in=(Job.State.WAITING, Job.State.RUNNING)).count()


WAITING = {
    "approvals": Waiting("1 change to approve", "{} changes to approve", "requests", _changes_to_approve),
    "values": Waiting("1 grant to value", "{} grants to value", "valuing", _unvalued_grants),
    "imports": Waiting("1 unfinished import", "{} unfinished imports", None, _unfinished_imports),
    "jobs": Waiting("1 job in progress", "{} jobs in progress", None, _unfinished_jobs),
}


def waiting_counts() -> dict[str, int]:
    """The current book's count of each kind of work, leaving out those that have none."""
    return {key: count for key, each in WAITING.items() if (count := each.count())}
