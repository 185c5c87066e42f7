"""Terms and events that a share incentive plan or a savings contract rules out."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.savings import contract_months, has_savings, options_bought
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units
from esoapp.accounting.base.arrays import Ints, Mask, run_starts, running, sums
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import as_date, months_later
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, of_grant, row_mask, scope
from esoapp.accounting.tax.statutory.uk import SAYE_CONTRACT_MONTHS, SIP_TAX_FREE_MONTHS
from esoapp.messages import Message

# A contract starts a little after the grant, and an option that was rolled over has a little less to run.
_MONTHS_EARLY, _MONTHS_LATE = 3, 12


def _tranches_of(book: Book, lines: Mask | Ints) -> Mask:
    return row_mask(book.register["tranches"], book.lines.tranche_row[lines])


def impossible_sip_awards(book: Book) -> Iterator[RecordError]:
    """Errors in SIP awards. They are real shares, held in trust from the award (ITEPA 2003 Schedule 2)."""
    lines, terms, tranches = book.lines, book.lines.terms, book.register["tranches"]
    sip = terms.says("scheme", "sip")
    message = Message("sip_shares_outside_sip", "{scope} is not under a SIP, so leave this blank")
    yield from errors(book, terms, terms.given("sip_shares") & ~sip, "sip_shares", message)
    if not sip.any():
        return
    for column, wrong, why in (
        ("instrument", ~terms.says("instrument", "share"), "it must be an award of shares"),
        ("settlement", terms.says("settlement", "cash"), "it cannot be settled in cash"),
        ("cash_alternative", terms.given("cash_alternative"), "it cannot have a cash alternative"),
        ("measure", terms.says("measure", "intrinsic"), "it is measured at fair value"),
        (
            "dividend_equivalents",
            terms["dividend_equivalents"] == 1,
            "its holders receive the dividends themselves, and no equivalents",
        ),
    ):
        message = Message("not_for_sip", "{scope} is under a SIP, so {why}", why=why)
        yield from errors(book, terms, sip & wrong, column, message)

    bought = lines.sip & lines.says("sip_shares", "partnership")
    for column, wrong, message in (
        (
            "exercise_price",
            lines.sip & ~bought & (lines.exercise_price > 0),
            Message("sip_shares_priced", "{scope} is of free or matching shares, for which nothing is paid"),
        ),
        (
            "exercise_price",
            bought & (lines.exercise_price == 0),
            Message(
                "partnership_unpriced", "{scope} is of partnership shares, so give the price paid for each"
            ),
        ),
        (
            "vest_date",
            bought & (lines.vest > lines.grant_date),
            Message(
                "partnership_vests_later",
                "{scope} is of partnership shares, which cannot be forfeited, so it vests on its grant date",
            ),
        ),
    ):
        yield from errors(book, tranches, _tranches_of(book, wrong), column, message)

    for table, columns in (
        ("releases", ("withheld", "dividend_shares")),
        ("modifications", ("settlement", "exercise_price", "units_ratio")),
    ):
        facts = book.register[table]
        message = Message(
            "not_for_sip_shares",
            "{scope} is under a SIP, whose trustees already hold the shares, so its {table} cannot state this",
            table=table,
        )
        for column in columns:
            yield from errors(
                book, facts, of_grant(book, facts, lines.sip) & facts.given(column), column, message
            )


def impossible_withdrawals(book: Book) -> Iterator[RecordError]:
    """Errors in withdrawals of shares that were not in the plan, or that were free of tax (ITEPA 2003 s505-506)."""
    facts, lines = book.register["sip_withdrawals"], book.lines
    if not len(facts):
        return
    sip = of_grant(book, facts, lines.sip) == 1
    yield from errors(
        book, facts, ~sip, "grant", Message("withdrawal_outside_sip", "{scope} is not under a SIP")
    )
    fact, line = lines.reach(facts)
    day = facts["date"][fact]
    kept = Units(AwardState(book, line, day)).vesting * (day >= lines.grant_date[line])
    size = np.broadcast_to(book.market.base_units(facts["date"]), len(facts))
    left = sums(fact, kept, len(facts)) - _withdrawn_before(facts, facts["quantity"].astype(np.int64) * size)
    left = np.maximum(left, 0) // size
    yield from errors(
        book,
        facts,
        sip & (facts["quantity"] > left),
        "quantity",
        lambda row: Message(
            "withdraws_more_than_held",
            "{scope} had only {left:,} shares in the plan on that day. Forfeited shares cannot be withdrawn",
            scope=scope(book, facts, row),
            left=int(left[row]),
        ),
    )
    late = day >= months_later(lines.grant_date[line], np.array(SIP_TAX_FREE_MONTHS))
    message = Message(
        "withdrawal_tax_free", "{scope} had been in the plan for five years by {date}, so nothing is taxable"
    )
    taxed = sip & row_mask(facts, fact[late]) & (facts["taxable_amount"] > 0)
    yield from errors(book, facts, taxed, "taxable_amount", message)


def _withdrawn_before(facts: ColumnTable, base_units: Ints) -> Ints:
    order = np.lexsort((facts["date"], facts["holder"], facts["grant"]))
    so_far = np.empty(len(facts), np.int64)
    so_far[order] = running(base_units[order], run_starts(facts["grant"][order], facts["holder"][order]))
    earlier: Ints = so_far - base_units
    return earlier


def impossible_contracts(book: Book) -> Iterator[RecordError]:
    """Errors in savings contracts of a length that is not offered, or that do not fit their option."""
    lines, terms = book.lines, book.lines.terms
    if not (stated := terms.given("savings_months")).any():
        return
    offered = np.isin(terms["savings_months"], SAYE_CONTRACT_MONTHS)
    message = Message("contract_length", "a savings contract runs for 36 or 60 months, not {savings_months}")
    yield from errors(book, terms, stated & ~offered, "savings_months", message)
    message = Message("contract_outside_saye", "{scope} is not under SAYE, so it has no savings contract")
    yield from errors(book, terms, stated & ~terms.says("scheme", "saye"), "savings_months", message)
    at = np.flatnonzero(offered[lines.terms_row])
    months, start, vest = contract_months(lines, at), lines.start[at], lines.vest[at]
    apart = (vest < months_later(start, months - _MONTHS_EARLY)) | (
        vest > months_later(start, months + _MONTHS_LATE)
    )
    message = Message(
        "vests_apart_from_contract",
        "{scope} would vest on {vest_date}, which is not when its savings contract ends",
    )
    yield from errors(book, book.register["tranches"], _tranches_of(book, at[apart]), "vest_date", message)


def savings_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of savers whose number of options is not what their savings will buy."""
    lines, stored = book.lines, book.register["lines"]
    if not lines.terms.given("savings_months").any():
        return
    at = np.flatnonzero(has_savings(lines, lines.all))
    differs = at[options_bought(lines, at, contract_months(lines, at)) != lines.quantity[at]]
    message = Message(
        "options_differ_from_savings",
        "{scope} is of {quantity:,} options, which is not what the savings will buy at the exercise price. "
        "That is right only if a bonus adds to them",
    )
    yield from errors(book, stored, np.isin(stored["id"], lines.id[differs]), "quantity", message)


def rights_issue_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings that a rights issue restates SIP and section 431 shares, which are held and so keep their number."""
    splits, lines = book.register["splits"], book.lines
    effect = (
        "Those shares are already held, so their number should not change, but reports of numbers and dilution will "
        "show it increased. Their expense is not affected. Correct the numbers in your accounts by hand"
    )
    for row in np.flatnonzero(splits.says("kind", "rights_issue")):
        day = int(splits["date"][row])
        at = np.flatnonzero(lines.relieved_at_award & (lines.grant_date < day))
        if not len(at) or not len(at := at[Units(AwardState(book, at, day - 1)).outstanding > 0]):
            continue
        message = Message(
            "rights_issue_restates_held_shares",
            "the rights issue on {day} also adjusts unvested SIP or section 431 shares, as in grant {grant}. {effect}",
            day=as_date(day),
            grant=book.register.grants[lines.grant[at[0]]],
            effect=effect,
        )
        yield RecordError(splits.name, int(splits["id"][row]), "date", message)
        message = Message(
            "held_shares_before_rights_issue",
            "{scope} is of SIP or section 431 shares, and the rights issue on {day} will adjust it. {effect}",
            day=as_date(day),
            effect=effect,
        )
        yield from errors(
            book, lines.terms, row_mask(lines.terms, lines.terms_row[at]), "grant_date", message
        )
