"""Every award that breaks a scheme's limit, in words. The book must have all of the grants under those schemes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.days import NEVER, as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.limits.emi import emi_allocation, emi_term_ends
from esoapp.accounting.tax.limits.table import MILLION, figure, limit_on, scheme_lines, value_at_grant
from esoapp.accounting.tax.limits.usage import limit_uses
from esoapp.messages import Message

SCHEMES = ("emi", "csop", "saye", "sip")
_WORDS = {
    "emi_holder": Message(
        "over_emi_limit",
        "Grant {grant} takes holder {holder}'s unexercised EMI and CSOP options to {counted}, and the limit is "
        "{limit}. So {units:,} of its options are taxed as unapproved.",
    ),
    "emi_waiting": Message(
        "within_emi_wait",
        "Holder {holder} had been granted the EMI limit of {limit}, the last of it within three years of grant "
        "{grant}. So its {units:,} options are taxed as unapproved.",
    ),
    "emi_company": Message(
        "over_company_emi_limit",
        "Grant {grant} takes the company's unexercised EMI options to {counted}, and the limit is {limit}. So "
        "{units:,} of holder {holder}'s options are taxed as unapproved.",
    ),
    "csop_holder": Message(
        "over_csop_limit",
        "Grant {grant} takes holder {holder}'s unexercised CSOP options to {counted}, and the limit is {limit}. "
        "The whole of that award may fail to qualify.",
    ),
    "saye_monthly": Message(
        "over_saye_limit",
        "Grant {grant} takes holder {holder}'s SAYE savings to at least {counted} a month, and the limit is {limit}.",
    ),
    "sip_free": Message(
        "over_free_share_limit",
        "Grant {grant} takes holder {holder}'s free shares for the tax year to {counted}, and the limit is {limit}.",
    ),
    "sip_partnership": Message(
        "over_partnership_limit",
        "Grant {grant} takes holder {holder}'s partnership shares for the tax year to {counted}, and the limit is "
        "{limit}.",
    ),
    "sip_matching": Message(
        "over_matching_limit",
        "Grant {grant} gives holder {holder} {counted} matching shares for each partnership share, and the limit is "
        "{limit}.",
    ),
    "csop_price": Message(
        "csop_below_market_value",
        "Grant {grant} has an exercise price of {counted}, which is below the market value of {limit}. The whole "
        "grant may fail to qualify as CSOP options.",
    ),
    "saye_discount": Message(
        "over_saye_discount",
        "Grant {grant} is at a discount of {counted}%, and the SAYE limit is {limit}%. If the price was set on an "
        "earlier day, give that day's value as the market value for tax.",
    ),
    "emi_term": Message(
        "over_emi_term",
        "Grant {grant} can be exercised until {expiry}, but its {limit} years as an EMI option end on {ends}. A "
        "later exercise is taxed as unapproved.",
    ),
    "no_value": Message(
        "limits_not_checked",
        "Grant {grant} has no market value for tax, and no share price by its date, so it counts as nil against "
        "the scheme's limits.",
    ),
}


@dataclass(frozen=True)
class Breach:
    """One limit that a grant, or one holder's award, breaks. Amounts are millionths."""

    check: str
    day: date
    grant: str
    holder: str | None
    limit: int | None
    counted: int | None
    # The EMI options that are taxed as unapproved because of it.
    units: int | None
    message: str


def breaches(book: Book) -> list[Breach]:
    """The breaches of the schemes' limits, in order of the day of grant."""
    found = [
        *(_breach(book, *each, personal=True) for each in emi_allocation(book).reasons),
        *(_breach(book, *each, personal=True) for each in limit_uses(book, np.zeros(len(book.lines), bool))),
        *_prices(book),
        *_emi_terms(book),
    ]
    return sorted(found, key=lambda each: (each.day, each.grant, each.holder or ""))


def unchecked_grants(book: Book) -> Iterator[Breach]:
    """The grants that have no value to measure against their scheme's limits."""
    lines = np.concatenate([scheme_lines(book, scheme) for scheme in ("emi", "csop", "sip")])
    for row in _one_for_each_grant(book, lines, value_at_grant(book, lines) == BLANK):
        yield _breach(book, "no_value", lines[row], None, None)


def _breach(
    book: Book,
    check: str,
    line: int,
    limit: int | None,
    counted: int | None,
    units: int | None = None,
    *,
    personal: bool = False,
    **days: date,
) -> Breach:
    grant = book.register.grants[book.lines.grant[line]]
    holder = book.register.holders[book.lines.holder[line]] if personal else None
    figures = {"limit": figure(limit or 0), "counted": figure(counted or 0)}
    message = _WORDS[check].fill(grant=grant, holder=holder or "", units=units or 0, **figures, **days)
    return Breach(check, as_date(book.lines.grant_date[line]), grant, holder, limit, counted, units, message)


def _one_for_each_grant(book: Book, lines: Ints, chosen: Mask) -> list[int]:
    rows = np.flatnonzero(chosen)
    return list(rows[np.unique(book.lines.grant[lines[rows]], return_index=True)[1]].tolist())


def _prices(book: Book) -> Iterator[Breach]:
    """A CSOP option is at market value (Sch 4 para 22), and a SAYE option near it (Sch 3 para 28)."""
    lines = scheme_lines(book, "csop")
    price, value = book.lines.exercise_price[lines], value_at_grant(book, lines)
    for row in _one_for_each_grant(book, lines, price < value):
        yield _breach(book, "csop_price", lines[row], int(value[row]), int(price[row]))
    lines = scheme_lines(book, "saye")
    price, value = book.lines.exercise_price[lines], value_at_grant(book, lines)
    discount = np.rint(np.round(100 - 100 * price / np.maximum(value, 1), 2) * MILLION).astype(np.int64)
    limit = limit_on(book, "saye_discount", book.lines.grant_date[lines])
    for row in _one_for_each_grant(book, lines, (value > 0) & (discount > limit)):
        yield _breach(book, "saye_discount", lines[row], int(limit[row]), int(discount[row]))


def _emi_terms(book: Book) -> Iterator[Breach]:
    lines = scheme_lines(book, "emi")
    if not len(lines):
        return
    state = AwardState(book, lines, date.max.toordinal())
    expiry, ends = state.expiry, emi_term_ends(state)
    for row in _one_for_each_grant(book, lines, (expiry > ends) & (expiry < NEVER)):
        last = as_date(ends[row])
        years = last.year - as_date(book.lines.grant_date[lines[row]]).year
        yield _breach(
            book, "emi_term", lines[row], years * MILLION, None, expiry=as_date(expiry[row]), ends=last
        )
