"""Making, upgrading, backing up and restoring each company's database."""

from datetime import date
from pathlib import Path
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db.models.signals import post_migrate

from esoapp.closing.closes import close, closed_until
from esoapp.companies.lifecycle import add_company
from esoapp.database.connections import close_company_connections, visiting
from esoapp.database.context import FIRST_BOOK, book_connection, use_book
from esoapp.database.creation import book_exists, drop_book
from esoapp.database.schema import schema_version
from esoapp.models import Account, Activity, Holder, Membership, Tenant
from tests.companies.support import AWARD, EXPENSE, command, member
from tests.support import author, enter

OLD_BACKUP = Path(__file__).parents[1] / "stored_books" / "0.1.0" / "backup.zip"

pytestmark = pytest.mark.django_db(transaction=True)


def holders(book):
    with visiting(book):
        return sorted(Holder.objects.values_list("reference", flat=True))


def contents(path):
    with ZipFile(path) as archive:
        return b"".join(map(archive.read, archive.namelist())).lower()


@pytest.mark.django_db
def test_a_new_company_has_the_tables_that_migrating_gives(acme):
    def tables():
        introspection = book_connection().introspection
        with book_connection().cursor() as cursor:
            return {
                table: (
                    {
                        (c.name, c.type_code, c.null_ok)
                        for c in introspection.get_table_description(cursor, table)
                    },
                    sorted(
                        repr([each[key] for key in ("columns", "unique", "check", "foreign_key")])
                        for each in introspection.get_constraints(cursor, table).values()
                    ),
                )
                for table in introspection.table_names()
                if table.startswith("esoapp_")
            }

    assert use_book(acme.book)(tables)() == tables()


def test_restoring_one_company_leaves_the_other_and_the_users_alone(acme, capfd, tmp_path):
    boss = member("boss@example.com", "administrator", administrator=acme)
    with visiting(acme.book):
        close(date(2021, 6, 30), author())
    boss.get("/c/acme/" + EXPENSE).getvalue()
    saved = boss.get("/c/acme/company/backup/").getvalue()
    (tmp_path / "acme.zip").write_bytes(saved)
    assert "only the first company" in command(capfd, "backup", tmp_path / "first.zip")
    assert b"acme" not in contents(tmp_path / "first.zip")
    assert b"alpha" not in contents(tmp_path / "acme.zip")
    assert boss.account.password.lower().encode() not in contents(tmp_path / "acme.zip")

    for book in (FIRST_BOOK, acme.book):
        with visiting(book):
            enter(awards=AWARD.format("later", 1))
    late = member("late@example.com", "auditor", administrator=acme)

    def upload(client, data):
        form = {"backup": SimpleUploadedFile("backup.zip", data), "replace": "on"}
        return client.post("/c/acme/company/restore/", form)

    assert upload(late, saved).status_code == 403
    assert "That file is damaged" in upload(boss, saved[:-99]).text
    assert "a backup of &quot;Alpha plc&quot;" in upload(boss, (tmp_path / "first.zip").read_bytes()).text
    assert holders(acme.book) == ["acme-holder", "later"]
    assert upload(boss, saved).url == "/c/acme/"
    assert (holders(acme.book), holders(FIRST_BOOK)) == (["acme-holder"], ["alpha-holder", "later"])
    with visiting(acme.book):
        assert closed_until() == date(2021, 6, 30)
        assert Activity.objects.filter(summary__contains="expense").count() == 1

    assert "accounts were left out" in command(capfd, "restore", tmp_path / "first.zip", "--replace")
    assert holders(FIRST_BOOK) == ["alpha-holder"]
    assert [late.get(page).status_code for page in ("/grants/", "/c/acme/users/")] == [200, 200]


def test_one_file_restores_everything_or_a_company_that_has_gone_missing(acme, capfd, tmp_path):
    member("boss@example.com", "auditor", approver=acme)
    command(capfd, "backup", saved := tmp_path / "all.zip", "--all")
    assert "add --replace" in command(capfd, "restore", saved, succeeds=False)

    close_company_connections()
    drop_book(acme.book)
    assert "is missing" in command(capfd, "check", "--company", "acme", succeeds=False)
    assert "Acme Ltd could not be read" in command(
        capfd, "backup", tmp_path / "no.zip", "--all", succeeds=False
    )
    assert not (tmp_path / "no.zip").exists()
    command(capfd, "restore", saved, "--company", "acme")
    assert holders(acme.book) == ["acme-holder"]

    add_company("Later Ltd", author(), [])
    assert "does not hold Later Ltd" in command(capfd, "restore", saved, "--replace", succeeds=False)

    for company in Tenant.objects.exclude(book=FIRST_BOOK):
        drop_book(company.book)
    call_command("flush", interactive=False, verbosity=0)
    command(capfd, "restore", saved)
    assert (holders(FIRST_BOOK), holders(acme.book)) == (["alpha-holder"], ["acme-holder"])
    assert (Account.objects.get().role, Membership.objects.get().role) == ("auditor", "approver")
    assert ",7.00," in command(
        capfd,
        "report",
        "expense",
        "--from",
        "2021-01-01",
        "--to",
        "2021-12-31",
        "--format",
        "csv",
        "--company",
        "acme",
    )


def test_a_backup_from_the_first_release_moves_into_a_new_company(acme, capfd):
    member("boss@example.com", "administrator")
    command(capfd, "companies", "add", "Moved")
    command(capfd, "restore", OLD_BACKUP, "--company", "moved")
    assert "FAULTY" not in command(capfd, "check", "--company", "moved")
    moved = Tenant.objects.get(slug="moved")
    assert moved.summary["closed"]
    assert len(holders(moved.book)) > 1
    assert [account.email for account in Account.objects.all()] == ["boss@example.com"]
    assert Membership.objects.get().book == moved.book


def test_an_interrupted_upgrade_resumes_and_a_company_that_fails_holds_up_no_other(acme, capfd):
    done, lost = (add_company(name, author(), []) for name in ("A done", "A lost"))
    drop_book(lost.book)
    with visiting(acme.book):
        call_command("migrate", "esoapp", "0002", database=acme.book, verbosity=0)
    Tenant.objects.update(schema="an earlier release")
    client = member("a@example.com", auditor=acme)

    def interrupt(using, **_):
        if using == acme.book:
            raise KeyboardInterrupt

    def upgraded():
        return set(Tenant.objects.filter(schema=schema_version()).values_list("book", flat=True))

    post_migrate.connect(interrupt)
    command(capfd, "migrate", succeeds=False)
    post_migrate.disconnect(interrupt)
    assert upgraded() == {done.book}
    assert "has not been upgraded yet" in client.get("/c/acme/grants/").text
    assert "Not yet upgraded" in client.get("/companies/").text

    assert "A lost was not upgraded" in command(capfd, "migrate", succeeds=False)
    assert upgraded() == {done.book, acme.book}
    assert not book_exists(lost.book)
    assert b"acme-holder" in client.get("/c/acme/" + EXPENSE).getvalue()
