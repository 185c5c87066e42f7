"""Schemathesis sends requests that it generates from the OpenAPI document, and holds each answer to that document."""

import os
import re
from pathlib import Path

import pytest
from django.core.signals import request_finished, request_started
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import esoapp
from esoapp.register.store.changes import latest_change
from tests.web.api.support import Program

# The operations of other tables and reports are made by the same code. `API_EXAMPLES=25` tries them all.
EXAMPLES = int(os.environ.get("API_EXAMPLES", 0))
SAMPLED = {
    "table_leavers_add",
    "table_estimates_correct",
    "table_lines_list",
    "report_vesting",
    "close_the_books",
}


@pytest.fixture
def schema(program, settings):
    import schemathesis

    from esoapp.wsgi import application

    settings.API_REQUESTS_A_MINUTE = 10**6
    approver = Program("approver", "approve")
    schema = schemathesis.openapi.from_dict(approver.read("openapi.json"))
    schema.app, schema.headers = application, {"Authorization": f"Bearer {approver.token}"}
    # As Django's test client does, or the first request would close the test's connection.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield schema
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def checks():
    from schemathesis.checks import not_a_server_error
    from schemathesis.specs.openapi import checks

    return [
        not_a_server_error,
        checks.status_code_conformance,
        checks.content_type_conformance,
        checks.response_schema_conformance,
    ]


def send(schema, case):
    headers = {"Idempotency-Key": "key", **(case.headers or {}), **schema.headers}
    with transaction.atomic():
        before = latest_change()
        response = case.call_and_validate(headers=headers, checks=checks())
        assert latest_change() == before or (case.method != "GET" and response.status_code == 200)
        transaction.set_rollback(True)
    return response


def test_generated_requests_get_the_answers_that_the_document_describes(schema):
    from schemathesis import GenerationMode

    schema.validate()
    operations = [each.ok() for each in schema.get_all_operations()]
    assert {each.definition.raw["operationId"] for each in operations} > SAMPLED
    for operation in operations:
        if not EXAMPLES and operation.definition.raw["operationId"] not in SAMPLED:
            continue

        @settings(
            max_examples=EXAMPLES or 6, phases=[Phase.generate], suppress_health_check=list(HealthCheck)
        )
        @given(st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode))
        def holds(case):
            send(schema, case)

        holds()


def test_the_answers_to_sound_requests_match_the_document_too(schema):
    """Generated requests seldom name a real holder or change, and so are mostly refused."""
    year, leaver = (
        {"from": "2022-01-01", "to": "2022-12-31"},
        {"rows": [{"date": "2021-06-30", "holder": "E1"}]},
    )
    requests = [
        *(
            ("GET", path, {})
            for path in ("/", "/tables", "/reports", "/changes", "/closes", "/tables/grants")
        ),
        ("GET", "/reports/journal", {"query": year}),
        ("GET", "/changes/{change_id}", {"path_parameters": {"change_id": latest_change()}}),
        ("GET", "/closes/{day}", {"path_parameters": {"day": "2021-12-31"}}),
        ("GET", "/close-review", {"query": {"date": "2022-12-31"}}),
        ("POST", "/tables/leavers", {"body": leaver}),
        ("POST", "/tables/leavers", {"body": leaver, "query": {"dry_run": "true"}}),
        ("POST", "/jobs/audit-pack", {"body": year}),
        (
            "POST",
            "/closes/{day}/reopen",
            {"body": {"reason": "Why"}, "path_parameters": {"day": "2021-12-31"}},
        ),
    ]
    for method, path, parts in requests:
        assert send(schema, schema[path][method].Case(**parts)).status_code in (200, 202), path


def test_neither_a_command_nor_a_page_pays_for_importing_the_api(settings):
    at_the_top = re.compile(r"^(from|import) (ninja|pydantic|esoapp\.web\.api(\.| import )v1)", re.MULTILINE)
    root = Path(esoapp.__file__).parent
    importing = {path.parent for path in root.rglob("*.py") if at_the_top.search(path.read_text("utf-8"))}
    assert importing == {root / "web/api/v1"}
    assert "ninja" not in settings.INSTALLED_APPS
