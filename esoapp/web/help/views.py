"""The manual's pages, rendered from their Markdown."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

from esoapp.manual import manual_pages
from esoapp.web.access.rules import any_company
from esoapp.web.common.links import link

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_TO_A_PAGE = re.compile(r"([\w-]+)\.md(#.*)?")


@dataclass(frozen=True)
class HelpPage:
    """One page of the manual, as HTML."""

    name: str
    title: str
    html: SafeString


@any_company
def contents(request: HttpRequest) -> HttpResponse:
    """The manual's contents page."""
    pages = sorted(map(help_page, manual_pages()), key=lambda page: page.title.casefold())
    return render(request, "help/contents.html", {"pages": pages})


@any_company
def page(request: HttpRequest, name: str) -> HttpResponse:
    """The view of one page of the manual."""
    if name not in manual_pages():
        raise Http404
    return render(request, "help/page.html", {"page": help_page(name)})


@cache
def help_page(name: str) -> HelpPage:
    """A page of the manual, rendered from its Markdown. Headings get the anchors that the manual's own links expect."""
    tokens = _MARKDOWN.parse(_COMMENT.sub("", manual_pages()[name].read_text(encoding="utf-8")))
    titles = []
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            titles.append("".join(child.content for child in following.children or ()))
            token.attrSet("id", anchor_of(titles[-1]))
        # The content security policy allows no inline style.
        if token.attrs.pop("style", None) == "text-align:right":
            token.attrSet("class", "text-end")
        for child in token.children or ():
            _point_at_help(child)
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    # A wide table or example scrolls, and so must be reachable by keyboard.
    html = re.sub(r"<(table|pre)>", r'<\1 tabindex="0">', html)
    return HelpPage(name, titles[0], mark_safe(html))


def anchor_of(heading: str) -> str:
    """The id of a heading in the manual."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _point_at_help(token: Token) -> None:
    address = str(token.attrGet("href") or "")
    if found := _TO_A_PAGE.fullmatch(address):
        token.attrSet("href", link("help", found[1]) + (found[2] or ""))
    elif address.startswith("../README.md"):
        token.attrSet("href", link("help_contents"))
