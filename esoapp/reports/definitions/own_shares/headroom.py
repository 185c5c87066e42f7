"""The shares used by the last ten years' awards, against the dilution limits."""

from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.own_shares.headroom import (
    ALL_PLANS_LIMIT,
    DISCRETIONARY_LIMIT,
    grant_usage,
    issues_to_trust,
    ordinary_shares_in_issue,
)
from esoapp.messages import Message
from esoapp.reports.base.definition import Cell, Definition, Field, Query, Report
from esoapp.reports.definitions.own_shares.whole_company import company_periods
from esoapp.reports.engine.period_figures import PeriodFigures
from esoapp.reports.engine.schedule import PERIOD

LIMITS = {"All plans": ALL_PLANS_LIMIT, "Discretionary plans": DISCRETIONARY_LIMIT}
_PARTS = (
    Field("issued", Cell.UNITS, "Issued", "New shares delivered to holders."),
    Field("from_treasury", Cell.UNITS, "From treasury", "Treasury shares delivered to holders."),
    Field("issued_to_trust", Cell.UNITS, "Issued to the trust"),
    Field("issuable", Cell.UNITS, "Still issuable", "Outstanding, to be met by new or treasury shares."),
    Field("used", Cell.UNITS, "Used", "The four columns before, added up."),
)
FIELDS = (
    *PERIOD,
    Field("plans", Cell.TEXT, "Plans"),
    *_PARTS,
    Field("shares_in_issue", Cell.UNITS, "Shares in issue"),
    Field("dilution", Cell.PROPORTION, "Dilution", "Used, as a share of those in issue."),
    Field("limit", Cell.PROPORTION, "Limit"),
    Field("headroom", Cell.UNITS, "Headroom", "The shares left within the limit."),
)
WORKING_FIELDS = (
    *PERIOD,
    Field("grant", Cell.TEXT, "Grant", "Blank for an issue to the trust."),
    Field("date", Cell.DATE, "Granted or issued"),
    Field("discretionary", Cell.TEXT, "Discretionary"),
    *_PARTS,
    Field(
        "from_trust",
        Cell.UNITS,
        "From the trust",
        "Delivered by the trust, or still to be. Not counted again.",
    ),
)
NOTES = (
    "The figures are at the period's end, for grants and issues to the trust in the ten years up to it. They leave "
    "out lapses, cash awards, shares withheld for tax and shares bought in the market. An outstanding award counts "
    "at the number recorded, with its dividend shares so far and no allowance for future leavers or targets.",
    "The limit of 10% in ten years follows the Investment Association's Principles of Remuneration. The 5% limit "
    "applies only where a plan's rules have it. Shares issued to the trust count against both.",
)
_MAX_AGE = timedelta(days=366)


def _rows(period: PeriodFigures, warnings: list[str]) -> Iterator[list[Any]]:
    book, day = period.snapshot.book, period.end.toordinal()
    usage, in_issue = grant_usage(period.closing), ordinary_shares_in_issue(book, day)
    to_trust, shares = sum(n for _, n in issues_to_trust(book, day)), in_issue[1] if in_issue else None
    period.note_missing(usage.missing_inputs)
    warnings += _age_warnings(book, day)
    if (short := usage.owed_by_trust - period.company_after().get("trust.shares", 0)) > 0:
        warnings.append(
            Message(
                "trust_short_of_awards",
                "At {day} the awards that the trust is to satisfy are {short:,} shares more than it holds. These are "
                "taken to be bought in the market. If they will be issued, take them off the headroom.",
                day=period.end,
                short=short,
            )
        )
    for (plans, limit), counted in zip(LIMITS.items(), (True, usage.discretionary), strict=True):
        issued, treasury, issuable = (
            int((column * counted).sum()) for column in (usage.issued, usage.from_treasury, usage.issuable)
        )
        used = issued + treasury + to_trust + issuable
        dilution = round(Decimal(used) / shares, 6) if shares else None
        headroom = None if shares is None else int(shares * limit) - used
        parts = (issued, treasury, to_trust, issuable, used)
        yield [period.start, period.end, plans, *parts, shares, dilution, limit, headroom]
        if headroom is not None and headroom < 0:
            warnings.append(
                Message(
                    "over_dilution_limit",
                    "{plans} are {over:,} shares over a limit of {limit}% at {day}.",
                    plans=plans,
                    over=-headroom,
                    limit=int(limit * 100),
                    day=period.end,
                )
            )


def _age_warnings(book: Book, day: int) -> Iterator[str]:
    if (in_issue := ordinary_shares_in_issue(book, day)) is None:
        yield Message(
            "no_shares_in_issue",
            "There is no number of ordinary shares in issue for some or all of these dates, so their headroom is "
            "blank. A closed period uses the numbers that were recorded by its close.",
            fix="shares_in_issue",
        )
        return
    stated, splits = in_issue[0], book.market.splits
    since = (splits["date"] > stated.toordinal()) & (splits["date"] <= day)
    if (since & splits.says("kind", "rights_issue")).any():
        yield Message(
            "in_issue_before_rights_issue",
            "The number of shares in issue is that of {stated}, before a rights issue. Record the number after it.",
            fix="shares_in_issue",
            stated=stated,
        )
    elif as_date(day) - stated > _MAX_AGE:
        yield Message(
            "old_shares_in_issue",
            "The number of shares in issue is that of {stated}, which is over a year old.",
            fix="shares_in_issue",
            stated=stated,
        )


def _build(query: Query) -> Report:
    warnings: list[str] = []
    rows = [row for period in company_periods(query) for row in _rows(period, warnings)]
    return Report(HEADROOM.title, FIELDS, rows, tuple(dict.fromkeys(warnings)), NOTES)


def _working_rows(period: PeriodFigures) -> Iterator[list[Any]]:
    book, usage, dates = period.snapshot.book, grant_usage(period.closing), (period.start, period.end)
    period.note_missing(usage.missing_inputs)
    used = usage.issued + usage.from_treasury + usage.issuable
    parts = (usage.issued, usage.from_treasury, np.zeros_like(used), usage.issuable, used, usage.from_trust)
    for row in np.flatnonzero(used + usage.from_trust):
        grant, granted = book.register.grants[usage.grant[row]], as_date(usage.grant_date[row])
        yield [
            *dates,
            grant,
            granted,
            "yes" if usage.discretionary[row] else "no",
            *(int(p[row]) for p in parts),
        ]
    for day, shares in issues_to_trust(book, period.end.toordinal()):
        yield [*dates, None, day, "yes", 0, 0, shares, 0, shares, 0]


def _build_working(query: Query) -> Report:
    rows = [row for period in company_periods(query) for row in _working_rows(period)]
    return Report(HEADROOM_WORKING.title, WORKING_FIELDS, rows, notes=NOTES)


HEADROOM = Definition(
    "headroom",
    "Dilution headroom",
    "The shares used by ten years of awards, against the 10% and 5% limits.",
    _build,
    groups=(),
    shown_with=("shares_in_issue",),
)
HEADROOM_WORKING = Definition(
    "headroom_working",
    "Dilution headroom working",
    "The shares that each grant counts against the dilution limits.",
    _build_working,
    groups=(),
    shown_with=("shares_in_issue",),
)
