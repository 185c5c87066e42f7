"""The register's tables, held by column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask, compact
from esoapp.accounting.base.corrections import ALL_CORRECTIONS, Corrections
from esoapp.accounting.base.exact import Exact
from esoapp.accounting.base.policies import Policies

# A label that no line carries.
UNKNOWN = -2
# The columns that narrow a record to some lines. A table without one of them applies to all, as a blank cell does.
SCOPE_COLUMNS = ("grant", "tranche", "holder", "cohort")
# The columns that refer to a grant.
GRANT_COLUMNS = ("grant", "replaced_by")
# Every row, none, or those that fill any of these columns.
RowFilter: TypeAlias = bool | tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ColumnTable:
    """One table of records, with an array for each column.

    Every column is whole numbers: days, millionths, flags, or places in a list of labels.
    """

    name: str
    columns: Mapping[str, Ints]
    # For columns of text and of proportions.
    labels: Mapping[str, Sequence[Any]]

    def __len__(self) -> int:
        return len(self.columns["id"])

    def __getitem__(self, column: str) -> Ints:
        """A column's cells. Raises KeyError for one that the table lacks, other than a scope column."""
        if column not in self.columns and column not in SCOPE_COLUMNS:
            raise KeyError(f"{self.name}.{column}")
        return self.or_blank(column)

    def or_blank(self, column: str) -> Ints:
        """A column's cells, or blanks if the table lacks it. For code that goes through every table."""
        return self.columns[column] if column in self.columns else np.full(len(self), BLANK)

    def given(self, column: str) -> Mask:
        return self[column] != BLANK  # type: ignore[no-any-return]

    def says(self, column: str, label: str) -> Mask:
        return self.recoded(column, {label: 1}) == 1  # type: ignore[no-any-return]

    def recoded(self, column: str, codes: Mapping[Any, int]) -> Ints:
        table = [*(codes.get(label, UNKNOWN) for label in self.labels.get(column, ())), BLANK]
        result: Ints = np.array(table)[self[column]]
        return result

    def label(self, column: str, row: Any) -> Any:
        code = self[column][row]
        return None if code == BLANK else self.labels[column][code]

    def only(self, rows: Ints) -> "ColumnTable":
        columns = {name: compact(cells[rows]) for name, cells in self.columns.items()}
        return ColumnTable(self.name, columns, self.labels)

    def ratio(self, column: str, rows: Ints, blank: int = 1) -> tuple[Ints, Ints]:
        """Numerators and denominators. A blank row, or a blank cell, gives `blank`."""
        if (column, blank) not in self._ratios:
            ratios = [*self.labels[column], Fraction(blank)]
            pairs = [(ratio.numerator, ratio.denominator) for ratio in ratios]
            kind = np.int64 if max(map(max, pairs)) < 2**63 else object
            self._ratios[column, blank] = np.array(pairs, kind)[np.append(self[column], BLANK)].T.copy()
        numerators, denominators = self._ratios[column, blank]
        return numerators[rows], denominators[rows]

    def exact(self, column: str, rows: Ints, blank: int = 1) -> Exact:
        return Exact.of(*self.ratio(column, rows, blank))

    @cached_property
    def _ratios(self) -> dict[tuple[str, int], Ints]:
        return {}


@dataclass(frozen=True, eq=False)
class Register:
    """The records in force at one change. `grant` and `holder` columns are places in the sorted references."""

    tables: Mapping[str, ColumnTable]
    grants: Sequence[str]
    holders: Sequence[str]
    policies: Policies
    # By table, the rows whose lines a forecast must calculate in full.
    irregular_cost: Mapping[str, RowFilter]
    # False where only some grants were loaded.
    whole: bool
    as_of: int
    # Fewer than all only in the book of a period that an earlier release closed.
    corrections: Corrections = ALL_CORRECTIONS
    # Whether amounts can be compared with limits that are in pounds.
    in_sterling: bool = True
    # In a part of the book: reads all the EMI options and their holders' CSOP options, which share the limits.
    read_emi_options: "Callable[[], Register] | None" = None

    def __getitem__(self, table: str) -> ColumnTable:
        return self.tables[table]
