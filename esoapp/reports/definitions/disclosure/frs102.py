"""The sections that only FRS 102's note has, or has in a shorter form (FRS 102 26.18-23, 1AC.31D)."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.disclosure.note_figures import grant_date_values
from esoapp.messages import Message
from esoapp.reports.definitions.disclosure import awards, effects
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.inputs import value_bases
from esoapp.reports.definitions.disclosure.prose.wording import listed
from esoapp.reports.definitions.disclosure.scope import NoteScope
from esoapp.valuation.runs.stated_inputs import model_in_accounts

# By a word in the name of a model.
_REASONS = {
    "black": "The Black-Scholes model was chosen because the awards can be valued over one expected life.",
    "lattice": "A lattice was chosen because it allows for holders who exercise early.",
    "monte": "A simulation was chosen because vesting depends on the path of share prices.",
    "share": "An award with nothing to pay is worth a share, less any dividends that its holder goes without.",
}


def total_charge(scope: NoteScope) -> Iterator[NoteEntry]:
    """The total expense (FRS 102 26.23(a))."""
    return (each for each in effects.charge_by_kind(scope) if each.item == "total")


def balances(scope: NoteScope) -> Iterator[NoteEntry]:
    """The awards outstanding at each end of the period, and those exercisable at its end."""
    return (
        each for each in awards.movement_tables(scope) if each.item in ("opening", "closing", "exercisable")
    )


def valuation_method(scope: NoteScope) -> Iterator[NoteEntry]:
    """How the equity-settled awards of the period were valued, and why in that way (FRS 102 26.19)."""
    rows = np.flatnonzero(scope.existed & ~scope.closing.state.remeasured)
    if not len(rows):
        return
    stored = np.unique(grant_date_values(scope.closing, rows).valuation).tolist()
    known = dict(
        value_bases(
            [each for each in stored if each != BLANK], scope.book.register.as_of, scope.sources.labelled
        )
    )
    models = {
        model_in_accounts(each.model) if each.calculated else each.model: each.calculated
        for each in known.values()
        if each.model
    }
    said = "Equity-settled awards are measured at their fair value on the date of grant."
    if models:
        these = "these methods" if len(models) > 1 else "this method"
        said += f" It was estimated by {these}: {listed(sorted(models))}."
    # A valuer's reasons are not ours to give.
    reasons = [
        next((why for word, why in _REASONS.items() if word in name.lower()), "") if calculated else ""
        for name, calculated in sorted(models.items())
    ]
    explained = all(reasons) and len(stored) == sum(bool(each.model) for each in known.values())
    if not explained and not scope.sources.narrative.text("valuation"):
        scope.to_write.append(
            Message(
                "method_not_held",
                "Some fair values were supplied. Write the note's basis of valuation, with the method and why it was "
                "chosen (FRS 102 26.19).",
            )
        )
    text = " ".join([said, *dict.fromkeys(filter(None, reasons))])
    yield NoteEntry("valuation_method", "method", "Valuation method", text=text)


def liability_measurement(scope: NoteScope) -> Iterator[NoteEntry]:
    """How the liability was measured, where there are cash-settled awards (FRS 102 26.20)."""
    state = scope.closing.state
    if not (scope.existed & state.owed).any():
        return
    text = (
        "The liability for cash-settled awards is their latest fair value, for the number expected to vest and the "
        "part of the vesting period that has elapsed. It is remeasured through profit or loss until it is settled."
    )
    if (scope.existed & state.of(scope.book.lines.choice)).any():
        text += " An award whose holder may choose cash is treated as wholly cash-settled."
    yield NoteEntry("liability_measurement", "method", "Measurement of the liability", text=text)


def group_allocation(scope: NoteScope) -> Iterator[NoteEntry]:
    """The basis on which a group's expense is shared among its members (FRS 102 26.22)."""
    policies = scope.book.policies
    if policies.parent_entity or scope.sources.narrative.entity or scope.sources.is_subsidiary:
        text = (
            "Each company in the group bears the expense of the awards that its own employees hold. Where a holder "
            "has moved, the expense is shared in proportion to the service that each company received."
        )
        yield NoteEntry("group_allocation", "basis", "Allocation within the group", text=text)
