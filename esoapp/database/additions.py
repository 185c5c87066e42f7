"""Applying a migration's additions quickly.

After each operation, Django rebuilds every model that is related to the altered one, however remotely. Here that is
every model, since all records refer to `Change`, and it took most of the time of an upgrade. But the SQL that adds a
table, column or index depends only on that model and those that it refers to, so only those are built.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from django.db import migrations
from django.db.migrations.operations.base import Operation
from django.db.migrations.state import ProjectState
from django.db.migrations.utils import resolve_relation  # type: ignore[attr-defined]

_ADDITIONS = (migrations.CreateModel, migrations.AddField, migrations.AddIndex, migrations.AddConstraint)
_ModelKey = tuple[str, str]


class Additions(Operation):
    """A run of operations that only add, which gives the same SQL as they would one by one."""

    reversible = False

    def __init__(self, operations: list[Any]) -> None:
        self.operations = operations

    def state_forwards(self, app_label: str, state: ProjectState) -> None:
        # The models are dropped, and are built once when they are next needed.
        state.is_delayed = True
        state.clear_delayed_apps_cache()
        for operation in self.operations:
            operation.state_forwards(app_label, state)

    def database_forwards(
        self, app_label: str, schema_editor: Any, from_state: ProjectState, to_state: ProjectState
    ) -> None:
        state = ProjectState({key: model.clone() for key, model in from_state.models.items()})
        for operation in self.operations:
            is_new = isinstance(operation, migrations.CreateModel)
            key = app_label, operation.name_lower if is_new else operation.model_name_lower
            before = _part_of(state, key)
            # SQLite's columns follow the order in which their fields were built, so the old ones are built first.
            before.apps.get_models()
            operation.state_forwards(app_label, state)
            operation.database_forwards(app_label, schema_editor, before, _part_of(state, key))


def _part_of(state: ProjectState, key: _ModelKey) -> ProjectState:
    """A copy of one model, if it exists yet, and of all that it refers to."""
    part, wanted = ProjectState(), [key] if key in state.models else []
    while wanted:
        if (key := wanted.pop()) not in part.models:
            part.add_model(state.models[key].clone())
            wanted += _references(state.models[key])
    return part


def _references(model: Any) -> Iterator[_ModelKey]:
    keys = [field.remote_field for field in model.fields.values() if field.is_relation]
    for name in (
        *model.bases,
        *(key.model for key in keys),
        *(getattr(key, "through", None) for key in keys),
    ):
        if isinstance(name, str):
            yield resolve_relation(name, model.app_label, model.name_lower)


def group_additions(action: str, migration: Any = None, fake: bool = False) -> None:
    """A migration executor's progress callback, which groups the additions in each migration as it starts."""
    if action == "apply_start" and migration.app_label == "esoapp":
        operations: list[Operation] = []
        for adds, group in groupby(migration.operations, lambda operation: type(operation) in _ADDITIONS):
            run = list(group)
            operations += [Additions(run)] if adds else run
        migration.operations = operations
