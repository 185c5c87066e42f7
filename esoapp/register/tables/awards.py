"""The `awards` table, and the kinds of record that its rows are stored as."""

from dataclasses import replace
from fractions import Fraction

from esoapp import models
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.effects import NO_EFFECTS, Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_TRANCHE, FAIR_VALUE, GRANT, HOLDER, MAX_TRANCHES, QUANTITY
from esoapp.register.tables.private.share_classes import CLASS_TABLES

TRANCHE = replace(ANY_TRANCHE, default=1, help="The part of the grant that vests on one date.")
COHORT = Column("cohort", Kind.TEXT, "Cohort", "A group of holders who leave and exercise alike.")
OWN_VALUE = replace(FAIR_VALUE, help="For one unit, at the grant date. Leave it blank to have it valued.")
VEST_DATE = Column("vest_date", Kind.DATE, "Vest date", "The last day of service that is required.")

_TERMS = (
    Column("grant_date", Kind.DATE, "Grant date", "When the terms were agreed and approved.", required=True),
    Column(
        "instrument",
        Kind.CHOICE,
        "Instrument",
        "Shares are released on vesting; options wait to be exercised.",
        default="option",
        choices={"option": "Options", "share": "Shares"},
    ),
    Column(
        "settlement",
        Kind.CHOICE,
        "Settled in",
        "A cash-settled award is a liability, revalued until it is paid.",
        default="equity",
        choices={"equity": "Equity", "cash": "Cash"},
    ),
    Column(
        "measure",
        Kind.CHOICE,
        "Measured at",
        "Intrinsic value is only for the rare award whose fair value cannot be estimated (IFRS 2.24).",
        default="fair_value",
        choices={"fair_value": "Fair value", "intrinsic": "Intrinsic value"},
    ),
    Column(
        "scheme",
        Kind.CHOICE,
        "Tax scheme",
        default="unapproved",
        choices={"unapproved": "Unapproved", "emi": "EMI", "csop": "CSOP", "saye": "SAYE", "sip": "SIP"},
    ),
    Column(
        "dividend_equivalents",
        Kind.FLAG,
        "Dividend equivalents",
        "Holders are made up for the dividends paid before vesting.",
        default=False,
    ),
    Column(
        "dividends_as",
        Kind.CHOICE,
        "Dividend equivalents are paid in",
        "Each dividend is reinvested in shares at that day's price, or added up in cash.",
        default="shares",
        choices={"shares": "Shares", "cash": "Cash"},
    ),
    Column(
        "holding_months",
        Kind.WHOLE,
        "Holding period (months)",
        "How long the shares cannot be sold after vesting.",
        min_value=0,
        max_value=240,
    ),
    Column(
        "tax_market_value",
        Kind.AMOUNT,
        "Market value for tax",
        "Of one share at grant, as agreed with HMRC, or when a SIP's trustees acquired it. Blank means the grant "
        "day's price.",
        min_value=0,
    ),
    Column(
        "employer_nic",
        Kind.CHOICE,
        "Employer NIC",
        "Blank means that the company bears whatever the tax scheme makes due.",
        choices={
            "joint_election": "Moved to the holder by a joint election",
            "not_readily_convertible": "None: the shares are not readily convertible",
        },
    ),
    Column(
        "cash_alternative",
        Kind.PROPORTION,
        "Cash alternative",
        "If the holder may choose cash: the units paid out, as a share of the award, such as 1000/1200.",
        min_value=0,
        max_value=10,
    ),
    Column("plan", Kind.TEXT, "Plan"),
    Column(
        "share_class",
        Kind.TEXT,
        "Share class",
        "As it is named among the share classes. Blank means the ordinary shares.",
        shown_with=CLASS_TABLES,
    ),
    Column(
        "price_paid",
        Kind.AMOUNT,
        "Price paid",
        "For one share, where holders buy their shares. It comes off the fair value and the gain.",
        min_value=0,
        shown_with=CLASS_TABLES,
    ),
    Column(
        "section_431",
        Kind.FLAG,
        "Section 431 election",
        "The shares are acquired at grant, and are taxed only on any discount on that day.",
        default=False,
        shown_with=CLASS_TABLES,
    ),
    Column(
        "unrestricted_value",
        Kind.AMOUNT,
        "Unrestricted market value",
        "Of one share at grant, for the scheme's limits. Blank means the market value for tax.",
        min_value=0,
    ),
    Column(
        "hmrc_reference",
        Kind.TEXT,
        "HMRC valuation reference",
        "Only if HMRC agreed the market value.",
        loaded=False,
        descriptive=True,
    ),
)
# These come last among the awards' columns, so that an export keeps the first release's columns in their places.
LATER_TERMS = tuple(
    column
    for column in _TERMS
    if column.shown_with or column.name in ("dividends_as", "unrestricted_value", "hmrc_reference")
)
_SCHEME_TERMS = (
    Column(
        "sip_shares",
        Kind.CHOICE,
        "Type of SIP shares",
        "Only under a SIP, where blank means free shares.",
        choices={"free": "Free shares", "matching": "Matching shares", "partnership": "Partnership shares"},
    ),
    Column(
        "savings_months",
        Kind.WHOLE,
        "Savings contract (months)",
        "Under SAYE: 36 or 60.",
        min_value=36,
        max_value=60,
    ),
)
MONTHLY_SAVING = Column(
    "monthly_saving",
    Kind.AMOUNT,
    "Monthly saving",
    "Under SAYE. With the contract and the exercise price, it gives the quantity.",
    min_value=0,
    max_value=10_000,
)
# Like a schedule, it is not stored: the exercise price that it gives is.
SAYE_DISCOUNT = Column(
    "saye_discount",
    Kind.PROPORTION,
    "SAYE discount",
    "Off the market value for tax, such as 20%. It gives the exercise price.",
    min_value=0,
    max_value=Fraction(1, 2),
)
# The columns that only SIP and SAYE awards have.
SCHEME_COLUMNS = tuple(column.name for column in (*_SCHEME_TERMS, MONTHLY_SAVING, SAYE_DISCOUNT))
_TRANCHE_TERMS = (
    Column("service_start", Kind.DATE, "Service start", "Blank means the grant date."),
    Column("expiry_date", Kind.DATE, "Expiry date", "The last day on which an option can be exercised."),
    Column("exercise_price", Kind.AMOUNT, "Exercise price", "For one unit.", default=0, min_value=0),
)
_SCHEDULE = (
    Column("vest_months", Kind.WHOLE, "Vests over (months)", min_value=1, max_value=MAX_TRANCHES),
    Column(
        "vest_every",
        Kind.WHOLE,
        "Vests every (months)",
        "Blank means once, at the end.",
        min_value=1,
        max_value=MAX_TRANCHES,
    ),
    Column(
        "cliff_months",
        Kind.WHOLE,
        "Cliff (months)",
        "Nothing vests before it.",
        min_value=0,
        max_value=MAX_TRANCHES,
    ),
)
_LABELS = (
    COHORT,
    Column("entity", Kind.TEXT, "Employing entity"),
    Column("cost_centre", Kind.TEXT, "Cost centre"),
)
_PERSON = (
    Column("name", Kind.TEXT, "Name"),
    Column("key_management", Kind.FLAG, "Key management", "As IAS 24 defines it.", default=False),
)
HMRC_DETAILS = tuple(
    replace(column, shown_with=("hmrc_filings",))
    for column in (
        Column("first_name", Kind.TEXT, "First name", "For HMRC's annual return."),
        Column("second_name", Kind.TEXT, "Second name"),
        Column("last_name", Kind.TEXT, "Last name"),
        Column(
            "ni_number",
            Kind.TEXT,
            "National Insurance number",
            "Such as QQ 12 34 56 C. It is shown only to those who prepare the return.",
            capitals=True,
            confidential=True,
        ),
    )
)

AWARDS = Table(
    "awards",
    "Awards",
    "award",
    "One row for each holder in each tranche, or for each holder where a schedule makes the tranches.",
    (
        GRANT,
        HOLDER,
        QUANTITY,
        TRANCHE,
        VEST_DATE,
        OWN_VALUE,
        *(column for column in _TERMS if column not in LATER_TERMS),
        *_TRANCHE_TERMS,
        *_SCHEDULE,
        *_LABELS,
        *_PERSON,
        *LATER_TERMS,
        *_SCHEME_TERMS,
        MONTHLY_SAVING,
        SAYE_DISCOUNT,
    ),
    # Its parts answer for it.
    effects=NO_EFFECTS,
)

GRANT_TERMS = Table(
    "grants",
    "Grants",
    "grant",
    "",
    (GRANT, *_TERMS, *_SCHEME_TERMS),
    models.GrantTerms,
    key=("grant",),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=True,
        ties_holders=False,
        irregular_cost=False,
        regroups=("plan", "scheme"),
        valuation={ValuationUse.INPUT: True, ValuationUse.HISTORY: True, ValuationUse.EVENT_TERMS: True},
    ),
)
TRANCHES = Table(
    "tranches",
    "Tranches",
    "tranche",
    "",
    (GRANT, TRANCHE, replace(VEST_DATE, required=True), *_TRANCHE_TERMS),
    models.Tranche,
    key=("grant", "tranche"),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=True,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.INPUT: True, ValuationUse.HISTORY: True, ValuationUse.EVENT_TERMS: True},
    ),
)
LINES = Table(
    "lines",
    "Lines",
    "line",
    "",
    (GRANT, TRANCHE, HOLDER, QUANTITY, *_LABELS, MONTHLY_SAVING),
    models.Line,
    key=("grant", "tranche", "holder"),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.DILUTION: True, ValuationUse.HOLDINGS: True},
    ),
)
HOLDERS = Table(
    "holders",
    "Holders",
    "holder",
    "Each holder's name, and their details for HMRC's annual return.",
    (HOLDER, *_PERSON, *HMRC_DETAILS),
    models.HolderDetails,
    key=("holder",),
    sparse=True,
    shown_with=("hmrc_filings",),
    effects=NO_EFFECTS,
)
OWN_VALUES = Table(
    "award_values",
    "Fair values supplied with awards",
    "supplied fair value",
    "",
    (GRANT, TRANCHE, replace(COHORT, default=""), replace(OWN_VALUE, required=True, help=FAIR_VALUE.help)),
    models.Valuation,
    key=("grant", "tranche", "cohort"),
    fixed={"origin": models.Valuation.Origin.AWARD.value},
    # Loaded with the outside valuations, whose model it shares.
    effects=replace(NO_EFFECTS, checks=Checks.AWARDS, deleted_with_award=True),
)
AWARD_PARTS = (GRANT_TERMS, TRANCHES, LINES, HOLDERS, OWN_VALUES)
