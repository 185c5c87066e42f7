"""The `conditions` table."""

from collections.abc import Iterator
from fractions import Fraction

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_TRANCHE, GRANT
from esoapp.register.tables.points import Axis, point_errors

KIND = Column(
    "kind",
    Kind.CHOICE,
    "Kind of condition",
    "A market condition depends on the share price. A non-market one, such as earnings, does not.",
    required=True,
    choices={
        "non_market": "Non-market",
        "market": "Market",
        "non_vesting": "Non-vesting",
        "exit": "Vests only on an exit",
        "exit_to_exercise": "Can be exercised only on an exit",
    },
)


_PRICE_TEST = ("hurdle", "ladder", "hurdle_test", "straight_line", "held_days")
_TSR_TEST = ("tsr", "vesting_curve", "peers", "percentile_method", "annualised")
MARKET_TERMS = (*_PRICE_TEST, *_TSR_TEST, "averaging_days", "performance_start", "performance_end")
MAX_PEERS = 500

_VESTING = Axis("vesting", 0, 10)
_LEVELS = {
    "relative": Axis("a percentile", 0, 1),
    "index": Axis("a margin over the index", -10, 10),
    "absolute": Axis("a return", -1, 10),
}


def tickers(peers: str) -> list[str]:
    """The tickers in a `peers` cell. The list is empty where the cell is only a count of like peers."""
    names = [name.strip() for name in peers.replace(",", ";").split(";") if name.strip()]
    return [] if peers.isascii() and peers.isdigit() and len(peers) < 4 else names


def _check(row: Row) -> Iterator[tuple[str, str]]:
    given = [name for name in MARKET_TERMS if row[name] is not None and row[name] is not False]
    if row["probability"] is not None and row["kind"] != "non_vesting":
        yield (
            "probability",
            Message(
                "only_non_vesting",
                "is only for a non-vesting condition; for a non-market one, record an estimate",
            ),
        )
    if row["kind"] != "market":
        # Any kind of condition may have a performance period.
        for name in [name for name in given if not name.startswith("performance")][:1]:
            yield name, Message("only_market", "belongs to a market condition, so the kind must be market")
    elif set(given) & set(_TSR_TEST):
        yield from (
            (name, Message("only_hurdle", "is for a share-price hurdle, not TSR"))
            for name in given
            if name in _PRICE_TEST
        )
        yield from _tsr_errors(row)
    else:
        yield from _hurdle_errors(row)
    if (
        row["performance_start"]
        and row["performance_end"]
        and row["performance_end"] <= row["performance_start"]
    ):
        yield (
            "performance_end",
            Message(
                "ends_before_start",
                "must be after the start, {performance_start}",
                performance_start=row["performance_start"],
            ),
        )


def _hurdle_errors(row: Row) -> Iterator[tuple[str, str]]:
    if row["hurdle"] == 0:
        yield "hurdle", Message("not_positive", "must be above nil")
    if row["hurdle"] is not None and row["ladder"] is not None:
        yield (
            "ladder",
            Message("hurdle_given_twice", "and hurdle are two ways to say one thing, so give only one"),
        )
    if row["hurdle"] is None and row["ladder"] is None:
        yield from (
            (name, Message("hurdle_required", "needs a hurdle to test"))
            for name in ("hurdle_test", "held_days")
            if row[name]
        )
    if row["straight_line"] and row["ladder"] is None:
        yield "straight_line", "needs a ladder"
    if (row["held_days"] or 1) > 1 and (row["averaging_days"] or 1) > 1:
        yield (
            "held_days",
            Message(
                "averaging_conflict",
                "cannot be combined with {other}",
                other=CONDITIONS.by_name["averaging_days"].named,
            ),
        )
    price = Axis("a price", Fraction(1, 10**6), 10**9)
    yield from point_errors(row, "ladder", price, _VESTING, "15:50%;20:100%", rising=True)


def _tsr_errors(row: Row) -> Iterator[tuple[str, str]]:
    test, peers = row["tsr"] or "relative", row["peers"]
    if row["vesting_curve"] is None:
        yield (
            "vesting_curve",
            Message("curve_required", "is needed for a TSR condition, such as 50%:25%;75%:100%"),
        )
    yield from point_errors(row, "vesting_curve", _LEVELS[test], _VESTING, "50%:25%;75%:100%", rising=True)
    named = tickers(peers or "")
    count = len(named) or (int(peers) if peers and peers.isdecimal() else 0)
    if test == "relative" and not 0 < count <= MAX_PEERS:
        yield (
            "peers",
            Message(
                "bad_peers",
                "must be 1 to {max_peers} peers: their number, or their tickers as AAA;BBB",
                max_peers=MAX_PEERS,
            ),
        )
    if len(set(named)) < len(named):
        yield "peers", Message("peer_repeated", "names a ticker twice")
    if test == "index" and peers is not None and len(named) != 1:
        yield "peers", Message("one_index", "must be the one ticker of the index, or blank")
    if test == "absolute" and peers is not None:
        yield "peers", Message("not_for_absolute_tsr", "has no place in absolute TSR")
    if test == "relative" and row["annualised"]:
        yield "annualised", Message("no_effect_on_rank", "makes no difference to a rank, so leave it blank")
    if test != "relative" and row["percentile_method"]:
        yield "percentile_method", Message("only_relative_tsr", "is only for relative TSR")


CONDITIONS = Table(
    "conditions",
    "Conditions",
    "condition",
    "What must happen, besides service, for an award to vest. Conditions on one tranche multiply.",
    (
        GRANT,
        ANY_TRANCHE,
        KIND,
        Column("description", Kind.TEXT, "Description", loaded=False),
        Column("hurdle", Kind.AMOUNT, "Share-price hurdle", "The price that must be reached.", min_value=0),
        Column(
            "hurdle_test",
            Kind.CHOICE,
            "Hurdle is tested",
            "Blank means at vesting.",
            choices={"at_vesting": "At vesting", "any_time": "At any time before vesting"},
        ),
        Column(
            "ladder",
            Kind.TEXT,
            "Ladder of hurdles",
            "Instead of one hurdle, prices and vesting: 15:50%;20:100%",
        ),
        Column(
            "straight_line", Kind.FLAG, "Straight line", "Vesting rises evenly between the ladder's rungs."
        ),
        Column(
            "held_days",
            Kind.WHOLE,
            "Held for (trading days)",
            "Closes running at or above the hurdle.",
            min_value=1,
            max_value=756,
        ),
        Column(
            "averaging_days",
            Kind.WHOLE,
            "Averaged over (trading days)",
            "For a hurdle, or for both ends of a TSR period. Three months is 63.",
            min_value=1,
            max_value=756,
        ),
        Column("performance_start", Kind.DATE, "Performance period starts", "Blank means the grant date."),
        Column("performance_end", Kind.DATE, "Performance period ends", "Blank means the vest date."),
        Column(
            "tsr",
            Kind.CHOICE,
            "Total shareholder return (TSR)",
            "Blank with peers means relative.",
            choices={"relative": "Ranked among peers", "index": "Against an index", "absolute": "Absolute"},
        ),
        Column(
            "vesting_curve",
            Kind.TEXT,
            "Vesting curve",
            "Percentile, margin or return, and vesting: 50%:25%;75%:100%. Nil below the first point.",
        ),
        Column(
            "peers",
            Kind.TEXT,
            "Peers",
            "Their tickers, as AAA;BBB, or the number of like peers. Or the index's ticker.",
        ),
        Column(
            "percentile_method",
            Kind.CHOICE,
            "Percentile",
            "Blank means the share of peers beaten.",
            choices={
                "beaten": "The share of peers beaten",
                "interpolated": "Interpolated between neighbours",
            },
        ),
        Column("annualised", Kind.FLAG, "A year", "The curve's returns are compound annual rates."),
        Column(
            "probability",
            Kind.PROPORTION,
            "Chance of being met",
            "For a non-vesting condition, such as keeping up savings. It scales the value.",
            min_value=0,
            max_value=1,
        ),
    ),
    models.Condition,
    key=("grant", "tranche", "kind", "description"),
    check=_check,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=True,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: True, ValuationUse.EVENT_DATES: True},
    ),
)
