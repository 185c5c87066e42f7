"""The `exits` table."""

from esoapp import models
from esoapp.register.schema.definitions import Column, Kind, Table
from esoapp.register.schema.effects import Checks, Effects, Loading, ValuationUse
from esoapp.register.tables.common import dated

EXITS = Table(
    "exits",
    "Exits",
    "exit",
    "A sale or a listing of the company. It meets every exit condition, exercises every option that is in the "
    "money, and ends the rest.",
    (
        dated("Date of the exit", "The day of completion."),
        Column(
            "share_price",
            Kind.AMOUNT,
            "Price of one share",
            "What one ordinary share is sold for, in pounds and not pence.",
            required=True,
            min_value=0,
        ),
        Column(
            "unvested",
            Kind.CHOICE,
            "Awards with time still to serve",
            "An award that vests on the exit itself always vests. A lapse is a cancellation (IFRS 2.28).",
            default="vest",
            choices={"vest": "Vest in full", "lapse": "Lapse"},
        ),
        Column(
            "for_cash",
            Kind.FLAG,
            "The shares are sold for cash",
            "A cash takeover exempts CSOP options that are exercised early (ITEPA 2003 s524).",
            default=True,
        ),
    ),
    models.Exit,
    key=("date",),
    shown_with=("exits",),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS_AND_NEW_ROWS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=True,
        regroups=(),
        valuation={ValuationUse.HOLDINGS: True, ValuationUse.EVENT_DATES: True},
    ),
)
