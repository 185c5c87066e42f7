"""Market and non-vesting conditions, which belong in the fair value (IFRS 2.21, 21A)."""

from collections import defaultdict
from datetime import date, timedelta
from math import ceil

from numpy.lib.stride_tricks import sliding_window_view

from esoapp.accounting.book.exits import EXIT_KINDS
from esoapp.messages import Message
from esoapp.register.schema.definitions import Row
from esoapp.register.schema.formatting import cell_text
from esoapp.register.tables.conditions import CONDITIONS, MARKET_TERMS, tickers
from esoapp.register.tables.points import exact, pairs
from esoapp.valuation.inputs.collector import InputCollector
from esoapp.valuation.inputs.definitions import formatted, number, numbered, points
from esoapp.valuation.inputs.peers import gather_movements, gather_returns, lookback_for_closes, trading_days
from esoapp.valuation.inputs.series import series


def gather_conditions(gathering: InputCollector) -> str:
    """Adds the conditions' inputs, and returns the model that the market condition needs, or an empty string."""
    subject = gathering.subject
    conditions = gathering.facts.conditions(subject.grant, subject.tranche, subject.on)
    _non_vesting(gathering, [row for row in conditions if row["kind"] == "non_vesting"])
    _exit(gathering)
    market = [row for row in conditions if row["kind"] == "market"]
    if len(market) > 1:
        return _several(gathering, sorted(market, key=lambda row: row["description"] or ""))
    return _checked_market(gathering, market[0]) if market else ""


def _exit(gathering: InputCollector) -> None:
    """Says that the value of an award that waits for an exit does not follow the day on which one is expected."""
    facts, subject, vest = gathering.facts, gathering.subject, gathering.terms["vest_date"]
    if not any(
        row["kind"] in EXIT_KINDS for row in facts.touching(CONDITIONS, subject.grant, subject.tranche)
    ):
        return
    gathering.basis.notes.append(
        "The value takes the tranche's own vest date, and does not follow the expected exit date."
    )
    expected = facts.expected_exit(subject.grant, subject.tranche, subject.cohort, gathering.day)
    if expected and expected != vest and expected > gathering.day:
        gathering.basis.warnings.append(
            Message(
                "value_ignores_expected_exit",
                "An exit is expected on {expected}, but the value takes the vest date of {vest}. If the difference "
                "matters, use Black-Scholes with the time to the exit as the expected term, or supply a value.",
                expected=expected,
                vest=vest,
            )
        )


def _several(gathering: InputCollector, conditions: list[Row]) -> str:
    """Each condition's own terms and inputs are numbered. Their peers are measured as one group."""
    terms, inputs = gathering.basis.terms, gathering.basis.inputs
    terms["conditions"] = str(len(conditions))
    measured: dict[str, set[object]] = defaultdict(set)
    for place, row in enumerate(conditions, 1):
        _checked_market(gathering, row)
        terms |= {numbered(name, place): terms.pop(name) for name in MARKET_TERMS if name in terms}
        for name, peers in (("performance_to_date", None), ("peer_performance_to_date", row["peers"])):
            if name in inputs:
                inputs[numbered(name, place)] = used = inputs.pop(name)
                if used == gathering.assumed.get(name).get(name):
                    start = terms[numbered("performance_start", place)]
                    measured[name].add((start, row["averaging_days"] or 1, peers))
    if any(len(each) > 1 for each in measured.values()):
        gathering.messages.append(
            Message(
                "one_return_for_two_conditions",
                "one assumed TSR to date cannot serve two conditions with different periods or peers; delete "
                "it, and import daily prices instead",
                fix="assumptions",
            )
        )
    if named := list(dict.fromkeys(name for row in conditions for name in tickers(row["peers"] or ""))):
        terms["peers"] = ";".join(named)
        gather_movements(gathering, named)
    if sum((row["peers"] or "").isdigit() for row in conditions) > 1:
        gathering.basis.notes.append(
            "Peers that are given as a number are different companies in each condition."
        )
    gathering.basis.warnings.append(
        Message(
            "market_conditions_multiply",
            "its {count} market conditions must all be met. If each decides its own part of the award, make "
            "the parts separate tranches",
            fix="conditions",
            count=len(conditions),
        )
    )
    return "joint"


def _checked_market(gathering: InputCollector, condition: Row) -> str:
    end = condition["performance_end"] or gathering.terms["vest_date"]
    if all(condition[name] is None for name in ("hurdle", "ladder", "vesting_curve")):
        message = Message(
            "condition_without_target",
            "its market condition has no hurdle or vesting curve; add one, or record an outside valuation",
            fix="conditions",
        )
    elif end > gathering.terms["vest_date"]:
        message = Message(
            "tested_after_vesting",
            "its market condition is tested until {end}, which is after the vest date",
            fix="conditions",
            end=end,
        )
    elif end < gathering.day:
        message = Message(
            "market_outcome_missing",
            "its market condition ended on {end}, and has no outcome by {day}",
            fix="outcomes",
            end=end,
            day=gathering.day,
        )
    else:
        return _market(gathering, condition, end)
    gathering.messages.append(message)
    return "employee"


def _non_vesting(gathering: InputCollector, conditions: list[Row]) -> None:
    chance = 1
    for condition in conditions:
        if condition["probability"] is None:
            gathering.messages.append(
                Message(
                    "no_probability",
                    "its non-vesting condition has no probability of being met, which a value needs (IFRS 2.21A)",
                    fix="conditions",
                )
            )
            return
        chance *= condition["probability"]
    if conditions:
        gathering.basis.terms["probability"] = cell_text(CONDITIONS.by_name["probability"], chance)


def _market(gathering: InputCollector, condition: Row, end: date) -> str:
    terms, granted = gathering.basis.terms, gathering.terms["grant_date"]
    stated = {name: condition[name] for name in MARKET_TERMS if condition[name] not in (None, False)}
    terms |= {name: cell_text(CONDITIONS.by_name[name], value) for name, value in stated.items()}
    start = condition["performance_start"] or granted
    if "vesting_curve" in stated:
        terms["performance_start"] = str(start)
        gather_returns(gathering, condition, start)
        return f"{condition['tsr'] or 'relative'}_tsr"

    if "hurdle" in stated:
        terms["hurdle"] = gathering.restated(stated["hurdle"], granted)
    else:
        rungs = pairs(stated["ladder"])
        terms["ladder"] = ";".join(
            f"{gathering.restated(exact(price), granted)}:{part}" for price, part in rungs
        )
    window = max(stated.get("averaging_days", 1), stated.get("held_days", 1))
    any_time = stated.get("hurdle_test") == "any_time"
    if any_time and gathering.later:
        _refuse_if_met(gathering, start, window)
    gather_recent_prices(gathering, window, max(start, gathering.day) if any_time else end)
    # The lattice watches one price from today to vesting, and with equivalents it is not the quoted price.
    simple = window == 1 and "ladder" not in stated and not gathering.terms["dividend_equivalents"]
    whole_period = end == gathering.terms["vest_date"] and not (any_time and start > gathering.day)
    return "employee" if simple and whole_period else "price_hurdle"


def gather_recent_prices(gathering: InputCollector, window: int, first_test: date) -> None:
    """Adds the closing prices before the valuation date's, where a window of trading days has already begun."""
    count = window - 1 - ceil(trading_days(gathering.day, first_test))
    held = gathering.basis.inputs.get("recent_prices")
    if count <= (len(held.value.split(";")) if held else 0):
        return
    day = gathering.day
    closes = series(gathering.facts, None, day - lookback_for_closes(count + 1), day).ending(day, count + 1)
    if closes is None:
        gathering.messages.append(
            Message(
                "closes_missing",
                "the {count} daily closes up to {day} are needed, and are not all recorded",
                fix="prices",
                count=count + 1,
                day=day,
            )
        )
    else:
        text = ";".join(formatted(exact(f"{close:.6f}")) for close in closes[:-1])
        gathering.derive(
            "recent_prices",
            text,
            Message("closes", "The {count} closes before that of {day}", count=count, day=day),
        )


def _refuse_if_met(gathering: InputCollector, start: date, window: int) -> None:
    """The models look only forwards, so they would miss a hurdle that has already been cleared."""
    terms = gathering.basis.terms
    past = series(
        gathering.facts, None, start - lookback_for_closes(window), gathering.day - timedelta(days=1)
    )
    if len(past.closes) < window:
        return
    windows = sliding_window_view(past.closes, window)[past.days[window - 1 :] >= start.toordinal()]
    tested = windows.min(axis=1) if "held_days" in terms else windows.mean(axis=1)
    tested = tested * float(gathering.facts.restating(gathering.day - timedelta(days=1), gathering.day))
    lowest = points(terms, "ladder")[0][0] if "ladder" in terms else number(terms, "hurdle")
    if (tested >= lowest).any():
        gathering.messages.append(
            Message(
                "hurdle_already_cleared",
                "a hurdle was cleared before {day}; record the outcome, or an outside valuation",
                fix="outcomes",
                day=gathering.day,
            )
        )
