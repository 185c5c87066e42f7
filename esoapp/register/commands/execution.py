"""The type of every write, and the function that carries one out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import ClassVar, Generic, TypeVar

from esoapp.problems import Refused
from esoapp.register.commands.controls import Controls
from esoapp.register.commands.own_staff import WHOLE_COMPANY_ONLY, keeping_to_own_staff
from esoapp.register.commands.permissions import (
    Right,
    bar_on_approver,
    guarding_controls,
    require_right,
)
from esoapp.register.schema.definitions import Row, Table
from esoapp.register.store.changes import Author, dry_run, writing
from esoapp.register.store.entity_limit import limited_to
from esoapp.register.store.receipt import Receipt

ResultT = TypeVar("ResultT")


class Command(ABC, Generic[ResultT]):
    """A request to change the book. Each kind is a frozen dataclass of plain data, listed in `catalogue`."""

    right: ClassVar[Right] = Right.PREPARE
    # It signs off earlier changes, so the company may require that someone else made them.
    approves: ClassVar[bool] = False
    # It has work to do before it takes the lock. Such a command must not edit the company's settings.
    opens_own_transaction: ClassVar[bool] = False

    @abstractmethod
    def apply(self, author: Author) -> ResultT:
        """The write itself. Only `execute` calls this."""

    def rows_named(self) -> Iterable[tuple[Table, Row]]:
        """The rows that it would add or delete. A command that cannot say is refused to a limited user."""
        raise Refused(WHOLE_COMPANY_ONLY)


def execute(command: Command[ResultT], actor: Author) -> ResultT:
    """Carry out a command, if the actor may. Raises `Refused`, and then nothing has been written.

    Where the company needs approval, a change to the records is refused here. So a page, a file or the API calls
    `approval.queueing.execute_or_queue`.
    """
    entities = require_right(actor, command.right).entities
    # The book's checks need all of it, whoever is asking.
    with limited_to(None):
        if entities is None:
            return _carry_out(command, actor)
        with writing(), keeping_to_own_staff(command.rows_named(), entities):
            return _carry_out(command, actor)


def _carry_out(command: Command[ResultT], actor: Author) -> ResultT:
    if command.approves and (barred := bar_on_approver(actor.name)):
        raise Refused(barred)
    if command.opens_own_transaction:
        return command.apply(actor)
    with writing(), guarding_controls(actor):
        controls = Controls.in_force()
        result = command.apply(actor)
        if isinstance(result, Receipt):
            controls.enforce(result, actor)
        return result


@contextmanager
def previewing(command: Command[ResultT], actor: Author) -> Iterator[ResultT]:
    """A dry run of a command. Inside the block the book is as it would leave it, and then nothing is kept."""
    with dry_run():
        yield execute(command, replace(actor, token=None))
