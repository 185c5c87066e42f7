"""Events that the awards they name cannot have had."""

from collections.abc import Iterator

import numpy as np

from esoapp.accounting.awards.employers import HOME_COUNTRY
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.awards.units import Units, used_before
from esoapp.accounting.base.arrays import BLANK, Ints, Mask, lookup
from esoapp.accounting.base.column_table import ColumnTable
from esoapp.accounting.base.days import as_date
from esoapp.accounting.book.book import Book
from esoapp.accounting.checks.errors import RecordError, errors, of_grant, row_mask, scope
from esoapp.messages import Message


def _reached(book: Book, facts: ColumnTable) -> Mask:
    return row_mask(facts, book.lines.reach(facts)[0])


def misplaced_events(book: Book, facts: ColumnTable, noun: str) -> tuple[Mask, list[RecordError]]:
    """A mask of the events that are sound, and errors for those whose award does not exist, or did not yet."""
    named, reached, granted = (
        facts.given("grant"),
        _reached(book, facts),
        of_grant(book, facts, book.lines.grant_date),
    )
    early = reached & named & (facts["date"] < granted)
    message = Message(
        "event_without_award", "there is no award in {scope}, for the {noun} on {date}", noun=noun
    )
    return reached & ~early, [
        *errors(book, facts, named & ~reached & facts.given("holder"), "holder", message),
        *errors(book, facts, named & ~reached & ~facts.given("holder"), "grant", message),
        *errors(
            book,
            facts,
            early,
            "date",
            lambda row: Message(
                "event_before_grant",
                "the {noun} on {date} is before {scope} was granted, on {granted}",
                noun=noun,
                date=as_date(facts["date"][row]),
                scope=scope(book, facts, row),
                granted=as_date(granted[row]),
            ),
        ),
    ]


def impossible_leavers(book: Book) -> Iterator[RecordError]:
    """Errors in leavers that name a grant which they did not hold, or which was made after they left."""
    yield from misplaced_events(book, book.register["leavers"], "leaving")[1]


def leaver_warnings(book: Book) -> Iterator[RecordError]:
    """Warnings of leavers that change nothing, and of a last day for exercise that comes before vesting."""
    facts = book.register["leavers"]
    fact, line = book.lines.reach(facts)
    touched = facts["date"][fact] >= book.lines.grant_date[line]
    again = touched & (book.left_on[line] < facts["date"][fact])
    repeated = row_mask(facts, fact[again]) & ~row_mask(facts, fact[touched & ~again])
    message = Message(
        "already_left",
        "the holder had already left, and has had no grant since, so leaving on {date} changes nothing",
    )
    yield from errors(book, facts, repeated, "date", message)
    early = row_mask(facts, fact) & ~row_mask(facts, fact[touched])
    message = Message(
        "left_before_grant", "the holder had no grant by {date}, so this leaving changes nothing"
    )
    yield from errors(book, facts, early, "date", message)
    keeps = (book.leaver[line] == fact) & ~facts.says("treatment", "forfeit")[fact] & ~book.lines.share[line]
    fact, line = fact[keeps], line[keeps]
    waits = AwardState(book, line, facts["date"][fact]).vest > facts["exercise_by"][fact]
    message = Message(
        "window_before_vesting",
        "some options that the leaver keeps do not vest until after this day, so it does not apply to them. "
        "Give a later day, or say that they vest early",
    )
    yield from errors(
        book, facts, row_mask(facts, fact[waits]) & facts.given("exercise_by"), "exercise_by", message
    )


_NOTHING_LEFT = "it had all been forfeited, exercised, released or cancelled, or had lapsed"


def impossible_modifications(book: Book) -> Iterator[RecordError]:
    """Errors in modifications that have nothing to modify, or whose new terms do not fit the award."""
    facts, applied, lines = book.register["modifications"], book.applied_modifications, book.lines
    sound, misplaced = misplaced_events(book, facts, "modification")
    yield from misplaced
    now = AwardState(book, applied.line, applied.day)
    live = Units(AwardState(book, applied.line, applied.day - 1)).vesting > used_before(now, applied.day)
    # One that is overruled for every line by narrower ones of the same day still had something to modify.
    fact, line = lines.reach(facts)
    modified = np.isin(line << 22 | facts["date"][fact], (applied.line << 22 | applied.day)[live])
    message = Message(
        "nothing_to_modify",
        "nothing of {scope} was left to modify on {date}: {nothing_left}",
        nothing_left=_NOTHING_LEFT,
    )
    yield from errors(book, facts, sound & ~row_mask(facts, fact[modified]), "date", message)

    def among(rows: Mask) -> Mask:
        return row_mask(facts, applied.fact[rows & live])

    dated = (applied.vest != BLANK) | (applied.expiry != BLANK)
    message = Message(
        "modified_expiry_before_vesting",
        "after the modification on {date}, {scope} would expire before it vests",
    )
    expires_first = among(dated & (now.expiry < now.vest))
    yield from errors(book, facts, expires_first & facts.given("expiry_date"), "expiry_date", message)
    yield from errors(book, facts, expires_first & ~facts.given("expiry_date"), "vest_date", message)
    message = Message(
        "modified_vesting_before_service", "{scope} would vest on {vest_date}, before its service starts"
    )
    yield from errors(
        book, facts, among((applied.vest != BLANK) & (applied.vest < now.start)), "vest_date", message
    )
    message = Message(
        "cash_choice_removed",
        "{scope} gives the holder a choice of cash or shares; to remove it, cancel the award and grant another",
    )
    yield from errors(
        book, facts, among(now.of(lines.choice) & (applied.cash != BLANK)), "settlement", message
    )
    tested = row_mask(facts, fact[book.has["market"][line] | book.has["non_market"][line]])
    message = Message(
        "no_condition_to_change",
        "{scope} has no performance condition to change; record the new one among the conditions too",
    )
    yield from errors(book, facts, sound & facts.given("target") & ~tested, "target", message)


def impossible_cancellations(book: Book) -> Iterator[RecordError]:
    """Errors in cancellations that have nothing to cancel, or name a grant that cannot be the replacement."""
    facts, lines = book.register["cancellations"], book.lines
    sound, misplaced = misplaced_events(book, facts, "cancellation")
    yield from misplaced
    fact, line = lines.reach(facts)
    cancels = row_mask(facts, fact[book.cancelled_on[line] == facts["date"][fact]])
    message = Message(
        "nothing_to_cancel",
        "nothing of {scope} was left to cancel on {date}: {nothing_left}",
        nothing_left=_NOTHING_LEFT,
    )
    yield from errors(book, facts, sound & ~cancels, "date", message)

    replaces = sound & facts.given("replaced_by")
    granted: Ints = of_grant(book, facts, lines.grant_date, "replaced_by")
    message = Message("empty_replacement", "the grant that replaces {scope} has no awards")
    yield from errors(book, facts, replaces & (granted == 0), "replaced_by", message)
    old = np.flatnonzero(lookup(facts["replaced_by"], book.cancellation) != BLANK)
    remeasured = row_mask(
        facts, book.cancellation[old[AwardState(book, old, book.cancelled_on[old]).remeasured]]
    )
    remeasured |= of_grant(book, facts, lines.cash | lines.intrinsic | lines.choice, "replaced_by")
    message = Message(
        "replacement_not_equity",
        "{scope} and its replacement must both be equity-settled at fair value; record a change between cash "
        "and equity as a modification",
    )
    yield from errors(book, facts, replaces & remeasured, "replaced_by", message)
    older = (granted > 0) & (granted < of_grant(book, facts, lines.grant_date))
    yield from errors(
        book,
        facts,
        replaces & older,
        "replaced_by",
        Message("replacement_older", "{scope} cannot be replaced by an older grant"),
    )


def impossible_details(book: Book) -> Iterator[RecordError]:
    """Errors in releases, provisional quantities, tax eligibility and choices of cash that do not fit their award."""
    lines, releases, provisional = (
        book.lines,
        book.register["releases"],
        book.register["provisional_quantities"],
    )
    eligibility = book.register["tax_eligibility"]
    for facts in (releases, provisional, eligibility):
        orphan = facts.given("grant") & ~_reached(book, facts)
        yield from errors(
            book, facts, orphan, "grant", Message("no_award_in_scope", "there is no award in {scope}")
        )
    entities = book.register["entities"]
    abroad = {
        entities.label("entity", row): 1 for row in np.flatnonzero(~entities.says("country", HOME_COUNTRY))
    }
    claims = (eligibility["uk_relief"] == 1) | (eligibility["uk_nic"] == 1)
    message = Message(
        "uk_tax_abroad",
        "is outside the UK in the entities, and so follows its own country's rules. It cannot earn UK relief or bear "
        "UK NIC as well",
    )
    yield from errors(
        book, eligibility, claims & (eligibility.recoded("entity", abroad) == 1), "entity", message
    )
    options = _reached(book, releases) & ~of_grant(book, releases, lines.share)
    settles = releases.given("share_price") | releases.given("taken_as")
    stated = releases.given("withheld") | releases.given("dividend_shares") | releases.given("satisfied_from")
    message = Message(
        "release_of_options",
        "{scope} is of options, so record an exercise instead. Only the part to be withheld, any "
        "dividend shares and the source of the shares can be given here",
    )
    yield from errors(book, releases, options & (settles | ~stated), "grant", message)
    for facts in (releases, book.register["exercises"]):
        held, cash = _reached(book, facts), of_grant(book, facts, lines.cash | lines.choice)
        message = Message("no_cash_choice", "{scope} gives the holder no choice of cash")
        yield from errors(book, facts, held & facts.says("taken_as", "cash") & ~cash, "taken_as", message)
    late = _reached(book, provisional) & (
        provisional["date"] >= of_grant(book, provisional, lines.grant_date)
    )
    message = Message(
        "quantity_not_provisional",
        "{scope} had been granted by {date}, so its quantity was no longer provisional",
    )
    yield from errors(book, provisional, late, "date", message)
