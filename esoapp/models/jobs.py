"""Background jobs, and the files that they make. A job's row is the record, and the broker only wakes a worker."""

from django.db import models

from esoapp.messages import from_json


class Job(models.Model):
    """A background job: what was asked for, its progress and its result."""

    class State(models.TextChoices):
        WAITING = "waiting"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    kind = models.TextField()
    arguments = models.JSONField(default=dict)
    author = models.TextField()
    # An `AuthorKind`. It is empty for a job that an earlier release submitted.
    author_kind = models.TextField(default="")
    reason = models.TextField(default="")
    source = models.TextField(default="")
    asked = models.DateTimeField()
    # Sent with a form, so that a second click starts no second job.
    token = models.CharField(max_length=64, null=True)

    state = models.TextField(choices=State, default=State.WAITING)
    done = models.BigIntegerField(default=0)
    total = models.BigIntegerField(default=0)
    # A sentence on the result, or the reasons for failure, one to a line.
    message = models.TextField(default="")
    result = models.JSONField(default=dict)
    ended = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "token"], name="one_job_for_a_form")]

    @property
    def messages(self) -> list[str]:
        """The lines of `message`, with their parameters where those were stored."""
        return [*map(from_json, self.result.get("messages") or self.message.splitlines())]

    @property
    def warnings(self) -> list[str]:
        return [*map(from_json, self.result.get("warnings", ()))]

    @property
    def finished(self) -> bool:
        return self.state in (self.State.DONE, self.State.FAILED)


class JobStep(models.Model):
    """The part of a job that one worker takes at a time. A job's steps are deleted when it ends."""

    class Stage(models.TextChoices):
        PLAN = "plan"
        WORK = "work"
        FINISH = "finish"

    job = models.ForeignKey(Job, models.CASCADE, related_name="steps")
    stage = models.TextField(choices=Stage)
    size = models.BigIntegerField(default=0)
    complete = models.BooleanField(default=False)
    attempts = models.IntegerField(default=0)
    # Whoever holds the latest lease may write the result. It runs out unless its worker keeps renewing it.
    lease = models.UUIDField(null=True)
    leased_until = models.DateTimeField(null=True)
    # Why the last attempt was given up, where its worker lived to say.
    setback = models.TextField(default="")
    payload = models.JSONField(null=True)
    result = models.JSONField(null=True)


class ExportPiece(models.Model):
    """A piece of a file that a job made. A file is cut up so that neither process holds the whole of it."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="pieces")
    # A step can be done twice. The job's result names the attempt that counts.
    attempt = models.UUIDField()
    number = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["attempt", "number"], name="one_piece_in_each_place")]
