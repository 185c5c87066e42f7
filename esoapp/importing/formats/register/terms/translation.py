"""Turning a register's words into the terms of `awards`: its vesting, its plan and its tax scheme."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Q

from esoapp.importing.base.questions import Answers, Question
from esoapp.importing.cells import CellError, parse_cell
from esoapp.importing.cells.raw import raw_text, word_key
from esoapp.importing.cells.words import read_choice
from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.importing.formats.register.terms.schemes import names_tax_scheme, scheme_in
from esoapp.importing.formats.register.terms.vesting_terms import VestingTerms
from esoapp.messages import Message
from esoapp.register.incoming.awards import STEPS
from esoapp.register.schema.definitions import Rows
from esoapp.register.schema.schedule import Schedule
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import AWARDS, TRANCHES
from esoapp.register.tables.conditions import CONDITIONS

# A column that marks the rows that vest on an exit.
ON_EXIT = "on_exit"
# And one for the rows that vest over time, but can be exercised only on an exit.
_TO_EXERCISE = "exit_to_exercise"
EXIT_CONDITION = "An exit"
SCHEDULE_COLUMNS = ("vest_months", "vest_every", "cliff_months", STEPS)
_SCHEME = AWARDS.by_name["scheme"]


def translate_vesting(sheet: RegisterSheet) -> None:
    """Turns vesting terms in words into vest dates and schedules. A row that contradicts them is an error."""
    words, days = sheet.columns.pop("vesting", None), sheet.columns.get("vest_date", ())
    if words is None and not any(isinstance(cell, VestingTerms) for cell in set(days)):
        return
    days, unsound = sheet.column("vest_date"), set()
    for index, (said, day) in enumerate(zip(words or [None] * len(sheet), list(days), strict=True)):
        if isinstance(day, VestingTerms):
            said, days[index] = said or day, None
        if isinstance(said, date):
            days[index] = days[index] or said
        elif said and sheet.columns["grant_date"][index] and (message := _apply(sheet, index, said)):
            sheet.error(index, "vesting", message)
            unsound.add(index)
    sheet.reading.drop(unsound)


def _apply(sheet: RegisterSheet, index: int, terms: VestingTerms) -> str:
    """Applies the terms to one row. Returns an error message if its other cells contradict them."""
    days, granted, schedule = sheet.columns["vest_date"], sheet.columns["grant_date"][index], terms.schedule
    stated = {name: sheet.columns[name][index] for name in SCHEDULE_COLUMNS if name in sheet.columns}
    start = (sheet.columns["service_start"][index] if "service_start" in sheet.columns else None) or granted
    if terms.exit_to_exercise:
        sheet.column(_TO_EXERCISE)[index] = True
    if stated.get("vest_months"):
        own = Schedule(stated["vest_months"], stated.get("vest_every"), stated.get("cliff_months"))
        return (
            ""
            if schedule and own.months == schedule.months
            else Message("schedule_disagrees", "disagrees with the row's schedule in months")
        )
    if terms.on_exit:
        sheet.column(ON_EXIT)[index] = True
    elif schedule is None:
        days[index] = days[index] or granted
    elif len(schedule.months) == 1 and (days[index] or (terms.from_grant and start != granted)):
        due = schedule.dates(granted if terms.from_grant else start)[0]
        days[index] = days[index] or due
        if abs((days[index] - due).days) > 31:
            return Message(
                "vest_date_disagrees",
                "would vest on {due}, but the row's vest date is {days}; correct one of them",
                due=due,
                days=days[index],
            )
    elif terms.from_grant and start != granted:
        return Message(
            "service_start_disagrees",
            "counts from the grant date, but service starts on {start}; correct one of them",
            start=start,
        )
    else:
        # Beside instalments, a vest date is the first or the last of them.
        ends = schedule.dates(start)
        if days[index] and min(abs((days[index] - end).days) for end in (ends[0], ends[-1])) > 1:
            return Message(
                "schedule_dates_disagree",
                "runs from {ends} to {other_ends}, but the row's vest date is {days}",
                ends=ends[0],
                other_ends=ends[-1],
                days=days[index],
            )
        days[index] = None
        for name in SCHEDULE_COLUMNS:
            sheet.column(name)[index] = getattr(schedule, name)
    return ""


def translate_plans(sheet: RegisterSheet, answers: Answers) -> None:
    """Fills in the plan and the tax scheme where one column gives both."""
    _schemes_from_award_types(sheet)
    if names := sheet.columns.pop("plan_and_scheme", None):
        sheet.columns.setdefault("plan", names)
        if "scheme" not in sheet.columns:
            _ask_for_schemes(sheet, names, answers)
    elif "plan" not in sheet.columns and (place := sheet.reading.place_of("scheme")) is not None:
        cells = sheet.reading.sheet.columns[place]
        texts = [raw_text(cells[number - 1]) for number in sheet.reading.numbers]
        # A grant with a reference needs no plan, so a bare "EMI" beside one gives only the scheme.
        plans = {
            text: text for text in set(texts) if "grant" not in sheet.columns or not _is_bare_scheme(text)
        }
        if any(plans.values()):
            schemes = sheet.columns["scheme"]
            sheet.columns["plan"] = [
                scheme and plans.get(text) for text, scheme in zip(texts, schemes, strict=True)
            ]
            sheet.inferred.add("plan")


def _schemes_from_award_types(sheet: RegisterSheet) -> None:
    """An award's type is often its scheme, such as SAYE."""
    if "scheme" not in sheet.columns and (place := sheet.reading.place_of("instrument")) is not None:
        texts = [raw_text(sheet.reading.sheet.columns[place][number - 1]) for number in sheet.reading.numbers]
        if schemes := {text: scheme_in(text) for text in set(texts) if names_tax_scheme(text)}:
            sheet.columns["scheme"] = list(map(schemes.get, texts))
            if "grant" not in sheet.columns and not sheet.columns.keys() & {"plan", "plan_and_scheme"}:
                sheet.columns["plan"] = [text or None for text in texts]
                sheet.inferred.add("plan")


def respell_plans(sheet: RegisterSheet, indexes: Sequence[int]) -> None:
    """Gives each plan its commonest spelling in the rows at `indexes`, so "emi" and "EMI " are one plan."""
    plans = sheet.cells("plan")
    counts = Counter(plans[index] for index in indexes if plans[index])
    usual = {
        word_key(plan): plan for plan in sorted(counts, key=lambda plan: (counts[plan], plan.isupper(), plan))
    }
    for index in (index for index in indexes if plans[index]):
        plans[index] = usual[word_key(plans[index])]


def _is_bare_scheme(text: str) -> bool:
    try:
        return bool(read_choice(_SCHEME, text))
    except CellError:
        return not text


def _ask_for_schemes(sheet: RegisterSheet, names: Sequence[Any], answers: Answers) -> None:
    schemes: dict[str | None, str | None] = {None: None}
    for index, name in enumerate(names):
        if name not in schemes:
            question = Question("scheme", name, f"Which tax scheme is “{name}”?", _SCHEME.choices)
            schemes[name] = scheme_in(name) or answers.ask(question) or None
            if not schemes[name]:
                message = Message(
                    "unknown_scheme", '"{name}" does not name a tax scheme; say which it is', name=name
                )
                sheet.error(index, "plan_and_scheme", message, question.name)
    sheet.columns["scheme"] = [schemes[name] for name in names]


def grants_on_exit() -> set[str]:
    """The references of the book's grants that vest on an exit. An earlier release imported it as non-market."""
    exits = current_facts(CONDITIONS).filter(
        Q(kind="exit") | Q(kind="non_market", description=EXIT_CONDITION)
    )
    return set(exits.values_list("grant__reference", flat=True))


def translate_exits(sheet: RegisterSheet, answers: Answers) -> list[Rows]:
    """Dates the awards that vest on an exit, and returns the rows for their conditions.

    An exit is a non-market condition that sets the vest date (IFRS 2.15(b)). Call once every row has a grant.
    """
    return [*_exercised_on_exit(sheet), *_vesting_on_exit(sheet, answers)]


def _exercised_on_exit(sheet: RegisterSheet) -> list[Rows]:
    marks = sheet.columns.pop(_TO_EXERCISE, None)
    if not marks:
        return []
    firsts: dict[str, int] = {}
    for index in (index for index, mark in enumerate(marks) if mark):
        firsts.setdefault(sheet.columns["grant"][index], sheet.reading.numbers[index])
    message = Message(
        "exit_for_some",
        "lets this award be exercised before an exit, unlike others in its grant; give it a grant of its own",
    )
    mixed = {
        index for index, mark in enumerate(marks) if not mark and sheet.columns["grant"][index] in firsts
    }
    for index in sorted(mixed):
        sheet.error(index, "vesting", message)
    sheet.reading.drop(mixed)
    rows = [{"grant": grant, "kind": _TO_EXERCISE, "description": EXIT_CONDITION} for grant in firsts]
    return [Rows.of(CONDITIONS, rows, sheet.reading.source, [*firsts.values()])]


def _vesting_on_exit(sheet: RegisterSheet, answers: Answers) -> list[Rows]:
    marks = sheet.columns.pop(ON_EXIT, None)
    if not marks:
        return []
    grants, days, known = sheet.columns["grant"], sheet.columns["vest_date"], grants_on_exit()
    recorded = current_facts(TRANCHES).filter(grant__reference__in=known)
    expected = dict(recorded.values_list("grant__reference", "vest_date"))
    question = Question(
        "exit date",
        "",
        "Some awards vest on an exit. When is the exit expected?",
        help="Their cost is spread to that day. It is used for new grants only: to revise it for others, record an "
        "estimate with a new expected exit date.",
    )
    firsts: dict[str, int] = {}
    undated = set()
    for index in (index for index, mark in enumerate(marks) if mark):
        firsts.setdefault(grants[index], sheet.reading.numbers[index])
        days[index] = days[index] or expected.get(grants[index]) or as_day(answers.ask(question, as_day))
        if not days[index]:
            sheet.error(
                index,
                "vesting",
                Message("exit_date_required", "vests on an exit, so say when one is expected"),
                question.name,
            )
            undated.add(index)
    sheet.reading.drop(undated)
    firsts = {grant: number for grant, number in firsts.items() if grant not in known}
    rows = [{"grant": grant, "kind": "exit", "description": EXIT_CONDITION} for grant in firsts]
    return (
        [] if undated or not rows else [Rows.of(CONDITIONS, rows, sheet.reading.source, [*firsts.values()])]
    )


def as_day(text: str) -> date | None:
    """The date that the text gives, or None if it is not one."""
    try:
        day: date | None = parse_cell(AWARDS.by_name["vest_date"], text)
    except CellError:
        return None
    return day
