"""Tables, reports, the feed of changes and jobs."""

import pytest

from esoapp.jobs.running import work_until_idle
from esoapp.models import Activity
from esoapp.register.commands.permissions import limit_to_store
from esoapp.register.tables import FACT_TABLES, TABLES
from esoapp.reports.catalogue import REPORTS
from tests.support import csv_rows, report_rows
from tests.web.api.support import refusal

YEAR = {"from": "2022-01-01", "to": "2022-12-31"}
LEAVER = {"date": "2022-06-30", "holder": "E2"}


def values(page, column):
    return [record["values"][column] for record in page["records"]]


def test_every_table_is_listed_and_every_stored_one_can_be_read(program):
    assert {table["name"] for table in program.read("tables")["tables"]} == {*TABLES, *FACT_TABLES}
    found = {name: program.read(f"tables/{name}") for name in FACT_TABLES}
    assert found["lines"]["records"][0]["values"].items() >= {"holder": "E1", "quantity": 3600}.items()
    assert values(found["award_values"], "fair_value") == ["10", "10"]


def test_every_report_has_the_cells_of_its_csv(program):
    program.add("leavers", LEAVER)
    assert [report["name"] for report in program.read("reports")["reports"]] == [*REPORTS]
    for name, definition in REPORTS.items():
        dates = YEAR if definition.dated else {}
        response = program.get(f"reports/{name}", dates)
        if response.status_code != 200:
            # It needs something that this book lacks, and the command refuses it too.
            assert refusal(response)[:2] == (422, "refused"), name
            continue
        rows = response.json()["rows"]
        assert not any(isinstance(cell, float) for row in rows for cell in row.values()), name
        as_text = [{key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows]
        assert as_text == report_rows(name, *dates.values()), name


def test_a_reports_pages_are_of_one_version_though_the_book_changes_between_them(program):
    page = program.read("reports/expense", YEAR | {"period": "month", "by": "holder", "page_size": 10})
    assert program.add("leavers", LEAVER).status_code == 200
    rows = page["rows"]
    while page["next"]:
        page = program.read(page["next"])
        rows += page["rows"]
    assert [row["expense"] for row in rows] == 24 * ["1000.00"]
    assert (page["row_count"], page["totals"]["expense"]) == (24, "24000.00")
    # E1's 12,000, less the 12,000 that E2 had cost by the close.
    assert program.expense(2022) == "0.00"
    assert (
        program.read("reports/expense", YEAR | {"only": "entity=South"})["totals"]["expense"] == "-12000.00"
    )
    assert Activity.objects.filter(kind="download", summary__contains="reports/expense").count() == 5


def test_a_tables_pages_are_of_one_version_too(program):
    first = program.read("tables/prices", {"page_size": 3})
    last = program.read("tables/prices", {"from": "2022-12-31"})["records"][0]["id"]
    change = program.send(f"tables/prices/{last}/delete", {"reason": "Wrong day"}).json()["change"]
    second = program.read(first["next"])
    assert (values(second, "date"), second["records"][0]["deleted_in"], second["next"]) == (
        ["2022-12-31"],
        None,
        None,
    )
    assert len(program.read("tables/prices")["records"]) == 3
    assert [each["id"] for each in program.read("tables/prices", {"deleted_in": change})["records"]] == [last]


def test_records_are_filtered_by_any_column(program):
    def holders(*only):
        return values(program.read("tables/lines", {"only": only}), "holder")

    assert holders("entity=South") == holders("cohort=Senior", "quantity=3600") == ["E2"]
    assert holders("cohort=") == ["E1"]
    assert holders("holder=E1", "holder=E2") == ["E1", "E2"]
    assert holders("holder=") == holders("tranche=") == holders("holder=E9") == []


def test_a_slip_in_a_parameter_is_refused_and_never_gives_other_figures(program):
    slips = {
        "entity=North": ("unknown_name", None, "entity"),
        "only=North": ("not_a_filter", None, "only"),
        "only=entity=Nrth": ("unknown_filter", None, None),
        "to=2022-06-30": ("repeated", None, "to"),
        "period=week": ("not_a_choice", None, "period"),
        "as_of=99999999": ("after_latest_change", None, "as_of"),
        "page_size=5001": ("not_as_schema", None, "page_size"),
    }
    for slip, problem in slips.items():
        status, _, problems = refusal(program.get(f"reports/expense?from=2022-01-01&to=2022-12-31&{slip}"))
        assert (status, problems) == (422, [problem]), slip
    assert refusal(program.get("reports/expense?from=01/02/2022"))[2] == [
        ("not_a_date", None, "from"),
        ("required", None, "to"),
    ]
    assert refusal(program.get("tables/lines?only=colour=red"))[2] == [("not_a_choice", None, "only")]


def test_the_feed_gives_each_change_once_and_leads_to_its_records(program):
    feed = program.read("changes")
    assert [change["kind"] for change in feed["changes"]] == ["import", "close"]
    assert program.read("changes", {"cursor": feed["cursor"]}) == feed | {"changes": []}
    program.add("leavers", LEAVER, dry_run=True)
    program.add("leavers", LEAVER, reason="From HR")
    [change] = program.read("changes", {"cursor": feed["cursor"]})["changes"]
    assert (change["recorded_by"], change["reason"]) == ("preparer@example.com", "From HR")
    assert change["source"] == f'API token "Payroll" (…{program.token[-4:]})'
    assert program.read(f"changes/{change['id']}")["added"] == {"leavers": 1}
    assert values(program.read("tables/leavers", {"recorded_in": change["id"]}), "holder") == ["E2"]


def test_someone_limited_to_an_entity_sees_and_changes_only_that(program):
    program.add("moves", {"date": "2023-06-30", "holder": "E2", "cost_centre": "Sales"})
    others = program.read("tables/moves")["records"][0]["id"]
    job = program.send("jobs/report", YEAR | {"report": "expense", "format": "csv"}).json()["job"]["id"]
    program.account.entities = limit_to_store(["North"])
    program.account.save()

    assert program.expense(2022) == "12000.00"
    for table in program.read("tables")["tables"]:
        for query in ({}, {"recorded_in": 1}):
            text = str(program.read(f"tables/{table['name']}", query))
            assert not any(word in text for word in ("E2", "Bob", "South")), table["name"]
    assert program.get("reports/expense", YEAR | {"only": "entity=South"}).status_code == 422
    assert program.get("reports/expense", YEAR | {"as_of": 1}).status_code == 409
    for path in ("changes", "changes/1", "jobs", "closes", "tables/estimates", "reports/disclosure"):
        assert refusal(program.get(path))[:2] == (403, "forbidden"), path
    assert program.get(f"jobs/{job}").status_code == 404
    assert program.send("jobs/audit-pack", YEAR).status_code == 403

    assert program.send(f"tables/moves/{others}/delete", {"reason": "Slip"}).status_code == 404
    assert refusal(program.add("leavers", LEAVER))[2][0][0] == "outside_entities"
    assert program.add("prices", {"date": "2022-01-31", "close": "10"}).status_code == 403
    effect = program.add("leavers", LEAVER | {"holder": "E1"}, dry_run=True).json()["effect"]
    assert effect["expense"][0]["before"] == "12000.00"
    assert program.add("leavers", LEAVER | {"holder": "E1"}).json()["outcome"] == "saved"


@pytest.mark.django_db(transaction=True)
def test_a_job_is_started_once_followed_and_its_file_fetched(program):
    asked = YEAR | {"report": "expense", "format": "csv", "by": ["holder"]}
    assert program.send("jobs/report?dry_run=true", asked).json() == {"dry_run": True, "job": None}
    assert refusal(program.send("jobs/report", asked | {"options": {"loss": True}}))[1] == "invalid_input"
    assert refusal(program.send("jobs/valuation", {"grants": ["G9"]}))[2] == [
        ("unknown_grant", None, "grant")
    ]
    started = [program.send("jobs/report", asked, key="same") for _ in range(2)]
    assert [each.status_code for each in started] == [202, 202]
    [job] = program.read("jobs")["jobs"]
    assert (job["state"], program.get(f"jobs/{job['id']}/file").status_code) == ("waiting", 404)
    program.send("jobs/valuation", {})
    work_until_idle()
    assert [each["state"] for each in program.read("jobs")["jobs"]] == ["done", "done"]
    file = program.get(program.read(f"jobs/{job['id']}")["file"]).getvalue().decode()
    assert [row["expense"] for row in csv_rows(file)] == ["12000.00", "12000.00"]
    assert Activity.objects.get(kind="download").author == "preparer@example.com"
