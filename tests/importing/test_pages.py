import io
import re
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from esoapp.importing.pipeline import uploads
from esoapp.importing.pipeline.history import past_imports
from esoapp.jobs.running import work_until_idle
from esoapp.models import Activity, Change, Job, Leaver, Line, Price, Tranche, Upload, UploadPiece
from esoapp.problems import Refused
from esoapp.register.store.changes import dry_run
from esoapp.uploads import jobs
from esoapp.web.common.links import link
from tests.access_fixtures import signed_in
from tests.importing import ocf_package as ocf
from tests.importing.support import AWARDS, as_file, load, workbook
from tests.support import NOW, enter

pytestmark = pytest.mark.django_db

THEIRS = """
    Award ref,Badge,Date of grant,Vests,Options,Cost to holder,FV,Notes
    G1,0042,03/04/2021,03/04/2024,1000,125,0.50,first
"""


class Visit:
    """Sends each form as a browser would: every control as it is shown, but for those named by label."""

    def __init__(self, client, files):
        self.client = client
        sent = [SimpleUploadedFile(name, as_file(content)) for name, content in files.items()]
        self.address = client.post(link("import"), {"uploads": sent}).url
        self.reload()

    def reload(self):
        self.page = self.client.get(self.address, follow=True)
        return self.page.text

    def answers(self, button, changes=()):
        fields, changes = list(self.page.context["form"]), dict(changes)
        values = {field.name: changes.pop(field.label, field.value()) for field in fields}
        assert not changes
        return {name: value for name, value in values.items() if value or name == "revision"} | {button: ""}

    def press(self, button, changes=()):
        self.page = self.client.post(self.address, self.answers(button, changes), follow=True)
        return self.page.text

    def grid(self, name):
        return [[cell.text for cell in row] for row in self.page.context[name].rows]


def quantities():
    return sorted(Line.objects.current().values_list("quantity", flat=True))


def test_columns_are_mapped_previewed_imported_and_remembered(preparer):
    visit = Visit(preparer, {"register.csv": THEIRS})
    assert "Has no column for “Holder”; add one, or say which it is with “Read as”." in visit.page.text
    assert "not used: &quot;Badge&quot;, &quot;Cost to holder&quot;, &quot;Notes&quot;" in visit.page.text
    visit.press("check", {"Read Badge as": "holder", "Read Cost to holder as": "exercise_price"})
    visit.press("check", {"Cost to holder is written in": "pence"})
    # 1,000 options at 50p.
    assert visit.page.context["effect"].totals[-1].text == "500.00"
    assert not Change.objects.exists()

    assert "Imported register.csv. Recorded 1 grant" in visit.press("import", {"Note": "From payroll"})
    assert str(Tranche.objects.get().exercise_price.normalize()) == "1.25"
    assert [(c.source, c.reason, c.author) for c in past_imports()] == [
        ("register.csv", "From payroll", "preparer@example.com")
    ]
    assert not UploadPiece.objects.exists()

    later = Visit(preparer, {"may.csv": THEIRS.replace("G1", "G2")})
    assert "As last time" in later.page.text
    later.press("check", {"Cost to holder is written in": "pounds"})
    assert "If this is in pence, write 1.25" in later.press("import")
    assert Tranche.objects.count() == 1
    later.press("import", {"I have checked, and the files are right": True})
    assert Tranche.objects.get(grant__reference="G2").exercise_price == 125


def test_every_fault_is_listed_by_row_and_column_and_nothing_can_be_imported(preparer):
    visit = Visit(preparer, {"prices.csv": "date,close\n2021-01-04,1\n<b>soon,2\n2021-01-06,-3"})
    assert [error[:4] for error in visit.grid("faults")] == [
        ["prices.csv", "3", "date", "<b>soon"],
        ["prices.csv", "4", "close", "-3"],
    ]
    assert "<b>soon" not in visit.press("import")
    assert not Price.objects.exists()


def test_a_difference_is_shown_beside_what_is_new_and_needs_a_tick(preparer):
    load(AWARDS)
    changed = AWARDS.replace("800", "900") + "    G1,0200,2021-04-03,2024-04-03,70,1.25,0.5\n"
    visit = Visit(preparer, {"awards.csv": changed})
    ((_, row, column, value, message),) = visit.grid("differences")
    assert (row, column, value, '"800"' in message) == ("3", "quantity", "900", True)
    assert ["1", "1", "1"] in [counts[1:] for counts in visit.grid("counts")]
    # 170 more options at 50p.
    assert visit.page.context["effect"].totals[-1].text == "85.00"
    assert "Tick this" in visit.press("import")
    assert quantities() == [800, 12500]
    visit.press("import", {"Correct the book for this difference": "on", "Reason": "A slip"})
    assert quantities() == [70, 900, 12500]


def test_what_is_imported_is_only_ever_what_was_shown(preparer):
    visit = Visit(preparer, {"prices.csv": "date,close\n2021-01-04,125"})
    old_tab = visit.answers("import")
    assert "you changed how" in visit.press("import", {"Share prices are in": "pence"})
    assert "out of date" in preparer.post(visit.address, old_tab, follow=True).text
    enter(company="setting,value\nname,Another change")
    assert "the book has changed" in visit.press("import")
    assert not Price.objects.exists()
    twice = visit.answers("import")
    for _ in range(2):
        assert "Recorded 1 price." in preparer.post(visit.address, twice, follow=True).text
    assert Price.objects.get().close * 4 == 5


def test_leavers_who_hold_nothing_and_the_order_of_dates_are_settled_on_the_page(preparer):
    load(AWARDS)
    visit = Visit(preparer, {"hr.csv": "Employee ID,Leaving date\n0042,06/07/2022\n0999,01/02/2022"})
    asked = [field.label for field in visit.page.context["form"].pressing()]
    assert asked == ["Order of dates", "Leave out leavers who hold no award"]
    assert "--" not in visit.page.text
    visit.press("check", dict(zip(asked, ("month_first", "on"), strict=True)))
    visit.press("import")
    assert str(Leaver.objects.get().date) == "2022-06-07"


def test_a_sheet_is_given_its_table_or_left_out(preparer):
    sheets = {"A": [["When", "How much"], ["2021-01-04", 2]], "prices": [["date", "close"], ["soon", 1]]}
    visit = Visit(preparer, {"b.xlsx": workbook(sheets)})
    visit.press("check", {"Read b.xlsx, sheet A as": "prices", "Read b.xlsx, sheet prices as": ""})
    visit.press("check", {"Read When as": "date", "Read How much as": "close", "Peer's ticker": "ABC"})
    visit.press("import")
    assert list(Price.objects.values_list("ticker", "close")) == [("ABC", 2)]


def test_one_column_of_a_sheet_of_peers_can_be_the_companys_own(preparer):
    visit = Visit(preparer, {"peers.csv": "Date,AAA,BBB\n2021-01-04,1,2"})
    visit.press("check", {"Read BBB as": "close"})
    visit.press("import")
    assert list(Price.objects.order_by("close").values_list("ticker", "close")) == [("AAA", 1), (None, 2)]


def test_long_work_is_done_by_a_worker_from_the_database(preparer, monkeypatch):
    monkeypatch.setattr(jobs, "MAX_INLINE_BYTES", 10)
    monkeypatch.setattr(uploads, "PIECE_BYTES", 50)
    visit = Visit(preparer, {"awards.csv": AWARDS})
    assert "<progress" in visit.page.text
    watching = re.search(r'hx-get="([^"]+)"', visit.page.text)[1]
    assert "Checking." in preparer.get(watching).text
    work_until_idle()
    assert preparer.get(watching)["HX-Refresh"] == "true"
    assert "The files are sound" in visit.reload()
    answers = visit.answers("import")
    for _ in range(2):
        assert "Importing." in preparer.post(visit.address, answers, follow=True).text
    assert (Job.objects.filter(kind="import").count(), quantities()) == (1, [])
    work_until_idle()
    assert "Imported awards.csv" in visit.reload()
    assert (quantities(), UploadPiece.objects.count()) == ([800, 12500], 0)


def test_a_job_imports_nothing_into_a_book_that_changed_while_it_waited(preparer, monkeypatch):
    visit = Visit(preparer, {"awards.csv": AWARDS})
    monkeypatch.setattr(jobs, "MAX_INLINE_BYTES", 10)
    visit.press("import")
    load(AWARDS.replace("800", "900"))
    work_until_idle()
    assert "the book has changed" in visit.reload()
    preparer.post(visit.address)
    work_until_idle()
    assert "differ from the book in 1 place" in visit.reload()
    assert quantities() == [900, 12500]


def test_files_are_their_owners_and_go_when_discarded_or_abandoned(preparer):
    first, _ = (Visit(preparer, {"awards.csv": AWARDS}) for _ in range(2))
    colleague = signed_in("approver")
    assert "no longer here" in colleague.post(first.address, first.answers("import"), follow=True).text
    assert "Discarded awards.csv" in first.press("discard")
    assert UploadPiece.objects.count() == 1
    Upload.objects.update(at=F("at") - timedelta(hours=25))
    colleague.get(link("import"))
    assert (UploadPiece.objects.count(), quantities()) == (0, [])


def test_an_import_is_undone_as_a_whole(preparer):
    load(AWARDS)
    undoing = link("import_undo", load(AWARDS.replace("800", "900"), update=True).change)
    assert undoing in preparer.get(link("import")).text
    assert preparer.post(undoing, {"preview": ""}).context["effect"].totals[-1].text == "(50.00)"
    assert "This is needed" in preparer.post(undoing, {"reason": ""}).text
    assert quantities() == [900, 12500]
    assert undoing not in preparer.post(undoing, {"reason": "Wrong file"}, follow=True).text
    assert quantities() == [800, 12500]


@pytest.mark.parametrize("route", ["export_workbook", "export_archive"])
def test_an_auditor_may_export_but_not_import(auditor, route):
    with dry_run():
        load(AWARDS)
        response = auditor.get(link(route))
        exported = response.getvalue()
        assert Activity.objects.filter(kind=Activity.Kind.DOWNLOAD).count() == 1
    assert auditor.post(link("import"), {"uploads": io.BytesIO(exported)}).status_code == 403
    load(exported, response.filename)
    assert quantities() == [800, 12500]


def test_a_packages_cancellations_are_asked_about(preparer):
    package = ocf.files(ocf.documents(ocf.issuance(), ocf.event("CANCELLATION", "2020-04-01", "9")))
    visit = Visit(preparer, dict(package))
    assert "--" not in visit.page.text
    visit.press("check", {"The package's cancellations are": "leaver"})
    visit.press("import")
    assert str(Leaver.objects.get().date) == "2020-04-01"


def test_files_past_the_limit_are_refused_unread():
    large = SimpleUploadedFile("large.csv", b"a")
    large.size = 501 * 1024 * 1024
    with pytest.raises(Refused, match="is more than 500 MB"):
        uploads.store_upload([large], "someone", NOW)
    assert (large.tell(), Upload.objects.count()) == (0, 0)
