"""The `share_classes` and `company_valuations` tables, and the `share_values` that are calculated from them."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from esoapp import models
from esoapp.accounting.book.class_prices import is_ordinary
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS, Checks, ValuationUse
from esoapp.register.tables.common import dated
from esoapp.register.tables.points import exact

CLASS_TABLES = ("share_classes", "company_valuations", "share_values")
DISCOUNT_MODELS = ("finnerty", "chaffe")
MAX_EQUITY_VALUE = 10**12


def stated_discount(text: str | None) -> Fraction | str | None:
    """A marketability discount as a proportion or the name of a model. None where it is neither."""
    if (word := (text or "0").strip().lower()) in DISCOUNT_MODELS:
        return word
    try:
        proportion = exact(word.replace(" ", ""))
    except (ValueError, ArithmeticError):
        return None
    return proportion if 0 <= proportion < 1 else None


def _check_class(row: Row) -> Iterator[tuple[str, str]]:
    preference, converts = row["preference"] or 0, row["conversion"] not in (None, 1)
    if is_ordinary(row["share_class"]) and (
        preference or row["hurdle"] or converts or row["cap"] is not None
    ):
        yield (
            "share_class",
            Message(
                "ordinary_with_terms",
                "is the name of the shares that have no special rights. Give this class another name",
            ),
        )
    if preference and row["hurdle"]:
        yield "hurdle", Message("hurdle_with_preference", "is for growth shares, which have no preference")
    if not preference and (row["seniority"] or row["participating"]):
        yield (
            "preference",
            Message("preference_required", "is needed for a class that has a seniority or participates"),
        )
    if not preference and row["conversion"] == 0:
        yield "conversion", Message("class_takes_nothing", "can be nil only for a class with a preference")
    if row["cap"] is not None and not row["participating"]:
        yield "cap", Message("cap_without_participation", "is only for a participating class")
    elif row["cap"] is not None and row["cap"] < preference:
        yield (
            "cap",
            Message(
                "cap_below_preference",
                "is below the preference. Give the most that one share takes in all, and not a multiple",
            ),
        )


def _check_valuation(row: Row) -> Iterator[tuple[str, str]]:
    of_round = [name for name in ("round_class", "round_price") if row[name] is not None]
    if row["equity_value"] is not None and of_round:
        yield of_round[0], Message("value_and_round", "cannot go with an equity value. Give one or the other")
    elif row["equity_value"] is None and not of_round:
        yield "equity_value", Message("value_or_round", "is needed, or else a round's class and price")
    elif len(of_round) == 1:
        lacking = "round_price" if of_round == ["round_class"] else "round_class"
        yield lacking, Message("round_incomplete", "is needed, because a round has both a class and a price")
    for name in ("equity_value", "round_price"):
        if row[name] == 0:
            yield name, Message("nil_company_value", "must be above nil")
    if stated_discount(row["discount"]) is None:
        yield (
            "discount",
            Message("not_a_discount", "must be a percentage below 100%, such as 25%, or Finnerty or Chaffe"),
        )


SHARE_CLASSES = Table(
    "share_classes",
    "Share classes",
    "share class",
    "What each class takes when the company is sold. Amounts are for one share, as it was first issued.",
    (
        Column("share_class", Kind.TEXT, "Share class", "Such as Series A.", required=True),
        Column(
            "preference",
            Kind.AMOUNT,
            "Preference",
            "Paid on one share before the ordinary shares.",
            min_value=0,
        ),
        Column(
            "seniority",
            Kind.WHOLE,
            "Seniority",
            "1 is paid first, and blank last. Equals share in proportion to what they are owed.",
            min_value=1,
            max_value=1000,
        ),
        Column(
            "participating",
            Kind.FLAG,
            "Participating",
            "It takes its preference, and then shares with the ordinary shares as well.",
            default=False,
        ),
        Column(
            "cap",
            Kind.AMOUNT,
            "Cap",
            "The most that one participating share takes, with its preference.",
            min_value=0,
        ),
        Column(
            "conversion",
            Kind.NUMBER,
            "Converts into",
            "The ordinary shares for one share. 0 if it cannot convert.",
            default=Fraction(1),
            min_value=0,
            max_value=10**6,
        ),
        Column(
            "hurdle",
            Kind.AMOUNT,
            "Hurdle",
            "For growth shares, which take only what an ordinary share takes above this.",
            min_value=0,
        ),
    ),
    models.ShareClass,
    key=("share_class",),
    check=_check_class,
    shown_with=CLASS_TABLES,
    effects=replace(MEASURES_ONLY, checks=Checks.AWARDS),
)

COMPANY_VALUATIONS = Table(
    "company_valuations",
    "Company valuations",
    "company valuation",
    "An equity value or a funding round, from which the value of each class of shares is calculated.",
    (
        dated("Valuation date"),
        Column(
            "equity_value",
            Kind.AMOUNT,
            "Equity value",
            "The whole business, less its debt. Leave it blank to solve for it from a round.",
            min_value=0,
            max_value=MAX_EQUITY_VALUE,
        ),
        Column("round_class", Kind.TEXT, "Class sold in the round"),
        Column("round_price", Kind.AMOUNT, "Price in the round", "For one share.", min_value=0),
        Column(
            "volatility",
            Kind.PROPORTION,
            "Volatility",
            "Of the whole equity, usually taken from listed companies in the same trade.",
            required=True,
            min_value=0,
            max_value=3,
        ),
        Column(
            "rate",
            Kind.PROPORTION,
            "Risk-free rate",
            "The gilt yield to the exit, continuously compounded.",
            required=True,
            min_value=Fraction(-1, 5),
            max_value=Fraction(1, 2),
        ),
        Column(
            "years",
            Kind.NUMBER,
            "Years to an exit",
            "Until a sale or a listing is expected.",
            required=True,
            min_value=0,
            max_value=30,
        ),
        Column(
            "discount",
            Kind.TEXT,
            "Marketability discount",
            "A percentage such as 25%, or Finnerty or Chaffe to calculate one. Blank means none.",
        ),
    ),
    models.CompanyValuation,
    key=("date",),
    check=_check_valuation,
    shown_with=CLASS_TABLES,
    # The rules read only the share values that are calculated from it. Deleting it deletes them.
    effects=replace(NO_EFFECTS, valuation={ValuationUse.INPUT: True}),
)

SHARE_VALUES = Table(
    "share_values",
    "Calculated values of shares",
    "calculated share value",
    "",
    (
        dated("Valued at"),
        Column("share_class", Kind.TEXT, "Share class", "Blank means the register's options and awards."),
        Column("shares", Kind.WHOLE, "Shares", min_value=0, max_value=10**15, loaded=False),
        Column("value", Kind.AMOUNT, "Value", min_value=0, max_value=MAX_EQUITY_VALUE, loaded=False),
        Column("per_share", Kind.AMOUNT, "One share", required=True, min_value=0, loaded=False),
        Column("after_discount", Kind.AMOUNT, "After discount", required=True, min_value=0),
    ),
    models.ShareValue,
    key=("date", "share_class"),
    shown_with=CLASS_TABLES,
    effects=replace(MEASURES_ONLY, valuation={ValuationUse.INPUT: True}),
)
