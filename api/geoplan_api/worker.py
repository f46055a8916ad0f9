"""The process that holds the workspaces, so that a run neither slows the service nor can bring it down."""

import contextlib
import sys
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import psutil

from geoplan.errors import InputError, WriteError
from geoplan.io.outputs.folder import write_results
from geoplan.io.outputs.integrity import DamagedResultsError
from geoplan.prediction.engine.engine import Execution, cores
from geoplan.prediction.engine.work import stoppable_threads
from geoplan.workspace import Workspace
from geoplan_api.errors import CANNOT_WRITE, is_lack_of_space
from geoplan_api.loading import load_folder, sandboxed
from geoplan_api.store.checksums import seal
from geoplan_api.worker_loop import WorkerLoop, release_memory

_SHARE_KEPT = 0.6  # of its limit. Below it, freed memory is kept, as the next edit would wait to get it back


class Worker(WorkerLoop):
    """Runs revisions. Each study has its own folder and workspace."""

    def __init__(self, answers: IO[bytes]) -> None:
        super().__init__(answers)
        self._workspaces: dict[Path, Workspace] = {}
        self._threads: ThreadPoolExecutor | None = None  # kept, as PROJ is slow to start on a new thread

    def do(self, name: str, arguments: dict[str, Any]) -> None:
        """Run a revision, or load one ahead of its run."""
        if name == "run":
            most_gb = arguments.pop("memory_gb")
            error = self._error_of_run(**arguments)
            if error and self._threads:
                self._threads.shutdown()  # nothing may still be reading the files that the next run replaces
                self._threads = None
            if psutil.Process().memory_info().rss > _SHARE_KEPT * most_gb * 1e9:
                release_memory()
            self._say("ended", error)
        else:  # so that the run of these files finds their sections read
            with contextlib.suppress(InputError, OSError):
                load_folder(**arguments)

    def _error_of_run(self, folder: Path, lent: dict[str, Path], **options: Any) -> str:
        try:
            with sandboxed(folder, lent):
                self._run(folder, lent, **options)
        except CancelledError:
            return "The run was stopped."
        except Exception as error:
            if isinstance(error, WriteError | DamagedResultsError) or is_lack_of_space(error):
                print(error, file=sys.stderr)
                return CANNOT_WRITE
            if isinstance(error, InputError):
                return str(error)
            raise
        return ""

    def _run(
        self,
        folder: Path,
        lent: dict[str, Path],
        out: Path,
        early: bool,
        workers: int | None,
        scheduler: str | None,
    ) -> None:
        """Write sealed results to `out`. With `early`, send the findings before the guide layers are made."""
        study = load_folder(folder, lent)
        if folder not in self._workspaces:
            self._workspaces[folder] = Workspace(study)
        self._threads = self._threads or stoppable_threads(workers or cores(), self._stop)
        workspace = self._workspaces[folder]
        workspace.execution = Execution(workers, scheduler, self._threads, progress=self._progress)
        run = workspace.assess(study, with_guides=not early)
        if early:
            self._say("early", replace(run.outcome, maps={}), run.summary_so_far())
        results = run.complete()
        self._check_stop()
        write_results(results, out, workbook=False)  # which is exported when asked for
        self._check_stop()
        seal(out)


if __name__ == "__main__":
    Worker.main(niceness=10)
