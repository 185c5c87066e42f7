"""The `country_rules` table."""

import re
from collections.abc import Iterator
from dataclasses import replace

from esoapp import models
from esoapp.messages import Message
from esoapp.register.schema.definitions import Column, Kind, Row, Table
from esoapp.register.schema.effects import MEASURES_ONLY, Checks
from esoapp.register.tables.awards import AWARDS


def _check(row: Row) -> Iterator[tuple[str, str]]:
    if row["country"] in ("GB", "UK"):
        yield (
            "country",
            Message(
                "rule_for_uk", "is the UK, whose rules are built in. Change the tax or NIC rates instead"
            ),
        )
    elif not re.fullmatch(r"[A-Z]{2}", row["country"]):
        yield "country", Message("not_a_country", "is not a two-letter country code, such as US")
    if row["deduction"] is None and row["tax_rate"] is not None:
        yield "deduction", Message("deduction_needed", "is needed with a tax rate, even if there is none")
    if row["deduction"] not in (None, "none") and row["tax_rate"] is None:
        yield "tax_rate", Message("tax_rate_needed", "is needed where there is a deduction")


COUNTRY_RULES = Table(
    "country_rules",
    "Country rules",
    "country rule",
    "Tax relief and employer's social security outside the UK. Each row is a whole rule, and takes nothing from an "
    "earlier one. Enter your effective rates, since pay ceilings are not modelled.",
    (
        Column(
            "country", Kind.TEXT, "Country", "A two-letter code, such as US.", required=True, capitals=True
        ),
        Column("effective_from", Kind.DATE, "Effective from", required=True),
        Column("known_from", Kind.DATE, "Known from", "Blank means that it was always known."),
        Column(
            "scheme",
            Kind.CHOICE,
            "Tax scheme",
            "Blank means every scheme that has no rule of its own.",
            choices=AWARDS.by_name["scheme"].choices,
        ),
        Column("tax_rate", Kind.PROPORTION, "Tax rate", "On the entity's profits.", min_value=0, max_value=1),
        Column(
            "deduction",
            Kind.CHOICE,
            "Tax deduction",
            "What the entity can deduct when an award is delivered.",
            choices={
                "none": "None",
                "gain": "The holder's gain",
                "expense": "The cumulative expense",
                "recharge": "The amount recharged by the parent",
            },
        ),
        Column(
            "social_rate",
            Kind.PROPORTION,
            "Social security rate",
            "The employer's. Blank means that there is no charge.",
            min_value=0,
            max_value=1,
        ),
        Column(
            "social_base",
            Kind.CHOICE,
            "Social security is charged on",
            default="gain",
            choices={"gain": "The holder's gain", "fair_value": "The fair value at grant"},
        ),
    ),
    models.CountryRule,
    key=("country", "effective_from", "known_from", "scheme"),
    check=_check,
    shown_with=("entities", "country_rules"),
    # The checks give its form a preview.
    effects=replace(MEASURES_ONLY, checks=Checks.AWARDS),
)
