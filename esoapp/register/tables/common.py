"""Columns and checks that several tables share."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp.accounting.base.arrays import MAX_UNITS as MAX_UNITS
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row

MAX_TRANCHES = 1200

GRANT = Column("grant", Kind.TEXT, "Grant", "The grant's reference.", required=True)
ANY_GRANT = replace(GRANT, required=False, help="Blank means every grant.")
HOLDER = Column(
    "holder", Kind.TEXT, "Holder", "The holder's reference, such as a staff number.", required=True
)
ANY_HOLDER = replace(HOLDER, required=False, help="Blank means every holder.")
ANY_TRANCHE = Column(
    "tranche", Kind.WHOLE, "Tranche", "Blank means every tranche.", min_value=1, max_value=MAX_TRANCHES
)
ANY_COHORT = Column("cohort", Kind.TEXT, "Cohort", "Blank means every cohort.")
QUANTITY = Column("quantity", Kind.WHOLE, "Quantity", required=True, min_value=1, max_value=MAX_UNITS)
FAIR_VALUE = Column("fair_value", Kind.AMOUNT, "Fair value", "For one unit.", min_value=0)


def dated(label: str, help: str = "") -> Column:
    """A required `date` column with that label."""
    return Column("date", Kind.DATE, label, help, required=True)


def tranche_needs_grant(row: Row) -> Iterator[tuple[str, str]]:
    """The error for a row that names a tranche but no grant."""
    if row["tranche"] is not None and row["grant"] is None:
        yield (
            "tranche",
            Message("tranche_without_grant", "a tranche belongs to a grant, so name the grant too"),
        )
