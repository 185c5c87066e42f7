"""The policies that the company chose, and the page that explains them."""

from collections.abc import Iterator

from esoapp.accounting.base.citations import cited
from esoapp.csv_text import escape_formula
from esoapp.exports.pack.scope import PackScope
from esoapp.manual import manual_pages
from esoapp.messages import Message
from esoapp.models import Setting
from esoapp.problems import Refused
from esoapp.register.tables.company import SETTINGS
from esoapp.reports.writers.delimited import text_chunks

POLICIES_PAGE = "accounting-policies.md"


def settings_csv(scope: PackScope) -> Iterator[bytes]:
    """Every setting as CSV, with its meaning and whether it was chosen or is the default."""
    stated = set(Setting.objects.known_at(scope.as_of).values_list("setting", flat=True))
    values = scope.company.settings
    rows = (
        [
            setting.name,
            escape_formula(values[setting.name]),
            "chosen" if setting.name in stated else "default",
            setting.label,
            setting.choices.get(values[setting.name], ""),
            cited(setting.help, scope.company.policies.basis),
        ]
        for setting in SETTINGS
    )
    return text_chunks(["setting", "value", "origin", "label", "meaning", "help"], rows)


def policies_page() -> list[bytes]:
    """The manual's page on accounting policies. Raises `Refused` if it is not installed."""
    if path := manual_pages().get(POLICIES_PAGE.removesuffix(".md")):
        return [path.read_bytes()]
    raise Refused(
        Message(
            "policies_missing",
            "This installation of esoapp was built without docs/{file}.",
            file=POLICIES_PAGE,
        )
    )
