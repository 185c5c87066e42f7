"""What a SAYE saver's savings will buy (ITEPA 2003 Schedule 3, paragraphs 24 and 34)."""

import numpy as np

from esoapp.accounting.base.arrays import BLANK, Ints, Mask
from esoapp.accounting.base.days import months_later
from esoapp.accounting.book.lines import Lines


def contract_months(lines: Lines, at: Ints) -> Ints:
    """The length of each of those lines' savings contracts, or blank."""
    months: Ints = lines.terms["savings_months"][lines.terms_row[at]].astype(np.int64)
    return months


def has_savings(lines: Lines, at: Ints) -> Mask:
    """Those of the lines whose monthly saving and contract are both known."""
    known: Mask = (lines.monthly_saving(at) > 0) & (contract_months(lines, at) != BLANK)
    return known & (lines.exercise_price[at] > 0)


def payments_made(lines: Lines, at: Ints, day: Ints) -> Ints:
    """The monthly payments due by a day. They are counted back from the vest date, with the last a month before."""
    months, made = contract_months(lines, at), np.zeros(len(at), np.int64)
    for earlier in range(1, int(months.max(initial=0)) + 1):
        made += (earlier <= months) & (months_later(lines.vest[at], np.array(-earlier)) <= day)
    return made


def options_bought(lines: Lines, at: Ints, payments: Ints) -> Ints:
    """The whole options, as granted, that so many payments will pay for."""
    bought: Ints = lines.monthly_saving(at) * payments // lines.exercise_price[at]
    return bought
