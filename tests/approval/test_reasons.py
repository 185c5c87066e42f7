"""A correction, deletion, estimate or policy needs a reason."""

import io

import pytest
from django.core.management import call_command

from esoapp.approval.queueing import execute_or_queue
from esoapp.models import Change, Estimate, Leaver
from esoapp.problems import Refused
from esoapp.register.commands.records import DeleteRecord
from esoapp.register.store.changes import latest_change
from esoapp.register.tables import TABLES
from esoapp.web.common.links import link
from tests.approval.books import GRANT, browsing, by, closed_book, estimate, leaver, upload

ESTIMATE = f"date,grant,performance\n2022-09-30,{GRANT},10%"


def test_a_command_from_an_account_is_refused_without_one(preparer):
    closed_book()
    execute_or_queue(leaver(), by(preparer))
    before = latest_change()
    for command in (estimate(10), DeleteRecord(TABLES["leavers"], Leaver.objects.get().pk)):
        with pytest.raises(Refused) as refusal:
            execute_or_queue(command, by(preparer, "  "))
        assert [(each.code, each.column) for each in refusal.value.problems] == [
            ("reason_required", "reason")
        ]
    assert latest_change() == before


@pytest.mark.parametrize("address", [("add_fact", "estimates"), ("new_event", "estimate")])
def test_the_forms_for_an_estimate_ask_why(preparer, address):
    closed_book()
    browser = browsing(preparer)
    form = (
        browser.open(link(*address)).form().fill({"date": "30/09/2022", "grant": GRANT, "performance": "10%"})
    )
    assert "This is needed." in browser.press(form).errors()
    assert browser.press(form.fill({"reason": "Trading update"})).redirected
    assert Estimate.objects.latest("id").recorded.reason == "Trading update"


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("estimates.csv", ESTIMATE, "an estimate"),
        ("company.csv", "setting,value\ncancellation,expected", "a change of policy"),
        ("tax_eligibility.csv", "uk_relief\nyes", "a correction"),
    ],
)
def test_an_import_asks_why(preparer, name, text, kind):
    closed_book()
    browser, before = browsing(preparer), latest_change()
    form = upload(browser, text, name)
    form.fill(dict.fromkeys({"update", "confirm_warnings"} & set(form.boxes), "yes"))
    assert f"Give a reason, because this import has {kind}." in browser.press(form, "import").errors()
    assert latest_change() == before
    browser.press(form.fill({"reason": "Board paper"}), "import")
    assert Change.objects.latest("id").reason == "Board paper"


def test_the_set_up_form_is_no_way_to_change_a_policy_without_one(preparer):
    browser = browsing(preparer)
    form = browser.open(link("set_up")).form().fill({"name": "Example plc"})
    closed_book()
    before = latest_change()
    form.values["seen"] = browser.open(link("company")).form().values["seen"]
    form.fill(
        {
            name: form.choices[name][-1]
            for name, value in form.values.items()
            if name in form.choices and not value
        }
    )
    assert "a change of policy" in " ".join(browser.press(form).errors())
    assert latest_change() == before


@pytest.mark.django_db
@pytest.mark.parametrize("setting", ["no", "yes"])
def test_a_setting_extends_that_to_the_command_line(tmp_path, setting):
    closed_book(reasons_everywhere=setting)
    (path := tmp_path / "estimates.csv").write_text(ESTIMATE)

    def run(*flags):
        call_command("import", str(path), *flags, stdout=io.StringIO(), stderr=io.StringIO())

    if setting == "yes":
        for flags in ((), ("--dry-run",)):
            with pytest.raises(Refused, match="Say why with --reason"):
                run(*flags)
    run(*(("--reason", "Board paper") if setting == "yes" else ()))
    assert Estimate.objects.count() == 2
