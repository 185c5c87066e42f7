"""Every line as it was granted, in order of grant, tranche and holder."""

from functools import cached_property

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask, find, lookup, ranges, run_starts
from esoapp.accounting.base.column_table import ColumnTable, Register
from esoapp.accounting.base.days import NEVER

# More than any tranche's number.
_TRANCHES = 2**16


def tranche_key(grant: Ints, number: Ints) -> Ints:
    """One number for each grant and tranche, which sorts by grant and then by tranche."""
    return grant.astype(np.int64) * _TRANCHES + number


class Lines:
    """The book's lines as granted, with one array for each term.

    A line is one holder's part of one tranche. One whose grant or tranche has no terms is left out, as `orphans`.
    """

    def __init__(self, register: Register) -> None:
        stored, tranches, self.terms = register["lines"], register["tranches"], register["grants"]
        self._grants, self._holders = len(register.grants), len(register.holders)
        terms_of = np.full(self._grants, BLANK)
        terms_of[self.terms["grant"]] = np.arange(len(self.terms))
        tranche_keys = tranche_key(tranches["grant"], tranches["tranche"])
        tranche_order = np.argsort(tranche_keys, kind="stable")

        keys = tranche_key(stored["grant"], stored["tranche"])
        order = np.argsort(keys * max(self._holders, 1) + stored["holder"], kind="stable")
        tranche_row = lookup(tranche_order, find(tranche_keys[tranche_order], keys[order]))
        sound = (tranche_row >= 0) & (terms_of[stored["grant"][order]] >= 0)
        self.orphans = stored.only(order[~sound])
        order, self.tranche_row = order[sound], tranche_row[sound]

        self.all = np.arange(len(order))
        self.id, self.quantity = stored["id"][order], stored["quantity"][order]
        self.grant, self.holder = stored["grant"][order], stored["holder"][order]
        saving = stored.or_blank("monthly_saving")
        self._saving = saving[order] if saving.max(initial=BLANK) > 0 else None
        self.number, self._keys = stored["tranche"][order], keys[order]
        self.terms_row = terms_of[self.grant]
        self.grant_date = self.terms["grant_date"][self.terms_row]
        start, expiry = (tranches[column][self.tranche_row] for column in ("service_start", "expiry_date"))
        self.start = np.where(start == BLANK, self.grant_date, start)
        self.expiry = np.where(expiry == BLANK, NEVER, expiry)
        self.vest = tranches["vest_date"][self.tranche_row]
        self.exercise_price = tranches["exercise_price"][self.tranche_row]
        if (paid := self.terms["price_paid"] > 0).any():
            # What a holder pays for a share comes off its value and its gain, as an exercise price does.
            paid_for = np.where(paid, self.terms["price_paid"], 0).astype(np.int64)
            self.exercise_price = self.exercise_price + paid_for[self.terms_row]
        self.share = self.says("instrument", "share")
        self.cash = self.says("settlement", "cash")
        self.sip = self.says("scheme", "sip")
        self.section_431: Mask = (self.terms["section_431"] == 1)[self.terms_row]
        # Their only deduction comes on the day that the shares are acquired.
        self.relieved_at_award: Mask = self.sip | self.section_431
        self.intrinsic = self.says("measure", "intrinsic")
        self.choice = self.terms.given("cash_alternative")[self.terms_row]

        self.segments = register["segments"].only(np.argsort(register["segments"]["id"]))
        self.segment = np.searchsorted(self.segments["id"], stored["segment"][order])
        self.cohorts = {label: code for code, label in enumerate(self.segments.labels["cohort"])}
        self.cohort = self.segments["cohort"][self.segment]

    def __len__(self) -> int:
        return len(self.all)

    def says(self, column: str, label: str) -> Mask:
        """The lines whose grant's terms have that label, such as a scheme."""
        chosen: Mask = self.terms.says(column, label)[self.terms_row]
        return chosen

    def monthly_saving(self, lines: Ints) -> Ints:
        """The amount that each of those lines' holders saves under SAYE, in millionths, or blank."""
        return np.full(len(lines), BLANK) if self._saving is None else self._saving[lines].astype(np.int64)

    @cached_property
    def tranche(self) -> Ints:
        """Tranches, counted through the whole book."""
        counted: Ints = np.cumsum(run_starts(self._keys)) - 1
        return counted

    def span(self, grant: Ints, number: Ints) -> tuple[Ints, Ints]:
        """The first line of each grant or tranche, and the one after its last."""
        first = tranche_key(grant, np.maximum(number, 0))
        last = tranche_key(grant, np.where(number == BLANK, _TRANCHES - 1, number))
        return np.searchsorted(self._keys, first), np.searchsorted(self._keys, last, "right")

    def reach(self, facts: ColumnTable) -> tuple[Ints, Ints]:
        """Each record, paired with each line that its grant, tranche and holder cover, as (record, line)."""
        grant, number, holder = facts["grant"], facts["tranche"], facts["holder"]
        general, personal = np.flatnonzero(holder == BLANK), np.flatnonzero(holder != BLANK)
        owner, line = ranges(*self.span(grant[general], number[general]))
        if not len(personal):
            return general[owner], line
        order, keys = self._by_holder
        base, named = holder[personal].astype(np.int64) * self._grants, grant[personal]
        first = np.searchsorted(keys, base + np.maximum(named, 0))
        beyond = np.searchsorted(keys, base + np.where(named == BLANK, self._grants - 1, named), "right")
        whose, place = ranges(first, beyond)
        fact, held = personal[whose], order[place]
        covered = (number[fact] == BLANK) | (number[fact] == self.number[held])
        return np.append(general[owner], fact[covered]), np.append(line, held[covered])

    def first_of(self, fact: Ints, line: Ints, *precedence: Ints) -> Ints:
        """For every line, the paired record that sorts first by those columns of the records, or blank."""
        chosen = np.full(len(self), len(precedence[0]))
        order = np.lexsort(precedence[::-1])
        np.minimum.at(chosen, line, np.argsort(order)[fact])
        result: Ints = np.append(order, BLANK)[chosen]
        return result

    @cached_property
    def _by_holder(self) -> tuple[Ints, Ints]:
        keys = self.holder.astype(np.int64) * self._grants + self.grant
        order = np.argsort(keys, kind="stable")
        return order, keys[order]


def breadth(facts: ColumnTable) -> Ints:
    """A rank of how widely each record applies, lowest for the narrowest.

    Naming a holder counts for more than naming a tranche.
    """
    result: Ints = 2 * ~facts.given("holder") + ~facts.given("tranche")
    return result
