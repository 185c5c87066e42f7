"""A problem or a warning as a page words it, with a link to the page where it is fixed."""

from collections.abc import Iterable
from dataclasses import dataclass

from esoapp.messages import fix_of
from esoapp.problems import Problem
from esoapp.register.tables import FACT_TABLES
from esoapp.web.common.links import link
from esoapp.web.common.problem_text import problem_text

# By a message's `fix`, which is a table with a list, or else a route.
FIX_ACTIONS = {
    "accounts": "Go to the ledger accounts",
    "assumptions": "Go to the assumptions",
    "company": "Go to the settings",
    "conditions": "Go to the conditions",
    "country_rules": "Go to the country rules",
    "dividends": "Go to the dividends",
    "entities": "Go to the entities",
    "estimates": "Go to the estimates",
    "ledger_layouts": "Go to the ledger layouts",
    "modifications": "Go to the modifications",
    "nic_rates": "Go to the NIC rates",
    "exchange_rates": "Go to the exchange rates",
    "outcomes": "Go to the outcomes",
    "own_shares": "Go to the own shares",
    "planned_grants": "Go to the planned grants",
    "prices": "Go to the share prices",
    "share_classes": "Go to the share classes",
    "share_values_page": "Go to the share values",
    "company_valuations": "Go to the company valuations",
    "share_sources": "Go to the sources of shares",
    "shares_in_issue": "Go to the shares in issue",
    "requests": "Go to the approvals",
    "tax_rates": "Go to the tax rates",
    "valuations": "Go to the supplied fair values",
    "valuing": "Go to the fair values",
}
# The company's settings are a table too, but have a page of their own.
_LISTED = FACT_TABLES.keys() - {"company"}


@dataclass(frozen=True)
class FixLink:
    """A message for a page, with any link to where its problem is fixed."""

    text: str
    href: str = ""
    action: str = ""


def with_fix_links(found: Iterable[Problem | str]) -> list[FixLink]:
    """Problems or messages worded for a page, each with its link if it has one."""
    return [_fix_link(each if isinstance(each, Problem) else Problem(each)) for each in found]


def _fix_link(problem: Problem) -> FixLink:
    text, page = problem_text(problem), fix_of(problem.message)
    # A stored message may name a page that this release no longer has.
    if page not in FIX_ACTIONS:
        return FixLink(text)
    return FixLink(text, link("facts", page) if page in _LISTED else link(page), FIX_ACTIONS[page])
