"""The main menu. A new table or report appears in it by being listed in its own catalogue."""

from dataclasses import dataclass, replace

from esoapp.models import ChangeRequest
from esoapp.register.queries.features import is_shown
from esoapp.register.store.company import company
from esoapp.register.tables import TABLES
from esoapp.reports.catalogue import REPORTS
from esoapp.web.book.event_kinds import kinds_of
from esoapp.web.common.links import link

# The rest are on the page of all reports.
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

    # What happens to awards is an event. The rest is data.
    shown = [table for table in TABLES.values() if is_shown(table.shown_with)]
    events = [table for table in shown if kinds_of(table)]
    others = [t for t in shown if t.model and t not in events and t.name != "company"]
    return [
        item("Overview", link("home")),
        item("Grants", link("grants"), link("grant")),
        item("Holders", link("holders"), link("holder"), link("cohorts")),
        group(
            "Events",
            replace(item("Record an event", link("choose_event")), writes=True),
            *(item(table.label, link("facts", table.name)) for table in events),
            item("Leaver rates", link("leaver_rates")),
        ),
        group(
            "Valuation",
            item("Fair values", link("valuing")),
            item("Proposed inputs", link("proposals")),
            item("Memos", link("memos"), link("memo")),
            item("Option pool", link("pool")),
            item("Calculator", link("calculator")),
        ),
        group(
            "Data",
            replace(item("Import", link("import")), writes=True),
            item("Export", link("export_book")),
            *(item(table.label, link("facts", table.name)) for table in others),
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


def _uses_approval() -> bool:
    return company().policies.approval or ChangeRequest.objects.exists()
