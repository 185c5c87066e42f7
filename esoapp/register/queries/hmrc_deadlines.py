"""What HMRC is owed, and by when: the annual return, and notices of EMI options."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Min

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.accounting.tax.limits.breaches import SCHEMES
from esoapp.accounting.tax.statutory.scheme_limits import EMI_NOTICE_DAYS, EMI_NOTICE_WITH_RETURN_FROM
from esoapp.messages import uk_date
from esoapp.models import GrantTerms, HmrcFiling
from esoapp.register.store.changes import latest_change
from esoapp.register.store.company import company


class EmiNotice(NamedTuple):
    """A grant of EMI options that HMRC has yet to be told of."""

    due: date
    granted: date
    grant: str


class HmrcDeadline(NamedTuple):
    """One thing that is still to be sent to HMRC."""

    due: date
    what: str

    def label(self, today: date) -> str:
        return f"{self.what} {'was due' if self.due < today else 'due'} by {uk_date(self.due)}"


def notice_due(granted: date) -> date:
    """The last day to tell HMRC of an EMI option (ITEPA 2003 Sch 5 para 44)."""
    if granted < EMI_NOTICE_WITH_RETURN_FROM:
        return granted + timedelta(days=EMI_NOTICE_DAYS)
    return TaxYear.containing(granted).return_due


def outstanding_notices(as_of: int | None = None) -> list[EmiNotice]:
    """The EMI grants whose notice is not marked as sent, in order of deadline."""
    as_of = latest_change() if as_of is None else as_of
    grants = GrantTerms.objects.known_at(as_of).filter(scheme="emi", settlement="equity")
    if not (granted := list(grants.values_list("grant__reference", "grant_date"))):
        return []
    sent = HmrcFiling.objects.known_at(as_of).filter(kind="emi_notice").order_by("date")
    latest: dict[str | None, date] = dict(sent.values_list("grant__reference", "date"))
    return sorted(
        EmiNotice(notice_due(day), day, grant)
        for grant, day in granted
        if grant not in latest and day > latest.get(None, date.min)
    )


def filed_returns() -> dict[TaxYear, date]:
    """The day on which each year's return was first sent."""
    sent = HmrcFiling.objects.current().filter(kind="annual_return").order_by("-date")
    return {TaxYear.read(year or ""): day for year, day in sent.values_list("tax_year", "date")}


def hmrc_position() -> dict[str, Any]:
    """What the deadlines of any day follow from, as JSON. It is empty where nothing shows that HMRC is concerned."""
    terms, filed = GrantTerms.objects.current().filter(settlement="equity"), filed_returns()
    if not (filed or terms.filter(scheme__in=SCHEMES).exists() or company().settings["paye_reference"]):
        return {}
    if (first := terms.aggregate(first=Min("grant_date"))["first"]) is None:
        return {}
    return {
        "first_year": TaxYear.containing(first).starts_in,
        "filed": sorted(year.starts_in for year in filed),
        "notices": sorted({notice.due.isoformat() for notice in outstanding_notices()}),
    }


def hmrc_deadlines(position: Mapping[str, Any], today: date) -> list[HmrcDeadline]:
    """The deadlines on a day, in order."""
    return sorted(_deadlines(position, today)) if position else []


def _deadlines(position: Mapping[str, Any], today: date) -> Iterator[HmrcDeadline]:
    # Years before the first that is marked as filed were dealt with before the book began.
    last = TaxYear.last_ended(today).starts_in
    for year in map(TaxYear, range(max(position["first_year"], min([*position["filed"], last])), last + 1)):
        if year.starts_in not in position["filed"]:
            yield HmrcDeadline(year.return_due, f"HMRC return for {year}")
    days = [*map(date.fromisoformat, position["notices"])]
    # The first that was missed and the next to come are enough to send someone to the list.
    for due in (min((d for d in days if (d < today) == past), default=None) for past in (True, False)):
        if due:
            yield HmrcDeadline(due, "EMI notice to HMRC")
