"""The `own_shares`, `share_sources` and `shares_in_issue` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS, Checks, Loading
from esoapp.register.tables.common import QUANTITY, dated

# A company sees own shares once it has used either of these.
OWN_SHARE_TABLES = ("own_shares", "share_sources")
MAX_TOTAL = 10**12

SATISFIED_FROM = Column(
    "satisfied_from",
    Kind.CHOICE,
    "Satisfied from",
    "Blank means the plan's source of shares, or else the company's.",
    choices={"new_issue": "A new issue", "trust": "The trust", "treasury": "Treasury"},
    shown_with=OWN_SHARE_TABLES,
)
# A pool is always calculated from the whole book, and no line's cost depends on it.
_EFFECTS = replace(NO_EFFECTS, loading=Loading.RECORD, checks=Checks.AWARDS)


def _check_transaction(row: Row) -> Iterator[tuple[str, str]]:
    if row["kind"] == "issue" and row["held_by"] == "treasury":
        yield (
            "kind",
            Message(
                "issue_into_treasury",
                "cannot be an issue, since a company can only buy shares into treasury (Companies Act 2006 s724)",
            ),
        )
    if row["amount"] * 100 % 1:
        yield (
            "amount",
            Message("total_in_part_pennies", "is the total for all of the shares, so give it to the penny"),
        )


OWN_SHARES = Table(
    "own_shares",
    "Own shares",
    "own share transaction",
    "Shares that an employee benefit trust or treasury acquired or sold. Deliveries need no entry here, since they "
    "follow from exercises and releases.",
    (
        dated("Date"),
        Column(
            "held_by",
            Kind.CHOICE,
            "Held by",
            default="trust",
            choices={"trust": "The trust", "treasury": "Treasury"},
        ),
        Column(
            "kind",
            Kind.CHOICE,
            "Transaction",
            "An opening holding is what the ledger already had at the end of that day, and is not posted.",
            default="purchase",
            choices={
                "purchase": "Purchase",
                "issue": "Issue to the trust",
                "sale": "Sale",
                "opening": "Opening holding",
            },
        ),
        replace(QUANTITY, label="Number of shares"),
        Column(
            "amount",
            Kind.AMOUNT,
            "Total amount",
            "Paid or received for all of the shares, after dealing costs.",
            required=True,
            min_value=0,
            max_value=MAX_TOTAL,
        ),
    ),
    models.OwnShareTransaction,
    key=("date", "held_by", "kind"),
    repeatable=True,
    check=_check_transaction,
    shown_with=OWN_SHARE_TABLES,
    effects=_EFFECTS,
)

SHARE_SOURCES = Table(
    "share_sources",
    "Sources of shares",
    "source of shares",
    "A change in where the shares for awards come from. Earlier exercises and releases stay as they were.",
    (
        dated("Applies from"),
        replace(SATISFIED_FROM, help="", required=True, shown_with=()),
        Column("plan", Kind.TEXT, "Plan", "Blank means every plan that has no source of its own."),
    ),
    models.ShareSource,
    key=("date", "plan"),
    shown_with=OWN_SHARE_TABLES,
    effects=_EFFECTS,
)

SHARES_IN_ISSUE = Table(
    "shares_in_issue",
    "Shares in issue",
    "share count",
    "The company's issued shares, which dilution headroom is measured against. Each number holds until the next.",
    (
        dated("Date"),
        replace(QUANTITY, label="Shares in issue", min_value=0),
        Column("share_class", Kind.TEXT, "Share class", "Blank means the ordinary shares."),
    ),
    models.SharesInIssue,
    key=("date", "share_class"),
    shown_with=("shares_in_issue", *OWN_SHARE_TABLES),
    effects=MEASURES_ONLY,
)
