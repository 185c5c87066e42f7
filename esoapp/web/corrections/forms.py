"""The forms for correcting, renaming, merging and deleting."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django import forms

from esoapp.register.corrections.grants import VESTING_TERMS
from esoapp.register.schema.definitions import Column, Kind, Row
from esoapp.register.schema.formatting import cell_text
from esoapp.web.common.forms import REASON, CellField, ChangeForm

MOVE_DATES = Column(
    "move_dates",
    Kind.FLAG,
    "Move the vest and expiry dates too",
    "If the grant date or the service start changes, those counted from it in whole months keep their distance.",
    default=True,
)
VALUE_AGAIN = Column(
    "value_again",
    Kind.FLAG,
    "Calculate the fair values again",
    "If this changes their inputs. Closed periods stay as reported, and the difference falls in the first open one.",
    default=True,
)
_DIFFERS = "Differs by tranche. Leave it blank to keep each one's own."
_HELP = {
    "quantity": "As granted, in all its tranches.",
    "fair_value": "For one unit, at the grant date. Blank means a calculated value or an outside valuation.",
    "vest_date": "Instead of a schedule, where it all vests on one day.",
    "share_price": "In pounds, not pence. It is the company's price for that day, so other grants may use it.",
    "holder": "Change it if the award belongs to someone else.",
    "grant": "Give another grant to move the award there, or a new reference to make it a grant of its own.",
}


@dataclass(frozen=True)
class CorrectionSection:
    """A titled group of fields in a correction form."""

    title: str
    names: Sequence[str]
    folded: bool = False
    help: str = ""


class CorrectionForm(ChangeForm):
    """A form that asks for some columns and a reason. A column that no section lists goes in the last."""

    def __init__(
        self, data: Any, columns: Iterable[Column], initial: Row, sections: Sequence[CorrectionSection] = ()
    ) -> None:
        super().__init__(data, initial=dict(initial))
        self.add_columns([*columns, REASON])
        self._sections = sections
        # Fields that the page leaves out, though the answers stay alike if it is sent twice.
        self.unasked = set[str]()
        self.suggested = [name for name in ("grant", "holder", "cohort") if name in self.fields]
        for name in self.suggested:
            self.suggest(name)

    def sections(self) -> list[tuple[CorrectionSection, list[forms.BoundField], bool]]:
        """Each with its fields, and whether it is open."""
        listed = {name for section in self._sections for name in section.names}
        rest = [
            field.name
            for field in self.visible_fields()
            if field.name not in {*listed, *self.unasked, REASON.name}
        ]
        *first, last = self._sections or [CorrectionSection("", ())]
        found = []
        for section in (*first, replace(last, names=[*last.names, *rest])):
            fields = [
                self[name] for name in section.names if name in self.fields and name not in self.unasked
            ]
            changed = self.is_valid() and not set(section.names).isdisjoint(self.changes())
            found.append((section, fields, changed or any(field.errors for field in fields)))
        return found

    def changes(self) -> Row:
        return {}


class TermsForm(CorrectionForm):
    """The form for correcting terms. It opens with them as they are, and gives back only those that changed."""

    # A digest of the terms that were shown, so that a stale page cannot put back what someone else corrected.
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(
        self, data: Any, columns: Mapping[str, Column], stated: Row, sections: Sequence[CorrectionSection]
    ) -> None:
        self._columns, self._stated = columns, stated
        texts = sorted(
            (name, cell_text(columns[name], stated[name])) for name in columns.keys() & stated.keys()
        )
        self._digest = hashlib.sha256(repr(texts).encode()).hexdigest()
        asked = [self._asked(column) for column in columns.values()]
        super().__init__(data, [*asked, MOVE_DATES, VALUE_AGAIN], {**stated, "shown": self._digest}, sections)
        suited = {"sip_shares": stated.get("instrument") == "share"}
        suited |= dict.fromkeys(("savings_months", "monthly_saving"), stated.get("scheme") == "saye")
        self.unasked |= {name for name, suits in suited.items() if not suits and stated.get(name) is None}

    def _asked(self, column: Column) -> Column:
        if column.name in self._stated or column.name in VESTING_TERMS:
            return replace(column, help=_HELP.get(column.name, column.help))
        return replace(column, help=_DIFFERS, default=None, required=False)

    @property
    def is_stale(self) -> bool:
        return self.cleaned_data["shown"] not in ("", self._digest)

    def changes(self) -> Row:
        answers = {name: self._answer(name) for name in self._columns}
        changed = {name: cell for name, cell in answers.items() if cell != self._stated.get(name)}
        if changed.keys().isdisjoint(VESTING_TERMS):
            return changed
        vesting = {name: answers[name] for name in VESTING_TERMS}
        # Whichever of a date and a schedule was typed takes the place of the other, which was only shown.
        if answers["vest_date"] and changed.keys() & set(VESTING_TERMS) == {"vest_date"}:
            vesting = {"vest_date": answers["vest_date"]}
        elif "vest_date" not in changed:
            vesting["vest_date"] = None
        return {name: cell for name, cell in changed.items() if name not in VESTING_TERMS} | vesting

    def _answer(self, name: str) -> Any:
        field, cell = self.fields[name], self.cleaned_data[name]
        return field.column.default if cell is None and isinstance(field, CellField) else cell
