"""Figures, dates and links in templates."""

import json
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import template
from django.http import HttpRequest

from esoapp.messages import uk_date
from esoapp.reports.writers.text import figure
from esoapp.web.access.rules import within_limit
from esoapp.web.common.citations import cited_for
from esoapp.web.common.links import link
from esoapp.web.help.topics import help_link
from esoapp.web.navigation import menus

register = template.Library()
register.simple_tag(link)
register.filter(within_limit)
register.filter("cited", cited_for)


@register.simple_tag
def main_menus(request: HttpRequest) -> Any:
    """The main menu, with the current page marked. It leaves out what an entity limit would refuse."""
    narrowed = (
        replace(menu, items=tuple(each for each in menu.items if within_limit(each.href)))
        for menu in menus(request.path)
    )
    return [menu for menu in narrowed if menu.items or (menu.href and within_limit(menu.href))]


@register.simple_tag
def help_for(request: HttpRequest) -> str:
    """The address of the help for the current page."""
    return help_link(request.resolver_match)


@register.simple_tag
def page_link(request: HttpRequest, parameter: str, number: int) -> str:
    """This address with another page number. A page with several lists names a parameter for each."""
    query = request.GET.copy()
    query[parameter or "page"] = str(number)
    return f"?{query.urlencode()}"


@register.filter
def uk(day: date | None) -> str:
    """A date as the pages write it. Empty for None."""
    return uk_date(day) if day else ""


@register.filter
def money(pennies: int) -> str:
    """Pennies as an amount with two decimal places."""
    return figure(Decimal(pennies).scaleb(-2), 2, 2)


@register.filter
def price(amount: Decimal) -> str:
    """A price, with from two to six decimal places."""
    return figure(amount, 2, 6)


@register.filter
def units(count: int) -> str:
    """A number of units, with thousands separators."""
    return figure(Decimal(count), 0, 0)


@register.filter
def as_json(value: Any) -> str:
    """A value as JSON text."""
    return json.dumps(value)
