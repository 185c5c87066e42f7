"""The `leavers`, `exercises`, `lapses`, `moves` and `tax_events` tables."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_GRANT, ANY_HOLDER, ANY_TRANCHE, GRANT, HOLDER, QUANTITY, dated
from esoapp.register.tables.listed.own_shares import SATISFIED_FROM

SHARE_PRICE = Column("share_price", Kind.AMOUNT, "Share price", "Blank means that day's close.", min_value=0)
TAKEN_AS = Column(
    "taken_as",
    Kind.CHOICE,
    "Taken as",
    "Only where the holder has the choice. Blank means shares.",
    choices={"shares": "Shares", "cash": "Cash"},
)


def _check_leaver(row: Row) -> Iterator[tuple[str, str]]:
    if row["exercise_by"] is not None and row["exercise_by"] < row["date"]:
        yield (
            "exercise_by",
            Message("before_leaving", "is before the last day of service, {date}", date=row["date"]),
        )
    if row["units_kept"] is not None and row["grant"] is None:
        yield "grant", Message("number_kept_of_which_grant", "is needed, to say which grant's units are kept")
    if row["units_kept"] is not None and row["treatment"] != "pro_rata":
        yield (
            "treatment",
            Message(
                "number_kept_needs_pro_rata",
                "must be pro_rata where a number is kept, which then takes the place of the time served",
                page="must be kept for the time served. The number kept then takes the place of that calculation",
            ),
        )
    if row["vests_early"] and row["treatment"] == "forfeit":
        yield (
            "vests_early",
            Message(
                "nothing_left_to_vest",
                "a leaver who forfeits has nothing left to vest; choose pro_rata or keep",
                page="a leaver who forfeits has nothing left to vest; choose to keep some or all of it",
            ),
        )


LEAVERS = Table(
    "leavers",
    "Leavers",
    "leaver",
    "Holders who have left. Leaving touches the grants made by that day.",
    (
        dated("Last day of service"),
        HOLDER,
        Column(
            "treatment",
            Kind.CHOICE,
            "Unvested awards are",
            default="forfeit",
            choices={"forfeit": "Forfeited", "pro_rata": "Kept for the time served", "keep": "Kept in full"},
        ),
        Column(
            "vests_early",
            Kind.FLAG,
            "Vests early",
            "What is kept vests on the day of leaving.",
            default=False,
        ),
        Column("exercise_by", Kind.DATE, "Exercise by", "Vested options lapse at the end of this day."),
        ANY_GRANT,
        Column(
            "reason",
            Kind.CHOICE,
            "Reason for leaving",
            "It decides only the employer's NIC: on an early CSOP exercise, and after a death.",
            choices={
                "resignation": "Resignation",
                "dismissal": "Dismissal",
                "redundancy": "Redundancy",
                "retirement": "Retirement",
                "injury": "Injury",
                "disability": "Disability",
                "transfer": "Business transferred (TUPE)",
                "employer_sold": "Employer left the group",
                "death": "Death",
                "other": "Other",
            },
            otherwise="other",
        ),
        replace(
            QUANTITY,
            name="units_kept",
            label="Unvested units kept",
            help="Of one grant, where the number was agreed and is not in proportion to the time served. Any "
            "performance condition still applies to it.",
            required=False,
        ),
    ),
    models.Leaver,
    key=("date", "holder", "grant"),
    check=_check_leaver,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True, ValuationUse.EVENT_DATES: True},
    ),
)


def _check_exercise(row: Row) -> Iterator[tuple[str, str]]:
    if (row["withheld"] or 0) > row["quantity"]:
        yield (
            "withheld",
            Message("more_than_exercised", "is more than the {quantity} exercised", quantity=row["quantity"]),
        )


EXERCISES = Table(
    "exercises",
    "Exercises",
    "exercise",
    "Vested options that were exercised.",
    (
        dated("Date"),
        GRANT,
        HOLDER,
        QUANTITY,
        replace(ANY_TRANCHE, help="Blank takes the earliest vested tranche first."),
        SHARE_PRICE,
        Column(
            "taxable_gain",
            Kind.AMOUNT,
            "Taxable gain",
            "For one unit, where NIC is due on another gain than the scheme implies.",
            min_value=0,
        ),
        Column("withheld", Kind.WHOLE, "Withheld for tax", "Shares that the company kept back.", min_value=0),
        TAKEN_AS,
        SATISFIED_FROM,
        Column(
            "sold",
            Kind.FLAG,
            "All the shares were sold",
            "On the day, for HMRC's annual return.",
            descriptive=True,
        ),
        Column(
            "restrictions_disregarded",
            Kind.FLAG,
            "Section 431 election made",
            "For HMRC's annual return, if an EMI exercise is taxable.",
            descriptive=True,
        ),
    ),
    models.Exercise,
    key=("date", "grant", "holder", "tranche"),
    repeatable=True,
    check=_check_exercise,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.HISTORY: True, ValuationUse.HOLDINGS: True},
    ),
)


LAPSES = Table(
    "lapses",
    "Lapses",
    "lapse",
    "Units that one holder lost, other than by leaving, expiry or a missed target. Before vesting a lapse is a "
    "forfeiture, and reverses their cost. After vesting it is an expiry, and reverses nothing.",
    (
        dated("Date"),
        GRANT,
        HOLDER,
        replace(QUANTITY, required=False, help="Blank means all that the holder has outstanding."),
        replace(ANY_TRANCHE, help="Blank takes the latest-vesting units first."),
        Column("reason", Kind.TEXT, "Reason for the lapse", "Such as malus, or a cut in hours."),
    ),
    models.Lapse,
    key=("date", "grant", "holder", "tranche"),
    repeatable=True,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=True,
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True},
    ),
)


def _check_move(row: Row) -> Iterator[tuple[str, str]]:
    if row["entity"] is None and row["cost_centre"] is None:
        yield (
            "entity",
            Message("destination_required", "or a cost centre is needed, to say where the holder moved"),
        )


MOVES = Table(
    "moves",
    "Moves",
    "move",
    "Holders who changed entity or cost centre. Each bears the cost of the service that it received.",
    (
        dated("First day there"),
        HOLDER,
        Column("entity", Kind.TEXT, "New employing entity", "Blank means no change."),
        Column("cost_centre", Kind.TEXT, "New cost centre", "Blank means no change."),
    ),
    models.Move,
    key=("date", "holder"),
    check=_check_move,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=("entity", "cost_centre"),
        valuation={},
    ),
)


def _check_tax_event(row: Row) -> Iterator[tuple[str, str]]:
    if row["event"] == "death" and row["holder"] is None:
        yield "holder", Message("holder_required", "is needed, to say who died")
    if row["event"] == "death" and row["grant"] is not None:
        yield (
            "grant",
            Message(
                "death_covers_all", "must be left blank, since a death touches all of the holder's awards"
            ),
        )


TAX_EVENTS = Table(
    "tax_events",
    "Tax events",
    "tax event",
    "Events other than leaving that change the NIC on options. Each touches the grants made by that day.",
    (
        dated("Date"),
        Column(
            "event",
            Kind.CHOICE,
            "What happened",
            required=True,
            choices={
                "disqualifying_event": "EMI disqualifying event",
                "cash_takeover": "Cash takeover that exempts CSOP options",
                "death": "Death after leaving",
            },
        ),
        ANY_GRANT,
        ANY_HOLDER,
        Column(
            "cause",
            Kind.CHOICE,
            "Why EMI options stopped qualifying",
            "HMRC's annual return asks for it.",
            choices={
                "independence": "The company lost its independence",
                "trade": "It failed the trading test",
                "employment": "The employment ended",
                "working_time": "The holder's working time fell",
                "terms": "The option's terms were varied",
                "share_capital": "The share capital was altered",
                "conversion": "The shares were converted",
                "csop_grant": "A CSOP grant took the holder over the limit",
            },
        ),
    ),
    models.TaxEvent,
    key=("date", "event", "grant", "holder"),
    check=_check_tax_event,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={},
    ),
)
