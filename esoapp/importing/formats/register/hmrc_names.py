"""The first and last names that HMRC's return needs beside an NI number, taken from a register's full names."""

import re

from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.messages import Message
from esoapp.problems import Problem
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import HOLDERS

# Two letters at least, since an initial is not a name.
_WORD = (
    r"(?!(?:Mr|Mrs|Ms|Miss|Mx|Dr|Prof|Sir|Dame)\b)[^\W\d_]{2,}(?:['\u2019-][^\W\d_]+)*|[OD]['\u2019][^\W\d_]+"
)
_IN_ORDER = re.compile(rf"(?P<first>{_WORD}) (?P<last>{_WORD})", re.IGNORECASE)
_SURNAME_FIRST = re.compile(rf"(?P<last>{_WORD}), ?(?P<first>{_WORD})", re.IGNORECASE)


def split_names(sheet: RegisterSheet) -> None:
    """Adds the names of holders who have an NI number in the sheet, and neither name in the book.

    Only a name of two words is split. With more, nobody can tell a middle name from half a surname.
    """
    if "ni_number" not in sheet.columns:
        return
    # It is no column of `awards`, so nothing else would put it in capitals.
    sheet.columns["ni_number"] = [number and number.upper() for number in sheet.columns["ni_number"]]
    named = current_facts(HOLDERS).exclude(first_name=None, last_name=None)
    known, split = set(named.values_list("holder__reference", flat=True)), set()
    rows = zip(*map(sheet.cells, ("holder", "name", "ni_number")), strict=True)
    for index, (holder, name, number) in enumerate(rows):
        full = " ".join((name or holder or "").split())
        if (
            number
            and holder not in known
            and (found := _IN_ORDER.fullmatch(full) or _SURNAME_FIRST.fullmatch(full))
        ):
            sheet.column("first_name")[index], sheet.column("last_name")[index] = (
                found["first"],
                found["last"],
            )
            split.add(holder)
    if split:
        message = Message(
            "names_split",
            "for HMRC's return, a name of two words is read as first name and then last name, unless it has a comma",
        )
        sheet.reading.warnings.append(Problem(message, sheet.reading.source))
