"""The rows of the SIP return."""

from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np

from esoapp.accounting.awards.missing_inputs import MissingInput, missing_lines
from esoapp.accounting.base.arrays import BLANK
from esoapp.accounting.base.days import months_later
from esoapp.accounting.tax.limits.table import MILLION, limit_on
from esoapp.hmrc import sheets
from esoapp.hmrc.events import ReturnEvent
from esoapp.hmrc.grants import granted_in_year, totals
from esoapp.hmrc.rows import ReturnRows, cells
from esoapp.hmrc.sheets import pounds, shares, yes_or_no
from esoapp.messages import Message
from esoapp.register.tables.awards import GRANT_TERMS

# For each type of share: its columns for the holders over and within the year's limit, and for a withdrawal's
# number and value.
_COUNT_COLUMNS = {"free": "I J", "partnership": "K L", "matching": "M N"}
_OUT_COLUMNS = {"free": "G K", "partnership": "H L", "matching": "I M"}
_FREE_OF_TAX_MONTHS = 60


def _kind(rows: ReturnRows, line: int) -> str:
    return str(rows.book.lines.terms.label("sip_shares", rows.book.lines.terms_row[line]) or "free")


def sip_awards(rows: ReturnRows) -> None:
    """Adds a row for each day's awards of one type of share at one value."""
    book = rows.book
    groups: dict[tuple[object, ...], list[ReturnEvent]] = defaultdict(list)
    in_year: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    bought: dict[tuple[object, str], Fraction] = defaultdict(Fraction)
    for event in granted_in_year(rows, book.granted * book.lines.sip):
        kind, value = _kind(rows, event.line), rows.value_at_grant(event, unrestricted=True)
        groups[event.day, kind, value, *rows.details.listing(event.grant)].append(event)
        in_year[kind, event.holder] += event.units * value
        bought[event.day, event.holder] += event.units * (kind == "partnership")
    free, partnership, matching = (
        Fraction(int(limit_on(book, name, rows.events.last)), MILLION)
        for name in ("sip_free", "sip_partnership", "sip_matching")
    )
    limits = {"free": free, "partnership": partnership, "matching": partnership * matching}
    for events in groups.values():
        first, (day, holders, units) = events[0], totals(events)
        kind, value = _kind(rows, first.line), rows.value_at_grant(first, unrestricted=True)
        over = Counter(in_year[kind, holder] > limits[kind] for holder in {each.holder for each in events})
        tested = any(book.has[test][each.line] for each in events for test in ("market", "non_market"))
        rows.add(
            sheets.SIP_AWARDS,
            cells("A B C F G", (day, holders, sheets.SIP_CODES[kind], pounds(value), units)),
            cells(_COUNT_COLUMNS[kind], (str(over[True]), str(over[False]))),
            cells("O P Q", rows.details.listing(first.grant)),
            D=yes_or_no(tested) if kind == "free" else "",
            E=_ratio(rows, events, bought) if kind == "matching" else "",
            H=pounds(value * sum(each.units for each in events)),
        )


def _ratio(rows: ReturnRows, events: list[ReturnEvent], bought: dict[tuple[object, str], Fraction]) -> str:
    """Rounding down and caps only lower a holder's ratio, so the plan's is the highest."""
    given: dict[str, Fraction] = defaultdict(Fraction)
    for event in events:
        given[event.holder] += event.units
    day = events[0].day
    if ratios := [units / bought[day, holder] for holder, units in given.items() if bought[day, holder]]:
        ratio = max(ratios).limit_denominator(20)
        return f"{ratio.numerator}:{ratio.denominator}"
    message = Message(
        "no_partnership_shares",
        "Grant {grant} is of matching shares. HMRC asks for their ratio, so record the partnership shares of {day}.",
        grant=events[0].grant,
        day=day,
    )
    rows.details.lack(message, GRANT_TERMS.name)
    return ""


def sip_withdrawals(rows: ReturnRows) -> None:
    """Adds a row for each withdrawal that is recorded in the year."""
    book, facts = rows.book, rows.book.register["sip_withdrawals"]
    facts = facts.only(np.flatnonzero(rows.events.within(facts["date"])))
    facts = facts.only(np.lexsort((facts["grant"], facts["holder"], facts["date"])))
    reached, lines = book.lines.reach(facts)
    for fact, line in sorted(dict(zip(reached.tolist(), lines.tolist(), strict=True)).items()):
        day = int(facts["date"][fact])
        event, (close, quoted_on) = rows.events.event(line, day, 0), book.market.close(day)
        rows.events.missing += missing_lines(
            MissingInput.PRICE, np.array([close == BLANK]), np.array([line]), day
        )
        now, then = (int(book.market.base_units(each)) for each in (day, quoted_on))
        figures = (
            shares(int(facts["quantity"][fact])),
            pounds(Fraction(max(int(close), 0) * now, MILLION * then)),
        )
        matured = day >= months_later(book.lines.grant_date[line], np.array(_FREE_OF_TAX_MONTHS))
        taxed = facts["taxable_amount"][fact] > 0
        answers = yes_or_no(taxed and rows.is_convertible(event)), yes_or_no(not taxed)
        rows.add(
            sheets.SIP_OUT,
            rows.employee("B C D E F", event),
            cells(_OUT_COLUMNS[_kind(rows, line)], figures),
            {} if matured else cells("P Q", answers),
            A=str(event.day),
            O=yes_or_no(matured),
        )
