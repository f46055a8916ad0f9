"""Runs the queued revisions, one after another, in the worker process."""

import contextlib
import logging
import shutil
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from geoplan.assessment.base import Outcome
from geoplan.errors import InputError
from geoplan_api.errors import CANNOT_WRITE, is_lack_of_space
from geoplan_api.loading import TemporaryCheckout, lent_folders
from geoplan_api.progress import overall_share
from geoplan_api.settings import Settings
from geoplan_api.store.blobs import flush
from geoplan_api.store.studies import Store
from geoplan_api.store.tables import RunRecord
from geoplan_api.supervisor import Supervisor

_LOG = logging.getLogger(__name__)
_FAULT = "The run ended by a fault of geoplan's, or for lack of memory. The server's log has the details."
_IDLE_S = 5.0  # between looks at an empty queue, unless it is woken


class Runner(Supervisor):
    """`publish` is given the early outcome of an edit, and `prepare` each job whose results are written."""

    worker_module = "geoplan_api.worker"
    poll_s = 0.5
    longest_stop_s = 10.0

    def __init__(
        self,
        store: Store,
        settings: Settings,
        publish: Callable[[RunRecord, Outcome, dict[str, Any]], object],
        prepare: Callable[[RunRecord], object],
    ) -> None:
        super().__init__(store.blobs, settings)
        self._store, self._publish, self._prepare = store, publish, prepare
        self._stopping = False
        self._thread = threading.Thread(target=self._run_all, daemon=True)
        self._progress: dict[str, tuple[int, float]] = {}
        self._reached: dict[tuple[str, int], tuple[str, float]] = {}  # by revision: its job, and how far
        self._published: set[str] = set()  # the jobs that lack only their guide layers

    @property
    def is_started(self) -> bool:
        """Whether queued jobs will be run."""
        return self._thread.is_alive() and not self._stopping

    def start(self) -> None:
        """Begin."""
        self._thread.start()

    def stop(self) -> None:
        """End. A run that is under way goes back in the queue."""
        self._stopping = True
        self.wake()
        if self._thread.is_alive():
            self._thread.join()

    def progress(self, job: RunRecord) -> tuple[int, float]:
        """The stage of predictions that a job is at, from 1, and how much of that is done."""
        return self._progress.get(job.id, (0, float(job.status == "done")))

    def overall_progress(self, job: RunRecord) -> float:
        """The share of a job's whole run that is done. It does not fall, even if the job must start again."""
        if job.status == "done":
            return 1.0
        job_id, reached = self._reached.get((job.study, job.revision), ("", 0.0))
        share = max(overall_share(*self.progress(job)), reached if job_id == job.id else 0.0)
        self._reached[job.study, job.revision] = job.id, share
        return share

    def is_compiling(self, job: RunRecord) -> bool:
        """Whether a run is under way, and is compiling kernels."""
        return job.status == "running" and bool((worker := self.worker) and worker.is_compiling)

    def read_ahead(self, folder: Path, lent: Mapping[str, Path]) -> None:
        """Have the worker load an edit while the service does, as its run is likely to follow."""
        if (worker := self.worker) and self._progress.keys() <= self._published:
            worker.ask("load", folder=folder, lent=lent)

    def _run_all(self) -> None:
        while not self._stopping:
            try:
                self.end_worker_if_unfit()
                if job := self._store.take_next(last=self._published):
                    self._run(job)
                    continue
            except Exception:  # as when the database is away for a while
                _LOG.exception("The queue could not be worked.")
            self._next_message(_IDLE_S)
        self.end_worker()

    def _run(self, job: RunRecord) -> None:
        try:
            error = self._work(job)
        except InputError as refusal:
            error = str(refusal)
        except Exception as failure:
            _LOG.exception("A run of %s failed.", job.study)
            error = CANNOT_WRITE if is_lack_of_space(failure) else _FAULT
            self.end_worker()
        finally:
            self._progress.pop(job.id, None)
        if error is None:
            self._store.put_back(job)
        else:
            self._store.end(job, error)
        self._published &= {each.id for each in self._store.queued()}

    def _work(self, job: RunRecord) -> str | None:
        """Run a job into its folder. Gives why it failed, if it did; or None if it was stopped."""
        settings, revision = self._settings, self._store.revision(job.study, job.revision)
        lent, space = lent_folders(revision.lent, settings.terrain), TemporaryCheckout(self._blobs, {})
        (checkout := self._checkout(job.study)).update(revision.files)
        task = {"folder": checkout.folder, "lent": lent, "out": space.folder / "results"}
        execution = {
            "workers": settings.workers,
            "scheduler": settings.scheduler,
            "memory_gb": settings.workspace_memory_gb,
        }
        if (error := self._follow(job, {**task, **execution, "early": self._is_an_edit(job)})) == "":
            adopt(space.folder / "results", self._store.results_folder(job))
            if self._store.is_running(job):
                self._prepare(job)
        return error

    def _follow(self, job: RunRecord, request: dict[str, Any]) -> str | None:
        """Have a run done, unless it must give way or the service stops."""
        for message in self._messages(request, must_stop=lambda: self._must_give_way(job)):
            match message:
                case "progress", progress:
                    self._progress[job.id] = progress
                case "early", outcome, summary:
                    with contextlib.suppress(InputError):  # the run goes on, and `prepare` reports it
                        self._publish(job, outcome, summary)
                    self._published.add(job.id)
                case "ended", error:
                    return str(error)
                case ("died",):
                    return _FAULT
            if self._stopping:
                self.end_worker()
                break
        return None

    def _must_give_way(self, job: RunRecord) -> bool:
        """Whether it is cancelled, or is making guide layers while another edit waits for its findings."""
        others = self._store.queued() if job.id in self._published else []
        waiting = (other for other in others if other.id not in self._published)
        return not self._store.is_running(job) or any(map(self._is_an_edit, waiting))

    def _is_an_edit(self, job: RunRecord) -> bool:
        """Whether another revision has been run, so that most of the losses are at hand."""
        served = self._store.standing(job.study).served
        return served is not None and served.revision != job.revision


def adopt(results: Path, folder: Path) -> None:
    """Move sealed results to where a job's are kept."""
    shutil.rmtree(folder, ignore_errors=True)
    shutil.move(results, folder)
    flush(folder.parent)
