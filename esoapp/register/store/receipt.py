"""What a change did."""

from collections import Counter
from dataclasses import dataclass, field

from esoapp.problems import Problem
from esoapp.register.tables import FACT_TABLES


@dataclass
class Receipt:
    """The result of a change: its counts of records, by the name of their table, and its warnings and notes."""

    # None where nothing changed.
    change: int | None = None
    added: Counter[str] = field(default_factory=Counter)
    corrected: Counter[str] = field(default_factory=Counter)
    withdrawn: Counter[str] = field(default_factory=Counter)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[Problem] = field(default_factory=list)
    # What an update changed, and from what.
    differences: list[Problem] = field(default_factory=list)
    # What a change of many records was for, such as "Renamed grant G1 to G2."
    heading: str = ""
    # What else it did, or left alone, that the user might not expect.
    notes: list[str] = field(default_factory=list)
    # The request that it became, where it waits for approval and so has changed nothing yet.
    request: int | None = None

    @property
    def changed(self) -> bool:
        return bool(self.added.total() or self.corrected.total() or self.withdrawn.total())

    @property
    def summary(self) -> str:
        if self.request:
            return self.heading
        parts = {
            "Recorded": self.added,
            "Corrected": self.corrected,
            "Deleted": self.withdrawn,
            "Already in the book:": self.skipped,
        }
        sentences = [f"{verb} {_listed(counts)}." for verb, counts in parts.items() if counts.total()]
        return " ".join([self.heading if self.changed else "Nothing changed.", *sentences]).strip()


def _listed(counts: Counter[str]) -> str:
    *first, last = (_counted(counts[name], table.noun) for name, table in FACT_TABLES.items() if counts[name])
    return f"{', '.join(first)} and {last}" if first else last


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    """The plural of a table's noun."""
    return f"{noun[:-1]}ies" if noun.endswith("ity") else f"{noun}s"
