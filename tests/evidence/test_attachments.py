"""Attachments through their pages, a rename, a close and the audit pack."""

import io
from dataclasses import replace
from datetime import date
from hashlib import sha256
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from esoapp.backups.restoring import RestoreBackup
from esoapp.backups.saving import back_up
from esoapp.closing.closes import ReopenBooks, close
from esoapp.evidence.attachment_lists import attached_to_close, attached_to_grant
from esoapp.evidence.attachments import MAX_BYTES, AttachFiles, RemoveAttachment, clean_name, content_of
from esoapp.exports.pack import write_pack
from esoapp.models import Activity, Attachment, AttachmentContent, Change
from esoapp.problems import Refused
from esoapp.register.commands.corrections import DeleteGrant, Rename
from esoapp.register.commands.execution import execute
from esoapp.register.commands.permissions import bar_on_approver
from esoapp.register.commands.records import UndoChange
from esoapp.register.store.changes import latest_change
from tests.stateful.browser import Browser
from tests.support import NOW, author, csv_rows, enter

pytestmark = pytest.mark.django_db
YEAR_END = date(2021, 12, 31)


@pytest.fixture(autouse=True)
def book(db):
    enter(
        awards="""
            grant,holder,grant_date,vest_date,quantity,fair_value
            A,E1,2021-01-01,2023-12-31,1000,9
            B,E2,2021-01-01,2023-12-31,500,9
        """,
        prices="date,close\n2021-12-31,10",
    )


def attach(name, by=None, **subject):
    return execute(AttachFiles([(name, name.encode())], **subject), by or author())[0]


def names(attachments):
    return [each.name for each in attachments]


def test_a_page_that_is_attached_is_only_ever_a_download(preparer, auditor):
    browser, html = Browser(preparer, lambda page: None), b"<script>alert(1)</script>"
    address = next(link for link in browser.open("/grant/?grant=A").links() if "/attachments/new/" in link)
    form = browser.open(address).form().fill({"description": "<i>Deed</i>"})
    for _ in range(2):
        page = browser.press(form, documents=[SimpleUploadedFile("Zoë's <deed>.html", html, "text/html")])
    assert "Zoë's <deed>.html <i>Deed</i>" in page.root.text
    response = auditor.get(f"/attachments/{Attachment.objects.get().pk}/download/")
    assert response.content == html
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment;")
    assert response["X-Content-Type-Options"] == "nosniff"
    assert Activity.objects.get(kind="download").author == auditor.account.email


def test_a_bad_request_attaches_nothing():
    cases = [
        AttachFiles([("a", b"1"), ("big", bytes(MAX_BYTES + 1))], grant="A"),
        AttachFiles([("empty", b"")], grant="A"),
        AttachFiles([], grant="A"),
        AttachFiles([("a", b"1")], grant="Z"),
        AttachFiles([("a", b"1")], change_id=10**6),
        AttachFiles([("a", b"1")], grant="A", close_date=YEAR_END),
        AttachFiles([("a", b"1")]),
    ]
    for command in cases:
        before = latest_change()
        with pytest.raises(Refused):
            execute(command, author())
        assert (latest_change(), Attachment.objects.count()) == (before, 0)


def test_a_name_loses_its_folders_and_its_disguises():
    given = ["../../a.pdf", "C:\\b\\c.pdf", "deed\u202efdp.exe", "a\r\nb", "..", "x" * 300 + ".pdf"]
    assert [*map(clean_name, given)] == ["a.pdf", "c.pdf", "deedfdp.exe", "ab", "file", "x" * 150 + ".pdf"]


def test_attachments_follow_renames_and_their_undoing_and_outlast_the_grant(auditor):
    attach("first", grant="A")
    renamed = execute(Rename("grant", "A", "C"), author("Why")).change
    attach("second", grant="C")
    assert names(attached_to_grant("C")) == ["first", "second"]
    execute(UndoChange(renamed), author("Why"))
    execute(Rename("grant", "B", "C"), author("Why"))
    assert (names(attached_to_grant("A")), names(attached_to_grant("C"))) == (["first", "second"], [])
    execute(DeleteGrant("A", False), author("Why"))
    assert "grant A, since deleted" in auditor.get("/attachments/").text


def test_removing_leaves_a_trace_and_closed_evidence_needs_an_approver(preparer, approver, administrator):
    kept = attach("minute.pdf", grant="A")
    close(YEAR_END, author())
    late = attach("payslip.pdf", grant="A")
    assert "This is needed" in preparer.post(f"/attachments/{late.pk}/remove/", {"reason": " "}).text
    assert "only an approver" in preparer.post(f"/attachments/{kept.pk}/remove/", {"reason": "Old"}).text
    assert preparer.post(f"/attachments/{late.pk}/remove/", {"reason": "Wrong file"}).status_code == 302
    assert approver.post(f"/attachments/{kept.pk}/remove/", {"reason": "Unsigned"}).status_code == 302
    assert list(Change.objects.filter(kind="detach").order_by("id").values_list("summary", "reason")) == [
        ("Removed the attachment payslip.pdf.", "Wrong file"),
        ("Removed the attachment minute.pdf.", "Unsigned"),
    ]
    assert "Wrong file" in preparer.get("/grant/?grant=A").text
    assert approver.get(f"/attachments/{late.pk}/download/").status_code == 403
    assert administrator.get(f"/attachments/{late.pk}/download/").content == b"payslip.pdf"


def test_a_close_keeps_its_periods_files_through_a_reopening_and_attaching_bars_no_approver(approver):
    enter(company="setting,value\nseparate_approver,yes")
    by = replace(author("Why"), name=approver.account.email)
    attach("november", by, close_date=date(2021, 11, 30))
    attach("january", by, close_date=date(2022, 1, 31))
    assert bar_on_approver(by.name) == ""
    close(YEAR_END, by)
    execute(ReopenBooks(YEAR_END), by)
    close(YEAR_END, by)
    assert names(attached_to_close(YEAR_END)) == ["november"]
    assert names(attached_to_close(date(2022, 3, 31))) == ["january"]


def test_the_pack_has_its_periods_evidence_even_if_late_and_says_what_is_damaged():
    attach("minute.pdf", change_id=latest_change())
    close(YEAR_END, author())
    execute(Rename("grant", "A", "C"), author("Why"))
    deed = attach("deed.pdf", grant="C")
    attach("next year.txt", close_date=date(2022, 1, 31))
    execute(RemoveAttachment(attach("=wrong", close_date=YEAR_END).pk), author("Not ours"))
    AttachmentContent.objects.filter(attachment=attach("damaged", grant="B")).update(data=b"other")
    contents = write_pack(file := io.BytesIO(), date(2021, 1, 1), YEAR_END)
    pack = ZipFile(file)
    listed = csv_rows(pack.read("attachments.csv").decode())
    assert [(row["name"], bool(row["file"]), row["removed_reason"]) for row in listed] == [
        ("minute.pdf", True, ""),
        ("deed.pdf", True, ""),
        ("'=wrong", False, "Not ours"),
        ("damaged", False, ""),
    ]
    assert (listed[1]["attached_to"], listed[1]["sha256"]) == ("grant A", sha256(b"deed.pdf").hexdigest())
    assert pack.read(f"attachments/{deed.pk}-deed.pdf") == b"deed.pdf"
    assert sum(name.startswith("attachments/") for name in pack.namelist()) == 2
    assert any("damaged is damaged" in line for line in contents.summary())


@pytest.mark.django_db(transaction=True)
def test_a_backup_brings_every_byte_back(tmp_path):
    data = bytes(range(256)) * 40
    (made,) = execute(AttachFiles([("deed.pdf", data)], grant="A"), author())
    back_up(tmp_path / "b.zip", NOW)
    execute(RemoveAttachment(made.pk), author("A slip"))
    execute(RestoreBackup(tmp_path / "b.zip", True, tmp_path), author())
    assert content_of(Attachment.objects.current().get()) == data
