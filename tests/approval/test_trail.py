"""The audit trail says what changed and who approved it, wherever it is read."""

from datetime import date

import pytest

from esoapp.approval.decisions import approve
from esoapp.approval.queueing import execute_or_queue
from esoapp.closing.closes import close
from esoapp.exports.pack.facts import changes_csv
from esoapp.models import Change, ChangeRequest
from tests.approval.books import GRANT, by, closed_book, estimate
from tests.support import author, csv_rows


@pytest.mark.parametrize("signed", [False, True])
def test_searches_downloads_and_packs_have_the_summary_and_the_approver(db, preparer, approver, signed):
    closed_book(approval="yes")
    request = ChangeRequest.objects.get(pk=execute_or_queue(estimate(10), by(preparer, "Why")).request)
    change = approve(request.pk, by(approver), request.fingerprint).change
    if signed:
        close(date(2022, 12, 31), author())
    expected = [(f"{GRANT} performance: 80% to 10%, from 30 Sep 2022", approver.account.email)]
    files = [b"".join(changes_csv(Change.objects.filter(pk=change)))]
    for words in ("Performance 10%", approver.account.email):
        files.append(preparer.get("/audit/", {"q": words, "format": "csv"}).getvalue())
    for file in files:
        assert [(row["summary"], row["approved_by"]) for row in csv_rows(file.decode())] == expected
