"""The UK tax year, from 6 April to 5 April."""

import re
from datetime import date
from typing import NamedTuple, Self

from esoapp.messages import Message


class TaxYear(NamedTuple):
    """A tax year, known by the calendar year in which it starts."""

    starts_in: int

    @classmethod
    def containing(cls, day: date) -> Self:
        return cls(day.year - (day < date(day.year, 4, 6)))

    @classmethod
    def read(cls, text: str) -> Self:
        """The year that a text such as 2025-26 or 2025/2026 names. Raises ValueError with the reason."""
        found = re.fullmatch(r"((?:19|20|21)\d\d)[-/\u2013](\d\d|\d{4})", text.strip(), re.ASCII)
        if not found or not str(int(found[1]) + 1).endswith(found[2]):
            raise ValueError(Message("not_a_tax_year", "is not a tax year, such as 2025-26"))
        return cls(int(found[1]))

    @classmethod
    def last_ended(cls, today: date) -> Self:
        return cls(cls.containing(today).starts_in - 1)

    @property
    def start(self) -> date:
        return date(self.starts_in, 4, 6)

    @property
    def end(self) -> date:
        return date(self.starts_in + 1, 4, 5)

    @property
    def return_due(self) -> date:
        """The last day for the year's employment-related securities return (ITEPA 2003 s421JA)."""
        return date(self.starts_in + 1, 7, 6)

    def __str__(self) -> str:
        return f"{self.starts_in}-{(self.starts_in + 1) % 100:02}"
