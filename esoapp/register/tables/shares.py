"""The `releases` and `provisional_quantities` tables."""

from dataclasses import replace

from esoapp import models
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.effects import Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import ANY_HOLDER, ANY_TRANCHE, GRANT, HOLDER, QUANTITY, dated
from esoapp.register.tables.events import SHARE_PRICE, TAKEN_AS
from esoapp.register.tables.listed.own_shares import SATISFIED_FROM

RELEASES = Table(
    "releases",
    "Releases",
    "release",
    "Shares are released on vesting with no entry. Add one only to say more about how they are settled, "
    "or to say in advance how much of an option's gain will be withheld.",
    (
        GRANT,
        ANY_TRANCHE,
        ANY_HOLDER,
        SHARE_PRICE,
        Column(
            "withheld",
            Kind.PROPORTION,
            "Withheld for tax",
            "The part of the shares that the company keeps back, paying the holder's tax in cash. "
            "For options, the part of the gain.",
            min_value=0,
            max_value=1,
        ),
        Column(
            "dividend_shares",
            Kind.PROPORTION,
            "Dividend shares",
            "Extra shares given for dividends, as a share of those that vested. Blank uses the recorded "
            "dividends.",
            min_value=0,
            max_value=10,
        ),
        TAKEN_AS,
        SATISFIED_FROM,
    ),
    models.Release,
    key=("grant", "tranche", "holder"),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={},
    ),
)

PROVISIONAL_QUANTITIES = Table(
    "provisional_quantities",
    "Provisional quantities",
    "provisional quantity",
    "The number expected while service runs ahead of the grant date. The award's own applies from that date.",
    (
        dated("Applies from"),
        GRANT,
        HOLDER,
        replace(QUANTITY, min_value=0),
        replace(ANY_TRANCHE, help="Blank shares it among the holder's tranches."),
    ),
    models.ProvisionalQuantity,
    key=("date", "grant", "holder", "tranche"),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=("grant",),
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True},
    ),
)
