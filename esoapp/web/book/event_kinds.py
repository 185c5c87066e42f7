"""The kinds of event. Each is a row of one table of the book, and asks only for the columns that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from esoapp.register.queries.subjects import any_awaits_exit
from esoapp.register.schema.definitions import Column, Row, Table
from esoapp.register.tables.estimates import ESTIMATES, OUTCOMES
from esoapp.register.tables.events import EXERCISES, LAPSES, LEAVERS, MOVES, TAX_EVENTS
from esoapp.register.tables.lifecycle import CANCELLATIONS, MODIFICATIONS, SPLITS
from esoapp.register.tables.listed.clawbacks import CLAWBACKS
from esoapp.register.tables.listed.dividends import DIVIDENDS
from esoapp.register.tables.listed.sip import SIP_WITHDRAWALS
from esoapp.register.tables.private.exits import EXITS
from esoapp.register.tables.shares import PROVISIONAL_QUANTITIES, RELEASES

PEOPLE, VESTING, TERMS = "Holders", "Vesting and exercise", "Changes to the terms"


@dataclass(frozen=True)
class EventKind:
    """One kind of event: its wording, its table, and the columns that its form asks for."""

    name: str
    group: str
    label: str
    # When to choose it.
    help: str
    # What it does to the accounts.
    rule: str
    table: Table
    columns: Sequence[Column]
    # Asked under "Less usual details".
    rare: Sequence[Column] = ()
    # Cells that the kind of event settles.
    settled: Row = field(default_factory=dict)
    # Given one of an `EventSubject`'s grants, whether this can happen to it.
    suits: Callable[[Row], Any] = lambda terms: True
    # Whether the company has any grant that this could happen to, where few companies do.
    is_offered: Callable[[], bool] = lambda: True


def _ask(table: Table, *names: str, **changes: dict[str, Any]) -> list[Column]:
    return [replace(table.by_name[name], **changes.get(name, {})) for name in names]


def _is_option(terms: Row) -> bool:
    return bool(terms["instrument"] == "option")


_NEEDED = {"required": True}
_SCOPE = ("grant", "tranche", "holder")
_VALUES = ("fair_value_before", "fair_value_after")
_EXERCISE_BY = {"help": "The last day for vested options. Blank uses the plan's window, or their expiry."}
_ONE_GRANT = {"label": "Only for grant", "help": "Where one grant treats this leaver differently."}


def _modification(
    name: str, label: str, help: str, rule: str, terms: Sequence[Column], **more: Any
) -> EventKind:
    asked = _ask(MODIFICATIONS, "date", *_SCOPE, date={"label": "Date of the change"})
    others = [c for c in MODIFICATIONS.columns if c.name not in {each.name for each in (*asked, *terms)}]
    values = [column for column in others if column.name in _VALUES]
    rare = [column for column in others if column not in values]
    return EventKind(name, TERMS, label, help, rule, MODIFICATIONS, [*asked, *terms, *values], rare, **more)


_KINDS = (
    EventKind(
        "leaver",
        PEOPLE,
        "Leaver",
        "A resignation, a dismissal or another bad leaver, who forfeits what has not vested.",
        "The expense booked on unvested awards is reversed. Nothing is reversed on those that have vested "
        "(IFRS 2.19, 23).",
        LEAVERS,
        _ask(LEAVERS, "holder", "date", "reason", "exercise_by", exercise_by=_EXERCISE_BY),
        _ask(LEAVERS, "grant", grant=_ONE_GRANT),
        {"treatment": "forfeit"},
    ),
    EventKind(
        "good-leaver",
        PEOPLE,
        "Good leaver",
        "A retirement, a redundancy or ill health, where the holder keeps some or all.",
        "No more service is owed, so the cost of what is kept is expensed at once. Performance conditions "
        "still apply, unless it vests early. For the time served, a SAYE saver keeps what their savings will buy.",
        LEAVERS,
        _ask(
            LEAVERS,
            *("holder", "date", "reason", "treatment", "exercise_by", "vests_early"),
            treatment={
                "default": "pro_rata",
                "choices": {k: v for k, v in LEAVERS.by_name["treatment"].choices.items() if k != "forfeit"},
            },
            exercise_by=_EXERCISE_BY,
        ),
        _ask(LEAVERS, "grant", "units_kept", grant=_ONE_GRANT),
    ),
    EventKind(
        "saver-stops",
        PEOPLE,
        "Saver stops saving",
        "A SAYE saver closes the savings contract, but stays with the company.",
        "This is a cancellation and not a forfeiture: the rest of the cost is expensed at once (IFRS 2.28A).",
        CANCELLATIONS,
        _ask(
            CANCELLATIONS,
            *("holder", "grant", "date"),
            holder={"required": True, "help": ""},
            date={"label": "Stopped on"},
        ),
        suits=lambda terms: terms["scheme"] == "saye",
    ),
    EventKind(
        "sip-withdrawal",
        PEOPLE,
        "Withdrawal of SIP shares",
        "Shares leave the plan within five years, at the holder's request or on leaving.",
        "Employer NIC is due on the taxable amount (ITEPA 2003 s505-506). The expense and the deduction do not "
        "change, so record any leaving or forfeiture too.",
        SIP_WITHDRAWALS,
        _ask(SIP_WITHDRAWALS, "holder", "grant", "date", "quantity", "taxable_amount"),
        suits=lambda terms: terms["scheme"] == "sip",
    ),
    EventKind(
        "lapse",
        PEOPLE,
        "Lapse",
        "One holder loses some or all of an award under its terms, as with malus or a cut in hours.",
        "Before vesting it is a forfeiture, and the cost of those units is reversed. After vesting it is an "
        "expiry, and no equity-settled cost is reversed (IFRS 2.19, 23).",
        LAPSES,
        _ask(
            LAPSES,
            *("holder", "grant", "date", "quantity", "tranche", "reason"),
            date={"label": "Lapsed on"},
            quantity={"label": "Units that lapse"},
        ),
    ),
    EventKind(
        "clawback",
        PEOPLE,
        "Clawback",
        "Shares or cash are recovered after a release or an exercise. Before that, record malus as a lapse.",
        "No expense is reversed (IFRS 2.23), and the journal has no entry for what is recovered.",
        CLAWBACKS,
        _ask(
            CLAWBACKS,
            "holder",
            "grant",
            "date",
            "quantity",
            "amount",
            "reason",
            date={"label": "Recovered on"},
        ),
    ),
    EventKind(
        "move",
        PEOPLE,
        "Move",
        "A holder changes employing entity or cost centre.",
        "The total does not change. Each one bears the cost of the service that it received.",
        MOVES,
        _ask(MOVES, "holder", "date", "entity", "cost_centre"),
    ),
    EventKind(
        "exercise",
        VESTING,
        "Exercise",
        "A holder exercises vested options, with or without shares withheld for tax.",
        "An equity-settled expense does not change. The gain earns tax relief, and a cash award is paid.",
        EXERCISES,
        _ask(
            EXERCISES,
            *("holder", "grant", "date", "quantity", "share_price", "withheld"),
            date={"label": "Exercised on"},
            quantity={"label": "Options exercised", "help": "Before any shares are withheld."},
        ),
        _ask(
            EXERCISES,
            "tranche",
            "taxable_gain",
            "taken_as",
            "satisfied_from",
            "sold",
            "restrictions_disregarded",
        ),
        suits=_is_option,
    ),
    EventKind(
        "release",
        VESTING,
        "Release of shares",
        "Shares were withheld for tax or added for dividends. A plain release needs no entry.",
        "The expense does not change. Shares withheld for tax are debited to equity (IFRS 2.33E-33G).",
        RELEASES,
        _ask(RELEASES, *_SCOPE, "withheld", "dividend_shares", "share_price"),
        _ask(RELEASES, "taken_as", "satisfied_from"),
        suits=lambda terms: not _is_option(terms),
    ),
    EventKind(
        "expected-withholding",
        VESTING,
        "Options to be settled net",
        "Shares will be withheld for the holders' tax when these options are exercised.",
        "The expense does not change. The part withheld earns no relief, so it carries no deferred tax asset.",
        RELEASES,
        _ask(
            RELEASES,
            *(*_SCOPE, "withheld"),
            withheld={"required": True, "help": "As a share of the gain, such as 47%."},
        ),
        suits=lambda terms: _is_option(terms) and terms["settlement"] == "equity",
    ),
    EventKind(
        "dividend",
        VESTING,
        "Dividend",
        "The shares went ex-dividend, and some awards earn dividend equivalents or depend on TSR.",
        "What accrues adds to a liability, the tax deduction, NIC and dilution. It adds no equity-settled "
        "expense, being in the grant-date value (IFRS 2 B31-33).",
        DIVIDENDS,
        _ask(DIVIDENDS, "date", "amount"),
        _ask(DIVIDENDS, "ticker"),
    ),
    EventKind(
        "option-dividend-shares",
        VESTING,
        "Dividend shares on options",
        "The extra shares that come with each option have been fixed, in place of the recorded dividends.",
        "They are delivered on exercise, and carry no exercise price. An equity-settled expense does not change.",
        RELEASES,
        _ask(RELEASES, *_SCOPE, "dividend_shares", dividend_shares={"required": True, "help": "Such as 5%."}),
        _ask(RELEASES, "withheld"),
        suits=lambda terms: _is_option(terms) and terms["dividend_equivalents"],
    ),
    EventKind(
        "tax-event",
        VESTING,
        "Tax event",
        "EMI options stop qualifying, a cash takeover exempts CSOP options, or a former employee dies.",
        "Only the employer's NIC changes. Leaving is already a disqualifying event, and needs no entry here.",
        TAX_EVENTS,
        TAX_EVENTS.columns,
        suits=lambda terms: terms["scheme"] in ("emi", "csop"),
    ),
    EventKind(
        "outcome",
        VESTING,
        "Outcome of a condition",
        "A performance condition was tested. Until then its tranche cannot vest.",
        "A non-market outcome trues up the expense. A market outcome changes only the number that vests "
        "(IFRS 2.20, 21).",
        OUTCOMES,
        _ask(OUTCOMES, *_SCOPE, "kind", "date", "achieved"),
        _ask(OUTCOMES, "achieved_on_original_terms"),
        suits=lambda terms: terms["conditions"],
    ),
    EventKind(
        "estimate",
        VESTING,
        "New estimate",
        "You now expect more or fewer to stay, or a target to be met further or later.",
        "It applies from its date, and the expense to date catches up (IFRS 2.20).",
        ESTIMATES,
        _ask(ESTIMATES, "date", "grant", "tranche", "cohort", "annual_leaver_rate", "performance"),
        _ask(ESTIMATES, "expected_to_vest", "vest_date", "fair_value", "market_performance", "met_today"),
    ),
    EventKind(
        "expected-exit",
        VESTING,
        "Expected exit",
        "You now expect a sale or a listing on another date, or no longer expect one.",
        "The cost of awards that vest on an exit is spread to the new date, with a catch-up (IFRS 2.15, 20).",
        ESTIMATES,
        _ask(ESTIMATES, "date", "exit_date", "exit_probable"),
        _ask(ESTIMATES, "grant", "tranche", "cohort"),
        suits=lambda terms: terms["awaits_exit"],
        is_offered=any_awaits_exit,
    ),
    EventKind(
        "exit",
        VESTING,
        "Exit",
        "The company is sold or listed, and every award is settled. The preview lists each holder's proceeds.",
        "Every exit condition is met, and the rest of the cost is expensed. Options in the money are exercised at "
        "this price, and the others lapse.",
        EXITS,
        EXITS.columns,
        suits=lambda terms: terms["awaits_exit"],
    ),
    EventKind(
        "provisional-quantity",
        VESTING,
        "Provisional quantity",
        "Service has begun before the grant date, as in a deferred bonus, and the number is not yet fixed.",
        "The expense uses this number until the grant date, and then catches up (IFRS 2 IG4).",
        PROVISIONAL_QUANTITIES,
        _ask(
            PROVISIONAL_QUANTITIES,
            "holder",
            "grant",
            "date",
            "quantity",
            quantity={"label": "Units expected"},
        ),
        _ask(PROVISIONAL_QUANTITIES, "tranche"),
        suits=lambda terms: terms["starts_early"],
    ),
    _modification(
        "repricing",
        "Repricing",
        "The exercise price is changed, usually because the options are under water.",
        "The original cost runs on. Any value added is spread over the service still owed, or expensed "
        "at once if the options have vested (IFRS 2 B43).",
        _ask(MODIFICATIONS, "exercise_price", exercise_price=_NEEDED),
        suits=_is_option,
    ),
    _modification(
        "new-dates",
        "New vest or expiry date",
        "Vesting is brought forward or put back, or the time to exercise is extended.",
        "An earlier vest date brings the cost forward. A later one is ignored for the original cost "
        "(IFRS 2 B43, B44).",
        _ask(MODIFICATIONS, "vest_date", "expiry_date"),
    ),
    _modification(
        "new-target",
        "New target",
        "A performance condition is made easier or harder.",
        "For a market target, give the values before and after. For an easier non-market one, also record "
        "a new estimate. A harder target is ignored for the original cost (IFRS 2 B43, B44).",
        _ask(MODIFICATIONS, "target", target={"required": True, "help": "In a few words."}),
        suits=lambda terms: terms["conditions"],
    ),
    _modification(
        "new-number",
        "More or fewer units",
        "Units are added to the award, or taken away.",
        "Extra units are expensed at their value on that day. Those taken away are cancelled "
        "(IFRS 2 B43, B44).",
        _ask(MODIFICATIONS, "units_ratio", units_ratio=_NEEDED),
    ),
    _modification(
        "new-settlement",
        "Cash or equity",
        "An equity award is now to be paid in cash, or a cash award in shares.",
        "The part already served moves between equity and a liability, at its value on that day "
        "(IFRS 2 B44A, IG example 9).",
        _ask(MODIFICATIONS, "settlement", settlement=_NEEDED),
    ),
    EventKind(
        "cancellation",
        TERMS,
        "Cancellation",
        "The company or the holder ends the award early, with or without a payment.",
        "The rest of the cost is expensed at once. A payment is debited to equity, up to the value on that "
        "day, and any more is expense (IFRS 2.28).",
        CANCELLATIONS,
        _ask(
            CANCELLATIONS,
            *("date", *_SCOPE, "payment", "fair_value"),
            date={"label": "Cancelled on"},
            fair_value={"help": "Of one unit, if there is a payment. Leave it blank to have it valued."},
        ),
    ),
    EventKind(
        "replacement",
        TERMS,
        "Replacement",
        "An award is cancelled, and a new grant is named as its replacement. Record that grant first.",
        "The original cost runs on, and the replacement adds only the value above that of the old award "
        "(IFRS 2.28(c)).",
        CANCELLATIONS,
        _ask(
            CANCELLATIONS,
            *("date", "grant", "replaced_by", "tranche", "holder", "payment", "fair_value"),
            date={"label": "Replaced on"},
            grant={"label": "Old grant"},
            replaced_by={"required": True, "help": "The new grant, which must already be recorded."},
            fair_value={
                "label": "Fair value of the old award",
                "help": "For one unit, on that day. Leave it blank to have it valued.",
            },
        ),
    ),
    EventKind(
        "split",
        TERMS,
        "Share split or consolidation",
        "The company's shares are divided or combined. It touches every grant.",
        "Numbers, exercise prices and values for one unit are restated from that day. No amount changes.",
        SPLITS,
        _ask(SPLITS, "date", "old_shares", "new_shares"),
    ),
    EventKind(
        "rights-issue",
        TERMS,
        "Rights issue",
        "Awards are adjusted under the plan's rules for the discount in a rights issue. It touches every grant.",
        "Numbers, exercise prices and earlier share prices are restated from that day, and no amount changes. The "
        "nominal value, own shares and shares in issue stay as they are. If the adjustment adds value, also record "
        "a modification (IFRS 2.27).",
        SPLITS,
        _ask(
            SPLITS,
            *("date", "old_shares", "new_shares"),
            date={"label": "Ex-rights date"},
            old_shares={"label": "Every (units before)", "help": "Such as 10,000."},
            new_shares={
                "label": "Became (units after)",
                "help": "Such as 11,873 for an adjustment factor of 1.1873. Not the terms of the offer.",
            },
        ),
        settled={"kind": "rights_issue"},
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}

_MODIFIED = {
    "exercise_price": "repricing",
    "settlement": "new-settlement",
    "units_ratio": "new-number",
    "target": "new-target",
    "vest_date": "new-dates",
    "expiry_date": "new-dates",
}


def kinds_of(table: Table) -> list[EventKind]:
    """The kinds of event that are recorded in a table."""
    return [kind for kind in _KINDS if kind.table is table]


def name_of(table: Table, row: Row) -> str:
    """What a recorded row is called on a timeline."""
    if table is LEAVERS and row["treatment"] != "forfeit":
        return KINDS["good-leaver"].label
    if table is CANCELLATIONS and row["replaced_by"]:
        return KINDS["replacement"].label
    if table is SPLITS and row["kind"] == "rights_issue":
        return KINDS["rights-issue"].label
    if table is MODIFICATIONS:
        changed = {kind for column, kind in _MODIFIED.items() if row[column] is not None}
        if len(changed) == 1:
            return KINDS[changed.pop()].label
    return table.noun.capitalize()
