from typing import Any

from esoapp.jobs.worker import run_worker
from esoapp.management.base import BookCommand
from esoapp.management.upgrade import prepare_companies


class Command(BookCommand):
    help = "Do background jobs, woken through Redis. Start several to share the work."

    def handle(self, *args: str, **options: Any) -> None:
        for failure in prepare_companies():
            self.say(failure)
        run_worker(lambda: self.say("The worker is connected to Redis, and waiting for jobs."))
