"""From the register to the inputs of one value: which model, and with what figures."""

from collections import defaultdict
from dataclasses import replace
from hashlib import sha256

from dateutil.relativedelta import relativedelta

from esoapp.messages import Message
from esoapp.register.schema.definitions import Row
from esoapp.register.store.company import company
from esoapp.register.tables.points import exact, pairs
from esoapp.register.tables.valuations import STRIKE_TERMS
from esoapp.valuation.inputs.behaviour import gather_behaviour
from esoapp.valuation.inputs.collector import InputCollector
from esoapp.valuation.inputs.conditions import gather_conditions, gather_recent_prices
from esoapp.valuation.inputs.definitions import (
    CannotValue,
    Input,
    Purpose,
    ValuationInputs,
    ValuationSubject,
    Values,
    formatted,
)
from esoapp.valuation.inputs.labels import UNSIMULATED
from esoapp.valuation.inputs.records import ValuationRecords

FRESH_DAYS = 7


class InputBuilder:
    """A builder of the `ValuationInputs` of any subject, from one state of the book."""

    def __init__(self, facts: ValuationRecords) -> None:
        self.facts = facts
        self._pools: dict[str, tuple[tuple[Values, int], ...]] = {}

    def of(self, subject: ValuationSubject) -> ValuationInputs:
        gathering = gather(self.facts, subject)
        equity = gathering.terms["settlement"] == "equity" and subject.purpose is not Purpose.REPORTING
        equity &= not gathering.spot_is_diluted
        if equity and gathering.assumed.word("dilution") != "none" and gathering.take("shares"):
            self._dilute(gathering)
        return gathering.basis

    def _dilute(self, gathering: InputCollector) -> None:
        """IFRS 2.B38-B41. The options are those of the whole grant."""
        basis, grant, facts = gathering.basis, gathering.subject.grant, self.facts
        stated, issued = gathering.assumed.dated("shares"), basis.inputs.pop("shares")
        granted = sum(facts.units[grant].values())
        options = granted / facts.restating(gathering.terms["grant_date"], gathering.day)
        if gathering.later:
            basis.pool = ((basis.values, round(options)),)
            basis.notes.append("For dilution, all the options of the grant are taken to be like this one.")
        else:
            basis.pool = self._pool(grant)
        shares = exact(issued.value) / facts.restating(stated, gathering.day, rights_issues=False)
        basis.inputs["shares"] = replace(issued, value=formatted(shares))
        gathering.derive("options", formatted(options), "Every tranche and cohort of the grant")
        gathering.take("dilution")
        # The others' terms and inputs move this value too, so a change in any of them must show.
        mark = sha256(repr([(sorted(values.items()), units) for values, units in basis.pool]).encode())
        gathering.derive("pool", mark.hexdigest()[:12], "A fingerprint of their terms and inputs")

    def _pool(self, grant: str) -> tuple[tuple[Values, int], ...]:
        if grant not in self._pools:
            alike: dict[tuple[tuple[str, str], ...], int] = defaultdict(int)
            for (tranche, cohort), units in sorted(self.facts.units[grant].items()):
                try:
                    values = gather(self.facts, ValuationSubject(grant, tranche, cohort)).basis.values
                except CannotValue as refusal:
                    raise CannotValue(
                        Message("dilution_incomplete", "dilution needs every part of the grant valued"),
                        *refusal.args,
                    ) from None
                alike[tuple(values.items())] += units
            self._pools[grant] = tuple((dict(values), units) for values, units in alike.items())
        return self._pools[grant]


def gather(facts: ValuationRecords, subject: ValuationSubject, spot: Input | None = None) -> InputCollector:
    """Collects a subject's model, terms and inputs, before any dilution. Raises `CannotValue` with every reason."""
    gathering = InputCollector(facts, subject)
    basis, terms = gathering.basis, gathering.terms
    if spot:
        basis.inputs["spot"] = spot
    else:
        _spot(gathering)
    if _earns_dividends(terms):
        basis.terms["dividend_equivalents"] = "yes"
    market = gather_conditions(gathering)
    _class_terms(gathering, bool(market))
    variable = _variable_strike(gathering)
    if not variable:
        basis.terms["exercise_price"] = formatted(terms["exercise_price"])
    if market and gathering.assumed.word("model") == "black_scholes":
        gathering.messages.append(
            Message(
                "model_cannot_value_condition",
                "Black-Scholes cannot value a market condition (IFRS 2.21); set this grant's model to automatic",
                fix="assumptions",
            )
        )
    free = not variable and terms["exercise_price"] == 0
    plain = "free_share" if free else gather_behaviour(gathering, market=bool(market))
    basis.model = "joint" if market and variable else market or variable or plain
    _market_inputs(gathering, _holding(gathering))
    if gathering.later:
        _warn_of_old_figures(gathering)
    if gathering.messages:
        raise CannotValue(*dict.fromkeys(gathering.messages))
    return gathering


def _no_price(gathering: InputCollector) -> str:
    if company(gathering.facts.as_of).settings["listed"] == "no":
        return Message(
            "no_price_or_round",
            "there is no share price on or before {day}, whether recorded or from a funding round",
            fix="share_values_page",
            day=gathering.day,
        )
    return Message(
        "no_share_price", "there is no share price on or before {day}", fix="prices", day=gathering.day
    )


def _spot(gathering: InputCollector) -> None:
    facts, share_class = gathering.facts, gathering.share_class
    found, valued = (
        None if share_class else facts.close(gathering.day),
        facts.share_value(gathering.day, share_class),
    )
    if valued and (found is None or found[0] < valued[0]):
        found, gathering.spot_is_diluted = valued, True
    if found is None and share_class:
        gathering.messages.append(
            Message(
                "no_class_value",
                "{share_class} has not been valued on or before {day}",
                fix="share_values_page",
                share_class=share_class,
                day=gathering.day,
            )
        )
        return
    if found is None:
        gathering.messages.append(_no_price(gathering))
        return
    day, close = found
    spot = gathering.restated(close, day)
    split = "" if spot == formatted(close) else f" ({formatted(close)}), restated for a split"
    source = Message("close", "Close of {day}{split}", day=day, split=split)
    if gathering.spot_is_diluted:
        source = Message(
            "class_value",
            "Value of one {name} share at {day}, after any marketability discount{split}",
            name=share_class or "ordinary",
            day=day,
            split=split,
        )
    gathering.derive("spot", spot, source)
    if (age := (gathering.day - day).days) > FRESH_DAYS:
        gathering.basis.warnings.append(
            Message(
                "old_share_price",
                "the share price is that of {day}, {age} days before the valuation date",
                fix="prices",
                day=day,
                age=age,
            )
        )


def _class_terms(gathering: InputCollector, market: bool) -> None:
    """A share that is bought, or held from grant, is worth its class's value less the price paid (IFRS 2.B2)."""
    terms, share_class = gathering.terms, gathering.share_class
    if share_class and gathering.subject.purpose is Purpose.POOL:
        gathering.messages.append(
            Message(
                "class_in_pool",
                "it is over {share_class}, which only the share values allow for",
                fix="share_values_page",
                share_class=share_class,
            )
        )
    held = terms["instrument"] == "share" and bool(share_class or terms["price_paid"] or terms["section_431"])
    if market and (share_class or terms["price_paid"]):
        gathering.messages.append(
            Message(
                "class_with_condition",
                "a market condition cannot be modelled on another class of share, or on a share that is bought, so "
                "record an outside valuation",
                fix="valuations",
            )
        )
    elif held and not market:
        # After grant, the exercise price in force already includes the price paid.
        paid = terms["exercise_price"] + (0 if gathering.subject.terms else terms["price_paid"] or 0)
        gathering.basis.terms["price_paid"], terms["exercise_price"] = formatted(paid), 0


def _variable_strike(gathering: InputCollector) -> str:
    stated = gathering.assumed.row_for("strike_type")
    if stated is None:
        return ""
    set_on = stated["strike_date"] or gathering.terms["vest_date"]
    if set_on <= gathering.day:
        return ""  # It has been set, and is now in the terms.
    if set_on > gathering.terms["vest_date"]:
        gathering.messages.append(
            Message(
                "price_set_after_vesting", "an exercise price that is set after vesting cannot be modelled"
            )
        )
    gathering.take(*STRIKE_TERMS)
    gather_recent_prices(gathering, stated["strike_days"], set_on)
    return "variable_strike"


def _holding(gathering: InputCollector) -> str | None:
    """The discount for a restriction on sale after vesting (IFRS 2.B3), if there is one."""
    method = gathering.assumed.word("holding_discount") or "finnerty"
    # What a holder loses by being unable to sell is no gain to the other shareholders.
    if not gathering.terms["holding_months"] or method == "none" or gathering.subject.purpose is Purpose.POOL:
        return None
    gathering.basis.terms["holding_months"] = str(gathering.terms["holding_months"])
    if not gathering.take("holding_discount"):
        gathering.derive("holding_discount", method, "The default method")
    return method


def _earns_dividends(terms: Row) -> bool:
    """The holders of SIP shares own them from the award, so no dividend comes off the value (IFRS 2 B34)."""
    return bool(terms["dividend_equivalents"] or terms["scheme"] == "sip")


def _market_inputs(gathering: InputCollector, holding: str | None) -> None:
    basis, terms = gathering.basis, gathering.terms
    optional = basis.model != "free_share"
    waits = terms["vest_date"] > gathering.day and not _earns_dividends(terms)
    waits = waits and "price_paid" not in basis.terms
    simulated = basis.model not in UNSIMULATED
    paid = gathering.assumed.row_for("dividend_yield", "dividends")
    if simulated and paid and paid["dividends"]:
        # Values stored by earlier releases rest on the grant's own yield, since they could use nothing else.
        gathering.assumed.rank_by_scope("dividend_yield", "dividends")
    if optional or holding:
        gathering.need("volatility", "volatility", "volatility_curve")
    if optional or holding or waits:
        gathering.need(
            "dividend yield", "dividend_yield", "dividends", advice="; give 0% if none is expected"
        )
    if optional or holding == "chaffe" or "dividends" in basis.inputs:
        gathering.need("risk-free rate", "rate", "rate_curve")
    if cash := basis.inputs.get("dividends"):
        stated = gathering.assumed.dated("dividends")
        coming = [(day, paid) for day, paid in pairs(cash.value) if day > str(gathering.day)]
        text = ";".join(f"{day}:{gathering.restated(exact(paid), stated)}" for day, paid in coming)
        basis.inputs["dividends"] = replace(cash, value=text)


def _warn_of_old_figures(gathering: InputCollector) -> None:
    for what, *names in (
        ("volatility", "volatility", "volatility_curve"),
        ("risk-free rate", "rate", "rate_curve"),
    ):
        stated = gathering.assumed.dated(*names)
        if gathering.basis.inputs.keys() & names and stated + relativedelta(years=1) < gathering.day:
            gathering.basis.warnings.append(
                Message(
                    "old_assumption",
                    "the {what} was assumed on {stated}, over a year before the valuation date",
                    fix="assumptions",
                    what=what,
                    stated=stated,
                )
            )
