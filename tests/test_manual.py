"""The manual's links lead somewhere, and its menu paths name entries of the real menu."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from esoapp.web.book.index import listed_tables

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@cache
def nodes(page):
    tokens = MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))
    return list(SyntaxTreeNode(tokens).walk())


def words(node):
    parts = (each for each in node.walk() if each.type in ("text", "code_inline", "softbreak"))
    return "".join(" " if each.type == "softbreak" else each.content for each in parts)


def anchors(page):
    """As GitHub makes them from headings, with a number after each repeat."""
    seen = Counter()
    for heading in (node for node in nodes(page) if node.type == "heading"):
        name = re.sub(r"[^\w\- ]", "", words(heading).lower()).replace(" ", "-")
        yield f"{name}-{seen[name]}" if seen[name] else name
        seen[name] += 1


def links(page):
    """Each local link as it is written, with the file and the anchor that it names."""
    for node in nodes(page):
        if node.type in ("link", "image"):
            address = node.attrs.get("href", node.attrs.get("src"))
            parts = urlsplit(address)
            if not parts.scheme:
                target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
                yield address, target, unquote(parts.fragment)


def broken_links(page):
    return [
        address
        for address, target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]


def wrong_menu_paths(page, menus):
    """Those that name no entry, and those that are not written as **Menu > Entry**."""
    real = {f"{menu} > {entry}" for menu, entries in menus.items() for entry in entries}
    real |= {f"Data > All tables > {table.label}" for table in listed_tables()}
    bold = [words(node) for node in nodes(page) if node.type == "strong"]
    wrong = [
        text
        for text in bold
        if text not in real and (" > " in text or re.match(rf"({'|'.join(menus)})\s*[,>/:]", text))
    ]
    entries = "|".join(f"{menu}(?:,| >|, then) {re.escape(entry)}" for menu in menus for entry in menus[menu])
    # The titles in a list of links, such as "Reports, Forecast", are not a path.
    paragraphs = (node.children for node in nodes(page) if node.type == "inline")
    prose = "\n".join("".join(words(part) for part in parts if part.type != "link") for parts in paragraphs)
    begun = Counter(" > ".join(text.split(" > ")[:2]) for text in bold)
    return wrong + list(Counter(re.findall(rf"\b(?:{entries})\b", prose)) - begun)


@pytest.fixture
def menus(administrator):
    """The entries of each drop-down menu, as an administrator sees them."""
    page = administrator.get("/reports/").text
    dropdowns = re.findall(r'>([^<>]+)</button>\s*<ul class="dropdown-menu(.*?)</ul>', page, re.DOTALL)
    return {menu: re.findall(r">([^<>]+)</a>", entries) for menu, entries in dropdowns}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    assert broken_links(page) == []


def test_the_readme_links_to_every_page():
    readme, *manual = PAGES
    assert {page.resolve() for page in manual} - {target for _, target, _ in links(readme)} == set()


def test_every_menu_path_names_a_real_entry(menus):
    assert {page.name: wrong for page in PAGES if (wrong := wrong_menu_paths(page, menus))} == {}


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `tax` report, in full\n\n```\n# Not a heading\n```\n")
    page = tmp_path / "page.md"
    page.write_text(
        "# Limits\n# Limits\n[a](other.md#the-tax-report-in-full) [b](#limits-1) [c](https://example.com/x)\n"
        "[d](other.md#not-a-heading) [e](#limits-2)\n\n| Table |\n|---|\n| [f](gone.md) ![g](gone.png) |\n"
    )
    assert broken_links(page) == ["other.md#not-a-heading", "#limits-2", "gone.md", "gone.png"]


@pytest.mark.parametrize(
    ("written", "wrong"),
    [
        ("**Data >\nImport** and **Settings > Users**", set()),
        ("**Data > Imports**", {"Data > Imports"}),
        ("**Data > Splits**", {"Data > Splits"}),
        ("**Data > All tables > Splits**", set()),
        ("**Data > All tables > Split**", {"Data > All tables > Split"}),
        ("**Tools > Import**", {"Tools > Import"}),
        ("**Data, Import**", {"Data, Import"}),
        ("**Data**, then **Import**", {"Data, then Import"}),
        ("Data > Import", {"Data > Import"}),
    ],
)
def test_wrong_menu_paths_are_found(menus, tmp_path, written, wrong):
    page = tmp_path / "page.md"
    page.write_text(f"Choose {written}.")
    assert set(wrong_menu_paths(page, menus)) == wrong
