"""Every table of the book. Names and columns are a contract: add to them, never rename."""

from esoapp.register.schema.effects import Loading
from esoapp.register.tables.awards import AWARD_PARTS, AWARDS, HOLDERS
from esoapp.register.tables.company import (
    COMPANY,
    NIC_RATES,
    PLANS,
    TAX_ELIGIBILITY,
    TAX_RATES,
    TAX_RECOGNITION,
)
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.estimates import ESTIMATES, OUTCOMES
from esoapp.register.tables.events import EXERCISES, LAPSES, LEAVERS, MOVES, TAX_EVENTS
from esoapp.register.tables.groups.abroad import COUNTRY_RULES
from esoapp.register.tables.groups.entities import ENTITIES, EXCHANGE_RATES
from esoapp.register.tables.groups.ledger_layouts import LEDGER_LAYOUTS
from esoapp.register.tables.ledger import ACCOUNTS
from esoapp.register.tables.lifecycle import CANCELLATIONS, EVENT_VALUES, MODIFICATIONS, SPLITS
from esoapp.register.tables.listed.budget import BUDGETS, PLANNED_GRANTS
from esoapp.register.tables.listed.clawbacks import CLAWBACKS
from esoapp.register.tables.listed.dividends import DIVIDENDS
from esoapp.register.tables.listed.narrative import NOTE_WORDING
from esoapp.register.tables.listed.own_shares import OWN_SHARES, SHARE_SOURCES, SHARES_IN_ISSUE
from esoapp.register.tables.listed.sip import SIP_WITHDRAWALS
from esoapp.register.tables.market import PRICES, YIELD_CURVES
from esoapp.register.tables.names import FORMER_NAMES
from esoapp.register.tables.opening_balances import COMPARATIVES, OPENING_BALANCES
from esoapp.register.tables.private.exits import EXITS
from esoapp.register.tables.private.hmrc import HMRC_FILINGS, SCHEME_LIMITS
from esoapp.register.tables.private.share_classes import COMPANY_VALUATIONS, SHARE_CLASSES, SHARE_VALUES
from esoapp.register.tables.shares import PROVISIONAL_QUANTITIES, RELEASES
from esoapp.register.tables.valuations import ASSUMPTIONS, ENGINE_VALUES, VALUATIONS

# What users import and export, in the order that it is recorded.
TABLES = {
    table.name: table
    for table in (
        COMPANY,
        AWARDS,
        CONDITIONS,
        ESTIMATES,
        OUTCOMES,
        LEAVERS,
        EXERCISES,
        LAPSES,
        MODIFICATIONS,
        CANCELLATIONS,
        SPLITS,
        RELEASES,
        EXITS,
        CLAWBACKS,
        SIP_WITHDRAWALS,
        MOVES,
        PROVISIONAL_QUANTITIES,
        PLANS,
        VALUATIONS,
        ASSUMPTIONS,
        PRICES,
        DIVIDENDS,
        YIELD_CURVES,
        TAX_RATES,
        TAX_RECOGNITION,
        TAX_ELIGIBILITY,
        TAX_EVENTS,
        OPENING_BALANCES,
        COMPARATIVES,
        NOTE_WORDING,
        NIC_RATES,
        ACCOUNTS,
        OWN_SHARES,
        SHARE_SOURCES,
        SHARES_IN_ISSUE,
        PLANNED_GRANTS,
        BUDGETS,
        SHARE_CLASSES,
        COMPANY_VALUATIONS,
        ENTITIES,
        EXCHANGE_RATES,
        HOLDERS,
        SCHEME_LIMITS,
        HMRC_FILINGS,
        COUNTRY_RULES,
        LEDGER_LAYOUTS,
    )
}

# What is stored: one record for each row.
FACT_TABLES = {
    table.name: table
    for table in (*AWARD_PARTS, *TABLES.values(), ENGINE_VALUES, EVENT_VALUES, SHARE_VALUES, FORMER_NAMES)
    if table.model
}

# What the rules read, from `book.register`. Post-close adjustments are priced in this order, in which the values of
# events follow the other fair values.
_LOADED = [t for t in FACT_TABLES.values() if t.effects.loading is not Loading.NONE and t is not EVENT_VALUES]
_LOADED.insert(_LOADED.index(VALUATIONS) + 1, EVENT_VALUES)
LOADED_TABLES = {table.name: table for table in _LOADED}
