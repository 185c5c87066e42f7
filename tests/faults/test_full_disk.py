"""SQLite with no room. A limit on the size of a process's files stands in for a full disk."""

import resource

import pytest

from tests.faults.sites import NO_DATABASE, awards, confirm, expense, upload
from tests.visitor import Visitor

# Room for a job's bookkeeping, but not for an import of this many holders.
ROOM, HOLDERS = 500_000, 5000
# SQLite needs this much to open a book at all.
LEAST = 32_768


@pytest.fixture
def site(new_site):
    # Python could leave half of a compiled module behind, for every later process to trip over.
    with new_site("sqlite", PYTHONDONTWRITEBYTECODE="1") as made:
        yield made


def leave_room(size, process=0):
    resource.prlimit(process, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_a_page_and_a_job_fail_visibly_and_work_again_once_there_is_room(site):
    database, server = site.database, site.serve()
    person, before = site.person(server), database.book()
    small, large = upload(person, awards("Small", 2)), upload(person, awards("Large", HOLDERS))
    database.empty_the_log()
    leave_room(LEAST, server.pid)
    page = confirm(person, small)
    assert (page.status_code, NO_DATABASE in page.text) == (503, True)
    page = Visitor(person.site).submit("/sign-in/", login="someone@example.com", password="never looked at")
    assert (page.status_code, NO_DATABASE in page.text) == (503, True)

    leave_room(ROOM, server.pid)
    confirm(person, large)
    assert database.ended_job()[0] == "failed"
    assert f"nothing was saved. {NO_DATABASE}" in person.open(large).text
    assert database.book() == before

    leave_room(resource.RLIM_INFINITY, server.pid)
    assert "Imported" in confirm(person, small).text
    assert expense(person) == "3200.00"
    site.assert_sound()


def test_an_import_a_backup_and_an_upgrade_are_refused_and_leave_nothing(site, tmp_path):
    def refusal(room, *arguments):
        return site.run(*arguments, succeeds=False, preexec_fn=lambda: leave_room(room)).stderr

    before, file = site.database.book(), tmp_path / "awards.csv"
    file.write_text(awards("Large", HOLDERS))
    assert NO_DATABASE in refusal(ROOM, "import", file)
    # While the book is open elsewhere, SQLite needs no more room to read it.
    with site.database.delay("line"):
        assert "book.zip could not be written" in refusal(2000, "backup", tmp_path / "book.zip")
    assert list(tmp_path.iterdir()) == [file]

    # As an older release would have left it.
    site.database.execute("DROP TABLE django_session")
    site.database.execute("DELETE FROM django_migrations WHERE app = 'sessions'")
    assert "The book was not upgraded" in refusal(LEAST, "check")
    assert list((site.home / "backups").iterdir()) == []
    assert site.database.book() == before
    site.assert_sound()
