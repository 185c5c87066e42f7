"""The controls on a change: the reason that it must give, and the approval that it must have.

Each looks at the outcome, and so covers a form, an import, an undo and any later kind of command alike.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from esoapp.messages import Message, joined
from esoapp.models import Change, GrantTerms
from esoapp.problems import Problem, Refused
from esoapp.register.store.changes import Author, in_dry_run
from esoapp.register.store.company import company
from esoapp.register.store.receipt import Receipt
from esoapp.register.tables.company import COMPANY, TAX_RECOGNITION
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.register.tables.lifecycle import EVENT_VALUES
from esoapp.register.tables.private.share_classes import SHARE_VALUES
from esoapp.register.tables.valuations import ENGINE_VALUES

# The tables in which even a new row is a judgement.
ESTIMATE_TABLES = (ESTIMATES, TAX_RECOGNITION)
_CALCULATED = (ENGINE_VALUES.name, EVENT_VALUES.name, SHARE_VALUES.name)
_approved: ContextVar[bool] = ContextVar("approved", default=False)


@dataclass(frozen=True)
class Controls:
    """The controls that are in force before a change is made."""

    approval: bool
    reasons_everywhere: bool

    @classmethod
    def in_force(cls) -> "Controls":
        policies = company().policies
        return cls(policies.approval, policies.reasons_everywhere)

    def enforce(self, receipt: Receipt, author: Author) -> None:
        """Raises `Refused` for a change that lacks its reason, or would be kept without going through the queue."""
        unchecked = not _approved.get() and not in_dry_run()
        if author.must_give_reason or (self.reasons_everywhere and unchecked):
            _require_reason(receipt, author)
        if self.approval and receipt.changed and unchecked:
            raise Refused(
                Message(
                    "approval_required",
                    "Nothing was saved, because every change needs approval and this one was not sent for it.",
                )
            )


@contextmanager
def approved() -> Iterator[None]:
    """A block for carrying out a request that has just been approved."""
    token = _approved.set(True)
    try:
        yield
    finally:
        _approved.reset(token)


def _require_reason(receipt: Receipt, author: Author) -> None:
    if author.reason.strip() or not receipt.change or not (kinds := needing_reason(receipt)):
        return
    # A command may write its own reason, as one that adopts a measured rate does.
    if not Change.objects.get(pk=receipt.change).reason.strip():
        message = Message(
            "reason_required",
            "Nothing was saved, because this has {kinds}. Say why with --reason.",
            page="Give a reason, because this has {kinds}.",
            kinds=joined(" and ", kinds),
        )
        raise Refused([Problem(message, column="reason")])


def needing_reason(receipt: Receipt) -> list[str]:
    """What there is in a change that needs a reason, such as "an estimate". Ask while the change is in the book."""
    if not receipt.change:
        return []
    plain = [
        name for name in {*receipt.corrected, *receipt.withdrawn} if name not in (*_CALCULATED, COMPANY.name)
    ]
    kinds = {
        "a correction": any(receipt.corrected[name] for name in plain),
        "a deletion": any(receipt.withdrawn[name] for name in plain),
        "an estimate": any(receipt.added[table.name] for table in ESTIMATE_TABLES),
    }
    counts = (receipt.added, receipt.corrected, receipt.withdrawn)
    if any(each[COMPANY.name] for each in counts):
        before, after = company(receipt.change - 1), company(receipt.change)
        kinds["a change of policy"] = (before.policies, before.currency) != (after.policies, after.currency)
    if not any(kinds.values()):
        return []
    # The policies and estimates that a book starts with change no figure. Nor does the one on a new grant's form.
    is_empty = not GrantTerms.objects.filter(recorded__lt=receipt.change).exists()
    if is_empty or (receipt.added["grants"] and Change.objects.get(pk=receipt.change).kind != "import"):
        kinds["an estimate"] = kinds["a change of policy"] = False
    return [kind for kind, present in kinds.items() if present]
