"""The memo of one day's share values: its inputs, its breakpoints, and a chart of who takes what."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import cycle
from math import floor, log10
from typing import Any

import numpy as np

import pricing
from esoapp.messages import page_text
from esoapp.models import ShareValue
from esoapp.register.tables.private.share_classes import COMPANY_VALUATIONS
from esoapp.reports.definitions.share_values import AWARDS, FIELDS, report_row
from esoapp.reports.writers.text import figure, shown
from esoapp.valuation.engines.share_classes import class_terms
from esoapp.valuation.inputs.cap_table import CapTable, Claim
from esoapp.valuation.runs.share_values import stale_share_values, stored_share_values

_COLOURS = ("#0a6b74", "#e69f00", "#56b4e9", "#7a5195", "#d55e00", "#8fbf5f", "#12303f", "#cc79a7")
_LEFT, _RIGHT, _TOP, _BASE = 56, 700, 22, 272
_TERMS = ("preference", "seniority", "participating", "cap", "conversion", "hurdle", "exercise_price")
_TERM_LABELS = (
    "Preference",
    "Seniority",
    "Participating",
    "Cap",
    "Converts into",
    "Hurdle",
    "Exercise price",
)


@dataclass(frozen=True)
class MemoTable:
    """A table of a memo, as text. Its first column names each row."""

    label: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class PayoutChart:
    """The geometry of a stacked chart of what each class takes, against the value of the exit."""

    # Each has a name, a colour and its polygon's points.
    bands: Sequence[tuple[str, str, str]]
    # Each has its place along and its place up, and its label.
    ticks: Sequence[tuple[int, int, str]]
    today: int


def share_memo_context(as_of: int, day: date) -> dict[str, Any] | None:
    """The context of valuation/share_memo_body.html, from what was stored. None if nothing was calculated here."""
    stored = ShareValue.objects.known_at(as_of).filter(date=day, working__isnull=False)
    if (fact := stored.select_related("recorded").first()) is None or not fact.working:
        return None
    working, table = fact.working, CapTable.of(fact.working)
    claims = [*table.classes, *table.awards]
    waterfall = pricing.exit_waterfall(classes=[class_terms(claim) for claim in claims])
    # The awards are shown together, and a class with no shares not at all.
    groups: dict[str, list[float]] = {}
    for place, claim in enumerate(claims):
        if int(claim["shares"]):
            name = AWARDS if "exercise_price" in claim else claim["share_class"]
            groups.setdefault(name, [0.0] * len(claims))[place] = int(claim["shares"])
    rows = [report_row(row) for row in stored_share_values(as_of)[day]]
    return {
        "day": day,
        "change": fact.recorded,
        "differences": [*map(page_text, stale_share_values(as_of).get(day, ()))],
        "price": figure(fact.after_discount, 2, 6),
        "equity_value": _whole(working["equity_value"]),
        "discount": f"{working['discount']:.2%}",
        "solved": "round_class" in table.valuation,
        "inputs": [
            (column.label, _input(column.name, table.valuation[column.name]))
            for column in COMPANY_VALUATIONS.columns[1:]
            if column.name in table.valuation
        ],
        "values": MemoTable(
            "The value of each class",
            [field.label for field in FIELDS[1:]],
            [[shown(*pair) for pair in zip(FIELDS[1:], row[1:], strict=True)] for row in rows],
        ),
        "claims": _claims(claims),
        "slices": MemoTable(
            "Breakpoints",
            ["Exit value from", "Call at that value", "Value of the slice", *groups],
            list(_slices(working, waterfall, groups)),
        ),
        "chart": _chart(working["equity_value"], waterfall, groups),
    }


def _whole(amount: float) -> str:
    return f"{amount:,.0f}"


def _input(name: str, text: str) -> str:
    return figure(Decimal(text), 2, 6) if name in ("equity_value", "round_price") else text


def _claims(claims: Sequence[Claim]) -> MemoTable:
    used = [
        (name, label)
        for name, label in zip(_TERMS, _TERM_LABELS, strict=True)
        if any(name in claim for claim in claims)
    ]
    rows = [
        [
            ("Awards over " if "exercise_price" in claim else "") + claim["share_class"],
            _whole(int(claim["shares"])),
            *(claim.get(name, "") for name, _ in used),
        ]
        for claim in claims
    ]
    return MemoTable("Who has a claim", ["Class", "Shares", *(label for _, label in used)], rows)


def _slices(
    working: Mapping[str, Any], waterfall: "pricing.Waterfall", groups: Mapping[str, list[float]]
) -> Iterator[list[str]]:
    parts = waterfall.per_share @ np.array(list(groups.values())).T
    figures = zip(working["breakpoints"], working["calls"], working["slice_value"], strict=True)
    for amounts, shares in zip(figures, parts, strict=True):
        yield [*map(_whole, amounts), *(f"{share:.2%}" if share else "" for share in shares)]


def _chart(equity: float, waterfall: "pricing.Waterfall", groups: Mapping[str, list[float]]) -> PayoutChart:
    reach = 1.2 * max(equity, min(float(waterfall.breakpoints[-1]), 4 * equity))
    unit = 10.0 ** floor(log10(reach / 6))
    step = next(unit * size for size in (1, 2, 5, 10) if unit * size * 6 >= reach)
    marks = np.arange(np.ceil(reach / step) + 1) * step
    exits = np.append(waterfall.breakpoints[waterfall.breakpoints < marks[-1]], marks[-1])
    taken = waterfall.payout(exits) @ np.array(list(groups.values())).T
    levels = np.column_stack([np.zeros(len(exits)), taken.cumsum(axis=1)])

    def x(amount: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * amount / float(marks[-1])

    def y(amount: float) -> float:
        return _BASE - (_BASE - _TOP) * amount / float(marks[-1])

    bands = []
    for place, (name, colour) in enumerate(zip(groups, cycle(_COLOURS), strict=False)):
        upper, lower = (list(zip(exits, levels[:, edge], strict=True)) for edge in (place + 1, place))
        bands.append((name, colour, " ".join(f"{x(a):.1f},{y(b):.1f}" for a, b in upper + lower[::-1])))
    ticks = [(round(x(mark)), round(y(mark)), _short(mark)) for mark in marks.tolist()]
    return PayoutChart(bands, ticks, round(x(equity)))


def _short(amount: float) -> str:
    size, suffix = next(pair for pair in ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (0, "")) if amount >= pair[0])
    return f"{amount / (size or 1):g}{suffix}"
