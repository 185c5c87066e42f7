"""A private company's register has what HMRC's return needs."""

import pytest

from esoapp.problems import Refused
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import GRANT_TERMS, HOLDERS
from tests.importing.support import load

pytestmark = pytest.mark.django_db
REGISTER = """Staff no,Name,NINO,Grant,Date of grant,Options,Exercise price,AMV,UMV,Vest date
1,Ann Example,qq 12 34 56 a,G1,2025-06-01,100,1,1,1.2,2028-05-31
1,Ann Example,,G2,2025-07-01,100,1,1,1.2,2028-05-31
2,"O'Sample, Ben",QQ123457B,G1,2025-06-01,100,1,1,1.2,2028-05-31
3,Cy van Specimen,QQ123458C,G1,2025-06-01,100,1,1,1.2,2028-05-31
4,Dr Placeholder,QQ123459D,G1,2025-06-01,100,1,1,1.2,2028-05-31
"""


def people():
    rows = as_rows(HOLDERS, current_facts(HOLDERS))
    return {row["holder"]: (row["first_name"], row["last_name"], row["ni_number"]) for row in rows}


def test_values_ni_numbers_and_plain_names_are_read():
    load(REGISTER, "options.csv")
    terms = next(as_rows(GRANT_TERMS, current_facts(GRANT_TERMS)))
    assert (float(terms["tax_market_value"]), float(terms["unrestricted_value"])) == (1, 1.2)
    expected = {
        "1": ("Ann", "Example", "QQ 12 34 56 A"),
        "2": ("Ben", "O'Sample", "QQ123457B"),
        "3": (None, None, "QQ123458C"),
        "4": (None, None, "QQ123459D"),
    }
    assert people() == expected

    load("holder,first_name,last_name\n1,Annabel,Example", "holders.csv", update=True)
    load(REGISTER, "options.csv")
    assert people() == expected | {"1": ("Annabel", "Example", "QQ 12 34 56 A")}


def test_a_number_that_disagrees_is_refused_without_being_shown():
    with pytest.raises(Refused) as within:
        load(REGISTER.replace("Example,,G2", "Example,QQ999999A,G2"), "options.csv")
    load(REGISTER, "options.csv")
    with pytest.raises(Refused) as later:
        load(REGISTER.replace("QQ123458C", "QQ999999A"), "options.csv")
    for refusal in (within, later):
        assert "QQ" not in str(refusal.value).upper()
