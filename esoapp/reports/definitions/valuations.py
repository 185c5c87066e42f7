"""Every fair value in the book, with where it came from and the inputs that it was calculated from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import F, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce, Collate

from esoapp.accounting.cost.unvalued import unvalued
from esoapp.database.context import book_connection
from esoapp.messages import Message
from esoapp.models import GrantTerms, Valuation
from esoapp.naming import abbreviated_list
from esoapp.problems import Problem, Refused
from esoapp.register.loading import load_book
from esoapp.register.store.changes import latest_change
from esoapp.register.tables.points import exact
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.reports.engine.filters import filters_of, of_grants_with
from esoapp.valuation.engines.option import Option
from esoapp.valuation.inputs.definitions import ValuationInputs
from esoapp.valuation.inputs.labels import label
from esoapp.valuation.runs.staleness import stale_warnings

MAX_NAMED = 20
_INPUTS = {
    "spot": Cell.PRICE,
    "exercise_price": Cell.PRICE,
    "volatility": Cell.PROPORTION,
    "rate": Cell.PROPORTION,
    "dividend_yield": Cell.PROPORTION,
    "exit_rate": Cell.PROPORTION,
    "exercise_multiple": Cell.NUMBER,
    "hurdle": Cell.PRICE,
    "shares": Cell.UNITS,
}
_FIELDS = (
    Field("grant", Cell.TEXT, "Grant"),
    Field("tranche", Cell.LABEL, "Tranche"),
    Field("cohort", Cell.TEXT, "Cohort"),
    Field("date", Cell.DATE, "Valued at"),
    Field("model", Cell.TEXT, "Model"),
    Field("fair_value", Cell.PRICE, "Fair value"),
    Field("error", Cell.PRICE, "Error", "The numerical error: one standard error for a simulation."),
    Field("origin", Cell.TEXT, "Origin", "Calculated by the engine, given with the award, or from outside."),
    Field("source", Cell.TEXT, "Source"),
    *(Field(name, cell, label(name)) for name, cell in _INPUTS.items()),
    Field("vest", Cell.NUMBER, "Years to vesting"),
    Field("term", Cell.NUMBER, "Years to expiry"),
    Field("expected_term", Cell.NUMBER, "Expected term", "In years, under Black-Scholes."),
    Field("memo", Cell.LABEL, "Memo", "The number of its memo, which is under Valuation, Memos."),
)


@dataclass(frozen=True)
class _Values:
    as_of: int
    filters: dict[str, list[str]]

    def __iter__(self) -> Iterator[Sequence[Any]]:
        granted = GrantTerms.objects.known_at(self.as_of).filter(grant=OuterRef("grant")).values("grant_date")
        values = Valuation.objects.known_at(self.as_of).filter(*map(self._matching, self.filters.items()))
        # By code point, as the other reports sort, whatever the database's language.
        plain = "C" if book_connection().vendor == "postgresql" else "BINARY"
        ordered = values.annotate(day=Coalesce("date", Subquery(granted))).order_by(
            Collate("grant__reference", plain),
            F("tranche").asc(nulls_first=True),
            Collate("cohort", plain).asc(nulls_first=True),
            "day",
            "id",
        )
        shown = (
            "grant__reference",
            "tranche",
            "cohort",
            "day",
            "model",
            "fair_value",
            "error",
            "origin",
            "source",
        )
        supplied = (*_INPUTS, "vest", "term", "expected_term")
        for *cells, memo, working in ordered.values_list(*shown, *supplied, "id", "working").iterator():
            yield (*cells[: len(shown)], *_inputs(working), memo) if working else (*cells, None)

    def _matching(self, pair: tuple[str, list[str]]) -> Q:
        group, values = pair
        if group == "grant":
            return Q(grant__reference__in=values)
        if group in ("tranche", "cohort"):
            return Q((f"{group}__in", values)) | Q((group, None))
        return of_grants_with(group, values, self.as_of)


def _inputs(working: dict[str, Any]) -> Iterator[Any]:
    option = Option(ValuationInputs.of(working).values)
    for name, cell in _INPUTS.items():
        if name not in option.values:
            yield None
        elif cell is Cell.PRICE:
            yield Decimal(round(exact(option.values[name]) * 10**6)).scaleb(-6)
        else:
            yield round(exact(option.values[name])) if cell is Cell.UNITS else exact(option.values[name])
    expected = float(working["figures"]["expected_life"]) if working["model"] == "black_scholes" else None
    for years in (option.vest, option.term if "last_day" in option.values else None, expected):
        yield None if years is None else Decimal(f"{years:.4f}")


def _build(query: Query) -> Report:
    for group, _ in query.only:
        if group not in ("grant", "tranche", "cohort", "plan", "scheme"):
            raise Refused(
                [
                    Problem(
                        Message("cannot_filter", "values are by grant, tranche and cohort"),
                        column="only",
                        value=group,
                    )
                ]
            )
    as_of, grants = query.change, set(query.grants) or None
    # Only the latest book can be valued again, so an earlier one's values are never called stale.
    warnings = stale_warnings(grants) if as_of == latest_change() else []
    if missing := sorted({part.grant for part in unvalued(load_book(as_of=as_of, grants=grants))}):
        warnings.append(
            Message(
                "parts_unvalued",
                "These grants have parts with no value yet: {missing}.",
                fix="valuing",
                missing=abbreviated_list(missing, MAX_NAMED),
            )
        )
    return Report(VALUATIONS.title, _FIELDS, _Values(as_of, filters_of(query)), tuple(warnings))


VALUATIONS = Definition(
    "valuations",
    "Valuations",
    "The fair value of each tranche and cohort, with its inputs.",
    _build,
    dated=False,
    groups=(),
)
