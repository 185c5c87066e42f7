"""The addresses of each company's pages, and of the pages that belong to no company."""

import re
from typing import Any

from django.urls import get_script_prefix, reverse

_COMPANY_PREFIX = re.compile(r"(?<=/)c/[a-z0-9-]+/$")
# By the first part of their paths. They concern the person, or every company, and never open a book.
_INSTALLATION_PAGES = {"account", "companies", "first-account", "health", "sign-in", "sign-out", "welcome"}


def is_installation_path(path: str) -> bool:
    """Whether a route's path is that of a page that belongs to no company."""
    return path.removeprefix("/").partition("/")[0] in _INSTALLATION_PAGES


def installation_address(route: str, *args: Any) -> str:
    """The address of a named route outside any company's prefix."""
    return _root() + reverse(route, args=args).removeprefix(get_script_prefix())


def company_address(slug: str, route: str = "home") -> str:
    """The address of a named route in the company with that short name."""
    return f"{_root()}c/{slug}/{reverse(route).removeprefix(get_script_prefix())}"


def _root() -> str:
    return _COMPANY_PREFIX.sub("", get_script_prefix())
