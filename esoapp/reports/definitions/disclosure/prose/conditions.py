"""What each plan's awards must meet besides service (IFRS 2.45(a)). Grants with like terms share a row."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from esoapp.accounting.base.arrays import BLANK, Ints, lookup
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.messages import Message
from esoapp.models import Condition
from esoapp.register.store.former_names import new_names, renames_between
from esoapp.reports.definitions.disclosure.before_grant import being_earned
from esoapp.reports.definitions.disclosure.entries import NoteEntry
from esoapp.reports.definitions.disclosure.prose.market_words import Hurdle, Returns, market_test
from esoapp.reports.definitions.disclosure.prose.wording import currency_symbol, in_years, listed
from esoapp.reports.definitions.disclosure.scope import NoteScope, rows_by_key
from esoapp.reports.engine.labels import HOW_TO_ASK

_KINDS = {
    "non_market": "Non-market performance condition",
    "market": "Market condition",
    "new_target": "Changed target",
    "non_vesting": "Non-vesting condition",
    "exit": "Condition that they vest only on an exit",
    "exit_to_exercise": "Condition that they can be exercised only on an exit",
    "holding": "Holding period",
}
# Of one kind in one plan. The rest share one more row.
MAX_DESCRIBED = 4


class _Terms(NamedTuple):
    kind: str
    description: str
    test: Returns | Hurdle | None = None
    # Whether it states a performance period.
    own_period: bool = False


class _Pairs(NamedTuple):
    """Each condition with each line that it applies to."""

    # A row of `scope.closing`, and a place in the list of distinct terms.
    row: Ints
    terms: Ints
    # In millionths, and the length of the performance period.
    hurdle: Ints
    days: Ints


def conditions(scope: NoteScope) -> Iterator[NoteEntry]:
    """The conditions, in the words that they had at the close, unless current ones are asked for."""
    as_of, labelled, latest = scope.book.register.as_of, scope.sources.labelled, scope.sources.latest
    described = _descriptions(as_of, labelled)
    return _Conditions(scope, described, reworded=described != _descriptions(as_of, latest)).entries()


def _descriptions(as_of: int, later: int) -> dict[int, str | None]:
    """By id. No rule reads a description, so the book is loaded without them.

    Correcting a condition adds a new record, whose description is used where it is clear which one it replaces.
    """

    def by_place(facts: QuerySet[Condition]) -> dict[tuple[object, ...], list[tuple[int, str | None]]]:
        found: dict[tuple[object, ...], list[tuple[int, str | None]]] = defaultdict(list)
        columns = "grant__reference", "tranche", "kind", "id", "description"
        for grant, tranche, kind, fact, words in facts.values_list(*columns):
            found[renamed.get(grant, grant), tranche, kind].append((fact, words))
        return found

    renamed = new_names(renames_between(as_of, later)).get("grant", {})
    then = Condition.objects.known_at(as_of)
    described = dict(then.values_list("id", "description"))
    added = by_place(Condition.objects.known_at(later).filter(recorded__gt=as_of))
    for place, gone in by_place(then.filter(withdrawn__lte=later)).items():
        if len(gone) == len(added[place]) == 1:
            described[gone[0][0]] = added[place][0][1]
    return described


class _Conditions:
    def __init__(self, scope: NoteScope, described: dict[int, str | None], *, reworded: bool) -> None:
        self._described, self._reworded = described, reworded
        self._existed = scope.existed | being_earned(scope)
        self._scope, self._symbol = scope, currency_symbol(scope.currency)
        self._place = np.full(len(scope.book.lines), BLANK)
        self._place[scope.closing.lines[self._existed]] = np.flatnonzero(self._existed)
        self._codes: dict[_Terms, int] = {}
        parts = self._as_granted(), self._new_targets(), self._holding_periods()
        self._pairs = _Pairs(*map(np.concatenate, zip(*parts, strict=True)))
        # Many grants have the same test under their own descriptions.
        self._undescribed = self._coded(
            [each._replace(description="") if each.test else each for each in self._codes]
        )
        self._terms = list(self._codes)
        self._granted = scope.closing.state.of(scope.book.lines.grant_date)
        self._units = scope.moved["closing"].units

    def entries(self) -> Iterator[NoteEntry]:
        scope, pairs, (names, plan) = self._scope, self._pairs, self._scope.plans
        kinds = np.array([list(_KINDS).index(each.kind) for each in self._terms], np.int64)
        told: set[tuple[str, str]] = set()
        for part in rows_by_key(plan[pairs.row] * len(_KINDS) + kinds[pairs.terms]):
            name, kind = names[plan[pairs.row[part[0]]]], self._terms[pairs.terms[part[0]]].kind
            for number, (chosen, words) in enumerate(self._summary(name, kind, part), 1):
                rows = np.unique(pairs.row[chosen])
                when = _when(self._granted[rows], scope.last)
                # Under a plan's own heading it is prose, and elsewhere a cell of a table.
                said = (
                    f"Awards {when} {'also ' * ((name, when) in told)}have a {_KINDS[kind].lower()}"
                    + (":" if words else ".")
                    if scope.plan
                    else f"{_KINDS[kind]}, on awards {when}."
                )
                told.add((name, when))
                text = f"{said} {words}".rstrip()
                yield NoteEntry(
                    "conditions", f"{name} {kind} {number}", name, int(self._units[rows].sum()), text=text
                )
        silent = np.array(
            [not (each.description or each.test or each.kind in EXIT_KINDS) for each in self._terms], bool
        )
        # The company's own account of a plan's conditions takes the place of these.
        unwritten = np.array([not scope.sources.narrative.text("conditions", name) for name in names], bool)
        if self._reworded:
            scope.to_write.append(
                Message(
                    "descriptions_changed",
                    "The descriptions of conditions have changed since {end} was closed. {how_to_ask}",
                    end=scope.period.end,
                    how_to_ask=HOW_TO_ASK,
                )
            )
        elif len(rows := pairs.row[silent[pairs.terms] & unwritten[plan[pairs.row]]]):
            scope.to_write.append(
                Message(
                    "conditions_not_described",
                    "The book does not describe every condition of {named}. Add what must be met to the note "
                    "(IFRS 2.45(a)).",
                    fix="conditions",
                    named=scope.named(rows),
                )
            )

    def _summary(self, plan: str, kind: str, part: Ints) -> Iterator[tuple[Ints, str]]:
        """The pairs in each row of the note, with its words. Those with most awards outstanding come first."""
        codes = self._pairs.terms[part]
        if len(np.unique(codes)) > MAX_DESCRIBED:
            codes = self._undescribed[codes]
        groups = sorted(
            ((part[each], self._terms[codes[each[0]]]) for each in rows_by_key(codes)),
            key=lambda group: -self._units[self._pairs.row[group[0]]].sum(),
        )
        # One more takes no more room than saying that it was left out.
        count = MAX_DESCRIBED if len(groups) > MAX_DESCRIBED + 1 else len(groups)
        yield from ((chosen, self._words(chosen, terms)) for chosen, terms in groups[:count])
        if rest := [chosen for chosen, _ in groups[count:]]:
            yield np.concatenate(rest), f"These awards have {len(rest):,} other sets of terms."
        if rest and not self._scope.sources.narrative.text("conditions", plan):
            self._scope.to_write.append(
                Message(
                    "too_many_terms",
                    "{plan} has too many different terms to list under “{kinds}”. The note gives the {count} with "
                    "most awards outstanding, so summarise the rest (IFRS 2.45(a)).",
                    plan=plan,
                    kinds=_KINDS[kind],
                    count=count,
                )
            )

    def _words(self, chosen: Ints, terms: _Terms) -> str:
        # An import describes an exit condition in words that add nothing to its kind.
        repeats = terms.kind in EXIT_KINDS and terms.description == "An exit"
        said = [terms.description] if terms.description and not repeats else []
        if isinstance(terms.test, Returns):
            said.append(terms.test.words())
        elif terms.test:
            hurdles = self._pairs.hurdle[chosen]
            lowest, highest = (Fraction(int(each), 10**6) for each in (hurdles.min(), hurdles.max()))
            said.append(terms.test.words(lowest, highest, self._symbol, own_period=terms.own_period))
        if terms.own_period and (days := self._pairs.days[chosen]).min() > 0:
            said.append(f"The performance period is {in_years(days.min(), days.max())}.")
        return " ".join(said)

    def _as_granted(self) -> _Pairs:
        book, facts = self._scope.book, self._scope.book.register["conditions"]
        fact, line = book.lines.reach(facts)
        fact, line = fact[self._place[line] != BLANK], line[self._place[line] != BLANK]
        own_period = facts.given("performance_start") | facts.given("performance_end")
        used, first, which = np.unique(fact, return_index=True, return_inverse=True)
        now = int(book.market.base_units(self._scope.last))
        then = np.broadcast_to(book.market.base_units(book.lines.grant_date[line[first]]), len(used))
        terms = [
            _Terms(
                facts.label("kind", row),
                _sentence(self._described[facts["id"][row]]),
                market_test(facts, row, Fraction(now, size)),
                bool(own_period[row]),
            )
            for row, size in zip(used.tolist(), then.tolist(), strict=True)
        ]
        start, end = (
            np.where(facts.given(column)[fact], facts[column][fact], otherwise[line])
            for column, otherwise in (
                ("performance_start", book.lines.grant_date),
                ("performance_end", book.lines.vest),
            )
        )
        return _Pairs(self._place[line], self._coded(terms)[which], facts["hurdle"][fact], end - start)

    def _new_targets(self) -> _Pairs:
        """Each line's latest. A modification does not say which condition it changed."""
        scope, facts = self._scope, self._scope.book.modifications
        changes = scope.book.applied_modifications.only(
            facts.given("target")[scope.book.applied_modifications.terms]
        )
        latest = changes.timeline(len(scope.book.lines)).latest(scope.closing.lines, scope.last)
        target = lookup(facts["target"], lookup(changes.terms, latest))
        rows = np.flatnonzero(self._existed & (target != BLANK))
        terms = [_Terms("new_target", _sentence(each)) for each in facts.labels["target"]]
        return _with_no_test(rows, self._coded(terms)[target[rows]])

    def _holding_periods(self) -> _Pairs:
        scope, lines = self._scope, self._scope.book.lines
        months = lines.terms["holding_months"][scope.closing.state.of(lines.terms_row)]
        rows = np.flatnonzero(self._existed & (months > 0))
        lengths, which = np.unique(months[rows], return_inverse=True)
        terms = [
            _Terms("holding", f"The shares cannot be sold for {each} month{'s' * (each > 1)} after vesting.")
            for each in lengths.tolist()
        ]
        return _with_no_test(rows, self._coded(terms)[which])

    def _coded(self, terms: list[_Terms]) -> Ints:
        return np.array([self._codes.setdefault(each, len(self._codes)) for each in terms], np.int64)


def _with_no_test(rows: Ints, terms: Ints) -> _Pairs:
    return _Pairs(rows, terms, np.full(len(rows), BLANK), np.full(len(rows), BLANK))


def _sentence(text: str | None) -> str:
    """The user's own words, with a full stop."""
    text = " ".join((text or "").split())
    return text if not text or text[-1] in ".!?" else f"{text}."


def _when(granted: Ints, last: int) -> str:
    parts = {"granted": granted[granted <= last], "to be granted": granted[granted > last]}
    return " and ".join(f"{verb} in {_years(days)}" for verb, days in parts.items() if len(days))


def _years(days: Ints) -> str:
    years = sorted({as_date(day).year for day in np.unique(days).tolist()})
    unbroken = len(years) > 2 and years[-1] - years[0] == len(years) - 1
    return f"{years[0]} to {years[-1]}" if unbroken else listed([*map(str, years)])
