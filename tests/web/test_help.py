import re

import pytest
from django.urls import get_resolver

from esoapp.manual import manual_pages
from esoapp.web.access.rules import public, rule_of
from esoapp.web.help.topics import PAGE_FOR
from esoapp.web.help.views import help_page
from tests.support import enter

pytestmark = pytest.mark.django_db

# These answer with a file, a fragment of a page or a redirect.
NOT_PAGES = {
    *("import_progress", "template", "example", "export_workbook", "export_archive", "export_file"),
    *(
        "grant_needs",
        "grant_figures",
        "overview_figures",
        "pasted_holders",
        "valuing_progress",
        "standing",
        "suggestions",
        "mfa_index",
        "help",
        "help_contents",
        None,
    ),
}


def test_every_page_has_its_help_in_the_manual():
    routes = [
        route for entry in get_resolver().url_patterns for route in getattr(entry, "url_patterns", [entry])
    ]
    pages = {route.name for route in routes if rule_of(route.callback) != public} - NOT_PAGES
    assert pages - PAGE_FOR.keys() == set()
    for name, _, section in (topic.partition("#") for topic in PAGE_FOR.values()):
        assert f'id="{section}' in help_page(name).html


@pytest.mark.parametrize(
    ("address", "topic", "text"),
    [
        ("/close/", "/help/closing/", "<h1"),
        ("/book/leavers/", "/help/book/#leavers", 'id="leavers"'),
        ("/reports/nic/", "/help/tax/", "NIC"),
    ],
)
def test_a_page_links_to_its_own_help(auditor, address, topic, text):
    enter(awards="grant,holder,grant_date,vest_date,quantity,fair_value\nG1,E1,2021-01-01,2023-12-31,10,9")
    assert f'href="{topic}">Help<' in auditor.get(address).text
    assert text in auditor.get(topic).text


def test_the_manuals_links_lead_to_its_pages_in_the_application(auditor):
    pages = {name: help_page(name).html for name in manual_pages()}
    links = {found for html in pages.values() for found in re.findall(r'href="(?!#|https://)([^"]*)"', html)}
    assert len(links) > len(pages) / 2
    for address in links - {"/help/"}:
        name, anchor = re.fullmatch(r"/help/([\w-]+)/#?(.*)", address).groups()
        assert not anchor or f'id="{anchor}"' in pages[name], address
    assert (auditor.get("/help/").status_code, auditor.get("/help/nothing/").status_code) == (200, 404)
