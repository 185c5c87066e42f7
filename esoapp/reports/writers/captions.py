"""What a report is of, in words and in a file's name: the company, the dates, and all that was chosen."""

from collections.abc import Iterator

from django.utils.text import slugify

from esoapp.messages import uk_date
from esoapp.register.schema.formatting import cell_text
from esoapp.register.store.company import company
from esoapp.reports.base.definition import Caption, Definition, Query
from esoapp.reports.engine.grouping import group_field

# In bytes. Windows allows a whole path only 260 characters.
_MAX_COMPANY, _MAX_CHOICES = 40, 80


def caption(definition: Definition, query: Query, currency: str | None = None) -> Caption:
    """The caption of a report, with the name that the company had at the query's change."""
    details = company(query.change)
    currency = currency or details.currency
    columns = {column.name: column for column in definition.options}
    options = tuple((name, cell_text(columns[name], value)) for name, value in query.options)
    values: dict[str, list[str]] = {}
    for group, value in query.only:
        values.setdefault(group, []).append(value or "none")
    parts = [
        details.name,
        f"{uk_date(query.start)} to {uk_date(query.end)}" if query.start and query.end else "",
        currency_words(currency),
        *(f"{group_field(group).label}: {' or '.join(each)}" for group, each in values.items()),
        *(
            f"{columns[name].label}: {columns[name].choices.get(text, text)}"
            for name, text in options
            if name != "currency"
        ),
    ]
    text = " · ".join(filter(None, parts))
    return Caption(details.name, currency, query.start, query.end, query.only, options, text)


def currency_words(currency: str) -> str:
    """A report's currency as its heading gives it."""
    return "Each entity's own currency" if currency == "local" else currency


def file_name(stem: str, suffix: str, query: Query | None = None) -> str:
    """A download's name: the stem, then the company, and then the query's filters, options and groups."""
    name = _slug(company().name, _MAX_COMPANY)
    choices = _slug(" ".join(_choices(query)), _MAX_CHOICES) if query else ""
    return "-".join(filter(None, (stem, name, choices))) + suffix


def _choices(query: Query) -> Iterator[str]:
    for group, value in query.only:
        yield f"{group} {value or 'none'}"
    for name, chosen in query.options:
        yield name if chosen is True else f"{name} {chosen}"
    if groups := [*filter(None, [query.period]), *query.by]:
        yield f"by {' '.join(groups)}"


def _slug(text: str, max_bytes: int) -> str:
    """Ends with "etc" where it is cut, so that part of a list of filters does not pass for all of it."""
    slug = slugify("".join(each if each.isalnum() else " " for each in text), allow_unicode=True)
    if len(slug.encode()) <= max_bytes:
        return slug
    return slug.encode()[:max_bytes].decode(errors="ignore").rstrip("-") + "-etc"
