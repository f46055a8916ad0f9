"""A process that does the tasks of jobs, so that they neither slow the service nor can bring it down."""

import sys
from concurrent.futures import CancelledError
from pathlib import Path
from typing import IO, Any

from geoplan.errors import InputError, WriteError
from geoplan_api.errors import CANNOT_WRITE, DamagedFileError, ServiceError, is_lack_of_space
from geoplan_api.jobs.tasks import JobContext, RevisionFolder, Task
from geoplan_api.opened import OpenRevision
from geoplan_api.recent import Recent
from geoplan_api.settings import Settings
from geoplan_api.store.blobs import Blobs
from geoplan_api.store.tokens import User
from geoplan_api.study_access import StudyAccess
from geoplan_api.worker_loop import WorkerLoop, release_memory


class JobWorker(WorkerLoop):
    """It keeps the last revision open, as the next task is likely to be about the same one."""

    def __init__(self, answers: IO[bytes]) -> None:
        super().__init__(answers)
        self._revisions = Recent[OpenRevision](1)

    def do(self, name: str, arguments: dict[str, Any]) -> None:
        """Do a task, and answer with None or with the exception that the user is to get."""
        refusal: Exception | None = None
        try:
            self._run(**arguments)
        except (CancelledError, ServiceError, DamagedFileError) as error:
            refusal = error
        except Exception as error:
            if isinstance(error, WriteError) or is_lack_of_space(error):
                print(error, file=sys.stderr)
                refusal = WriteError(CANNOT_WRITE)
            elif isinstance(error, InputError):
                refusal = InputError(str(error))  # as a subclass may not survive pickling
            else:
                raise
        release_memory()
        self._say("ended", refusal)

    def _run(
        self, task: Task, revision: RevisionFolder, user: User, settings: Settings, out: Path, scratch: Path
    ) -> None:
        opened = self._revisions.get(
            revision.files.folder, lambda: OpenRevision(Blobs(scratch), revision.files, revision.lent)
        )
        self._check_stop()
        access = StudyAccess(user, revision.number, settings, opened, self._progress)
        task(JobContext(access, out, self._progress))


if __name__ == "__main__":
    JobWorker.main(niceness=15)  # below the runs, so that an edit's findings come first
