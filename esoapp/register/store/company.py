"""The company's settings, with their defaults."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from esoapp.accounting.base.calendar import YearEnd
from esoapp.accounting.base.policies import Policies
from esoapp.database.context import current_book
from esoapp.database.prepared import prepared
from esoapp.models import Setting, Tenant
from esoapp.register.schema.formatting import cell_text
from esoapp.register.schema.settings import nominal_value, read_year_end
from esoapp.register.tables.company import SETTINGS
from esoapp.settings.databases import is_company_book

DEFAULT_SETTINGS = {setting.name: cell_text(setting, setting.default) for setting in SETTINGS}
# By the type of a policy. Text and choices are read by their own types.
_READERS: dict[Any, Any] = {
    bool: lambda text: text == "yes",
    Decimal: nominal_value,
    YearEnd: read_year_end,
}


@dataclass(frozen=True)
class Company:
    """The company's details and policies at one change."""

    # As they are stored, for forms and exports. A rule reads `policies`.
    settings: Mapping[str, str]

    @cached_property
    def policies(self) -> Policies:
        stated = {field.name: _READERS.get(field.type, field.type) for field in fields(Policies)}
        return Policies(**{name: read(self.settings[name]) for name, read in stated.items()})

    @property
    def name(self) -> str:
        return self.settings["name"]

    @property
    def currency(self) -> str:
        return self.settings["currency"]

    @property
    def year_end(self) -> YearEnd:
        return self.policies.year_end


@prepared
def _settings(as_of: int | None = None) -> QuerySet[Any, Any]:
    records = Setting.objects.current() if as_of is None else Setting.objects.known_at(as_of)
    return records.values_list("setting", "value")


def company(as_of: int | None = None) -> Company:
    """The company as it is now, or as it was at that change."""
    settings = DEFAULT_SETTINGS | dict(_settings() if as_of is None else _settings(as_of))
    if not settings["name"] and is_company_book(book := current_book()):
        # Until its settings give one, a company has the name that it was added under.
        settings["name"] = Tenant.objects.filter(book=book).values_list("name", flat=True).first() or ""
    return Company(settings)
