"""The cache in which attempts to sign in are counted."""

from typing import Any
from uuid import uuid4

from django.core.cache.backends.db import DatabaseCache
from django.db import DEFAULT_DB_ALIAS, connections
from django.utils import timezone


class StrictDatabaseCache(DatabaseCache):
    """Django's database cache, except that `add` raises an error when the database cannot be written to.

    Django's answers as though the key were taken, which allauth reports as too many attempts.
    """

    def add(self, *args: Any, **kwargs: Any) -> bool:
        if super().add(*args, **kwargs):
            return True
        connection, key = connections[DEFAULT_DB_ALIAS], f"trial:{uuid4().hex}"
        now = connection.ops.adapt_datetimefield_value(timezone.now())
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO esoapp_cacheentry (cache_key, value, expires) VALUES (%s, '', %s)", [key, now]
            )
            cursor.execute("DELETE FROM esoapp_cacheentry WHERE cache_key = %s", [key])
        return False
