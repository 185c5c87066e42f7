"""The main menu. It has the everyday tables and reports, and leads to the pages that list the rest."""

from dataclasses import dataclass, replace

from esoapp.models import ChangeRequest
from esoapp.register.queries.features import is_shown
from esoapp.register.store.company import company
from esoapp.register.tables import TABLES
from esoapp.register.tables.private.share_classes import CLASS_TABLES
from esoapp.reports.catalogue import REPORTS
from esoapp.web.book.event_kinds import kinds_of
from esoapp.web.common.links import link

# The rest are on the pages of all tables and all reports.
_USUAL_EVENTS = ("leavers", "exercises", "estimates", "outcomes")
_USUAL_DATA = ("prices", "assumptions", "accounts")
_USUAL_REPORTS = ("expense", "journal", "tax", "disclosure", "forecast")


@dataclass(frozen=True)
class Menu:
    """One entry of the main menu: a link, or a group of them."""

    label: str
    href: str = ""
    items: tuple["Menu", ...] = ()
    active: bool = False
    # Of no use to someone who may only read.
    writes: bool = False


def menus(path: str) -> list[Menu]:
    """The main menu, with the entry for `path` marked as active."""

    front = link("home")

    def item(label: str, href: str, *also: str) -> Menu:
        return Menu(label, href, active=path in (href, *also) or (href != front and path.startswith(href)))

    def group(label: str, *items: Menu) -> Menu:
        return Menu(label, items=items, active=any(each.active for each in items))

    tables = link("all_tables")
    opened = TABLES.get(path.removeprefix(tables).partition("/")[0])
    # What happens to awards is an event. The rest is data.
    is_event = opened is not None and bool(kinds_of(opened))
    return [
        item("Overview", link("home")),
        item("Grants", link("grants"), link("grant")),
        item("Holders", link("holders"), link("holder"), link("cohorts")),
        group(
            "Events",
            replace(item("Record an event", link("choose_event")), writes=True),
            *(item(TABLES[name].label, link("facts", name)) for name in _USUAL_EVENTS),
            item("Leaver rates", link("leaver_rates")),
            Menu("All tables", tables, active=is_event),
        ),
        group(
            "Valuation",
            item("Fair values", link("valuing")),
            *([item("Share values", link("share_values_page"))] if _values_its_shares() else []),
            item("Proposed inputs", link("proposals")),
            item("Memos", link("memos"), link("memo")),
            item("Option pool", link("pool")),
            item("Calculator", link("calculator")),
        ),
        group(
            "Data",
            replace(item("Import", link("import")), writes=True),
            item("Export", link("export_book")),
            *(item(TABLES[name].label, link("facts", name)) for name in _USUAL_DATA),
            Menu("All tables", tables, active=path.startswith(tables) and not is_event),
        ),
        group(
            "Reports",
            *(item(REPORTS[name].title, link("report", name)) for name in _USUAL_REPORTS if name in REPORTS),
            item("Reconcile", link("reconcile")),
            item("Audit pack", link("audit_pack")),
            item("All reports", link("reports")),
        ),
        *([item("Approvals", link("requests"))] if _uses_approval() else []),
        item("Close", link("close")),
    ]


def _values_its_shares() -> bool:
    return is_shown(CLASS_TABLES) or company().settings["listed"] == "no"


def _uses_approval() -> bool:
    return company().policies.approval or ChangeRequest.objects.exists()
