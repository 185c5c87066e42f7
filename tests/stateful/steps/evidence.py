"""Attaching and removing documents, reconciling files, and reading the audit trail."""

from collections import Counter

from django.core.files.uploadedfile import SimpleUploadedFile

from esoapp.closing.closes import closed_until
from esoapp.evidence.history import history_of
from esoapp.models import Attachment, Change
from esoapp.register.store.records import all_records
from esoapp.register.tables import FACT_TABLES
from esoapp.web.common.links import link
from tests.stateful import records
from tests.stateful.inputs import FIRST_DAY, TODAY, day_between
from tests.stateful.registry import step
from tests.stateful.steps.grants import an_award
from tests.stateful.user import as_csv, typed
from tests.support import csv_rows


@step(2)
def attach_a_document(user):
    if not (award := an_award(user)):
        return False
    change = user.pick(Change.objects.order_by("id").values_list("id", flat=True))
    subject = user.pick(({"grant": award["grant"]}, {"change": change}, {"close": closed_until() or TODAY}))
    form, data = user.open(link("attach", **subject)).form(), b"" if user.slips() else user.dice.randbytes(40)
    name, before = user.pick(("Deed.pdf", "=Zoë's <minute>.html", "a;b")), records.contents()
    page = user.press(form, documents=[SimpleUploadedFile(name, data)])
    if not data:
        assert page.errors(), "An empty file was not refused"
        records.assert_unchanged(before, "A refused attachment")
        return False
    download = link("attachment", Attachment.objects.latest("id").pk)
    assert download in page.links() or page.errors(), "The attachment is not on its subject's page"
    assert user.open(download).content == data
    before = records.contents()
    user.press(form, documents=[SimpleUploadedFile(name, data)])
    records.assert_unchanged(before, "A second click")
    return True


@step(0.7)
def remove_an_attachment(user):
    if not Attachment.objects.current().exists() and not attach_a_document(user):
        return False
    attachment = user.pick(Attachment.objects.current().order_by("id"))
    return user.submit(link("remove_attachment", attachment.pk), {"reason": "The wrong file"})


def _reconciled(user, rows, day):
    before, form = records.contents(), user.open(link("reconcile")).form().fill({"as_at": typed(day)})
    page = user.press(form, file=SimpleUploadedFile("outside.csv", as_csv(rows)))
    records.assert_unchanged(before, "Reconciling")
    return page


@step(2)
def reconcile_the_balances(user):
    """The movements report must agree with the book, and one changed number must be the only difference."""
    day = max(day_between(user, FIRST_DAY, TODAY), TODAY if closed_until() or user.careful else FIRST_DAY)
    if not an_award(user) or day <= (closed_until() or FIRST_DAY):
        return False
    dates = {"from": day, "to": day, "by": ["grant", "holder"], "format": "csv"}
    listed = csv_rows(user.open(link("report", "movements", **dates)).content.decode())
    rows = [
        {"grant": row["grant"], "holder": row["holder"], "outstanding": int(row["closing"])}
        for row in listed
        if int(row.get("closing") or 0)
    ]
    if not rows:
        return False
    if wrong := user.chance(0.5):
        user.pick(rows)["outstanding"] += user.pick((1, -1))
    page = _reconciled(user, rows, day)
    assert page.redirected, page.errors()
    assert len(page.table("Differences")[1:]) == wrong, page.table("Differences")
    if user.chance(0.5):
        user.press(page.form("as_of"))
        assert Attachment.objects.current().filter(close_date=day, name="outside.csv").exists()
    return True


@step(1)
def reconcile_the_staff(user):
    if not an_award(user):
        return False
    holders = sorted({award["holder"] for award in records.awards()})
    rows = [{"Employee number": holder} for holder in (*holders, "Z999") if user.chance(0.8)]
    return _reconciled(user, rows, day_between(user, FIRST_DAY, TODAY)).redirected


@step(1)
def reconcile_the_trial_balance(user):
    """A ledger that has been sent the journal must agree on every account of the balance sheet."""
    dates = {"from": "2015-01-01", "to": TODAY, "format": "csv"}
    posted = Counter()
    for row in csv_rows(user.open(link("report", "journal", **dates)).content.decode()):
        if row.get("account_name"):
            posted[row["account"]] += round(100 * (float(row["debit"]) - float(row["credit"])))
    rows = [{"account": code, "balance": f"{pennies / 100:.2f}"} for code, pennies in posted.items()]
    page = _reconciled(user, rows or [{"account": "1", "balance": 1}], TODAY)
    if not records.rows("accounts"):
        assert [row for row in page.table("Differences")[1:] if not row[0].startswith("705")] == []
    return page.redirected or bool(page.errors())


@step(1.5)
def trace_a_record(user):
    """A record's history has the change that made it, and so has a search for its holder or its grant."""
    table = user.pick(table for table in FACT_TABLES.values() if all_records(table).exists())
    if not table:
        return False
    record = user.pick(all_records(table).order_by("id"))
    assert user.open(link("record_history", table.name, record.pk)).table("History")
    if record.recorded_id != record.withdrawn_id:
        assert record.recorded_id in [entry.change.pk for entry in history_of(table, record.pk)]
    for name in ("holder", "grant"):
        if named := getattr(record, name, None):
            found = user.open(link("audit_trail", **{name: named.reference}, format="csv")).content.decode()
            assert str(record.recorded_id) in [row["change"] for row in csv_rows(found)]
    return True
