"""The values that a change would ask the worker for, calculated for a preview and then dropped."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from esoapp.accounting.awards.event_values import UnvaluedEvent
from esoapp.messages import Message
from esoapp.register.commands.execution import execute
from esoapp.register.store.changes import Author, latest_change
from esoapp.valuation.inputs.definitions import CannotValue, Purpose, ValuationInputs
from esoapp.valuation.inputs.records import ValuationRecords
from esoapp.valuation.runs.auto_valuation import grants_to_auto_value
from esoapp.valuation.runs.work_items import WorkItem, unasked, work_items

if TYPE_CHECKING:
    from esoapp.valuation.runs.share_values import ShareResult
    from esoapp.valuation.runs.storage import WorkResult

# More than this is a job for the worker, not for a page that someone is waiting on.
MAX_VALUES = 100


@dataclass(frozen=True)
class TrialValue:
    """A fair value that was calculated only for a preview."""

    grant: str
    tranche: int
    cohort: str
    # The day of an event, or of the close at which a liability is valued. None for a value at grant.
    on: date | None
    value: Decimal
    after: Decimal | None
    occasion: str = ""
    event: UnvaluedEvent | None = None
    # The worker will calculate it without being asked.
    unasked: bool = False


class TrialValuation:
    """The valuations for one preview. Pricing is slow to import, so each step imports what it needs."""

    def __init__(self) -> None:
        self.values: list[TrialValue] = []
        # Why some part could not be valued.
        self.messages: list[str] = []
        self._bases: list[tuple[WorkItem, list[ValuationInputs]]] = []
        self._worked: list[WorkResult] = []
        self._unasked: set[str] = set()
        # The ids of the values at grant that these take the place of.
        self.replaced: set[int] = set()

    def gather(self, grants: Collection[str] | None, before: int, again: Collection[str] = ()) -> None:
        """Collects the inputs to price. Call it inside the dry run of the change, which follows the change `before`.

        For the whole book, only the values that the worker would calculate unasked are tried. So is every
        value of the grants in `again`.
        """
        from esoapp.valuation.inputs.builder import InputBuilder

        now, (_, followed) = latest_change(), grants_to_auto_value(before)
        if grants is None and not followed and not again:
            return
        missing = work_items(now, followed if grants is None else grants, again=False, on=None)
        automatic = [each for each in unasked(missing) if each.subject.grant in followed]
        missing, self._unasked = automatic if grants is None else missing, {each.key for each in automatic}
        if again:
            missing = [each for each in missing if each.subject.grant not in again]
            missing += work_items(now, again, again=True, on=None)
        if len(missing) > MAX_VALUES:
            self.messages.append(
                Message(
                    "too_many_to_preview",
                    "It needs {count:,} fair values, too many to calculate for a preview.",
                    fix="valuing",
                    count=len(missing),
                )
            )
            return
        bases = InputBuilder(ValuationRecords(now, {each.subject.grant for each in missing}))
        for each in missing:
            try:
                self._bases.append((each, each.bases(bases)))
            except CannotValue as refusal:
                self._cannot(each, refusal)

    def price(self) -> None:
        for each, bases in self._bases:
            from esoapp.valuation.engines.dispatch import price
            from esoapp.valuation.runs.storage import WorkResult

            try:
                first, *rest = priced = [price(basis) for basis in bases]
            except CannotValue as refusal:
                self._cannot(each, refusal)
                continue
            self._worked.append(WorkResult.of(each, priced))
            subject, after = each.subject, rest[0].value if rest else None
            about = each.occasion, each.cause, each.key in self._unasked
            self.values.append(TrialValue(*subject[:3], subject.on, first.value, after, *about))
            self.replaced.update(each.replaces)

    def store(self, author: Author, shares: "Sequence[ShareResult]" = ()) -> None:
        """Stores the values. Call inside a second dry run of the change."""
        from esoapp.valuation.runs.storage import StoreValues

        execute(StoreValues([self._worked], latest_change(), shares), replace(author, token=None))

    def _cannot(self, each: WorkItem, refusal: CannotValue) -> None:
        if each.subject.purpose is Purpose.REPORTING:
            return  # An older value stands in, with a warning.
        said = (
            Message("not_valued", "For {grant}, {message}.", grant=each.subject.grant, message=message)
            for message in refusal.args
        )
        self.messages = list(dict.fromkeys([*self.messages, *said]))
