"""What valuation/memo_body.html shows, as text and geometry."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from esoapp.messages import page_text, uk_date
from esoapp.reports.pages.memos.drawing import branches, convergence_plot, sensitivity_plots
from esoapp.reports.pages.memos.peers import peer_table
from esoapp.reports.pages.memos.wording import amount, change, explanation, readable
from esoapp.reports.writers.text import figure
from esoapp.valuation.inputs.definitions import unnumbered
from esoapp.valuation.memos.memo import Memo, MemoCrossChecks, MemoEntry


def memo_context(memo: Memo) -> dict[str, Any]:
    """The template context for a memo."""
    part = f"tranche {memo.tranche}" + (f", {memo.cohort}" if memo.cohort else "")
    peers = peer_table(memo)
    tabled = peers.covers if peers else ()
    return {
        "memo": memo,
        "peers": peers,
        "subject": f"{memo.grant}, {part}",
        "valued_at": uk_date(memo.date),
        "value": figure(memo.value, 2, 6),
        "error": figure(memo.error, 0, 6),
        "error_share": f"{memo.error / memo.value:.3%}" if memo.value and memo.error else "",
        "explanation": explanation(memo.model, {each.name for each in (*memo.terms, *memo.inputs)}),
        "terms": _readable(_peers_once(memo.terms)),
        "inputs": [
            replace(e, value="See the peers below") if e.name in tabled else e for e in _readable(memo.inputs)
        ],
        "details": [*_readable(memo.settings), *map(_figure, memo.figures)],
        "warnings": memo.warnings,
    } | (_checks(memo.checks, float(memo.value)) if memo.checks else {})


def _peers_once(terms: Iterable[MemoEntry]) -> Iterator[MemoEntry]:
    """The terms without the joint list of several conditions' peers, or a second copy of one condition's."""
    terms = list(terms)
    several = any(each.name == "conditions" for each in terms)
    first: dict[str, int] = {}
    for each in terms:
        name, place = unnumbered(each.name)
        if name != "peers" or not several or each.value.isdigit():
            yield each
        elif place:
            earlier = first.setdefault(each.value, place)
            yield each if earlier == place else replace(each, value=f"As for condition {earlier}")


def _readable(entries: Iterable[MemoEntry]) -> list[MemoEntry]:
    return [replace(e, value=readable(e.name, e.value), source=page_text(e.source)) for e in entries]


def _figure(entry: MemoEntry) -> MemoEntry:
    number = Decimal(entry.value)
    if entry.name == "holding_discount":
        return replace(entry, value=f"{figure(number * 100, 0, 2)}%")
    return replace(entry, value=figure(number, 0, 4))


def _checks(checks: MemoCrossChecks, value: float) -> dict[str, Any]:
    return {
        "reproduced": "" if checks.reproduced is None else figure(checks.reproduced, 2, 6),
        "comparisons": [
            (each.label, amount(each.term, 2), amount(each.value), change(each.value, value))
            for each in checks.comparisons
        ],
        "sensitivities": sensitivity_plots(checks.sensitivities, value),
        "convergence": checks.convergence and convergence_plot(checks.convergence, value),
        "branches": checks.tree and branches(checks.tree),
    }
