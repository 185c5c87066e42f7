"""What each change added to the cumulative expense at a day, measured after those before it.

The book is loaded once. Each change is then measured on only the lines that it can reach, and the sum is checked
against the whole book.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from esoapp.accounting.awards.assembly import assemble
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.column_table import GRANT_COLUMNS, ColumnTable
from esoapp.accounting.base.corrections import Corrections
from esoapp.accounting.base.policies import Policies
from esoapp.accounting.positions import positions
from esoapp.closing.post_close import Selection
from esoapp.models import Setting
from esoapp.register.loading import load_between_changes
from esoapp.register.loading.memory_guard import loaded_in_turn
from esoapp.register.loading.renamed_history import under_new_names
from esoapp.register.loading.tables import VALUES
from esoapp.register.store.company import company
from esoapp.register.store.former_names import renames_between
from esoapp.register.tables import LOADED_TABLES


@dataclass(frozen=True)
class _Part:
    """Some lines that can be calculated on their own: those of some grants, or only some holders' lines of them."""

    grants: frozenset[int]
    holders: frozenset[int] | None = None


def effects_of(
    changes: Sequence[int], day: date, corrections: Corrections, select: Selection | None = None
) -> list[int]:
    """The effects, in pennies, of a run of changes with no other change to the records between them."""
    if not changes:
        return []
    history = loaded_in_turn(lambda: _History(changes[0] - 1, changes[-1], day, corrections, select))
    total = history.moved(None, changes[0] - 1, changes[-1])
    if len(changes) == 1:
        return [total]
    effects = [
        sum(history.moved(part, change - 1, change) for part in history.reach(change)) for change in changes
    ]
    if sum(effects) == total:
        return effects
    # Some rule reaches further than `reach` knows, so nothing is left out.
    return [history.moved(None, change - 1, change) for change in changes]


class _History:
    """Every version of the book from one change to another."""

    def __init__(
        self, first: int, last: int, day: date, corrections: Corrections, select: Selection | None
    ) -> None:
        register = load_between_changes(first, last)
        if select:
            register = under_new_names(register, renames_between(first, last))
        self._register = replace(register, corrections=corrections)
        self._day, self._select = day, select
        self._tables = {name: register[name] for name in LOADED_TABLES}
        # The changes that touched each table, so that most need no look at the lines.
        self._touching = {
            name: {*np.unique(facts["recorded"]).tolist(), *np.unique(facts["withdrawn"]).tolist()}
            for name, facts in self._tables.items()
        }
        edits = Setting.objects.values_list("recorded", "withdrawn")
        starts = {first, *(change for pair in edits for change in pair if change and first < change <= last)}
        self._policies = {start: company(start).policies for start in sorted(starts)}
        self._tied = self._tied_grants()
        self._known: dict[tuple[_Part | None, int], int] = {}

    def moved(self, part: _Part | None, earlier: int, later: int) -> int:
        """How far the cumulative expense of a part, or of the whole book, moved between two changes."""
        if part is not None and not part.grants:
            return 0
        missing = [as_of for as_of in (earlier, later) if (part, as_of) not in self._known]
        tables = self._tables if part is None or not missing else self._narrowed(part)
        for as_of in missing:
            self._known[part, as_of] = self._cumulative(tables, as_of, whole=part is None)
        return self._known[part, later] - self._known[part, earlier]

    def reach(self, change: int) -> list[_Part | None]:
        """The separate parts of the book whose expense a change can move. None is all of it."""
        if self._policies_at(change) != self._policies_at(change - 1):
            return [None]
        grants, holders = set[int](), set[int]()
        for name, facts in self._tables.items():
            if change not in self._touching[name]:
                continue
            rows = np.flatnonzero((facts["recorded"] == change) | (facts["withdrawn"] == change))
            grant, holder = facts.or_blank("grant")[rows], facts.or_blank("holder")[rows]
            if ((grant == BLANK) & (holder == BLANK)).any():
                if name not in VALUES:
                    return [None]
                grants |= self._remeasured_grants()
            grants.update(np.unique(grant[(holder == BLANK) & (grant != BLANK)]).tolist())
            holders.update(np.unique(holder[holder != BLANK]).tolist())
        lines = self._tables["lines"]
        held = np.unique(lines["grant"][_among(lines["holder"], holders)]).tolist() if holders else []
        reached = self._with_replacements(set(held))
        whole = self._with_replacements(grants | (reached if BLANK in self._tied else reached & self._tied))
        return [_Part(frozenset(whole)), _Part(frozenset(reached - whole), frozenset(holders))]

    def _remeasured_grants(self) -> set[int]:
        """The grants whose expense can follow a share price or another measure of the whole company."""
        terms, modified = self._tables["grants"], self._tables["modifications"]
        fixed = terms.says("settlement", "equity") & terms.says("measure", "fair_value")
        fixed &= ~terms.given("cash_alternative")
        return {*terms["grant"][~fixed].tolist(), *modified["grant"][modified.given("settlement")].tolist()}

    def _tied_grants(self) -> set[int]:
        """The grants in which one holder's figures can depend on another's lines. A blank stands for every grant."""
        tied: set[int] = set()
        for name, facts in self._tables.items():
            if ties := LOADED_TABLES[name].effects.ties_holders:
                rows = slice(None) if ties is True else np.any([facts.given(each) for each in ties], axis=0)
                tied.update(np.unique(facts.or_blank("grant")[rows]).tolist())
        return tied

    def _with_replacements(self, grants: set[int]) -> set[int]:
        cancellations = self._tables["cancellations"]
        pairs = zip(
            *(cancellations[name][cancellations.given("replaced_by")].tolist() for name in GRANT_COLUMNS),
            strict=True,
        )
        links = [set(pair) for pair in set(pairs)]
        while more := {grant for link in links if link & grants for grant in link} - grants:
            grants |= more
        return grants

    def _narrowed(self, part: _Part) -> dict[str, ColumnTable]:
        lines = self._tables["lines"]
        rows = (
            np.arange(len(lines))
            if part.holders is None
            else np.flatnonzero(_among(lines["holder"], part.holders))
        )
        rows = rows[_among(lines["grant"][rows], part.grants)]
        wanted = {"grant": part.grants, "holder": set(np.unique(lines["holder"][rows]).tolist())}
        tables = {"lines": lines.only(rows)}
        for name, facts in self._tables.items():
            tests = [
                _among(facts[column], {*codes, BLANK})
                for column, codes in wanted.items()
                if column in facts.columns and name != "lines" and len(facts)
            ]
            tables.setdefault(name, facts.only(np.flatnonzero(np.all(tests, axis=0))) if tests else facts)
        return tables

    def _cumulative(self, tables: dict[str, ColumnTable], as_of: int, *, whole: bool) -> int:
        stood = {name: _as_it_stood(facts, as_of) for name, facts in tables.items()}
        if not len(stood["lines"]):
            return 0
        register = replace(
            self._register,
            tables={**self._register.tables, **stood},
            policies=self._policies_at(as_of),
            whole=whole,
            as_of=as_of,
        )
        book = assemble(register)
        return int(
            (
                self._select(book, self._day)[1] if self._select else positions(book, self._day).cumulative
            ).sum()
        )

    def _policies_at(self, change: int) -> Policies:
        return self._policies[max(start for start in self._policies if start <= change)]


def _as_it_stood(facts: ColumnTable, change: int) -> ColumnTable:
    stood = (facts["recorded"] <= change) & (~facts.given("withdrawn") | (facts["withdrawn"] > change))
    return facts if stood.all() else facts.only(np.flatnonzero(stood))


def _among(cells: Ints, codes: set[int] | frozenset[int]) -> Mask:
    return np.isin(cells, list(codes))
