"""HMRC's annual return. The expected rows are written by hand from the headings of HMRC's templates."""

import csv
import io
import json
import re
from datetime import date

import pytest

from esoapp.accounting.base.tax_year import TaxYear
from esoapp.cli import run
from esoapp.hmrc.annual_return import annual_return
from esoapp.hmrc.sheets import SHEETS
from esoapp.register.store.records import current_facts
from esoapp.register.tables.awards import LINES
from tests.support import enter

pytestmark = pytest.mark.django_db
COMPANY = """
    setting,value
    name,Sample & Sons (UK) Ltd.
    paye_reference,123/AB456
    listed,no
    address,"1 Sample Street, Exampleton, ex1 2ab"
"""
HOLDERS = """
    Employee no,First name,Surname,National Insurance number
    E1,Łucja,Example,qq 12 34 56 c
    E2,Ben,O\u2019Sample,QQ123457A
"""
ONE, TWO = "Lucja,,Example,QQ123456C,123/AB456", "Ben,,O'Sample,QQ123457A,456/CD789"
ISSUER = "Sample and Sons UK Ltd,1 Sample Street,Exampleton,,,,EX1 2AB,,,123/AB456"
AWARDS = "grant,holder,grant_date,vest_date,quantity,fair_value,exercise_price,scheme,tax_market_value\n"


def the_return():
    return annual_return(TaxYear(2025), date(2026, 6, 30))


def lines():
    return {
        name.removesuffix(".csv"): data.decode().splitlines() for name, data in the_return().files().items()
    }


@pytest.fixture
def every_scheme():
    enter(
        company=COMPANY,
        awards="""
            grant,holder,entity,grant_date,vest_date,quantity,fair_value,exercise_price,scheme,tax_market_value,instrument,sip_shares,hmrc_reference,settlement
            EMI,E1,Parent,2021-01-01,2023-12-31,300000,1,1,emi,1,option,,12345678,equity
            EMI,E2,Trading,2021-01-01,2023-12-31,1000,1,1,emi,1,option,,12345678,equity
            OLD,E2,Trading,2021-02-01,2024-02-01,500,1,1,csop,1,option,,,equity
            CSOP,E1,Parent,2025-04-06,2028-04-06,100,1,4,csop,4,option,,,equity
            CSOP,E2,Trading,2025-04-06,2028-04-06,16000,1,4,csop,4,option,,,equity
            SAVE,E1,Parent,2022-05-01,2025-06-01,900,1,2,saye,2.5,option,,,equity
            SAYE,E2,Trading,2025-05-01,2028-06-01,600,1,3.2,saye,4,option,,,equity
            PART,E1,Parent,2025-05-02,2025-05-02,100,0,4,sip,4,share,partnership,,equity
            MATCH,E1,Parent,2025-05-02,2028-05-02,50,4,0,sip,4,share,matching,,equity
            FREE,E1,Parent,2025-05-03,2028-05-03,1000,4,0,sip,4,share,free,,equity
            RSU,E1,Parent,2025-04-30,2025-12-31,200,4,0,unapproved,,share,,,equity
            RSU,E2,Trading,2025-04-30,2025-12-31,70,4,0,unapproved,,share,,,equity
            RSU,US1,Abroad,2025-04-30,2025-12-31,900,4,0,unapproved,,share,,,equity
            BUY,E1,Parent,2024-01-01,2027-01-01,40,1,1,unapproved,,option,,,equity
            CASH,E1,Parent,2025-04-30,2025-12-31,5,4,0,unapproved,,share,,,cash
        """,
        entities="entity,country,paye_reference\nTrading,GB,456/CD789\nAbroad,US,",
        holders=HOLDERS,
        prices="date,close\n2025-04-30,4\n2025-06-30,5\n2025-12-31,6",
        leavers="date,holder,exercise_by\n2025-06-30,E2,2026-01-31",
        exercises="""
            date,grant,holder,quantity,share_price,sold
            2025-07-01,EMI,E1,260000,5,yes
            2025-12-31,EMI,E2,400,6,
            2025-07-02,OLD,E2,500,5,
            2025-06-30,SAVE,E1,900,,
        """,
        releases="grant,withheld\nRSU,40%",
        cancellations="date,grant,payment,fair_value\n2025-08-01,BUY,2.5,3",
        sip_withdrawals="date,grant,holder,quantity,taxable_amount\n2025-12-31,PART,E1,100,600",
        splits="date,old_shares,new_shares\n2026-01-15,1,2",
    )


def test_every_sheet_has_the_year_s_events(every_scheme):
    other = f"no,,{ONE},{{}},{ISSUER},{ISSUER}"
    assert lines() == {
        # E1 has used all 250,000 that qualified, so only E2's last 600 are restated.
        "EMI40_Adjustments_V4": [f"yes,no,no,,2026-01-15,{TWO},1.0000,1200.00,0.5000,0.5000"],
        "EMI40_RLC_V4": [f"2026-01-31,yes,3,{TWO},1200.00,no,,"],
        "EMI40_NonTaxable_V4": [
            f"2025-07-01,{ONE},250000.00,1.0000,1.0000,5.0000,no,yes,12345678,250000.0000,yes"
        ],
        # Over 90 days after leaving, the growth from 5 to 6 is taxed.
        "EMI40_Taxable_V4": [
            f"2025-12-31,yes,3,{TWO},400.00,1.0000,1.0000,6.0000,6.0000,400.0000,no,yes,12345678,no,no,400.0000"
        ],
        "CSOP_OptionsGranted_V5": ["2025-04-06,2,16100.00,4.0000,4.0000,no,no,,yes"],
        "CSOP_OptionsRCL_V5": ["2025-06-30,no,,,,,,,"],
        "CSOP_OptionsExercised_V5": [
            f"2025-07-02,{TWO},2021-02-01,500.00,yes,no,5.0000,1.0000,5.0000,no,,yes,no,,no,no"
        ],
        "SAYE_Granted_V4": ["2025-05-01,1,600.00,4.0000,3.2000,no,no,"],
        "SAYE_RCL_V4": [f"2025-06-30,no,,{TWO},no"],
        "SAYE_Exercised_V4": [f"2025-06-30,{ONE},2022-05-01,900.00,no,no,,5.0000,2.0000,5.0000,yes,no"],
        "SIP_Awards_V4": [
            "2025-05-02,1,1,,1:2,4.0000,50.00,200.0000,,,,,0,1,no,no,",
            "2025-05-02,1,3,,,4.0000,100.00,400.0000,,,0,1,,,no,no,",
            "2025-05-03,1,2,no,,4.0000,1000.00,4000.0000,1,0,,,,,no,no,",
        ],
        "SIP_Out_V4": [f"2025-12-31,{ONE},,100.00,,,,6.0000,,,no,yes,no"],
        "Other_Grants_V4": ["2025-04-30,2,4.0000,270.00"],
        "Other_Options_V4": [
            f"2025-07-01,{other.format('2021-01-01')},yes,10000.00,1.0000,5.0000,no,no,,,,,no,yes,no",
            f"2025-12-31,{other.format('2025-04-30')},yes,200.00,0.0000,6.0000,no,no,,,,,no,yes,no",
            f"2025-08-01,{other.format('2024-01-01')},no,,,,,,,,yes,100.0000,no,yes,no",
        ],
    }
    assert "overseas_left_out" in {warning.code for warning in the_return().warnings}


def faults(rules, row):
    cells = dict(zip((rule["column"] for rule in rules["columns"]), row, strict=True))
    asked = (when for when in rules["required_when"] if cells[when["column"]] == str(when["equals"]).lower())
    needed = {when["then"] for when in asked}
    for rule in rules["columns"]:
        cell, pattern = cells[rule["column"]], rule.get("pattern", r"\d{4}-\d\d-\d\d")
        if not (re.fullmatch(pattern, cell) if cell else not (rule["mandatory"] or rule["column"] in needed)):
            yield rule["column"], cell


@pytest.mark.parametrize("listed", ["no", "yes"])
def test_every_file_passes_hmrc_s_own_rules(every_scheme, outside_data, listed):
    rules = json.loads((outside_data / "hmrc/ers-rules.json").read_text(encoding="utf-8"))
    paid = "date,grant,holder,payment,fair_value\n" + "".join(
        f"2025-06-01,{grant},E2,1,1\n" for grant in ("CSOP", "SAYE")
    )
    enter(
        company=f"setting,value\nlisted,{listed}",
        update=True,
        **{"cancellations": paid} if listed == "yes" else {},
    )
    files = the_return().files()
    assert set(files) == {sheet.file_name for sheet in SHEETS}
    for name, data in files.items():
        for row in csv.reader(io.StringIO(data.decode("ascii"))):
            assert list(faults(rules[name.removesuffix(".csv")], row)) == [], name
    assert ("E", "QQ") in faults(rules["SAYE_Exercised_V4"], ["QQ"] * 16)


@pytest.mark.django_db(transaction=True)
def test_everything_missing_or_invalid_is_named_and_nothing_is_written(tmp_path, capfd):
    enter(
        awards=AWARDS
        + "G1,E1,2021-01-01,2023-12-31,1000,1,1,emi,\nG2,E2,2021-01-01,2023-12-31,10,1,1,unapproved,",
        exercises="date,grant,holder,quantity,share_price\n2025-09-30,G1,E1,500,4\n2025-09-30,G2,E2,10,",
        lapses="date,grant,holder\n2025-10-02,G1,E1",
        tax_events="date,event\n2025-10-01,disqualifying_event",
        holders="holder,first_name,last_name,ni_number\nE1,=Sum,Example,QQ12345",
    )
    assert run(["ers", "2025-26", "-o", str(tmp_path / "out")])
    said = capfd.readouterr().err
    for words in (
        *("Holder E1: first_name must be", "Holder E1: ni_number must be", "Holder E2: ni_number is needed"),
        *("paye_reference is needed", "listed is needed", "address is needed", "Grant G1: tax_market_value"),
        *("needs its cause", "share price"),
    ):
        assert words in said
    assert "QQ12345" not in said
    assert not (tmp_path / "out").exists()


@pytest.mark.django_db(transaction=True)
def test_a_sheet_that_a_correction_empties_is_not_left_in_the_folder(tmp_path, capfd):
    awards = "G,E1,2021-01-01,2026-12-31,1000,1,1,emi,1\nG,E2,2021-01-01,2026-12-31,1000,1,1,emi,1"
    enter(company=COMPANY, awards=AWARDS + awards, holders=HOLDERS, leavers="date,holder\n2026-04-05,E1")
    command = ["ers", "2025/26", "-o", str(tmp_path)]
    assert not run(command)
    assert [path.name for path in tmp_path.iterdir()] == ["EMI40_RLC_V4.csv"]
    enter(leavers="date,holder,treatment\n2026-04-05,E1,keep", update=True)
    assert run(command)
    assert not run([*command, "--overwrite"])
    assert list(tmp_path.iterdir()) == []
    assert "nothing to report for EMI" in capfd.readouterr().err


def test_an_exit_s_exercises_and_lapses_are_reported():
    enter(
        company=COMPANY,
        awards=AWARDS
        + "G1,E1,2022-01-01,2027-01-01,1000,1,1,emi,1\nG2,E2,2022-01-01,2024-01-01,70,1,9,emi,9",
        holders=HOLDERS,
        exits="date,share_price\n2025-10-01,5",
    )
    assert lines() == {
        "EMI40_NonTaxable_V4": [f"2025-10-01,{ONE},1000.00,1.0000,1.0000,5.0000,no,no,,1000.0000,yes"],
        "EMI40_RLC_V4": ["2025-10-01,no,,Ben,,O'Sample,QQ123457A,123/AB456,70.00,no,,"],
    }


def test_a_register_called_holders_is_still_a_register():
    enter(
        holders="holder,first name,surname,ni number,grant,grant_date,vest_date,quantity\n"
        "E1,Ann,Example,QQ123456C,G,2021-01-01,2024-01-01,5"
    )
    assert current_facts(LINES).get().quantity == 5
