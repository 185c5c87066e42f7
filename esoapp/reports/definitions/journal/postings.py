"""The lines of the journal, which the report, the ledgers' layouts and the check all read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from esoapp.accounting.base.arrays import Ints, compact, run_starts, sums
from esoapp.accounting.currencies.minor_units import in_hundredths
from esoapp.accounting.ledger.accounts import AccountPurpose
from esoapp.accounting.ledger.journal_rules import POSTED_MEASURES, Leg, legs
from esoapp.accounting.ledger.reserves import new_issues
from esoapp.accounting.own_shares.entries import difference, own_share_legs
from esoapp.accounting.own_shares.pools import uncovered_deliveries
from esoapp.accounting.tax.settlement_warnings import PriceUse
from esoapp.closing.closed_periods import closed_periods
from esoapp.messages import Message
from esoapp.problems import Refused
from esoapp.register.store.chart_of_accounts import ChartOfAccounts, has_accounts_by_plan, was_ever_parent
from esoapp.register.store.company import company
from esoapp.register.store.entity_limit import is_limited
from esoapp.reports.base.definition import Query
from esoapp.reports.definitions.journal.translated import CORRECTED, TranslatedEntries, journal_items
from esoapp.reports.definitions.tax.corporation_tax import tax_warnings
from esoapp.reports.engine.entity_limit import narrowed
from esoapp.reports.engine.filters import filters_of
from esoapp.reports.engine.labels import HOW_TO_ASK, labels_as_of, latest_known
from esoapp.reports.engine.lazy_rows import PeriodResults
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import ROW_BATCH_SIZE
from esoapp.reports.translation.option import currency_asked
from esoapp.reports.translation.periods import Translator

_SAMPLE_CODES = Message(
    "sample_account_codes",
    "The journal uses sample account codes for {accounts}. Enter your own in the ledger accounts.",
    fix="accounts",
)
_LATER_CODES = Message(
    "codes_entered_after_close",
    "The account codes for {accounts} were entered after the close, which fixed sample ones. ",
)
# The values of `Posting.employer`.
PARENT, UNSTATED = "parent", "unstated"
_NO_NOMINAL_VALUE = Message(
    "no_nominal_value",
    "No nominal value is set, so nothing is credited to share capital. Give it in the company's settings.",
    fix="company",
)
_NO_PARENT = Message(
    "no_parent",
    "No parent entity is set, so each entity holds its own reserve and issues its own shares. Name the parent "
    "in the company's settings.",
    fix="company",
)
_PARENTS_BOOKS = Message(
    "parent_journal_outside_entities",
    "The parent's journal covers every entity's holders, so it needs access to the whole company.",
)


class Posting(NamedTuple):
    """One debit or credit of the journal."""

    start: date
    end: date
    # A name for each of the query's groups.
    groups: tuple[Any, ...]
    # Whose books it is in. None in the consolidated journal.
    entity: str | None
    # Consecutive postings with the same description, groups and period make one entry, which balances.
    description: str
    purpose: str
    account: AccountPurpose
    # In pennies, or hundredths of its currency: a `Decimal` of them if that has a third place. A debit is positive.
    amount: int
    # The parent posts for its own staff and for holders with no entity on lines that look alike. This says which.
    employer: str | None = None
    # For own shares, which belong to the company and so are in no grant's or holder's group.
    of_company: bool = False
    # Only where plans have accounts of their own for the purpose: the plan, or empty for all the others.
    plan: str | None = None
    # In a translated journal: the currency of the books that it is in, its decimal places and the rate.
    currency: str = ""
    places: int = 2
    rate: Decimal | None = None


class _Period:
    """One period's amounts, by group and leg."""

    def __init__(
        self, query: Query, worked: Query, translator: Translator | None, period: PeriodFigures
    ) -> None:
        self._start, self._end, self._names = period.start, period.end, period.names
        self._query = period.named(query)
        labelled, details = labels_as_of(query, period.as_of), company(period.as_of)
        self._chart, self._latest_chart = (
            ChartOfAccounts(labelled, period.as_of),
            ChartOfAccounts(latest_known(query), period.as_of),
        )
        self.company_name = company(labelled).name
        self._place = worked.by.index("entity") if "entity" in worked.by else None
        self._parent = "" if self._place is None else details.policies.parent_entity
        subsidiary = np.zeros(period.groups.rows, bool)
        if self._place is not None and self._parent:
            subsidiary = (period.names[self._place] != self._parent) & (period.names[self._place] != "")
        self.lacks_parent = (
            self._place is not None and not self._parent and len({*period.names[self._place]}) > 1
        )
        period.open_with(*POSTED_MEASURES)
        self.has_own_shares = self._covers_company()
        self.own_shares = (
            difference(period.company_after(), period.company_before()) if self.has_own_shares else {}
        )
        self._company_legs: dict[Leg, int] = own_share_legs(self.own_shares)
        self._groups, self._translated = period.groups.rows, None
        if translator:
            books = filters_of(self._query).get("entity", ())
            self._translated = TranslatedEntries(
                translator, worked.by, period, self._parent, subsidiary, books
            )
            self._legs = self._translated.legs
            self._company_legs = self._translated.company_legs if self.has_own_shares else {}
        else:
            corrected = cache(lambda measure: compact(period.corrected(measure)))
            self._legs = legs(cache(lambda name: compact(period.moved(name) - corrected(name))), subsidiary)
            for leg, amounts in legs(corrected, subsidiary).items() if period.upgrades else ():
                self._legs[replace(leg, description=leg.description + CORRECTED)] = amounts
        # Where plans are added together: the legs as they were, and each group's first row in them.
        self._unmerged: tuple[dict[Leg, Ints], Ints] | None = None
        if "plan" in worked.by:
            self._split_by_plan(worked.by.index("plan"), shown="plan" in query.by)

    def _split_by_plan(self, place: int, *, shown: bool) -> None:
        """Gives a plan's own account a leg. Plans that were not asked for are then added together again."""
        plans, split = self._names[place], {}
        for leg, amounts in self._legs.items():
            own = self._chart.plans(leg.purpose)
            split[replace(leg, plan="") if own else leg] = amounts * ~np.isin(plans, np.array(own, object))
            split |= {replace(leg, plan=plan): amounts * (plans == plan) for plan in own}
        if not shown:
            # The plan is the last group, so rows that differ only in it are together.
            first = run_starts(np.zeros(self._groups), *self._names[:place])
            self._unmerged = split, np.append(np.flatnonzero(first), self._groups)
            self._names, self._groups = [names[first] for names in self._names[:place]], int(first.sum())
            split = {leg: sums(np.cumsum(first) - 1, each, self._groups) for leg, each in split.items()}
        self._legs = {leg: amounts for leg, amounts in split.items() if amounts.any()}

    def _rate(self, leg: Leg, group: int) -> Decimal | None:
        """A line that adds up plans has a rate only if they all have the same."""
        assert self._translated
        if self._unmerged is None or group < 0:
            return self._translated.rate(leg, group)
        amounts, first = self._unmerged
        rates = {
            self._translated.rate(leg, row) for row in range(*first[group : group + 2]) if amounts[leg][row]
        }
        return rates.pop() if len(rates) == 1 else None

    def _in_currency(self, posting: Posting, leg: Leg, group: int) -> Posting:
        assert self._translated
        currency, rate = self._translated.currency_of(posting.entity or ""), self._rate(leg, group)
        places = self._translated.places(currency)
        return posting._replace(
            amount=in_hundredths(posting.amount), currency=currency, places=places, rate=rate
        )

    def _covers_company(self) -> bool:
        """Own shares are in the parent's books and have no other label, so any other filter leaves them out."""
        filters = filters_of(self._query).items()
        return all((self._parent if group == "entity" else "") in values for group, values in filters)

    def __len__(self) -> int:
        return len(self._legs) * self._groups

    def __iter__(self) -> Iterator[Posting]:
        yield from self._of_lines()
        entity = None if self._place is None else self._parent
        groups = tuple({"entity": entity, "tranche": None}.get(group, "") for group in self._query.by)
        for leg, amount in self._company_legs.items():
            entry = leg.description, leg.purpose, self._chart.account(leg.purpose, entity), amount
            posting = Posting(self._start, self._end, groups, entity, *entry, of_company=True)
            yield self._in_currency(posting, leg, -1) if self._translated else posting

    def _of_lines(self) -> Iterator[Posting]:
        account, shown = cache(self._chart.account), len(self._query.by)
        entries = list(dict.fromkeys(leg.description for leg in self._legs))
        posted = [(entries.index(leg.description), leg) for leg in self._legs]
        for *names, subsidiary, employer, group, amounts in self._books():
            groups, entity = tuple(names[:shown]), None if self._place is None else names[self._place]
            lines = [
                (entry, amount < 0, leg, amount)
                for (entry, leg), amount in zip(posted, amounts, strict=True)
                if amount and leg.for_subsidiary == bool(subsidiary)
            ]
            # Each entry is read debits first.
            for *_, leg, amount in sorted(lines, key=itemgetter(0, 1)):
                description = f"{leg.description}: {subsidiary}" if subsidiary else leg.description
                where = account(leg.purpose, entity, leg.plan)
                posting = Posting(
                    self._start,
                    self._end,
                    groups,
                    entity,
                    description,
                    leg.purpose,
                    where,
                    amount,
                    employer,
                    plan=leg.plan,
                )
                yield self._in_currency(posting, leg, group) if self._translated else posting

    def _books(self) -> Iterator[tuple[Any, ...]]:
        """In order: the names that a group posts under, any subsidiary that it is for, its employer, row and legs."""
        own, parents = self._posting(for_subsidiary=False), self._posting(for_subsidiary=True)
        groups = np.append(own, parents)
        names = [*(column[groups] for column in self._names), np.full(len(groups), "", object)]
        order, employers = np.arange(len(groups)), np.full(len(groups), None, object)
        if self._place is not None:
            entities, subsidiaries = names[self._place], names[-1]
            if self._parent:
                employers[entities == self._parent], employers[entities == ""] = PARENT, UNSTATED
            subsidiaries[len(own) :] = entities[len(own) :]
            entities[(order >= len(own)) | (entities == "")] = self._parent
            order = np.lexsort([groups, *reversed(names)])
            if wanted := filters_of(self._query).get("entity"):
                order = order[np.isin(entities[order], np.array(wanted, object))]
        for first in range(0, len(order), ROW_BATCH_SIZE):
            rows = order[first : first + ROW_BATCH_SIZE]
            amounts = np.array([each[groups[rows]] for each in self._legs.values()]).T.tolist()
            yield from zip(
                *(column[rows].tolist() for column in (*names, employers, groups)), amounts, strict=True
            )

    def _posting(self, *, for_subsidiary: bool) -> Ints:
        """The groups with anything to post in their own books, or in the parent's."""
        posted = [amounts != 0 for leg, amounts in self._legs.items() if leg.for_subsidiary == for_subsidiary]
        return np.flatnonzero(np.any(posted, axis=0))

    def sample_accounts(self) -> Iterator[tuple[str, bool]]:
        """The name of each account that is on a sample code, and whether it has been given one since."""
        for leg, amounts in self._legs.items():
            entities = {""}
            if self._place is not None and not leg.for_subsidiary:
                entities = set(self._names[self._place][amounts != 0])
            places = [(leg.purpose, entity or self._parent, leg.plan) for entity in entities]
            if not all(self._chart.is_stated(*place) for place in places):
                since = (self._latest_chart.is_stated(*place) for place in places)
                yield self._chart.account(leg.purpose).name, all(since)
        for purpose in {leg.purpose for leg in self._company_legs}:
            if not self._chart.is_stated(purpose, self._parent):
                yield self._chart.account(purpose).name, self._latest_chart.is_stated(purpose, self._parent)


@dataclass(frozen=True, eq=False)
class Journal:
    """A query's postings, in order of period and group. They can be read more than once."""

    query: Query
    company_name: str
    warnings: tuple[str, ...]
    _periods: PeriodResults[_Period]
    # None in the book's own currency.
    translator: Translator | None = None

    def __iter__(self) -> Iterator[Posting]:
        for postings in self._periods:
            yield from postings


def journal(query: Query) -> Journal:
    """The consolidated journal, or each entity's own where the query is by entity or for one (IFRS 2.43A-D)."""
    query = narrowed(query)
    worked = _with_entities(query)
    if "plan" not in worked.by and _has_accounts_by_plan(query):
        worked = replace(worked, by=(*worked.by, "plan"))
    asked = currency_asked(worked)
    translator = Translator(worked, asked, partial(journal_items, worked)) if asked else None
    periods = PeriodResults(worked, partial(_Period, query, worked, translator))
    warnings, samples, name = [], set[tuple[str, bool]](), ""
    for period, postings in periods.checked():
        warnings += [warning.text for warning in tax_warnings(query, period, PriceUse.JOURNAL)]
        if postings.has_own_shares and period.end == query.end:
            warnings += uncovered_deliveries(period.snapshot.book, period.end.toordinal())
        if _issued_without_capital(period, postings.own_shares):
            warnings.append(_NO_NOMINAL_VALUE)
        if postings.lacks_parent:
            warnings.append(_NO_PARENT)
        samples.update(postings.sample_accounts())
        name = postings.company_name
    for text, entered in ((_SAMPLE_CODES, False), (_LATER_CODES + HOW_TO_ASK, True)):
        if names := sorted(account for account, since in samples if since is entered):
            warnings.append(text.fill(accounts="; ".join(names)))
    if translator:
        translator.currencies.update(posting.currency for postings in periods for posting in postings)
        warnings += translator.warnings
    return Journal(query, name, tuple(dict.fromkeys(warnings)), periods, translator)


def _has_accounts_by_plan(query: Query) -> bool:
    """An account that is entered later leaves a closed journal to be calculated just as it was."""
    if not has_accounts_by_plan(latest_known(query)):
        return False
    last = next(each for each in closed_periods(query.change) if each.until >= (query.end or date.min))
    return has_accounts_by_plan(labels_as_of(query, last.version.as_of))


def _with_entities(query: Query) -> Query:
    """The parent's books take in every subsidiary's holders, so they cannot be calculated from its own alone."""
    entities = filters_of(query).get("entity", [])
    if not entities and "entity" not in query.by:
        return query
    with_parent = any(map(was_ever_parent, entities))
    if with_parent and is_limited():
        raise Refused(_PARENTS_BOOKS)
    only = tuple(pair for pair in query.only if pair[0] != "entity" or not with_parent)
    return replace(query, by=tuple(dict.fromkeys((*query.by, "entity"))), only=only)


def _issued_without_capital(period: PeriodFigures, own_shares: Mapping[str, int]) -> bool:
    book = period.closing.book
    if book.policies.nominal_value:
        return False
    if own_shares.get("trust.issue_shares"):
        return True
    issued = new_issues(book)
    within = (issued.day > period.eve.toordinal()) & (issued.day <= period.end.toordinal())
    return bool(np.isin(issued.line[within], period.closing.lines).any())
