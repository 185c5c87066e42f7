"""The tables that describe the company: its settings, its tax position and its plans."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, NO_EFFECTS, Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_GRANT, dated
from esoapp.register.tables.listed.own_shares import OWN_SHARE_TABLES, SATISFIED_FROM

BASIS = Column(
    "basis",
    Kind.CHOICE,
    "Accounting standard",
    "Most UK private companies use FRS 102. For FRS 101, choose IFRS, and the note for a subsidiary.",
    default="ifrs",
    choices={"ifrs": "IFRS", "frs102": "FRS 102"},
)

# The rows that the `company` table may have. Each value is stored as text.
SETTINGS = (
    Column("name", Kind.TEXT, "Company name", default=""),
    Column("currency", Kind.TEXT, "Currency", "A three-letter code.", default="GBP"),
    Column(
        "year_end",
        Kind.TEXT,
        "Year end",
        "Such as 31 March. For 52 or 53 weeks: last Saturday of March, or Sunday nearest 31 March, 4-4-5.",
        default="31 December",
    ),
    BASIS,
    Column(
        "note",
        Kind.CHOICE,
        "The disclosure note is",
        "A small company's note is only for FRS 102. A subsidiary's relies on the note in its group's accounts.",
        default="full",
        choices={
            "full": "In full",
            "small": "For a small company",
            "subsidiary": "For a qualifying subsidiary",
        },
    ),
    Column(
        "excess_relief",
        Kind.CHOICE,
        "Under FRS 102, current tax on relief above the expense goes to",
        "Practice varies. Profit is our reading of FRS 102 29.22.",
        default="profit",
        choices={"profit": "Profit", "equity": "Equity"},
    ),
    Column(
        "spreading",
        Kind.CHOICE,
        "Spread the cost by",
        "How the part of the vesting period that has elapsed is counted.",
        default="days",
        choices={"days": "Days", "days_inclusive": "Days, counting the first", "months": "Months"},
    ),
    Column(
        "cancellation",
        Kind.CHOICE,
        "On a cancellation, expense",
        "Which units a cancellation brings the cost forward on (IFRS 2.28(a)).",
        default="outstanding",
        choices={"outstanding": "All units outstanding", "expected": "The units that were expected to vest"},
    ),
    Column(
        "shortened_vesting",
        Kind.CHOICE,
        "When vesting is shortened",
        default="catch_up",
        choices={"catch_up": "Catch up at once", "prospective": "Spread the rest over the new period"},
    ),
    Column(
        "dilution_cost",
        Kind.CHOICE,
        "For diluted earnings, take the cost not yet expensed",
        "It is added to an award's exercise price (IAS 33.47A).",
        default="closing",
        choices={"closing": "At the period's end", "average": "As the mean of its start and its end"},
    ),
    Column(
        "nominal_value",
        Kind.AMOUNT,
        "Nominal value of a share",
        "Before any split that is recorded here. At nil, the journal puts all exercise money in share premium.",
        default=0,
        min_value=0,
    ),
    Column(
        "reserve_transfer",
        Kind.FLAG,
        "Move the reserve to retained earnings on exercise or lapse",
        "IFRS 2.23 allows this, and does not require it.",
        default=False,
    ),
    replace(
        SATISFIED_FROM,
        label="Awards are satisfied from",
        help="It covers past exercises and releases too. To change it from a date, record a source of shares.",
        default="new_issue",
        shown_with=(),
    ),
    Column(
        "own_share_cost",
        Kind.CHOICE,
        "Shares leave the trust at",
        "Treasury shares are always at average cost (Companies Act 2006 s731).",
        default="average",
        choices={"average": "Average cost", "fifo": "First in, first out"},
        shown_with=OWN_SHARE_TABLES,
    ),
    Column(
        "translation",
        Kind.CHOICE,
        "In another currency, translate equity-settled cost at",
        "IFRS 2 is silent, and both are used. Closed months stay as they were.",
        default="average",
        choices={"average": "Each month's average rate", "grant_date": "The rate on the grant date"},
        shown_with=("exchange_rates",),
    ),
    Column(
        "apprenticeship_levy",
        Kind.FLAG,
        "Add the 0.5% apprenticeship levy to employer NIC",
        "For a pay bill above £3 million.",
        default=False,
    ),
    Column(
        "listed",
        Kind.CHOICE,
        "The shares are listed",
        "On a recognised stock exchange, which AIM is not.",
        choices={"yes": "Yes", "no": "No"},
    ),
    Column("paye_reference", Kind.TEXT, "PAYE reference", "For HMRC's annual return, such as 123/AB456."),
    Column(
        "address",
        Kind.TEXT,
        "Registered address",
        "For HMRC's annual return, with a comma between lines and the postcode last.",
    ),
    Column("company_number", Kind.TEXT, "Company number", "For HMRC's annual return."),
    Column(
        "parent_entity",
        Kind.TEXT,
        "Parent entity",
        "In a group, the entity that issues the shares. A journal by entity then gives each one's own books.",
    ),
    Column(
        "recharge",
        Kind.CHOICE,
        "The parent recharges subsidiaries",
        default="none",
        choices={
            "none": "Nothing",
            "expense": "The expense, as it accrues",
            "gain": "The gain, on exercise",
            "accrued_gain": "The gain, as it accrues",
        },
    ),
    Column(
        "xero_tax_rate",
        Kind.TEXT,
        "Tax rate in Xero files",
        "It must be one that your Xero organisation has.",
        default="No VAT",
        shown_with=("accounts",),
    ),
    Column(
        "separate_approver",
        Kind.FLAG,
        "The approver must not be the preparer",
        "Whoever changed the book since the last close cannot close it. Only an administrator can alter this.",
        default=False,
    ),
    Column(
        "approval",
        Kind.FLAG,
        "Every change needs a second person's approval",
        "Changes wait in a queue until an approver accepts them. Only an administrator can alter this.",
        default=False,
    ),
    Column(
        "reasons_everywhere",
        Kind.FLAG,
        "The command line must give reasons too",
        "Pages always ask why for a correction, deletion, estimate or policy. Only an administrator can alter this.",
        default=False,
    ),
)

COMPANY = Table(
    "company",
    "Company",
    "setting",
    "The company's details and accounting policies.",
    (
        Column("setting", Kind.CHOICE, "Setting", required=True, choices={s.name: s.label for s in SETTINGS}),
        Column("value", Kind.TEXT, "Value", required=True),
    ),
    models.Setting,
    key=("setting",),
    # The rules read it as `Policies`.
    effects=replace(NO_EFFECTS, checks=Checks.AWARDS),
)

TAX_RATES = Table(
    "tax_rates",
    "Tax rates",
    "tax rate",
    "Corporation tax rates. Any row here replaces the whole built-in UK table.",
    (
        Column("effective_from", Kind.DATE, "Effective from", required=True),
        Column("rate", Kind.PROPORTION, "Rate", required=True, min_value=0, max_value=1),
        Column("enacted", Kind.DATE, "Substantively enacted", "Blank means that it was always known."),
    ),
    models.TaxRate,
    key=("effective_from", "enacted"),
    effects=MEASURES_ONLY,
)

NIC_RATES = Table(
    "nic_rates",
    "Employer NIC rates",
    "NIC rate",
    "Rows here replace the built-in UK rates from the earliest day that they give. Leave out the levy.",
    (
        Column("effective_from", Kind.DATE, "Effective from", required=True),
        Column("rate", Kind.PROPORTION, "Rate", required=True, min_value=0, max_value=1),
        Column("known_from", Kind.DATE, "Known from", "Blank means that it was always known."),
    ),
    models.NicRate,
    key=("effective_from", "known_from"),
    effects=MEASURES_ONLY,
)

TAX_RECOGNITION = Table(
    "tax_recognition",
    "Deferred tax recognised",
    "recognised proportion",
    "How much of the deferred tax asset future profits will recover (IAS 12.24). With no row, all of it.",
    (
        dated("Applies from"),
        Column("recognised", Kind.PROPORTION, "Recognised", required=True, min_value=0, max_value=1),
    ),
    models.TaxRecognition,
    key=("date",),
    effects=MEASURES_ONLY,
)

TAX_ELIGIBILITY = Table(
    "tax_eligibility",
    "Tax eligibility",
    "eligibility",
    "Entities and grants with no UK relief or NIC, such as overseas staff or shares that fail CTA 2009 s1008.",
    (
        ANY_GRANT,
        Column("entity", Kind.TEXT, "Employing entity", "Blank means every entity."),
        Column("uk_relief", Kind.FLAG, "Earns UK relief", required=True),
        Column("uk_nic", Kind.FLAG, "Bears UK NIC", "Blank means that it does only if it earns UK relief."),
    ),
    models.TaxEligibility,
    key=("grant", "entity"),
    effects=replace(MEASURES_ONLY, checks=Checks.AWARDS),
)


def _check_plan(row: Row) -> Iterator[tuple[str, str]]:
    if row["window_months"] is not None and row["window_days"] is not None:
        yield (
            "window_days",
            Message("window_given_twice", "and the months are two ways to give one window, so give only one"),
        )


PLANS = Table(
    "plans",
    "Plans",
    "plan",
    "Each plan's rules, such as how long it gives a leaver to exercise where they have no date of their own.",
    (
        Column("plan", Kind.TEXT, "Plan", required=True),
        Column("window_months", Kind.WHOLE, "Window (months)", "From leaving.", min_value=0, max_value=240),
        Column("window_days", Kind.WHOLE, "Window (days)", "Instead of months.", min_value=0, max_value=7300),
        Column(
            "good_leaver_months",
            Kind.WHOLE,
            "Good leavers' window (months)",
            "From leaving, or from vesting if that is later. Blank means the same window.",
            min_value=0,
            max_value=240,
        ),
        replace(
            SATISFIED_FROM, help="For past exercises and releases too. Blank means the company's source."
        ),
        Column(
            "all_employee",
            Kind.FLAG,
            "Open to all employees",
            "It is then outside the 5% dilution limit, as SAYE and SIP awards always are.",
            shown_with=("shares_in_issue",),
        ),
    ),
    models.Plan,
    key=("plan",),
    check=_check_plan,
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True, ValuationUse.EVENT_DATES: True},
    ),
)
