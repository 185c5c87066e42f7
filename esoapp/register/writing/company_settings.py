"""Saving the company's settings from a page."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.db.models import Max

from esoapp.messages import Message
from esoapp.models import Setting
from esoapp.problems import Refused
from esoapp.register.queries.listing import summary_of_change
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.changes import Author, writing
from esoapp.register.store.receipt import Receipt
from esoapp.register.store.records import current_facts
from esoapp.register.tables.company import COMPANY
from esoapp.register.writing.edit import Edit
from esoapp.register.writing.operations import record


def settings_version() -> int:
    """The id of the last change to any company setting, or 0 if there has been none."""
    changes = Setting.objects.aggregate(recorded=Max("recorded"), withdrawn=Max("withdrawn"))
    return max(change or 0 for change in changes.values())


def save_settings(
    values: Mapping[str, str],
    seen: int,
    author: Author,
    beside: Sequence[Rows] = (),
    *,
    clear_others: bool = False,
) -> Receipt:
    """Saves the settings, unless they have changed since `seen`, the version that the page showed.

    An error's row is the place of its setting in `values`. With `clear_others`, the same change deletes the rest.
    """
    rows = [{"setting": name, "value": value} for name, value in values.items()]
    with writing():
        if settings_version() != seen and not summary_of_change(author.token):
            raise Refused(
                Message(
                    "settings_changed",
                    "Someone has changed these settings since you opened them. Open the page again.",
                )
            )
        batch = [Rows.of(COMPANY, rows, numbers=range(1, len(rows) + 1)), *beside]
        return record(batch, author, update=True, steps=_ClearingOthers(values) if clear_others else None)


@dataclass(frozen=True)
class _ClearingOthers:
    kept: Collection[str]

    def before(self, edit: Edit) -> None:
        edit.withdraw(COMPANY, current_facts(COMPANY).exclude(setting__in=self.kept))

    def after(self, edit: Edit) -> None:
        pass
