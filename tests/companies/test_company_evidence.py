"""Attachments and files to reconcile stay with their company, though their ids are the same."""

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.companies.support import member


def test_each_company_has_its_own_attachments_and_reconciliations(acme):
    client, results = member("both@example.com", "preparer", preparer=acme), {}
    for prefix, text in (("", b"alpha"), ("/c/acme", b"acme")):
        client.post(f"{prefix}/attachments/new/?grant=G1", {"documents": SimpleUploadedFile("deed", text)})
        file = SimpleUploadedFile("b.csv", b"grant,outstanding\nG1,7")
        sent = client.post(f"{prefix}/reconcile/", {"as_at": "31/12/2021", "file": file}, follow=True)
        results[text] = "No differences" in sent.text
    assert results == {b"alpha": False, b"acme": True}
    assert client.get("/c/acme/attachments/1/download/").content == b"acme"
    assert client.get("/c/acme/attachments/2/download/").status_code == 404
    assert member("one@example.com", "auditor").get("/c/acme/attachments/1/download/").status_code in (
        403,
        404,
    )
