"""Queries whose SQL is written only once, since a queryset takes many times longer to build than to run.

Only the SQL is kept. Every call reads the current book, so dry runs, restores and threads need no care.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from django.db import connections, router
from django.db.models import Expression, Field, Model, QuerySet

ModelT = TypeVar("ModelT", bound=Model)


class _Placeholder(Expression):
    """The place in a query of one of its arguments."""

    def __init__(self, index: int) -> None:
        super().__init__(Field())
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


def prepared(build: Callable[..., QuerySet[Any, Any]]) -> Callable[..., list[tuple[Any, ...]]]:
    """A decorator that turns a function giving a `values_list` into one giving its rows, as tuples.

    `build` is called once, with placeholders. So it may only compare fields with its arguments, which are whole
    numbers or text, and may depend on nothing else that varies, such as the entity limit.
    """

    @cache
    def query(count: int) -> Any:
        return build(*map(_Placeholder, range(count))).query

    written: dict[tuple[str, int], tuple[str, Iterable[Any], Any]] = {}

    def rows(*arguments: int | str) -> list[tuple[Any, ...]]:
        built = query(len(arguments))
        connection = connections[router.db_for_read(built.model)]
        if (key := (connection.vendor, len(arguments))) not in written:
            # Compiling alters a query, and another thread may be doing the same.
            compiler = built.clone().get_compiler(connection=connection)
            sql, slots = compiler.as_sql()
            written[key] = sql, slots, compiler.get_converters([column for column, *_ in compiler.select])
        sql, slots, converters = written[key]
        with connection.cursor() as cursor:
            cursor.execute(sql, [arguments[s.index] if isinstance(s, _Placeholder) else s for s in slots])
            found: list[tuple[Any, ...]] = cursor.fetchall()
        if not (found and converters):
            return found
        compiler = built.get_compiler(connection=connection)
        return list(map(tuple, compiler.apply_converters(found, converters)))

    return rows


def stored_fields(model: type[Model], through: str = "") -> list[str]:
    """The names to give `values_list` for `instance`. `through` is the path to a related model, such as `a__`."""
    return [through + field.attname for field in model._meta.concrete_fields]


def instance(model: type[ModelT], cells: Iterable[Any]) -> ModelT:
    """A model instance made from the next of those cells, which are in the order of `stored_fields`."""
    names = stored_fields(model)
    values = [cell for _, cell in zip(names, cells, strict=False)]
    return model.from_db(router.db_for_read(model), names, values)
