"""The value of a company setting is text. Each is checked, and stored in one spelling."""

import re
from calendar import monthrange
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from esoapp.accounting.base.calendar import YearEnd
from esoapp.messages import Message
from esoapp.numerals import plain
from esoapp.register.schema.definitions import Column, Kind

_MONTHS = "January February March April May June July August September October November December".split()  # noqa: SIM905
_DAY_FIRST = re.compile(
    r"(?P<day>\d{1,2})(?:st|nd|rd|th)?[ ./-]*(?P<month>[a-z]{3,}|(?<=[ ./-])\d{1,2})(?:[ ./-]+\d{2,4})?"
)
_MONTH_FIRST = re.compile(r"(?P<month>[a-z]{3,})[ ./-]*(?P<day>\d{1,2})(?:st|nd|rd|th)?")
_ISO = re.compile(r"\d{4}-(?P<month>\d\d)-(?P<day>\d\d)")
# Such as 03-31, which cannot be day first.
_MONTH_NUMBER_FIRST = re.compile(r"(?P<month>\d{1,2})[./-](?P<day>1[3-9]|[23]\d)")
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKS = re.compile(r"[ ,;(]+(?P<weeks>\d-\d-\d|[45]{3})\)?$")
_PATTERNS = ((4, 4, 5), (4, 5, 4), (5, 4, 4))
_LAST = re.compile(r"(?:the )?(?:last|final) (?P<weekday>[a-z]{3,}) (?:of|in) (?P<month>[a-z]{3,})")
_NEAREST = re.compile(r"(?:the )?(?P<weekday>[a-z]{3,}) (?:nearest|closest)(?: to)? (?P<date>.+)")
_FLAGS = {"yes": "yes", "y": "yes", "true": "yes", "no": "no", "n": "no", "false": "no"}
_NOT_IN_WEEKS = Message(
    "not_a_year_in_weeks",
    'must be like "last Saturday of March" or "Sunday nearest 31 March" for a year that is counted in weeks',
)
_LEAP_YEAR = 2024
_NOMINAL = re.compile(
    r"[£$€]?(?P<units>[0-9]{0,9}\.[0-9]{1,6}|[0-9]{1,9})|(?P<pence>[0-9]{1,9}(\.[0-9]{1,4})?) ?p"
)


def nominal_value(text: str) -> Decimal:
    """The amount that a text such as 0.01 or 1p gives. Raises ValueError with the reason."""
    if not (found := _NOMINAL.fullmatch(text.strip())):
        raise ValueError("is not an amount for one share, such as 0.01 or 1p")
    return Decimal(found["units"]) if found["units"] else Decimal(found["pence"]) / 100


def month_and_day(text: str) -> tuple[int, int]:
    """The month and the day in a text such as 31 March. Raises ValueError with the reason."""
    for pattern in (_MONTH_NUMBER_FIRST, _DAY_FIRST, _MONTH_FIRST, _ISO):
        if found := pattern.fullmatch(text.lower()):
            month = found["month"]
            named = (n for n, name in enumerate(_MONTHS, 1) if name.lower().startswith(month))
            try:
                day = date(_LEAP_YEAR, int(month) if month.isdigit() else next(named, 0), int(found["day"]))
            except ValueError:
                break
            return day.month, day.day
    raise ValueError(Message("not_day_and_month", "is not a day and a month, such as 31 March"))


def read_year_end(text: str) -> YearEnd:
    """The year end in a text such as "31 March" or "last Saturday of March, 4-4-5". Raises ValueError."""
    text, weeks = " ".join(text.lower().split()), tuple[int, ...]()
    if pattern := _WEEKS.search(text):
        text, weeks = text[: pattern.start()], tuple(map(int, pattern["weeks"].replace("-", "")))
        if weeks not in _PATTERNS:
            raise ValueError(Message("not_a_week_pattern", "must have months of 4-4-5, 4-5-4 or 5-4-4 weeks"))
    if found := _LAST.fullmatch(text):
        month = _place(found["month"], _MONTHS) + 1
        return YearEnd(
            month, monthrange(_LEAP_YEAR, month)[1], _place(found["weekday"], _WEEKDAYS), False, weeks
        )
    if found := _NEAREST.fullmatch(text):
        return YearEnd(*month_and_day(found["date"]), _place(found["weekday"], _WEEKDAYS), True, weeks)
    if weeks or any(name.lower() in text for name in _WEEKDAYS):
        raise ValueError(_NOT_IN_WEEKS)
    return YearEnd(*month_and_day(text))


def _place(word: str, names: Sequence[str]) -> int:
    for place, name in enumerate(names):
        if name.lower().startswith(word):
            return place
    raise ValueError(_NOT_IN_WEEKS)


def _year_end_text(year_end: YearEnd) -> str:
    month = _MONTHS[year_end.month - 1]
    if year_end.weekday is None:
        return f"{year_end.day} {month}"
    weekday = _WEEKDAYS[year_end.weekday]
    day = f"{weekday} nearest {year_end.day} {month}" if year_end.nearest else f"Last {weekday} of {month}"
    return f"{day}, {'-'.join(map(str, year_end.weeks))}" if year_end.weeks else day


def setting_text(setting: Column, text: str) -> str:
    """A setting's value in the spelling in which it is stored. Raises ValueError with the reason."""
    word = re.sub(r"[\s-]+", "_", text.lower())
    if setting.name == "year_end":
        return _year_end_text(read_year_end(text))
    if setting.name == "currency":
        if not re.fullmatch(r"[A-Za-z]{3}", text):
            raise ValueError(Message("not_a_currency", "is not a three-letter currency code, such as GBP"))
        return text.upper()
    if setting.name == "nominal_value":
        return plain(nominal_value(text))
    if setting.name == "basis":
        # FRS 101 measures as IFRS does, but its shorter note is a setting of its own, so it is not accepted here.
        word = word.replace("frs_102", "frs102")
    if setting.kind is Kind.CHOICE:
        if word not in setting.choices:
            raise ValueError(
                Message(
                    "setting_not_a_choice",
                    "{setting} must be one of: {choices}",
                    setting=setting.named,
                    choices=", ".join(setting.choices),
                )
            )
        return word
    if setting.kind is Kind.FLAG:
        if word not in _FLAGS:
            raise ValueError(
                Message("setting_not_yes_or_no", "{setting} must be yes or no", setting=setting.named)
            )
        return _FLAGS[word]
    return text
