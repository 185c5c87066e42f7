"""What users read for the names in a valuation's working."""

from esoapp.register.tables.awards import AWARDS
from esoapp.register.tables.conditions import CONDITIONS
from esoapp.register.tables.valuations import ASSUMPTIONS
from esoapp.valuation.inputs.definitions import unnumbered

UNSIMULATED = ("free_share", "black_scholes", "employee")
MODEL_LABELS = {
    "free_share": "Share price less dividends",
    "black_scholes": "Black-Scholes",
    "employee": "Employee lattice",
    "price_hurdle": "Simulated share-price hurdle",
    "relative_tsr": "Simulated relative TSR",
    "index_tsr": "Simulated TSR against an index",
    "absolute_tsr": "Simulated absolute TSR",
    "variable_strike": "Simulated exercise price",
    "joint": "Joint simulation",
}
_LABELS = {
    column.name: column.label for table in (AWARDS, CONDITIONS, ASSUMPTIONS) for column in table.columns
} | {
    "valued_at": "Valuation date",
    "spot": "Share price",
    "last_day": "Last day of exercise",
    "term_from": "Expected term runs from",
    "average_life": "Average years to exercise",
    "options": "Options that dilute",
    "pool": "Parts that dilute together",
    "recent_prices": "Recent closes",
    "peer_volatilities": "Volatility of each peer",
    "correlations": "Correlations",
    "conditions": "Market conditions",
}


def label(name: str) -> str:
    """The label that users read for a name in a working."""
    name, place = unnumbered(name)
    text = _LABELS.get(name) or name.replace("_", " ").capitalize()
    return f"Condition {place}: {text[0].lower()}{text[1:]}" if place else text
