"""One tax year's return: its files, or everything that stops them from being written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from esoapp.accounting.awards.assignments import assignments
from esoapp.accounting.awards.missing_inputs import problems
from esoapp.accounting.awards.state import AwardState
from esoapp.accounting.base.arrays import Mask
from esoapp.accounting.base.tax_year import TaxYear
from esoapp.accounting.book.book import Book
from esoapp.accounting.tax.eligibility import nic_share
from esoapp.accounting.tax.limits.breaches import breaches, unchecked_grants
from esoapp.accounting.warnings import WEEK
from esoapp.hmrc import options
from esoapp.hmrc.details import MissingDetail, ReturnDetails
from esoapp.hmrc.emi import EmiRows
from esoapp.hmrc.events import OTHER, YearEvents
from esoapp.hmrc.grants import option_grants
from esoapp.hmrc.rows import ReturnRows
from esoapp.hmrc.sheets import SHEETS, ReturnSheet, SheetRow
from esoapp.hmrc.sip import sip_awards, sip_withdrawals
from esoapp.messages import Message
from esoapp.naming import grants_named
from esoapp.problems import Problem, Refused
from esoapp.register.loading import load_book

_RETURNS = {"emi": "EMI", "csop": "CSOP", "saye": "SAYE", "sip": "SIP", OTHER: "Other"}
_NOT_IN_POUNDS = Message(
    "return_not_in_pounds", "The return is in pounds, and this book is in another currency."
)


@dataclass(frozen=True)
class AnnualReturn:
    """The return for one tax year, from the book as it stands now."""

    year: TaxYear
    rows: Mapping[ReturnSheet, Sequence[SheetRow]]
    missing: Sequence[MissingDetail]
    warnings: Sequence[str] = ()
    # The schemes that have had awards, and have nothing to report for the year.
    nil: Sequence[str] = ()

    def files(self) -> dict[str, bytes]:
        """A file for each sheet that has rows, by name. Raises `Refused` while anything is missing."""
        if self.missing:
            raise Refused(Problem(each.message) for each in self.missing)
        return {sheet.file_name: sheet.csv(rows) for sheet, rows in self.rows.items()}


def annual_return(year: TaxYear, today: date) -> AnnualReturn:
    """The employment-related securities return for a tax year (ITEPA 2003 s421JA, and Sch 2-5)."""
    book = load_book()
    if not book.register.in_sterling:
        return AnnualReturn(year, {}, [MissingDetail(_NOT_IN_POUNDS, "")])
    if not len(book.lines):
        return AnnualReturn(year, {}, [])
    lines, details = book.lines, ReturnDetails(book.register.as_of)
    unapproved, (in_uk, abroad) = lines.says("scheme", OTHER), _where_served(book, details, year)
    # Shares that are acquired at grant are not options, and belong on a sheet that is not written.
    acquired = (
        unapproved & ((lines.terms["section_431"] == 1) | (lines.terms["price_paid"] > 0))[lines.terms_row]
    )
    overseas = unapproved & ~in_uk & ~lines.cash
    events = YearEvents(book, year, ~lines.cash & ~acquired & ~overseas)
    rows = ReturnRows(events, details, partly_abroad=in_uk & abroad)
    _gather(rows)
    for problem in problems(book, events.missing):
        details.lack(problem.message, "prices")
    found = {sheet: rows.by_sheet[sheet] for sheet in SHEETS if rows.by_sheet[sheet]}
    begun = events.reported & (lines.grant_date <= events.last)
    used = (name for scheme, name in _RETURNS.items() if (begun & lines.says("scheme", scheme)).any())
    return AnnualReturn(
        year,
        found,
        sorted(details.missing, key=lambda each: (each.table, each.subject)),
        list(_warnings(events, year, today, acquired, overseas)),
        [name for name in used if all(sheet.scheme != name for sheet in found)],
    )


def _where_served(book: Book, details: ReturnDetails, year: TaxYear) -> tuple[Mask, Mask]:
    """The lines with any service in the UK by the year's end, and those with any abroad."""
    lines, spells, day = book.lines, assignments(book), year.end.toordinal()
    names, codes = spells.labels["entity"]
    foreign, begun = np.array([*map(details.is_abroad, names)])[codes], spells.since <= day
    home, away = (np.isin(lines.all, spells.line[begun & where]) for where in (~foreign, foreign))
    liable = nic_share(AwardState(book, lines.all, day), np.ones(len(lines), bool))
    return home & liable.some, away | (liable.share.approx < 1)


def _gather(rows: ReturnRows) -> None:
    emi = EmiRows(rows)
    on_exercise = {
        "csop": options.csop_exercise,
        "saye": options.saye_exercise,
        OTHER: options.other_exercise,
    }
    on_loss = {"csop": options.csop_loss, "saye": options.saye_loss, OTHER: options.other_loss}
    for event in rows.events.acquisitions():
        (emi.exercise if event.scheme == "emi" else partial(on_exercise[event.scheme], rows))(event)
    for loss in rows.events.losses():
        (emi.loss if loss.scheme == "emi" else partial(on_loss[loss.scheme], rows))(loss)
    emi.adjustments()
    option_grants(rows)
    sip_awards(rows)
    sip_withdrawals(rows)


def _warnings(
    events: YearEvents, year: TaxYear, today: date, acquired: Mask, overseas: Mask
) -> Iterator[str]:
    book, lines, settled = events.book, events.book.lines, events.book.settlements
    granted, in_year = events.within(lines.grant_date), events.within(settled.day)
    old_price = in_year & (settled.share_price >= 0) & (settled.day - settled.priced_on > WEEK)

    def about(chosen: Mask, text: Message) -> Iterator[str]:
        if chosen.any():
            names = [book.register.grants[code] for code in np.unique(lines.grant[chosen]).tolist()]
            yield text.fill(grants=grants_named(names))

    if today <= year.end:
        yield Message("tax_year_not_over", "The tax year runs until {end}, so this is a draft.", end=year.end)
    yield from about(
        acquired & (granted | np.isin(lines.all, settled.line[in_year]) | events.within(book.left_on)),
        Message(
            "acquisitions_not_written",
            "The shares of {grants} were acquired at grant, and are not in these files. Report them yourself on the "
            "Other return's sheets for acquisitions and restricted securities.",
        ),
    )
    yield from about(
        overseas & (granted | np.isin(lines.all, settled.line[in_year])),
        Message("overseas_left_out", "Holders of {grants} who have no UK service are left out."),
    )
    yield from about(
        events.reported & ~lines.sip & np.isin(lines.all, settled.line[old_price]),
        Message(
            "old_price_in_return",
            "An exercise or release of {grants} is valued at a share price over a week old.",
            fix="prices",
        ),
    )
    unstated = ~(lines.terms.given("tax_market_value") | lines.terms.given("unrestricted_value"))[
        lines.terms_row
    ]
    quoted_on = AwardState(book, lines.all, lines.grant_date).market.close(lines.grant_date)[1]
    yield from about(
        (events.reported & unstated & (quoted_on >= 0) & (lines.grant_date - quoted_on > WEEK))
        & np.where(lines.says("scheme", "emi"), np.isin(lines.all, settled.line[in_year]), granted),
        Message(
            "old_grant_price_in_return",
            "The market value at grant of {grants} is taken from a share price over a week old.",
            fix="prices",
        ),
    )
    left = lines.sip & events.within(book.left_on)
    yield from about(
        left & ~np.isin(lines.holder, book.register["sip_withdrawals"]["holder"]),
        Message(
            "sip_leaver_without_withdrawal",
            "A holder of {grants} left, and has no SIP withdrawal recorded. Shares that they kept must be reported.",
        ),
    )
    yield from (each.message for each in breaches(book) if year.start <= each.day <= year.end)
    yield from (each.message for each in unchecked_grants(book) if year.start <= each.day <= year.end)
