"""The kinds of plan that a new grant can start from. Each asks only what it needs."""

from dataclasses import dataclass, field

from esoapp.register.schema.definitions import Row

_OPTION = ("exercise_price", "expiry_date")
_SHARE = ("dividend_equivalents", "dividends_as", "holding_months")


@dataclass(frozen=True)
class PlanTemplate:
    """A kind of plan, with the terms that it fixes and those that it asks for."""

    name: str
    label: str
    help: str
    # Cells of `awards` that the kind of plan settles.
    terms: Row
    # Columns of `awards` to ask about, besides the reference, the date and the vesting.
    asks: tuple[str, ...]
    initial: Row = field(default_factory=dict)
    has_conditions: bool = True
    # Months after vesting in which to exercise, where an option does not run for ten years.
    window: int | None = None

    @property
    def is_option(self) -> bool:
        return "exercise_price" in self.asks


_PLANS = (
    PlanTemplate(
        "emi",
        "EMI options",
        "Enterprise management incentives, for smaller companies.",
        {"scheme": "emi"},
        (*_OPTION, "tax_market_value"),
        {"plan": "EMI"},
    ),
    PlanTemplate(
        "csop",
        "CSOP options",
        "A company share option plan, granted at market value.",
        {"scheme": "csop"},
        _OPTION,
        {"plan": "CSOP"},
    ),
    PlanTemplate(
        "unapproved", "Unapproved options", "Options with no tax advantage, on any terms.", {}, _OPTION
    ),
    PlanTemplate(
        "saye",
        "SAYE options",
        "Save as you earn: a three- or five-year savings contract.",
        {"scheme": "saye"},
        _OPTION,
        {"plan": "SAYE"},
        has_conditions=False,
        window=6,
    ),
    PlanTemplate(
        "ltip",
        "LTIP",
        "Shares or nil-cost options that vest on weighted targets, such as earnings and shareholder return.",
        {"instrument": "share"},
        ("instrument", "expiry_date", *_SHARE),
        {"plan": "LTIP", "parts": "2", "weight_1": "50%", "weight_2": "50%", "kind_2": "tsr"},
    ),
    PlanTemplate(
        "deferred_bonus",
        "Deferred bonus",
        "Part of a bonus paid later in shares. Its cost starts with the bonus year.",
        {"instrument": "share"},
        ("service_start", *_SHARE),
        {"plan": "Deferred bonus"},
        has_conditions=False,
    ),
    PlanTemplate(
        "free_shares",
        "Free shares",
        "Restricted shares or units, released after a period of service. Not for a SIP.",
        {"instrument": "share"},
        _SHARE,
        {"plan": "Free shares"},
        has_conditions=False,
    ),
    PlanTemplate(
        "sip",
        "SIP free or matching shares",
        "One award under a share incentive plan. It vests when the shares can no longer be forfeited.",
        {"instrument": "share", "scheme": "sip"},
        ("sip_shares", "tax_market_value"),
        {"plan": "SIP"},
        has_conditions=False,
    ),
    PlanTemplate(
        "cash_rights",
        "Cash rights",
        "Phantom options or appreciation rights, paid in cash and held as a liability.",
        {"settlement": "cash"},
        _OPTION,
        {"plan": "Cash rights"},
    ),
)
PLANS = {plan.name: plan for plan in _PLANS}


def plan_like(terms: Row, *, nil_cost: bool = False) -> PlanTemplate:
    """The plan template that best fits a grant's terms. `nil_cost` is for a grant with no exercise price."""
    if terms["scheme"] == "sip":
        return PLANS["sip"]
    if terms["instrument"] == "share" or (nil_cost and terms["scheme"] == "unapproved"):
        return PLANS["ltip"]
    return PLANS["cash_rights" if terms["settlement"] == "cash" else terms["scheme"]]
