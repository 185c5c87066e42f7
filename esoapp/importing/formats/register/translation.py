"""From the sheets of awards in one import to rows of the book's tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from esoapp.importing.base.questions import Answers
from esoapp.importing.formats.holders.directory import HolderDirectory
from esoapp.importing.formats.register.columns import REGISTER_COLUMNS
from esoapp.importing.formats.register.history.leavers import RegisterLeavers, translate_leavers
from esoapp.importing.formats.register.hmrc_names import split_names
from esoapp.importing.formats.register.matching.grant_references import Regrouping, make_references
from esoapp.importing.formats.register.matching.missing_rows import MissingAward, awards_to_delete
from esoapp.importing.formats.register.matching.near_matches import match_grants, match_holders, use_names
from esoapp.importing.formats.register.matching.renumbering import match_renumbered
from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.importing.formats.register.terms.inference import infer_terms
from esoapp.importing.formats.register.terms.row_terms import recorded_grants, stated_terms
from esoapp.importing.formats.register.terms.savings import translate_savings
from esoapp.importing.formats.register.terms.schemes import names_only_a_scheme
from esoapp.importing.formats.register.terms.total_values import translate_totals
from esoapp.importing.formats.register.terms.translation import (
    respell_plans,
    translate_exits,
    translate_plans,
    translate_vesting,
)
from esoapp.messages import Message
from esoapp.register.incoming.awards import STEPS
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Rows
from esoapp.register.store.former_names import with_present_names
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS, HOLDERS, LINES


@dataclass
class TranslatedRegisters:
    """The translated sheets of awards. `batch` can be recorded as it is, and the rest is for `recording`."""

    answers: Answers
    sheets: list[RegisterSheet] = field(default_factory=list)
    batch: list[Rows] = field(default_factory=list)
    regroupings: list[Regrouping] = field(default_factory=list)
    deleted: list[MissingAward] = field(default_factory=list)
    leavers: RegisterLeavers = field(default_factory=RegisterLeavers)

    @property
    def other_grants(self) -> set[str | None]:
        """Those that it changes though no row of the batch names them. None stands for any."""
        grants: set[str | None] = {
            *(moved.old for moved in self.regroupings),
            *(a.grant for a in self.deleted),
        }
        return grants | {None} if self.leavers.deleted else grants


def translate(sheets: Sequence[RegisterSheet], answers: Answers) -> TranslatedRegisters:
    """Translates sheets of awards into rows of the book. Whatever is wrong is added to the sheets' own errors."""
    found = TranslatedRegisters(answers, [sheet for sheet in sheets if len(sheet)])
    if not (sheets := found.sheets):
        return found
    for sheet in sheets:
        if "quantity" not in sheet.columns:
            # A cell that is out of range gets its own error, and not one for the quantity that it cannot give.
            _drop_invalid(sheet)
        translate_savings(sheet)
        _drop_invalid(sheet)
        translate_vesting(sheet)
        translate_plans(sheet, answers)
        use_names(sheet, HolderDirectory(answers))
        _use_present_names(sheet)
    match_grants(sheets, answers)
    for sheet in sheets:
        _unname_schemes(sheet)
    match_holders(sheets, answers)
    match_renumbered(sheets, answers)
    unnamed = [sheet for sheet in sheets if None in sheet.cells("grant")]
    for sheet in (sheet for sheet in sheets if sheet.is_register or None in sheet.cells("grant")):
        indexes = [index for index, grant in enumerate(sheet.cells("grant")) if grant is None]
        respell_plans(sheet, indexes)
        _refuse_blank_prices(sheet, indexes)
        infer_terms(sheet, range(len(sheet)) if sheet.is_register else indexes, answers)
    if unnamed or any("total_fair_value" in sheet.columns for sheet in sheets):
        recorded = recorded_grants()
        translate_totals(sheets, recorded.values())
        found.regroupings = make_references(sheets, recorded, answers) if unnamed else []
    conditions = [rows for sheet in sheets for rows in translate_exits(sheet, answers)]
    # A row that could not be read is not missing.
    if not any(sheet.reading.errors for sheet in sheets):
        found.deleted = awards_to_delete(sheets, found.regroupings, answers)
        found.leavers = translate_leavers(sheets, answers)
    for sheet in sheets:
        split_names(sheet)
    found.batch = [*(_awards(sheet) for sheet in sheets if len(sheet)), *conditions, *found.leavers.batch]
    return found


def _awards(sheet: RegisterSheet) -> Rows:
    recorded = {*AWARDS.by_name, *HOLDERS.by_name, STEPS}
    columns = {name: cells for name, cells in sheet.columns.items() if name in recorded}
    return Rows(AWARDS, columns, sheet.reading.source, sheet.reading.numbers)


def _use_present_names(sheet: RegisterSheet) -> None:
    (rows,) = with_present_names([_awards(sheet)], sheet.reading.warnings, in_file=True)
    sheet.columns.update({name: cells for name, cells in rows.columns.items() if isinstance(cells, list)})


def _drop_invalid(sheet: RegisterSheet) -> None:
    """What follows calculates with the cells, so it cannot wait for the register to check their ranges."""
    invalid, names = set(), sheet.cells("name")
    for column in (column for column in REGISTER_COLUMNS if column.name in sheet.columns):
        cells = sheet.columns[column.name]
        messages = {cell: message for cell in set(cells) if (message := cell_error(column, cell))}
        for index, cell in enumerate(cells if messages else ()):
            named_instead = column.name == "holder" and cell is None and names[index]
            if cell in messages and not named_instead:
                sheet.error(index, column.name, messages[cell])
                invalid.add(index)
    if "holder" not in sheet.columns:
        for index in (index for index, name in enumerate(names) if name is None):
            sheet.error(
                index,
                "name",
                Message("holder_required", "is required, as the sheet has no other reference for the holder"),
            )
            invalid.add(index)
    sheet.reading.drop(invalid)


def _refuse_blank_prices(sheet: RegisterSheet, indexes: Sequence[int]) -> None:
    """With no reference to contradict, a price left out by mistake would make a nil-cost grant of its own."""
    prices = sheet.cells("exercise_price")
    grants = list(zip(*map(sheet.cells, ("plan", "grant_date", "instrument")), strict=True))
    priced = {grants[index] for index in indexes if prices[index]}
    for index in (index for index in indexes if prices[index] is None and grants[index] in priced):
        message = Message(
            "price_blank",
            "is blank, but others granted on that day have a price; give it, or 0 for a nil-cost award",
        )
        sheet.error(index, "exercise_price", message)


def _unname_schemes(sheet: RegisterSheet) -> None:
    """A reference such as "EMI" is a plan, once it is seen to cover more than one grant."""
    grants = sheet.cells("grant")
    names = {grant for grant in set(grants) if grant and names_only_a_scheme(grant)}
    rows: dict[str, list[int]] = defaultdict(list)
    for index, grant in enumerate(grants if names else ()):
        if grant in names:
            rows[grant].append(index)
    for name, indexes in rows.items():
        if _covers_several_grants(sheet, name, indexes):
            if "plan" not in sheet.columns:
                sheet.inferred.add("plan")
            for index in indexes:
                grants[index], sheet.column("plan")[index] = None, sheet.column("plan")[index] or name


def _covers_several_grants(sheet: RegisterSheet, name: str, indexes: Sequence[int]) -> bool:
    seen: dict[tuple[int, str], Any] = {}
    for index in indexes:
        if any(seen.setdefault(key, term) != term for key, term in stated_terms(sheet, index).items()):
            return True
    recorded = current_facts(GRANT_TERMS).filter(grant__reference=name).first()
    if recorded is None:
        return current_facts(GRANT_TERMS).filter(grant__reference__startswith=f"{name} ", plan=name).exists()
    held = current_facts(LINES).filter(grant=recorded.grant_id).values_list("holder__reference", flat=True)
    unknown_names = set(held).isdisjoint(sheet.cells("holder")[index] for index in indexes)
    return bool(unknown_names and recorded.grant_date != seen[0, "grant_date"])
