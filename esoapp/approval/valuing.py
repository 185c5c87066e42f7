"""Valuation jobs where changes need approval. Values that would replace earlier ones wait in the queue.

A value that was only missing follows from records that were approved, and is stored at once.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from esoapp.approval.queueing import execute_or_queue
from esoapp.jobs.handlers import Ending, author_of
from esoapp.jobs.running import ending_with_messages
from esoapp.messages import Message, from_json
from esoapp.models import Change, Job
from esoapp.problems import Refused
from esoapp.register.commands.controls import Controls
from esoapp.register.commands.execution import Command, execute
from esoapp.register.store.changes import Author, latest_change
from esoapp.register.store.receipt import Receipt
from esoapp.register.summaries.differences import touched_records
from esoapp.valuation.runs import job as valuation
from esoapp.valuation.runs.auto_valuation import is_automatic_job
from esoapp.valuation.runs.storage import StoreValues, WorkResult, store_values


@dataclass(frozen=True)
class ReplaceValues(Command[Receipt]):
    """The command that stores a valuation job's results later, if their inputs are still the book's."""

    results: Sequence[WorkResult]
    # The job's own.
    arguments: Mapping[str, Any]
    # Each day's new rows of `share_values`.
    share_rows: Sequence[list[dict[str, Any]]] = ()

    def apply(self, author: Author) -> Receipt:
        now, grants = latest_change(), sorted({result.grant for result in self.results})
        job = Job(arguments=self.arguments)
        results = list(valuation.still_true(job, now, grants, self.results))
        shares = [each for each in valuation.share_results(job, now) if each.rows]
        same = len(results) == len(self.results) and [each.rows for each in shares] == list(self.share_rows)
        if not same or not all(result.workings for result in results):
            raise Refused(
                Message(
                    "inputs_changed",
                    "The terms or inputs have changed since these values were calculated. Value them again.",
                    fix="valuing",
                )
            )
        change = store_values([results], now, author, shares).result["change"]
        touched = touched_records(Change.objects.get(pk=change)) if change else ()
        return Receipt(change, corrected=+Counter({table.name: new.count() for table, new, _ in touched}))


def _finish(job: Job, parts: Iterable[dict[str, Any]]) -> Ending:
    if not Controls.in_force().approval or is_automatic_job(job) or job.arguments.get("approved"):
        return valuation.VALUATION.finish(job, parts)
    now, author = latest_change(), author_of(job)
    results = [result for batch in valuation.current_results(job, parts, now) for result in batch]
    priced = [result for result in results if result.workings]
    shares = valuation.reported_shares(job, now)
    replaces = any(result.replaces for result in priced) or any(each.replaces for each in shares)
    command = ReplaceValues(priced, job.arguments, [each.rows for each in shares if each.rows])
    receipt = execute_or_queue(command, author) if replaces else Receipt()
    if not receipt.request:
        return execute(StoreValues([results], now, shares), author)
    failed, unvalued = (
        [each for each in results if not each.workings],
        [each for each in shares if each.causes],
    )
    if not failed and not unvalued:
        return Ending(receipt.summary)
    causes = execute(StoreValues([failed], now, unvalued), author).result["messages"]
    return ending_with_messages([receipt.summary, *map(from_json, causes)], failed=True, result={})


VALUATION = replace(valuation.VALUATION, finish=_finish)
