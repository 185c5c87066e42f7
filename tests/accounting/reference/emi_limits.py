"""The slow reference for each holder's EMI limit, from `docs/scheme-limits.md`.

No generated book is near the company's limit.
"""

from datetime import date

from dateutil.relativedelta import relativedelta

from tests.accounting.reference.expense import remembered


def _value(line):
    stated, company = line.award.get("tax_market_value"), line.company
    return company.price(line.granted_on) if stated is None else company.each(stated, line.granted_on)


def _order(line):
    return line.granted_on, line.award["grant"], line.award["vest_date"], line.award["tranche"]


def _theirs(line, scheme):
    own = (each for each in line.company.lines if each.award["holder"] == line.award["holder"])
    return [
        each for each in own if each.award.get("scheme") == scheme and each.award["settlement"] == "equity"
    ]


@remembered
def qualifying(line):
    """The units that qualify, and the value that they used of the limit."""
    day, grant = line.granted_on, line.award["grant"]
    limit = 250_000 if day >= date(2012, 6, 16) else 120_000
    before = [each for each in _theirs(line, "emi") if _order(each) < _order(line)]
    earlier = [each for each in before if each.granted_on < day and qualifying(each)[0]]
    reached = sum(qualifying(each)[1] for each in earlier) >= limit
    if reached and day <= max(each.granted_on for each in earlier) + relativedelta(years=3):
        return 0, 0
    held = sum(_value(each) * qualifying_outstanding(each, day) for each in earlier)
    held += sum(
        _value(each) * each.outstanding(day) for each in _theirs(line, "csop") if each.granted_on <= day
    )
    held += sum(
        qualifying(each)[1] for each in before if each.granted_on == day and each.award["grant"] != grant
    )
    held += sum(_value(each) * each.quantity for each in before if each.award["grant"] == grant)
    allowed = min(max(limit - held, 0), _value(line) * line.quantity)
    return line.company.whole(allowed / _value(line), day), allowed


def _left_to_qualify(line, exercised):
    units = qualifying(line)[0]
    return float("inf") if units == line.quantity else max(units - exercised, 0)


def qualifying_outstanding(line, day):
    return min(line.outstanding(day), _left_to_qualify(line, line.exercised(day)))


def share_over_the_limit(line, day, *, exercised):
    """Of the day's exercise, or of what is outstanding."""
    if not exercised:
        return 1 - qualifying_outstanding(line, day) / line.outstanding(day)
    before = line.exercised(date.fromordinal(day.toordinal() - 1))
    taken = line.exercised(day) - before
    return 1 - min(taken, _left_to_qualify(line, before)) / taken
