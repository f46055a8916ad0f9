"""A user's job, and the work behind it, which identical jobs share."""

import uuid
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from geoplan_api.errors import ConflictError, NotReadyError
from geoplan_api.jobs.tasks import Order
from geoplan_api.loading import TemporaryCheckout
from geoplan_api.progress import StageProgress
from geoplan_api.store.tables import now
from geoplan_api.store.tokens import User

JobKind = Literal["zones", "headroom", "deviation_area", "remedies", "document"]
JobStatus = Literal["queued", "running", "done", "failed", "cancelled"]
UNFINISHED = ("queued", "running")


@dataclass(eq=False)
class Work:
    """One computation. Its results stay on the disk for as long as anything refers to it."""

    key: Hashable
    user: User  # who asked first
    order: Order | None  # until it ends
    status: JobStatus = "queued"
    not_before_s: float = 0.0
    progress: StageProgress = field(default_factory=StageProgress)
    is_compiling: bool = False
    error: Exception | None = None
    results: TemporaryCheckout | None = None
    size_bytes: int = 0


class ResultFile(NamedTuple):
    """One of the files that a task writes, under the name that it is downloaded as."""

    name: str
    media_type: str


@dataclass(eq=False)
class UserJob:
    """One request for a slow answer. Cancelling it leaves any other request for the same work alone."""

    kind: JobKind
    study_id: str
    revision: int
    user: User
    work: Work
    file: ResultFile
    asked_s: float  # by the monotonic clock
    is_cancelled: bool = False
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    queued: str = field(default_factory=now)

    @property
    def status(self) -> JobStatus:
        """That of its work, unless this job is cancelled."""
        return "cancelled" if self.is_cancelled else self.work.status

    def results_folder(self) -> Path:
        """Where its task's files are. If it has failed, this raises the error that it failed with."""
        if self.status in UNFINISHED:
            raise NotReadyError("The job is not finished. Ask again in a moment.")
        if self.status == "failed" and (error := self.work.error):
            raise type(error)(str(error))  # a new one, as each keeps the frames that it passes through
        if self.status == "cancelled" or not self.work.results:
            raise ConflictError("The job was cancelled. Send the request again to start another.")
        return self.work.results.folder
