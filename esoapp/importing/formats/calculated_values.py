"""Values that the engine calculated travel between books as outside valuations, with their source and inputs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from esoapp.importing.sheets.import_result import Reading
from esoapp.models import GrantTerms, Line, Valuation
from esoapp.register.incoming.validation import cell_error
from esoapp.register.schema.definitions import Kind
from esoapp.register.store.changes import latest_change
from esoapp.register.tables.valuations import VALUATIONS, VALUER_INPUTS
from esoapp.valuation.runs.stated_inputs import model_in_accounts, stated_inputs

_NAMES = ("date", "grant", "tranche", "cohort", "fair_value", "source")
_PLACES = 6
_CALCULATED, _REPEATED = "Calculated by esoapp", "Repeated by esoapp, to keep this cohort's own value"
# Weakest first, as `accounting.scopes.values_of` ranks values of one day.
_ORIGINS = (Valuation.Origin.ENGINE, Valuation.Origin.AWARD, Valuation.Origin.OUTSIDE)


class _Value(NamedTuple):
    day: date
    origin: str
    tranche: int | None
    cohort: str | None
    fair_value: Decimal
    model: str | None
    inputs: dict[str, Any]

    @property
    def strength(self) -> tuple[date, int, bool, bool]:
        return self.day, _ORIGINS.index(self.origin), self.tranche is not None, self.cohort is not None


def calculated_rows(as_of: int) -> Iterator[dict[str, Any]]:
    """Rows that give every line the value it has now, although an outside value outranks the engine's."""
    values = Valuation.objects.known_at(as_of)
    valued = values.filter(origin=Valuation.Origin.ENGINE).values("grant")
    terms = GrantTerms.objects.known_at(as_of).filter(grant__in=valued)
    granted = dict(terms.values_list("grant__reference", "grant_date"))
    by_scope: dict[tuple[str, int | None], list[_Value]] = defaultdict(list)
    supplied = [column.name for column in VALUER_INPUTS]
    stored = values.filter(grant__in=terms.values("grant")).order_by("id")
    fields = dict.fromkeys(("grant__reference", "date", "working", *_Value._fields[1:-1], *supplied))
    for row in stored.values(*fields).iterator():
        grant = row["grant__reference"]
        inputs = (
            _inputs(row["model"], row["working"])
            if row["working"]
            else {name: row[name] for name in supplied}
        )
        value = _Value._make(
            (row["date"] or granted[grant], *(row[name] for name in _Value._fields[1:-1]), inputs)
        )
        by_scope[grant, value.tranche].append(value)
    cohorts: dict[tuple[str, int], list[str]] = defaultdict(list)
    lines = Line.objects.known_at(as_of).filter(grant__in=valued)
    for grant, tranche, cohort in sorted(
        lines.values_list("grant__reference", "tranche", "segment__cohort").distinct()
    ):
        cohorts[grant, tranche].append(cohort)
    for (grant, tranche), names in cohorts.items():
        for day, cohort, value in _needed([*by_scope[grant, None], *by_scope[grant, tranche]], names):
            calculated = f"{_CALCULATED} ({value.model})" if value.model else _CALCULATED
            source = calculated if value.origin == Valuation.Origin.ENGINE else _REPEATED
            cells = day, grant, tranche, cohort or None, value.fair_value, source
            yield dict(zip(_NAMES, cells, strict=True)) | value.inputs


def _inputs(model: str | None, working: dict[str, Any]) -> dict[str, Any]:
    """The cells for a calculated value's model and inputs. One that an import would refuse is left blank."""
    cells: dict[str, Any] = {"model": model and model_in_accounts(model)}
    for name, exact in stated_inputs(working).items():
        column = VALUATIONS.by_name[name]
        cell: Any = round(exact) if column.kind is Kind.WHOLE else round(exact, _PLACES)
        if column.kind is Kind.AMOUNT:
            cell = Decimal(round(exact * 10**_PLACES)).scaleb(-_PLACES)
        cells[name] = None if cell_error(column, cell) else cell
    return cells


def _needed(values: Sequence[_Value], cohorts: Sequence[str]) -> Iterator[tuple[date, str, _Value]]:
    """For one tranche. A row for the holders in no cohort covers the cohorts too, so theirs are repeated."""
    strongest_first = sorted(values, key=lambda value: value.strength)[::-1]
    for day in sorted({value.day for value in values if value.origin == Valuation.Origin.ENGINE}):
        covered = False
        for cohort in cohorts:  # No cohort sorts first.
            used = next((v for v in strongest_first if v.day <= day and v.cohort in (None, cohort)), None)
            if used and (covered or (used.day == day and used.origin == Valuation.Origin.ENGINE)):
                covered |= not cohort
                yield day, cohort, used


def skip_own_calculations(reading: Reading) -> None:
    """Drops imported valuations that only repeat the book's own calculated values.

    An export then changes nothing in the book that it came from.
    """
    for sheet in reading.sheets:
        sources = set(sheet.columns.get("source", ())) if sheet.table == VALUATIONS.name else ()
        if any(source and source.startswith(_CALCULATED) for source in sources):
            own = {tuple(map(row.get, _NAMES)) for row in calculated_rows(latest_change())}
            sheet.keep([i for i, row in enumerate(sheet.rows()) if tuple(map(row.get, _NAMES)) not in own])
