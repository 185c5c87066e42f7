"""Awards whose class, price paid or section 431 election does not fit their other terms."""

from collections.abc import Iterator

from esoapp.accounting.book.book import Book
from esoapp.accounting.book.class_prices import of_ordinary_shares
from esoapp.accounting.checks.errors import RecordError, errors
from esoapp.messages import Message


def impossible_class_terms(book: Book) -> Iterator[RecordError]:
    """The errors in grants that name a class, a price paid or a section 431 election."""
    terms = book.register["grants"]
    special, paid, elected = ~of_ordinary_shares(terms), terms["price_paid"] > 0, terms["section_431"] == 1
    if not (special | paid | elected).any():
        return
    known = dict.fromkeys(book.register["share_classes"].labels["share_class"], 1)
    # A company with no classes has only ordinary shares, whatever one name its register gives them.
    special &= bool(known) or len(terms.labels["share_class"]) > 1
    shares = terms.says("instrument", "share")
    in_equity = terms.says("settlement", "equity") & ~terms.given("cash_alternative")
    for wrong, column, message in (
        (
            special & (terms.recoded("share_class", known) != 1),
            "share_class",
            Message("unknown_share_class", "{scope} is over a class that is not among the share classes"),
        ),
        (
            paid & ~shares,
            "price_paid",
            Message("price_paid_for_option", "{scope} is of options, which have an exercise price instead"),
        ),
        (
            elected & ~(shares & in_equity & terms.says("scheme", "unapproved")),
            "section_431",
            Message(
                "election_without_shares",
                "a section 431 election is only for shares that are acquired at grant, settled in equity and "
                "outside any tax scheme, and {scope} is not",
            ),
        ),
        (
            (special | paid | elected) & (terms["dividend_equivalents"] == 1),
            "dividend_equivalents",
            Message(
                "equivalents_on_class",
                "{scope} cannot have dividend equivalents, which are only for awards over ordinary shares that "
                "are not bought or held before they vest",
            ),
        ),
    ):
        yield from errors(book, terms, wrong, column, message)
