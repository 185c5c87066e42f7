"""`esoapp requests`."""

from typing import Any

from django.utils import timezone

from esoapp.closing.changes import waiting_requests
from esoapp.management.base import BookCommand
from esoapp.models import ChangeRequest


class Command(BookCommand):
    help = "List the changes that wait for approval. An approver signs in to decide on them."

    def handle(self, *_: Any, **options: Any) -> None:
        self.stdout.write("\n".join(map(_listed, waiting_requests())) or "Nothing is waiting for approval.")


def _listed(request: ChangeRequest) -> str:
    line = f"{request.pk:>6}  {timezone.localtime(request.at):%Y-%m-%d %H:%M}  {request.author}: {request.summary}"
    return "".join(letter if letter.isprintable() else " " for letter in line)
