"""The commands that save and delete a whole budget."""

from dataclasses import dataclass

from esoapp.messages import Message
from esoapp.problems import Problem, Refused
from esoapp.register.commands.execution import Command
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import current_facts
from esoapp.register.tables.listed.budget import BUDGETS
from esoapp.register.writing.edit import Edit, make_change


@dataclass(frozen=True)
class SaveBudget(Command[Receipt]):
    """The command to record the lines of a new budget. It never adds to, or replaces, one of the same name."""

    lines: Rows

    def apply(self, author: Author) -> Receipt:
        def work(edit: Edit) -> None:
            name = self.lines.cells("budget")[0]
            if current_facts(BUDGETS).filter(budget=name).exists():
                text = Message(
                    "budget_name_taken", "another budget has this name; choose another, or delete it"
                )
                raise Refused([Problem(text, column="budget")])
            edit.add([self.lines])
            edit.receipt.heading = f"Saved the budget {name}."

        return make_change(author, "record", work)


@dataclass(frozen=True)
class DeleteBudget(Command[Receipt]):
    """The command to delete every line of a budget. They stay in the audit trail."""

    name: str

    def apply(self, author: Author) -> Receipt:
        def work(edit: Edit) -> None:
            lines = current_facts(BUDGETS).filter(budget=self.name)
            if not lines.exists():
                raise Refused(Message("budget_gone", "There is no budget called {name}.", name=self.name))
            edit.withdraw(BUDGETS, lines)
            edit.receipt.heading = f"Deleted the budget {self.name}."

        return make_change(author, "withdraw", work)
