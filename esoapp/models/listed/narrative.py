"""The company's own wording for the disclosure note."""

from django.db import models

from esoapp.models.change import Fact


class NoteWording(Fact):
    """One passage of the note, for a period and those after it. Null text goes back to the standard wording."""

    period_end = models.DateField()
    passage = models.TextField()
    plan = models.TextField(null=True)
    entity = models.TextField(null=True)
    text = models.TextField(null=True)
