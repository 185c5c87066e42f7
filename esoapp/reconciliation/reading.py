"""Knowing a file by its headings, and reading it with the importer's readers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from esoapp.importing.base.options import ColumnOptions
from esoapp.importing.cells.notation import Notation
from esoapp.importing.cells.raw import raw_text
from esoapp.importing.cells.reader import ColumnReader
from esoapp.importing.files import Sheet, read_sheets
from esoapp.importing.formats.holders.names import FIRST_NAME, SURNAME, join_names
from esoapp.importing.formats.register.columns import REGISTER, date_in, register_header
from esoapp.importing.sheets.body import Body
from esoapp.importing.sheets.headings import (
    Header,
    choice_keys,
    columns_by_heading,
    find_header,
    read_heading,
    top_rows,
)
from esoapp.importing.sheets.import_result import SheetReading
from esoapp.importing.sheets.table import chosen_columns, read_table
from esoapp.messages import Message, without_advice
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem, Refused
from esoapp.reconciliation.result import FileKind, ReconciliationRequest
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Column, Kind


def _optional(*names: str) -> list[Column]:
    return [replace(REGISTER.by_name[name], required=False, default=None) for name in names]


def _amount(name: str, label: str) -> Column:
    return Column(name, Kind.AMOUNT, label, max_value=10**15)


_PERSON = (*_optional("holder", "name"), FIRST_NAME, SURNAME)
COLUMNS = {
    FileKind.BALANCES: (*_optional("grant", "grant_date", "tranche", "outstanding"), *_PERSON),
    FileKind.STAFF: (
        *_PERSON,
        *_optional("leaving_date"),
        Column("start_date", Kind.DATE, "Start date"),
        Column("status", Kind.TEXT, "Status"),
        Column("active", Kind.FLAG, "Is active"),
    ),
    FileKind.TRIAL_BALANCE: (
        Column("account", Kind.TEXT, "Account code"),
        Column("account_name", Kind.TEXT, "Account name"),
        *(_amount(name, name.capitalize()) for name in ("debit", "credit", "balance")),
        _amount("debit_to_date", "Debit, year to date"),
        _amount("credit_to_date", "Credit, year to date"),
    ),
}
# The first of these that a trial balance has gives its balances. Beside the first, the others are for one month.
_AMOUNTS = (("debit_to_date", "credit_to_date"), ("balance",), ("debit", "credit"))
_IDENTIFYING = ("holder", "name", "surname", "grant", "account", "account_name")
# A file with one of these is about awards, and is no list of staff.
_OF_AWARDS = {"grant", "grant_date", "quantity", "outstanding", "exercised", "lapsed"}
_SIDED = re.compile(r"(.*?)\s*(dr|cr)\.?", re.IGNORECASE)
_NEEDS = Message(
    "unknown_reconciliation",
    "has no headings that can be reconciled. Balances need Outstanding, with Holder or Grant. A staff list needs "
    "Employee number or Name, and nothing about awards. A trial balance needs Account, with Debit and Credit or "
    "with Balance",
)


def read_file(
    name: str, data: bytes, request: ReconciliationRequest, currency: str
) -> tuple[FileKind, SheetReading]:
    """A file's kind and its typed cells. Raises `Refused`: a row that was passed over could hide a difference."""
    kind, sheet, header = _recognised(name, read_sheets(name, data, request.options.encoding), request)
    key = next(each for each in _IDENTIFYING if each in header.places)
    # A row that lacks a required cell is looked at closely, in case it is a total or a note.
    columns = [
        replace(column, required=column.name == key)
        for column in COLUMNS[kind]
        if column.name in header.places
    ]
    reading = read_table(
        sheet, columns, request.options, currency=currency, header=header, interpret=_read_sides
    )
    _check_ranges(reading, columns)
    if reading.errors:
        raise Refused(replace(e, message=without_advice(e.message, "--unit")) for e in reading.errors)
    if not reading.numbers:
        raise Refused([Problem(Message("no_rows", "has no rows beneath its headings"), sheet.source)])
    join_names(reading)
    _check_date(reading, header, request)
    return kind, reading


def _recognised(
    name: str, sheets: Sequence[Sheet], request: ReconciliationRequest
) -> tuple[FileKind, Sheet, Header]:
    wanted = [s for s in sheets if (s.name == request.sheet if request.sheet else not s.hidden)]
    if request.sheet and not wanted:
        message = Message(
            "unknown_sheet",
            'has no sheet called "{sheet}". It has {sheets}',
            sheet=request.sheet,
            sheets=abbreviated_list([sheet.name for sheet in sheets]),
        )
        raise Refused([Problem(message, name)])
    found = []
    for sheet in wanted:
        rows, chosen = top_rows(sheet), chosen_columns(sheet, request.options)
        kinds = (
            [request.kind] if request.kind else [FileKind.TRIAL_BALANCE, FileKind.BALANCES, FileKind.STAFF]
        )
        for kind in kinds:
            if header := _header(kind, rows, chosen, stated=bool(request.kind)):
                found.append((kind, sheet, header))
                break
    if len(found) > 1:
        message = Message(
            "several_sheets",
            "has several sheets that can be reconciled: {sheets}. Name the sheet to compare",
            sheets=abbreviated_list([sheet.name for _, sheet, _ in found]),
        )
        raise Refused([Problem(message, name)])
    if not found:
        raise Refused([Problem(_NEEDS, name)])
    return found[0]


def _header(
    kind: FileKind, rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions], *, stated: bool
) -> Header | None:
    header = find_header(rows, COLUMNS[kind], kind.value, chosen)
    header.settle_names()
    places = header.places
    if kind is FileKind.TRIAL_BALANCE:
        _settle_accounts(header, rows, chosen)
    if not places.keys() & set(_IDENTIFYING):
        return None
    if kind is FileKind.TRIAL_BALANCE:
        used = next((names for names in _AMOUNTS if places.keys() >= set(names)), None)
        for name in {name for names in _AMOUNTS for name in names}.difference(used or ()):
            places.pop(name, None)
            header.rivals.pop(name, None)
        return header if used else None
    register = register_header({header.index: header.headings}, chosen).places
    if kind is FileKind.STAFF:
        return header if stated or not register.keys() & _OF_AWARDS else None
    if "outstanding" not in places and "outstanding" in register:
        # Its heading has a date in it.
        places["outstanding"] = register["outstanding"]
    return header if "outstanding" in places else None


def _settle_accounts(
    header: Header, rows: Mapping[int, list[str]], chosen: Mapping[str, ColumnOptions]
) -> None:
    """One ledger heads its names Account, beside Account code. Another gives its accounts no heading at all."""
    places, keys = header.places, choice_keys(header.headings)
    stated = {place for place, key in enumerate(keys) if key in chosen and chosen[key].column is not None}
    free = [place for place in range(len(keys)) if place not in {*places.values(), *stated}]

    def cells(place: int) -> list[str]:
        return [
            cell
            for index, row in rows.items()
            if index > header.index
            for cell in row[place : place + 1]
            if cell
        ]

    def codes(place: int) -> int:
        return sum(any(map(str.isdigit, cell)) for cell in cells(place))

    if not places.keys() & {"account", "account_name"}:
        first = min(places.values(), default=0)
        if unheaded := [
            place for place in free if place < first and not header.headings[place] and cells(place)
        ]:
            places["account"] = max(unheaded, key=lambda place: len(cells(place)))
    elif (
        (named := places.get("account")) is not None
        and named not in stated
        and 2 * codes(named) < len(cells(named))
    ):
        claims = columns_by_heading(COLUMNS[FileKind.TRIAL_BALANCE], FileKind.TRIAL_BALANCE.value)
        for place in free:
            wanted = claims.get(read_heading(header.headings[place]).key, [])
            if any(name == "account" for _, name in wanted) and codes(place) > codes(named):
                places |= {"account": place, "account_name": named}
                return


def _read_sides(reading: SheetReading, readers: Mapping[int, ColumnReader], _: Body) -> None:
    """A ledger may write a balance as 1,200.00 Cr."""
    for place, reader in readers.items():
        if reader.column.name == "balance":
            sided = {cell: found for cell in reader.messages if (found := _SIDED.fullmatch(raw_text(cell)))}
            amounts = ColumnReader(reader.column, [found[1] for found in sided.values()])
            use = reading.uses[place]
            amounts.read(Notation(unit=use.unit, decimal=use.decimal, separator=reading.sheet.separator))
            for cell, found in sided.items():
                if (amount := amounts.values.get(found[1])) is not None and amount >= 0:
                    reader.settle(cell, -amount if found[2].lower() == "cr" else amount)


def _check_ranges(reading: SheetReading, columns: Sequence[Column]) -> None:
    for column in columns:
        cells, lenient = reading.columns.get(column.name, []), replace(column, required=False)
        wrong = {value: message for value in set(cells) if (message := cell_error(lenient, value))}
        for value, number in zip(cells, reading.numbers, strict=True) if wrong else ():
            if value in wrong:
                reading.error(wrong[value], number, reading.heading_of(column.name), str(value))


def _check_date(reading: SheetReading, header: Header, request: ReconciliationRequest) -> None:
    """Last month's file would otherwise be taken for this month's."""
    titles = [" ".join(reading.sheet.row(index)) for index in range(header.index)]
    order = request.options.date_order or "day_first"
    days = (date_in(text, order) for text in (reading.heading_of("outstanding"), *titles))
    if (stated := next(filter(None, days), None)) and stated != request.day:
        reading.warn(
            Message(
                "other_day",
                "says that it is made up to {stated}, but was compared with the book at {day}",
                stated=stated,
                day=request.day,
            )
        )
