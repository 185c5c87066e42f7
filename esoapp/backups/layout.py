"""What a backup holds: a zip file with a manifest and, for each table, lines of JSON.

Each line is a list of rows. Tables are found from the models, so a new model is backed up with no edit here.
"""

from typing import Any

from django.apps import apps as current_apps
from django.apps.registry import Apps
from django.db import models
from django.db.migrations.recorder import MigrationRecorder

from esoapp.database.context import book_connection, serves_installation
from esoapp.models import ApiToken, CacheEntry, ExportPiece

FORMAT = "esoapp backup 1"
MANIFEST = "manifest.json"
# Django makes these again by itself, and a session must not outlive the server that it was opened on.
REMADE_APPS = {"auth", "contenttypes", "sessions"}
# An export is dropped after a day, and must not live on in a backup. Nor may a restore revive a revoked API token.
_PASSING = (ApiToken._meta.label, CacheEntry._meta.label, ExportPiece._meta.label)


def kept_models(apps: Apps = current_apps) -> dict[str, type[models.Model]]:
    """The models that a backup holds, by table name. `apps` may hold the models of an earlier release."""
    return {
        model._meta.db_table: model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
        if model._meta.app_label not in REMADE_APPS and model._meta.label not in _PASSING
    }


def replaced_tables(*, book_only: bool) -> list[str]:
    """The tables that a restore empties: those that a backup holds, and those whose rows depend on them."""
    return [
        model._meta.db_table
        for model in (*kept_models().values(), *map(current_apps.get_model, _PASSING))
        if model is not CacheEntry and not (book_only and serves_installation(model))
    ]


def stored_fields(model: type[models.Model]) -> "dict[str, models.Field[Any, Any]]":
    """A model's stored fields, by column name."""
    return {str(f.column): f for f in model._meta.concrete_fields if f.model is model and not f.generated}


def plain_field(field: "models.Field[Any, Any]") -> "models.Field[Any, Any]":
    """Django's own field for what the column stores, so that an amount is copied as its whole millionths."""
    while isinstance(field, models.ForeignKey):
        field = field.target_field
    kind = field.get_internal_type()
    if kind.endswith("AutoField"):
        return models.BigIntegerField()
    if isinstance(field, models.DecimalField):
        return field
    plain: models.Field[Any, Any] = getattr(models, kind)(null=field.null)
    return plain


def applied_migrations() -> dict[str, list[str]]:
    """The names of the applied migrations, for each app whose tables are backed up."""
    applied: dict[str, list[str]] = {}
    for app, name in sorted(MigrationRecorder(book_connection()).applied_migrations()):
        if app not in REMADE_APPS:
            applied.setdefault(app, []).append(name)
    return applied


def entry_name(table: str) -> str:
    """The path of a table's rows within the zip file."""
    return f"tables/{table}.jsonl"
