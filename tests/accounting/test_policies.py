"""The typed policies match the settings that users choose from."""

from dataclasses import fields
from decimal import Decimal

import pytest

from esoapp.accounting.base.policies import AccountingBasis, Policies, Recharge, Spreading
from esoapp.register.loading import load_book
from esoapp.register.store.company import company
from esoapp.register.tables.company import SETTINGS
from tests.support import enter


def test_every_setting_but_the_companys_details_is_a_policy_with_the_same_choices():
    types = {field.name: field.type for field in fields(Policies)}
    details = {"name", "currency", "address", "company_number", "listed", "paye_reference", "xero_tax_rate"}
    assert set(types) - {"basis"} == {setting.name for setting in SETTINGS} - details - {"basis"}
    for setting in SETTINGS:
        if setting.choices and setting.name not in details:
            assert list(types[setting.name]) == list(setting.choices)


@pytest.mark.django_db
def test_a_book_has_the_policies_of_its_own_version():
    first = enter(
        company="setting,value\nspreading,Months\nnominal_value,2.5p\nreserve_transfer,Y\n"
        "year_end,5 April\nrecharge,gain"
    ).change
    enter(company="setting,value\nparent_entity,Top\nreserve_transfer,no", update=True)

    then, now = load_book(as_of=first).policies, company().policies
    assert then.basis is AccountingBasis.IFRS
    assert then.spreading is Spreading.MONTHS
    assert (then.nominal_value, then.year_end[:2], then.apprenticeship_levy) == (
        Decimal("0.025"),
        (4, 5),
        False,
    )
    assert (then.reserve_transfer, then.recharge_in_force) == (True, Recharge.NONE)
    assert (now.reserve_transfer, now.recharge_in_force) == (False, Recharge.GAIN)
