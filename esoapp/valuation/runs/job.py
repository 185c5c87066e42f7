"""The valuation job: divided by grant, priced by any number of workers, and stored as one change."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from datetime import date
from typing import Any

from esoapp.jobs.handlers import Ending, Handler, Part, author_of
from esoapp.messages import Message
from esoapp.models import Condition, Job
from esoapp.register.commands.execution import execute
from esoapp.register.store.changes import latest_change
from esoapp.valuation.engines.dispatch import price
from esoapp.valuation.inputs.builder import InputBuilder
from esoapp.valuation.inputs.definitions import CannotValue
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.runs.auto_valuation import is_automatic_job
from esoapp.valuation.runs.share_values import ShareResult, due_share_values
from esoapp.valuation.runs.storage import StoreValues, WorkResult
from esoapp.valuation.runs.work_items import WorkItem, unasked, work_items
from pricing.base.compiling import without_compiling

# A part is large enough to repay its queries. A simulation takes as long as hundreds of lattices.
_PART = 500
_SIMULATION = 250
# So few values take less time as plain Python than the lattice takes to compile.
_SMALL_PART = 20
_OVERTAKEN = Message(
    "changed_while_valuing",
    "its terms or inputs changed while it was being valued, so value it again",
    fix="valuing",
)


def _wanted(job: Job, as_of: int, grants: list[str] | None) -> list[WorkItem]:
    on = job.arguments["on"]
    found = work_items(as_of, grants, again=job.arguments["again"], on=date.fromisoformat(on) if on else None)
    return unasked(found) if is_automatic_job(job) else found


def share_results(job: Job, as_of: int) -> list[ShareResult]:
    """The share values that a job stores with its grants' values, which use them. They take milliseconds."""
    asked = job.arguments
    return due_share_values(as_of, again=asked["again"] and not asked.get("grants") and not asked["on"])


def _builder(job: Job, as_of: int, grants: list[str]) -> InputBuilder:
    new = [row for result in share_results(job, as_of) for row in result.rows]
    return InputBuilder(ValuationRecords(as_of, grants, new))


def _plan(job: Job) -> Iterator[Part]:
    as_of = latest_change()
    counts = Counter(each.subject.grant for each in _wanted(job, as_of, job.arguments["grants"]))
    market = Condition.objects.known_at(as_of).filter(kind="market")
    simulated = set(market.values_list("grant__reference", flat=True))
    grants, effort = [], 0
    for place, (grant, count) in enumerate(counts.items(), 1):
        grants.append(grant)
        effort += count * (_SIMULATION if grant in simulated else 1)
        if effort >= _PART or place == len(counts):
            yield Part({"as_of": as_of, "grants": grants}, sum(counts[name] for name in grants))
            grants, effort = [], 0


def _work(job: Job, part: dict[str, Any]) -> dict[str, Any]:
    bases, results = _builder(job, part["as_of"], part["grants"]), []
    wanted = _wanted(job, part["as_of"], part["grants"])
    with without_compiling() if len(wanted) <= _SMALL_PART else nullcontext():
        for each in wanted:
            try:
                results.append(vars(WorkResult.of(each, [price(basis) for basis in each.bases(bases)])))
            except CannotValue as refusal:
                results.append(vars(WorkResult.of(each, [], refusal.args)))
    return part | {"results": results}


def _finish(job: Job, parts: Iterable[dict[str, Any]]) -> Ending:
    now = latest_change()
    return execute(
        StoreValues(current_results(job, parts, now), now, reported_shares(job, now)), author_of(job)
    )


def reported_shares(job: Job, now: int) -> list[ShareResult]:
    """A job's share values. One for named grants does not fail for a company valuation that it was not asked about."""
    return [each for each in share_results(job, now) if each.rows or not job.arguments["grants"]]


def current_results(job: Job, parts: Iterable[dict[str, Any]], now: int) -> Iterator[list[WorkResult]]:
    """The results of each part of a job, as they hold at the change `now`."""
    for part in parts:
        results = [WorkResult(**result) for result in part["results"]]
        yield results if part["as_of"] == now else list(still_true(job, now, part["grants"], results))


def still_true(job: Job, now: int, grants: list[str], results: Iterable[WorkResult]) -> Iterator[WorkResult]:
    """The results once the book has moved on. A value is kept only if it is still wanted, with the same inputs."""
    bases, wanted_now = (
        _builder(job, now, grants),
        {each.key: each for each in _wanted(job, now, grants)},
    )
    for result in results:
        if (each := wanted_now.get(result.key)) is None:
            continue
        try:
            if [basis.values for basis in each.bases(bases)] != result.bases():
                raise CannotValue(_OVERTAKEN)
        except CannotValue as refusal:
            yield WorkResult.of(each, [], refusal.args)
        else:
            result.replaces = list(each.replaces)
            yield result


VALUATION = Handler(_finish, _work, _plan)
