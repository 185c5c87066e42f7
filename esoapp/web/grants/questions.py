"""What the form for a new grant asks, besides the columns of the book."""

from dataclasses import replace

from esoapp.register.queries.features import is_shown
from esoapp.register.schema.definitions import Column, Kind
from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.estimates import ESTIMATES
from esoapp.register.tables.private.share_classes import CLASS_TABLES
from esoapp.register.tables.valuations import ASSUMPTIONS, STRIKE_TERMS
from esoapp.web.grants.plans import PlanTemplate

MAX_PARTS = 4
# The columns of `conditions` that each kind of condition asks for, besides its description.
_PERIOD = ("averaging_days", "performance_start", "performance_end")
CONDITION_TERMS = {
    "hurdle": ("hurdle", "hurdle_test", "held_days", *_PERIOD),
    "ladder": ("ladder", "straight_line", "hurdle_test", "held_days", *_PERIOD),
    "tsr": ("peers", "vesting_curve", "percentile_method", *_PERIOD),
    "index": ("index", "margin_curve", "annualised", *_PERIOD),
    "absolute": ("return_curve", "annualised", *_PERIOD),
    "non_vesting": ("probability",),
}
MODELLED = ("hurdle", "ladder", "tsr", "index", "absolute")
# Questions that word one column differently for their kind of condition.
COLUMN_OF = {"index": "peers", "margin_curve": "vesting_curve", "return_curve": "vesting_curve"}
_MARKET = "A market condition depends on the share price. TSR is total shareholder return."

_AWARD, _CONDITION = AWARDS.by_name, CONDITIONS.by_name

VESTING = (
    Column(
        "vesting",
        Kind.CHOICE,
        "It vests",
        default="cliff",
        choices={
            "cliff": "All at once, after a period",
            "dated": "All at once, on a set date",
            "graded": "In instalments (graded)",
            "exit": "Only on an exit, such as a sale",
        },
    ),
    replace(_AWARD["vest_months"], label="Vesting period (months)", default=36),
    replace(_AWARD["vest_date"], help="For an award that vests on an exit, the date that you expect."),
    replace(_AWARD["vest_every"], help="Each instalment is a tranche, with its own cost.", default=12),
    _AWARD["cliff_months"],
    replace(
        ESTIMATES.by_name["annual_leaver_rate"],
        help="The share of holders expected to forfeit each year. Blank uses your general estimate, if any.",
    ),
)
BEFORE_AN_EXIT = Column(
    "before_exit",
    Kind.CHOICE,
    "Before an exit, such as a sale",
    default="exercisable",
    choices={
        "exercisable": "It can be exercised as it vests",
        "exit_to_exercise": "It cannot be exercised, but leavers keep what has vested",
        "exit": "It cannot be exercised, and leavers forfeit it all",
    },
)
PARTS = Column(
    "parts",
    Kind.CHOICE,
    "Besides remaining in service, holders must meet",
    default="0",
    choices={"0": "No condition", "1": "One condition, on the whole award"}
    | {str(count): f"{count} conditions" for count in range(2, MAX_PARTS + 1)},
)
VALUING = Column(
    "valuing",
    Kind.CHOICE,
    "The fair value is",
    default="engine",
    choices={"engine": "To be calculated here", "own": "One that I already have"},
)
OWN_VALUE = replace(_AWARD["fair_value"], label="Fair value of one unit", help="At the grant date.")
SHARE_PRICE = Column(
    "share_price",
    Kind.AMOUNT,
    "Share price on the grant date",
    "In pounds, not pence. Blank uses the price already recorded.",
    min_value=0,
)
_PLAIN_HELP = {
    "model": "Automatic uses a lattice, which follows the share price and allows for early exercise.",
    "volatility": "How much the share price varies in a year, such as 35%.",
    "rate": "The yield on gilts of the option's term, such as 4%.",
    "dividend_yield": "A year's dividends as a share of the price.",
    "exercise_multiple": "Holders exercise once the share price is this many times the exercise price, such "
    "as 2. The lattice needs this or an exit rate.",
    "exit_rate": "The share of holders who leave each year once vested, and so exercise or lose the option, "
    "such as 5%.",
    "peer_volatility": "Blank measures named peers from their prices.",
    "correlation": "How closely the shares move together. Blank measures it from prices.",
    "expected_term": "The years until holders are expected to exercise.",
}
ASSUMED = {
    column.name: replace(column, help=_PLAIN_HELP.get(column.name, column.help))
    for column in ASSUMPTIONS.columns
    if column.name not in ASSUMPTIONS.key
}
ASSUMED["model"] = replace(ASSUMED["model"], default="automatic")
ASSUMED["strike_type"] = replace(
    ASSUMED["strike_type"],
    label="The exercise price is",
    help="If later prices set it, give your estimate as the exercise price. Once it is set, record a repricing "
    "with values of 0 before and after, so that nothing is expensed twice.",
    default="fixed",
    choices={
        "fixed": "Fixed at grant",
        "average": "Set later, by the average share price",
        "maximum": "Set later, by the highest share price",
    },
)
STRIKE = [ASSUMED[name] for name in STRIKE_TERMS]


def terms_of(plan: PlanTemplate) -> list[Column]:
    """The columns for the main terms that a plan's form asks for."""
    life = f"{plan.window} months after vesting" if plan.window else "the day before the tenth anniversary"
    own = {
        "grant": replace(_AWARD["grant"], label="Reference", help="Your own name for it, such as EMI 2026."),
        "plan": replace(_AWARD["plan"], help="Reports can be grouped by it."),
        "instrument": replace(
            _AWARD["instrument"],
            label="Awarded as",
            default="share",
            choices={"share": "Conditional shares", "option": "Nil-cost options"},
        ),
        "exercise_price": replace(_AWARD["exercise_price"], required=True, default=None),
        "expiry_date": replace(_AWARD["expiry_date"], help=f"The last day to exercise. Blank means {life}."),
        "service_start": replace(
            _AWARD["service_start"],
            required=True,
            help="The first day of the bonus year. The vesting period is counted from here.",
        ),
    }
    return [own.get(name, _AWARD[name]) for name in ("grant", "plan", "grant_date", *plan.asks)]


def rare_terms_of(plan: PlanTemplate) -> list[Column]:
    """The columns for the less usual terms, which the form folds away."""
    names = [
        "service_start",
        "dividend_equivalents",
        "dividends_as",
        "holding_months",
        "employer_nic",
        "cash_alternative",
        "measure",
    ]
    if is_shown(CLASS_TABLES):
        names += ["share_class", *(() if plan.is_option else ("price_paid", "section_431"))]
    names += ["unrestricted_value", "hmrc_reference"] if "scheme" in plan.terms else []
    start = replace(_AWARD["service_start"], help="If not the grant date. Vesting is counted from here.")
    asked = (name for name in (*names, *(() if plan.is_option else ["settlement"])) if name not in plan.asks)
    return [start if name == start.name else _AWARD[name] for name in asked]


def own_value(number: int) -> Column:
    """The column for the supplied fair value of the part that has condition `number`."""
    return replace(
        OWN_VALUE,
        name=f"own_{number}",
        label=f"Fair value with condition {number}",
        help="A market condition lowers the value of its part (IFRS 2.21).",
    )


def condition_columns(number: int) -> list[Column]:
    """The columns for condition `number` and its part of the award, each named with that number."""
    kinds = {
        "non_market": "A business target (non-market)",
        "hurdle": "A share-price hurdle (market)",
        "ladder": "A ladder of hurdles (market)",
        "tsr": "TSR against peers (market)",
        "index": "TSR against an index (market)",
        "absolute": "Absolute TSR (market)",
        "market": "Another market target",
        "non_vesting": "A non-vesting condition",
        "service": "No other condition",
    }
    columns = (
        Column("kind", Kind.CHOICE, "Condition", _MARKET, default="non_market", choices=kinds),
        Column(
            "weight",
            Kind.PROPORTION,
            "Weight",
            "Its share of each holder's award. Give 100% for an underpin, which applies on top of the others.",
            min_value=0,
            max_value=1,
        ),
        _CONDITION["description"],
        _CONDITION["hurdle"],
        replace(_CONDITION["ladder"], help="15:50%;20:100% is a half at a price of 15, and all at 20."),
        _CONDITION["straight_line"],
        replace(_CONDITION["hurdle_test"], default="at_vesting", help=""),
        _CONDITION["held_days"],
        replace(_CONDITION["peers"], help="How many there are, or their tickers as AAA;BBB."),
        replace(
            _CONDITION["vesting_curve"],
            default="50%:25%;75%:100%",
            help="Rank and vesting. 50%:25%;75%:100% is a quarter at median, and all at upper quartile.",
        ),
        replace(_CONDITION["percentile_method"], default="beaten", help=""),
        Column("index", Kind.TEXT, "Index", "Its ticker, to measure its volatility from recorded prices."),
        Column(
            "margin_curve",
            Kind.TEXT,
            "Vesting curve",
            "Margin and vesting. 0%:25%;10%:100% is a quarter for matching the index, and all at 10% above.",
        ),
        Column(
            "return_curve",
            Kind.TEXT,
            "Vesting curve",
            "Return and vesting. 20%:25%;50%:100% is a quarter at a return of 20%, and all at 50%.",
        ),
        replace(_CONDITION["annualised"], label="The curve's rates are for a year", help="Compounded."),
        *(_CONDITION[name] for name in _PERIOD),
        _CONDITION["probability"],
        replace(OWN_VALUE, name="value", help="From a valuation that allows for this condition."),
    )
    return [replace(column, name=f"{column.name}_{number}") for column in columns]
