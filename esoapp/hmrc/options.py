"""The rows for exercises, releases and lapses on the CSOP, SAYE and Other returns."""

import numpy as np

from esoapp.accounting.base.days import months_later
from esoapp.accounting.book.class_prices import of_ordinary_shares
from esoapp.hmrc import sheets
from esoapp.hmrc.events import Acquisition, Loss, ReturnEvent
from esoapp.hmrc.rows import ReturnRows, cells
from esoapp.hmrc.sheets import SheetRow, pounds, shares, yes_or_no

_SAYE_EXEMPT_MONTHS = 36


def csop_exercise(rows: ReturnRows, event: Acquisition) -> None:
    """Adds the row for the exercise of a CSOP option."""
    lines, through_payroll = rows.book.lines, event.amount and event.convertible
    rows.add(
        sheets.CSOP_EXERCISES,
        rows.employee("B C D E F", event),
        cells("J N O", rows.details.listing(event.grant)),
        cells("K L M", map(pounds, (event.share_price, event.exercise_price, event.share_price))),
        A=str(event.day),
        G=rows.granted_on(event),
        H=shares(event.units),
        I=yes_or_no(of_ordinary_shares(lines.terms)[lines.terms_row[event.line]]),
        P=yes_or_no(event.relieved),
        Q=yes_or_no(through_payroll),
        # The book records nothing paid for an option itself.
        R=pounds(0) if through_payroll else "",
        S=rows.elected(event),
        T=yes_or_no(rows.events.is_sold(event)),
    )


def csop_loss(rows: ReturnRows, event: Loss) -> None:
    """Adds the row for a CSOP option that lapsed. HMRC asks whose it was only if something was paid."""
    paid = {}
    if event.amount:
        paid = {**rows.employee("D E F G H", event), "C": pounds(event.amount), "I": "yes"}
        # HMRC's rules then insist on a second name.
        paid["E"] = paid["E"] or "NA"
    rows.add(sheets.CSOP_LAPSES, paid, A=str(event.day), B=yes_or_no(event.amount))


def saye_exercise(rows: ReturnRows, event: Acquisition) -> None:
    """Adds the row for the exercise of a SAYE option.

    It is exempt after three years, and earlier for a good leaver or on a cash takeover (ITEPA 2003 s519). No other
    leaver can exercise early.
    """
    book, day = rows.book, event.day.toordinal()
    matured = day >= months_later(book.lines.grant_date[event.line], np.array(_SAYE_EXEMPT_MONTHS))
    taken_over = book.exits.day[event.line] == day and rows.events.is_sold(event)
    rows.add(
        sheets.SAYE_EXERCISES,
        rows.employee("B C D E F", event),
        cells("I J K", rows.details.listing(event.grant)),
        cells("L M N", map(pounds, (event.share_price, event.exercise_price, event.share_price))),
        A=str(event.day),
        G=rows.granted_on(event),
        H=shares(event.units),
        O=yes_or_no(not event.amount and (matured or taken_over or book.left_on[event.line] <= day)),
        P=yes_or_no(rows.events.is_sold(event)),
    )


def saye_loss(rows: ReturnRows, event: Loss) -> None:
    """Adds the row for a SAYE option that lapsed."""
    rows.add(
        sheets.SAYE_LAPSES,
        rows.employee("D E F G H", event),
        A=str(event.day),
        B=yes_or_no(event.amount),
        C=pounds(event.amount) if event.amount else "",
        I=yes_or_no(event.amount),
    )


def _other(rows: ReturnRows, event: ReturnEvent) -> SheetRow:
    """The company both grants the awards and issues the shares."""
    return {
        **cells("A B I AN", (str(event.day), "no", rows.granted_on(event), rows.elected(event))),
        **rows.employee("D E F G H", event),
        **cells("J K L M N O P Q R S T U V W X Y Z AA AB AC", 2 * rows.details.issuer),
        "AP": yes_or_no(rows.partly_abroad[event.line]),
    }


def other_exercise(rows: ReturnRows, event: Acquisition) -> None:
    """Adds the row for an unapproved exercise or a release, with the number before any were withheld."""
    rows.add(
        sheets.OTHER_OPTIONS,
        _other(rows, event),
        # A grant's reference is for its value at grant, and this asks about the day of exercise.
        cells("AH AI AJ", rows.details.listing(None)),
        AD="yes",
        AE=shares(event.units),
        AF=pounds(event.exercise_price),
        AG=pounds(event.share_price),
        AO=yes_or_no(event.amount and event.convertible),
    )


def other_loss(rows: ReturnRows, event: Loss) -> None:
    """Adds the row for an unapproved award that was given up for money."""
    rows.add(sheets.OTHER_OPTIONS, _other(rows, event), AD="no", AL="yes", AM=pounds(event.amount), AO="yes")
