"""The sheets of the return, and the way that HMRC wants their cells written.

HMRC revises the sheets from time to time. A row is given by its columns' letters, as in HMRC's templates.
"""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from string import ascii_uppercase
from typing import TypeAlias

SheetRow: TypeAlias = Mapping[str, str]
_LETTERS = (*ascii_uppercase, *(f"A{letter}" for letter in ascii_uppercase))


@dataclass(frozen=True)
class ReturnSheet:
    """One sheet of one scheme's return."""

    scheme: str
    name: str
    version: int
    last_column: str
    about: str

    @property
    def file_name(self) -> str:
        return f"{self.name}_V{self.version}.csv"

    def csv(self, rows: Iterable[SheetRow]) -> bytes:
        """The file, which has no heading and no byte-order mark."""
        letters, text = _LETTERS[: _LETTERS.index(self.last_column) + 1], io.StringIO()
        csv.DictWriter(text, letters).writerows(rows)
        return text.getvalue().encode()


EMI_ADJUSTMENTS = ReturnSheet("EMI", "EMI40_Adjustments", 4, "N", "Options adjusted for a split")
EMI_LAPSES = ReturnSheet("EMI", "EMI40_RLC", 4, "L", "Options released, lapsed or cancelled")
EMI_NON_TAXABLE = ReturnSheet("EMI", "EMI40_NonTaxable", 4, "O", "Exercises free of tax")
EMI_TAXABLE = ReturnSheet("EMI", "EMI40_Taxable", 4, "T", "Taxable exercises")
CSOP_GRANTS = ReturnSheet("CSOP", "CSOP_OptionsGranted", 5, "I", "Grants")
CSOP_LAPSES = ReturnSheet("CSOP", "CSOP_OptionsRCL", 5, "I", "Options released, lapsed or cancelled")
CSOP_EXERCISES = ReturnSheet("CSOP", "CSOP_OptionsExercised", 5, "T", "Exercises")
SAYE_GRANTS = ReturnSheet("SAYE", "SAYE_Granted", 4, "H", "Grants")
SAYE_LAPSES = ReturnSheet("SAYE", "SAYE_RCL", 4, "I", "Options released, lapsed or cancelled")
SAYE_EXERCISES = ReturnSheet("SAYE", "SAYE_Exercised", 4, "P", "Exercises")
SIP_AWARDS = ReturnSheet("SIP", "SIP_Awards", 4, "Q", "Shares awarded")
SIP_OUT = ReturnSheet("SIP", "SIP_Out", 4, "Q", "Shares taken out of the plan")
OTHER_GRANTS = ReturnSheet("Other", "Other_Grants", 4, "D", "Grants")
OTHER_OPTIONS = ReturnSheet("Other", "Other_Options", 4, "AP", "Exercises, releases and paid cancellations")
SHEETS = (
    *(EMI_ADJUSTMENTS, EMI_LAPSES, EMI_NON_TAXABLE, EMI_TAXABLE),
    *(CSOP_GRANTS, CSOP_LAPSES, CSOP_EXERCISES),
    *(SAYE_GRANTS, SAYE_LAPSES, SAYE_EXERCISES),
    *(SIP_AWARDS, SIP_OUT),
    *(OTHER_GRANTS, OTHER_OPTIONS),
)

# HMRC's codes, by the causes of `tax_events` and the types of SIP shares.
DISQUALIFYING_CODES = {
    "independence": "1",
    "trade": "2",
    "employment": "3",
    "working_time": "4",
    "terms": "5",
    "share_capital": "6",
    "conversion": "7",
    "csop_grant": "8",
}
SIP_CODES = {"matching": "1", "free": "2", "partnership": "3"}


def _to_places(number: Fraction | int, places: int) -> str:
    whole, part = divmod((2 * number * 10**places + 1) // 2, 10**places)
    return f"{whole}.{part:0{places}}"


def pounds(amount: Fraction | int) -> str:
    """An amount in pounds to four places, halves going up."""
    return _to_places(amount, 4)


def shares(number: Fraction | int) -> str:
    """A number of shares to two places."""
    return _to_places(number, 2)


def yes_or_no(answer: object) -> str:
    """The answer to a question."""
    return "yes" if answer else "no"
