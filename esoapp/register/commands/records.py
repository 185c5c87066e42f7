"""The commands that add, correct and delete records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.commands.execution import Command
from esoapp.register.queries.grant_structure import structure_of
from esoapp.register.schema.definitions import Row, Rows, Table
from esoapp.register.store.changes import Author
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import all_records, as_rows
from esoapp.register.writing.company_settings import save_settings
from esoapp.register.writing.new_grant import NewGrant, add_holders, record_grant
from esoapp.register.writing.operations import correct, record, undo, withdraw


@dataclass(frozen=True)
class AddRecords(Command[Receipt]):
    """The command to add rows to the book. With `repeat`, an event is added even if an identical one exists."""

    batch: Sequence[Rows]
    repeat: bool = False

    def apply(self, author: Author) -> Receipt:
        return record(self.batch, author, repeat=self.repeat)

    def rows_named(self) -> Iterator[tuple[Table, Row]]:
        for rows in self.batch:
            for cells in zip(*rows.columns.values(), strict=True):
                yield rows.table, dict(zip(rows.columns, cells, strict=True))


@dataclass(frozen=True)
class CorrectRecord(Command[Receipt]):
    """The command to replace some of the values of one record."""

    table: Table
    record_id: int
    values: Row

    def apply(self, author: Author) -> Receipt:
        return correct(self.table, self.record_id, self.values, author)

    def rows_named(self) -> list[tuple[Table, Row]]:
        row = _stored_row(self.table, self.record_id)
        return [(self.table, row), (self.table, {**row, **self.values})]


@dataclass(frozen=True)
class DeleteRecord(Command[Receipt]):
    """The command to delete one record, which stays in the audit trail."""

    table: Table
    record_id: int

    def apply(self, author: Author) -> Receipt:
        return withdraw(self.table, self.record_id, author)

    def rows_named(self) -> list[tuple[Table, Row]]:
        return [(self.table, _stored_row(self.table, self.record_id))]


def _stored_row(table: Table, record_id: int) -> Row:
    return next(as_rows(table, all_records(table).filter(pk=record_id)), {})


@dataclass(frozen=True)
class UndoChange(Command[Receipt]):
    """The command to undo an earlier change as a whole."""

    change_id: int

    def apply(self, author: Author) -> Receipt:
        return undo(self.change_id, author)


@dataclass(frozen=True)
class AddGrant(Command[Receipt]):
    """The command to record a new grant, with its holders and conditions."""

    grant: NewGrant

    def apply(self, author: Author) -> Receipt:
        return record_grant(self.grant, author)


@dataclass(frozen=True)
class AddHolders(Command[Receipt]):
    """The command to add holders to an existing grant."""

    grant: str
    holders: Rows

    def apply(self, author: Author) -> Receipt:
        if (structure := structure_of(self.grant)) is None:
            raise Refused(Message("unknown_grant", "Grant {grant} is not in the register.", grant=self.grant))
        return add_holders(structure, self.holders, author)


@dataclass(frozen=True)
class SaveSettings(Command[Receipt]):
    """The command to save the company's settings, unless they have changed since `seen_version`."""

    values: Mapping[str, str]
    seen_version: int
    other_records: Sequence[Rows] = ()
    # Whether to delete the settings that `values` leaves out.
    clear_others: bool = False

    def apply(self, author: Author) -> Receipt:
        return save_settings(
            self.values, self.seen_version, author, self.other_records, clear_others=self.clear_others
        )
