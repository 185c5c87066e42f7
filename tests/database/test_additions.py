"""Grouping a migration's additions changes none of its SQL."""

import pytest
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.test.utils import CaptureQueriesContext

from esoapp.database.additions import Additions, group_additions
from esoapp.database.schema import rebuild_at, schema_transaction


def _migrated(callback):
    """The statements that build our tables from nothing, and the kinds of operation that were applied."""
    with transaction.atomic():
        rebuild_at([("contenttypes", "0001_initial")])
        executor = MigrationExecutor(connection, callback)
        latest = executor.loader.graph.leaf_nodes("esoapp")
        with CaptureQueriesContext(connection) as queries:
            executor.migrate(latest)
        transaction.set_rollback(True)
    kinds = {
        type(each) for migration in executor.loader.graph.nodes.values() for each in migration.operations
    }
    passed_over = ("SAVEPOINT", "RELEASE", 'INSERT INTO "django_migrations"')
    return [each["sql"] for each in queries if not each["sql"].startswith(passed_over)], kinds


@pytest.mark.django_db(transaction=True)
def test_every_migration_runs_the_statements_that_django_alone_would():
    with schema_transaction():
        (plain, plain_kinds), (grouped, grouped_kinds) = _migrated(None), _migrated(group_additions)
    assert grouped_kinds - plain_kinds == {Additions}
    assert any(sql.startswith('CREATE TABLE "esoapp_line"') for sql in plain)
    assert grouped == plain
