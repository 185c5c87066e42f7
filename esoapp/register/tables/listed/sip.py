"""The `sip_withdrawals` table."""

from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import Checks, Effects, Loading
from esoapp.register.tables.common import GRANT, HOLDER, QUANTITY, dated


def _check_withdrawal(row: Row) -> Iterator[tuple[str, str]]:
    if row["taxable_amount"] * 100 % 1:
        yield (
            "taxable_amount",
            Message("part_of_a_penny", "is a total, so it can have only two decimal places"),
        )


SIP_WITHDRAWALS = Table(
    "sip_withdrawals",
    "SIP withdrawals",
    "SIP withdrawal",
    "Shares taken out of a share incentive plan within five years. Employer NIC is due on the taxable amount.",
    (
        dated("Withdrawn on"),
        GRANT,
        HOLDER,
        replace(QUANTITY, label="Shares withdrawn", help="In shares of that day."),
        Column(
            "taxable_amount",
            Kind.AMOUNT,
            "Taxable amount",
            "In total, as put through the payroll. It is 0 where the reason for leaving is exempt.",
            required=True,
            min_value=0,
        ),
    ),
    models.SipWithdrawal,
    key=("date", "grant", "holder"),
    check=_check_withdrawal,
    shown_with=("sip_withdrawals",),
    effects=Effects(
        loading=Loading.RECORD,
        checks=Checks.AWARDS,
        deleted_with_award=False,
        ties_holders=False,
        irregular_cost=False,
        regroups=(),
        valuation={},
    ),
)
