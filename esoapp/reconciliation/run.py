"""Reconciling a file of any kind."""

from dataclasses import replace
from hashlib import sha256

from esoapp.closing.closes import closed_until
from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.reconciliation.reading import read_file
from esoapp.reconciliation.result import FileKind, Reconciliation, ReconciliationRequest
from esoapp.reconciliation.trial_balance import compare_trial_balance
from esoapp.register.queries.directory import has_grants
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company


def reconcile_file(name: str, data: bytes, request: ReconciliationRequest) -> Reconciliation:
    """The differences between a file and the book as it stands. Raises `Refused` if they cannot be found."""
    # pandas is slow to import, and every page imports this module.
    from esoapp.reconciliation.balances import compare_balances
    from esoapp.reconciliation.staff import compare_staff

    if not has_grants():
        raise Refused(Message("nothing_to_compare", "The book has no grants to compare a file with."))
    as_of, day = latest_change(), request.day
    kind, reading = read_file(name, data, request, company(as_of).currency)
    if kind is FileKind.TRIAL_BALANCE:
        comparison = compare_trial_balance(reading, day, as_of, request.entity)
    elif request.entity:
        message = Message(
            "entity_not_used", "is not a trial balance, so it cannot be compared for one entity"
        )
        raise Refused([Problem(message, reading.source)])
    else:
        comparison = (compare_balances if kind is FileKind.BALANCES else compare_staff)(reading, day, as_of)
        if (closed := closed_until(as_of=as_of)) and closed >= day:
            note = Message(
                "compared_as_now_known",
                "That day is closed. The book's side includes anything recorded for it since the close.",
            )
            comparison = replace(comparison, notes=[*comparison.notes, note])
    digest = sha256(data).hexdigest()
    return Reconciliation(kind, name, digest, request, as_of, comparison, reading.warnings)
