"""How the period's grants and modifications were valued (IFRS 2.46-47)."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask, run_starts, sums
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.corrections import Correction
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.disclosure.note_figures import grant_date_values, incremental_value
from esoapp.messages import Message, uk_date
from esoapp.reports.definitions.disclosure.entries import NoteEntry, mean_price, rounded
from esoapp.reports.definitions.disclosure.inputs import ValueBasis, value_bases
from esoapp.reports.definitions.disclosure.prose.wording import DAYS_IN_A_YEAR, listed
from esoapp.reports.definitions.disclosure.scope import NoteScope, sum_of_products
from esoapp.reports.engine.labels import HOW_TO_ASK
from esoapp.reports.writers.text import figure
from esoapp.valuation.inputs.labels import MODEL_LABELS
from esoapp.valuation.runs.stated_inputs import model_in_accounts

# By item: its description, and the column of an entry that holds it.
INPUTS = {
    "share_price": ("Share price at grant", "price"),
    "volatility": ("Expected volatility", "percentage"),
    "contractual_life": ("Contractual life", "years"),
    "expected_life": ("Expected life", "years"),
    "dividend_yield": ("Expected dividend yield", "percentage"),
    "dividends": ("Expected cash dividends over the life", "price"),
    "rate": ("Risk-free interest rate", "percentage"),
    "exit_rate": ("Leavers each year after vesting", "percentage"),
    "exercise_multiple": ("Early exercise at this share of the exercise price", "percentage"),
}
_NO_MODEL = "[not entered]"
MAX_SOURCES = 3


def grants(scope: NoteScope) -> Iterator[NoteEntry]:
    """The values and inputs of the period's grants, with options and other instruments apart (IFRS 2.47(a), (b)).

    Every average is weighted by the number granted.
    """
    lines, state = scope.book.lines, scope.closing.state
    granted = scope.here & (scope.moved["granted"].units > 0)
    remeasured = state.of(lines.cash) | state.of(lines.intrinsic)
    # Averaged with the matching shares, they would give a price and a value that no award has.
    if (bought := granted & state.of(lines.says("sip_shares", "partnership"))).any():
        yield from _partnership_shares(scope, np.flatnonzero(bought))
        granted &= ~bought
    for section, chosen in (("option_grants", ~scope.share), ("share_grants", scope.share)):
        if (granted & chosen & ~remeasured).any():
            yield from _granted(scope, section, granted & chosen & ~remeasured)
    if units := int(scope.moved["granted"].units[granted & remeasured].sum()):
        yield NoteEntry("other_grants", "number", "Cash-settled, or measured at intrinsic value", units)


def _partnership_shares(scope: NoteScope, rows: Ints) -> Iterator[NoteEntry]:
    found, units = grant_date_values(scope.closing, rows), scope.moved["granted"].units[rows]
    scope.missing_inputs += found.missing_inputs
    number = int(units.sum())
    yield NoteEntry("partnership_shares", "number", "SIP partnership shares bought", number)
    for item, description, prices in (
        ("price_paid", "Price paid", found.exercise_price),
        ("fair_value", "Discount to market value", found.fair_value),
    ):
        price = mean_price(sum_of_products(prices, units), number)
        yield NoteEntry("partnership_shares", item, description, price=price)


def _at_market_price(scope: NoteScope, rows: Ints, values: Ints) -> Mask:
    """SIP shares whose value is what the trustees paid, which needs no model (IFRS 2.47(b)(i))."""
    lines, at = scope.book.lines, scope.closing.lines[rows]
    paid: Mask = lines.sip[at] & (values == lines.terms["tax_market_value"][lines.terms_row[at]])
    return paid


def _granted(scope: NoteScope, section: str, chosen: Mask) -> Iterator[NoteEntry]:
    rows = np.flatnonzero(chosen)
    found, units = grant_date_values(scope.closing, rows), scope.moved["granted"].units[rows]
    scope.missing_inputs += found.missing_inputs
    number = int(units.sum())
    yield NoteEntry(section, "number", "Number granted", number)
    for item, description, prices in (
        ("fair_value", "Fair value at grant", found.fair_value),
        ("exercise_price", "Exercise price", found.exercise_price),
    ):
        yield NoteEntry(section, item, description, price=mean_price(sum_of_products(prices, units), number))

    ids, which = np.unique(found.valuation, return_inverse=True)
    weights = dict(zip(ids.tolist(), sums(which, units, len(ids)).tolist(), strict=True))
    stored, as_of = [fact for fact in weights if fact != BLANK], scope.book.register.as_of
    bases = dict(value_bases(stored, as_of, scope.sources.labelled))
    # A note by plan is newer than the correction, so it has no old form to keep.
    corrected = bool(scope.plan) or Correction.VALUATIONS_IN_THE_NOTE in scope.book.register.corrections
    totals: dict[str, list[Any]] = defaultdict(lambda: [0, 0])
    for fact, basis in bases.items():
        for item, value in basis.inputs.items():
            totals[item][0] += value * weights[fact]
            totals[item][1] += weights[fact]
    if corrected and (life := _contractual_life(scope, rows, units)):
        totals["contractual_life"] = life
    if not corrected:
        totals.pop("dividends", None)
    for item, (description, column) in INPUTS.items():
        if item in totals:
            value, weight = totals[item]
            cell: dict[str, Any] = {column: rounded(value / weight, 2 if column == "years" else 4)}
            yield NoteEntry(section, item, description, weight if weight < number else None, **cell)

    outside = np.zeros(len(chosen), bool)
    supplied = ~np.isin(found.valuation, [fact for fact, basis in bases.items() if basis.model])
    quoted = supplied & _at_market_price(scope, rows, found.fair_value)
    outside[rows] = supplied & ~quoted
    models = {_model_name(basis, corrected) for basis in bases.values() if basis.model}
    models |= {"Market price"} if quoted.any() else set()
    used = [*sorted(models), *([_NO_MODEL if corrected else "Valued separately"] if outside.any() else [])]
    yield NoteEntry(section, "models", "Valuation model", text="; ".join(used))
    reasons = sorted({basis.volatility_reason for basis in bases.values()} - {""})[:MAX_SOURCES]
    recorded = " ".join(f"{each.rstrip('.')}." for each in reasons)
    if recorded and not corrected:
        yield NoteEntry(section, "volatility_basis", "Basis of expected volatility", text=recorded)
    elif "volatility" in totals and not _is_explained(scope):
        # A reason is written for the audit trail, and its statistics do not belong in the accounts.
        ask = Message(
            "volatility_basis_missing",
            "Add to the note how expected volatility was determined (IFRS 2.47(a)(ii)).",
        )
        if recorded:
            whose = scope.plan.name if scope.plan else "these awards"
            ask += Message(
                "volatility_reason",
                " For {whose}, the book records: {recorded}",
                whose=whose,
                recorded=recorded,
            )
        scope.to_write.append(ask)
    if scope.sources.labelled < scope.sources.latest and bases != dict(
        value_bases(stored, as_of, scope.sources.latest)
    ):
        scope.to_write.append(
            Message(
                "inputs_changed",
                "The inputs to supplied fair values have changed since {end} was closed. {how_to_ask}",
                end=scope.period.end,
                how_to_ask=HOW_TO_ASK,
            )
        )
    elif outside.any():
        scope.to_write.append(
            Message(
                "inputs_not_held",
                "The book holds no model for {named}. Enter the model and its inputs from the valuer's report, as an "
                "outside valuation on the grant date (IFRS 2.47).",
                fix="valuations",
                named=scope.named(outside),
            )
        )


def _contractual_life(scope: NoteScope, rows: Ints, units: Ints) -> list[Any]:
    """The years from grant to expiry times the number granted, and that number, for the options that expire.

    It comes from the terms, since a nil-cost option is valued as a share and a supplied value may give no term.
    """
    lines, at = scope.book.lines, scope.closing.lines[rows]
    dated = ~lines.share[at] & (lines.expiry[at] < NEVER)
    days = sum_of_products((lines.expiry[at] - lines.grant_date[at])[dated], units[dated])
    return [days / DAYS_IN_A_YEAR, int(units[dated].sum())] if dated.any() else []


def _model_name(basis: ValueBasis, corrected: bool) -> str:
    model = basis.model or ""
    if not basis.calculated:
        return model
    return model_in_accounts(model) if corrected else MODEL_LABELS.get(model, model)


def _is_explained(scope: NoteScope) -> bool:
    plans = ("", scope.plan.name) if scope.plan else ("",)
    return any(scope.sources.narrative.text("valuation", plan) for plan in plans)


def modifications(scope: NoteScope) -> Iterator[NoteEntry]:
    """The modifications by grant and day: what changed, for how many awards, and the value added (IFRS 2.47(c))."""
    book, changes = scope.book, scope.book.applied_modifications
    place = np.full(len(book.lines), BLANK)
    place[scope.closing.lines[scope.here]] = np.flatnonzero(scope.here)
    during = np.flatnonzero((place[changes.line] != BLANK) & scope.during(changes, "modifications"))
    for day in np.unique(changes.day[during]).tolist():
        today = changes.only(during[changes.day[during] == day])
        units, added = incremental_value(scope.closing, place[today.line], day)
        grant = book.lines.grant[today.line]
        for rows in np.split(np.arange(len(today)), np.flatnonzero(run_starts(grant))[1:]):
            name = book.register.grants[grant[rows[0]]]
            yield NoteEntry(
                "modifications",
                f"{as_date(day)} {name}",
                f"{name}, {uk_date(as_date(day))}",
                int(units[rows].sum()),
                amount=int(added[rows].sum()),
                text=_changed(book.modifications, np.unique(today.terms[rows])),
            )


def _changed(facts: ColumnTable, rows: Ints) -> str:
    wordings = {
        "exercise_price": lambda cell: f"exercise price set at {figure(Decimal(cell).scaleb(-6), 2, 6)}",
        "vest_date": lambda cell: f"vest date moved to {uk_date(as_date(cell))}",
        "expiry_date": lambda cell: f"expiry date moved to {uk_date(as_date(cell))}",
        "settlement": lambda cell: f"changed to {facts.labels['settlement'][cell]} settlement",
        "units_ratio": lambda cell: (
            f"number changed to {figure(rounded(facts.labels['units_ratio'][cell] * 100, 2), 0, 2)}%"
        ),
        "target": lambda cell: f"target changed to “{facts.labels['target'][cell]}”",
    }
    said = [
        word(cell)  # type: ignore[no-untyped-call]
        for column, word in wordings.items()
        for cell in np.unique(facts[column][rows]).tolist()
        if cell != BLANK
    ]
    text = listed(said) or "terms changed"
    return f"{text[0].upper()}{text[1:]}."
