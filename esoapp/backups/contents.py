"""How much of the installation a backup holds, beside the current company's book."""

from enum import Enum
from typing import Any

from django.db import models

from esoapp.database.context import FIRST_BOOK, current_book, serves_installation
from esoapp.models import Activity, Tenant


class BackupContents(Enum):
    """What a backup holds."""

    # One company's book and its log of downloads and users. Nothing in it says that there is another company.
    COMPANY = "company"
    # The first company and the accounts: all there is in an installation with one company, and it restores as one.
    STANDALONE = "standalone"
    # The first company, the accounts, the list of companies and the roles in them.
    INSTALLATION = "installation"

    def rows(self, model: type[models.Model]) -> models.QuerySet[Any]:
        """The rows of a table that belong in such a backup."""
        rows = model._base_manager.all()
        if not serves_installation(model) or self is BackupContents.INSTALLATION:
            return rows
        if self is BackupContents.COMPANY:
            return rows.filter(book=current_book()) if model is Activity else rows.none()
        if model is Tenant:
            return rows.none()
        names_a_book = any(field.name == "book" for field in model._meta.fields)
        return rows.filter(book__in=(FIRST_BOOK, Activity.PERSONAL)) if names_a_book else rows


def usual_contents() -> BackupContents:
    """What a backup of the current company holds unless it is asked to hold less."""
    return BackupContents.STANDALONE if current_book() == FIRST_BOOK else BackupContents.COMPANY
