"""The service behind the routes: a store, its runs, and what is open of it."""

import contextlib
import re
import shutil
import threading
import time
from collections.abc import Callable
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import filelock
from sqlalchemy.orm import Session

from geoplan.assessment.base import Outcome
from geoplan.assessment.results import Results, results_of
from geoplan.errors import InputError
from geoplan.geo.geodesy import Bounds
from geoplan.geo.grid import Window
from geoplan.io.outputs.guard import check_outside_rasters, lies_within
from geoplan.io.outputs.integrity import check_results
from geoplan.io.outputs.stored import read_results
from geoplan.io.pictures.maps import focus_of
from geoplan.io.study.load import load_study, study_file
from geoplan.planning.comparison.differences import Comparison
from geoplan.words import printable
from geoplan_api.approved_sites import keep_approved
from geoplan_api.authorization import results_for, visibility_key
from geoplan_api.draft import Draft
from geoplan_api.errors import BusyError, ConflictError, DivergedRegisterError, NotReadyError, TooLargeError
from geoplan_api.gathering import gather, origin_of
from geoplan_api.jobs.queue import JobQueue
from geoplan_api.loading import TemporaryCheckout, lent_folders
from geoplan_api.opened import OpenRevision
from geoplan_api.recent import Derived, Recent
from geoplan_api.register_edits import DIVERGED, keep_registers
from geoplan_api.runner import Runner, adopt
from geoplan_api.settings import Settings
from geoplan_api.store.applications import Applications
from geoplan_api.store.checksums import seal
from geoplan_api.store.studies import Standing, Store
from geoplan_api.store.tables import ACTIVE, Revision, RunRecord
from geoplan_api.store.tokens import ADMINISTRATOR, Tokens, User

_OPEN_AT_ONCE = 6
_MOST_WAITING = 20  # requests, which leaves the server threads for the others
_LONGEST_WAIT_S = 600
_LOOK_EVERY_S = 0.1
_COMMAND_LINE = "the command line"


class View:
    """The results of one run as one role and operator see them, with what has been made of them.

    Just after an edit, the fields of `results` that rest on guide layers wait for them. `so_far` never
    waits: it has those fields without the guide layers, and no maps.
    """

    def __init__(
        self,
        job: RunRecord,
        so_far: Results,
        revision: OpenRevision,
        derived: Derived,
        complete: Callable[[], Results] | None = None,
    ) -> None:
        self.job, self.so_far, self.revision, self.derived = job, so_far, revision, derived
        self.results = so_far.completed_by(complete) if complete else so_far
        self.is_early = complete is not None
        self.made = Recent[Any](60)

    @cached_property
    def bounds(self) -> Bounds:
        """Of what a map of the results shows."""
        return Bounds(*focus_of(self.results).bounds)


class Service:
    """Only one can have a data folder open."""

    def __init__(self, settings: Settings) -> None:
        if settings.terrain and not settings.terrain.exists():
            raise InputError(f"--terrain: there is no {settings.terrain}.")
        if settings.basemap and not re.fullmatch(r"https?://[\w.-]+(:[0-9]+)?/\S*\{z\}\S*", settings.basemap):
            raise InputError("--basemap: write the address of its tiles, as https://host/{z}/{x}/{y}.png.")
        if settings.terrain and lies_within(settings.data, settings.terrain):
            raise InputError(
                f"{settings.data}: every raster in and below --terrain is read as ground, and so would the "
                "service's own maps be. Give --data a folder outside it."
            )
        self.settings = settings
        self.store = Store(settings.data, settings.database, settings.limits.queued_jobs)
        self.tokens = Tokens(self.store.database)
        self.applications = Applications(self.store.database)
        self.runner = Runner(self.store, settings, self._publish, self._stored)
        self.jobs = JobQueue(self.store.blobs, settings)
        self._revisions, self._runs = Recent[OpenRevision](_OPEN_AT_ONCE), Recent[View](_OPEN_AT_ONCE)
        self._early = Recent[View](_OPEN_AT_ONCE)
        self._waiting = threading.BoundedSemaphore(_MOST_WAITING)
        self.comparisons = Recent[Comparison](_OPEN_AT_ONCE)
        self._lock = filelock.FileLock(settings.data / "lock", timeout=0, thread_local=False)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{settings.data}: another service is using this folder. Stop it, or choose another."
            ) from None
        self.store.recover()

    def start(self) -> None:
        """Begin the runs, and before anyone asks, open the first few studies and verify all results."""

        def open_first() -> None:
            for study_id in self.store.ids()[: _OPEN_AT_ONCE // 2]:
                with contextlib.suppress(InputError):  # whoever asks for it is told
                    if served := self.standing(study_id).served:
                        self._whole(served)
            for study_id in self.store.ids():
                self.intact_runs(study_id)

        self.runner.start()
        threading.Thread(target=open_first, daemon=True).start()

    def close(self) -> None:
        """Stop the runs and the jobs, and let go of the data."""
        self.jobs.close()
        self.runner.stop()
        self.store.database.engine.dispose()
        self._lock.release()

    def standing(self, study_id: str) -> Standing:
        """Where a study stands. Damaged results are never the ones served, and are made again.

        While an edit is being run, the newest findings are served, even if their guide layers are to come.
        """
        standing = self.store.standing(study_id)
        while standing.served and not self._is_intact(standing.served):  # it expires, so try the one before
            standing = self.store.standing(study_id)
        if standing.served and standing.status == "running":
            newest = max([standing.served, *self._early_runs(study_id)], key=lambda job: job.revision)
            return standing._replace(served=newest)
        return standing

    def run_of(self, revision: Revision) -> RunRecord | None:
        """A job whose findings of a revision can be viewed. If none is kept, the revision is run again.

        Gives None if that fails, or if the study has no results yet.
        """

        def found() -> RunRecord | None:
            jobs = *self.intact_runs(revision.study), *self._early_runs(revision.study)
            return next((job for job in jobs if job.revision == revision.number), None)

        standing = self.store.standing(revision.study)
        if (job := found()) or not (standing.served and self.runner.is_started):
            return job
        tried = [job for job in self.store.jobs(revision.study) if job.revision == revision.number]
        if tried[0].status != "failed" and revision.number != standing.latest.number:
            self.store.queue_if_idle(revision)
            self.runner.wake()
        job = self._wait_for(revision.study, revision.number, found)
        edited_meanwhile = self.store.standing(revision.study).latest.number != standing.latest.number
        return self.run_of(revision) if edited_meanwhile and not job else job

    def _wait_for(
        self, study_id: str, number: int, found: Callable[[], RunRecord | None]
    ) -> RunRecord | None:
        """Wait until a job is found, for as long as the revision is being run."""
        if not self._waiting.acquire(blocking=False):
            raise NotReadyError("Too many requests are waiting for a run. Ask again in a moment.")
        try:
            deadline_s = time.monotonic() + _LONGEST_WAIT_S
            while self.runner.is_started and time.monotonic() < deadline_s:
                jobs = self.store.jobs(study_id)
                if found() or not any(job.revision == number and job.status in ACTIVE for job in jobs):
                    break
                time.sleep(_LOOK_EVERY_S)
            return found()
        finally:
            self._waiting.release()

    def _early_runs(self, study_id: str) -> list[RunRecord]:
        return [view.job for view in self._early.kept() if view.job.study == study_id]

    def intact_runs(self, study_id: str) -> list[RunRecord]:
        """The jobs of a study whose results can be served, from the last."""
        return [job for job in self.store.jobs(study_id) if job.status == "done" and self._is_intact(job)]

    def _is_intact(self, job: RunRecord) -> bool:
        if not (intact := self.store.verify_or_requeue(job)):
            self.runner.wake()
        return intact

    def open(self, revision: Revision) -> OpenRevision:
        """The study of a revision."""
        return self._revisions.get((revision.study, revision.number), lambda: self._opened(revision))

    def view(self, standing: Standing, user: User) -> View:
        """The last good results, as the user may see them."""
        if standing.served is None:
            if standing.status == "running":
                share = self.runner.overall_progress(standing.job)
                raise NotReadyError(f"The study is still running: {share:.0%} is done.")
            raise ConflictError("The study has no results, as its run failed or was cancelled.")
        return self._seen(standing.served, user)

    def _seen(self, job: RunRecord, user: User) -> View:
        whole = self._whole(job)
        if (key := visibility_key(user))[0] == ADMINISTRATOR:
            return whole

        def make() -> View:
            complete = (lambda: self._seen(self._completed(job), user).results) if whole.is_early else None
            allowed = results_for(user, whole.so_far)
            return View(job, allowed, whole.revision, Derived(self.store.blobs), complete)

        seen: View = whole.made.get(key, make)
        return seen

    def draft(self, revision: Revision | None = None) -> Draft:
        """A draft that starts from a revision, or from nothing."""
        return Draft(self.store.blobs, revision.files if revision else {}, revision.lent if revision else {})

    def create(
        self, study_id: str, user: User, draft: Draft, note: str, *, unpublished: bool = False
    ) -> None:
        """Store a new study, if it loads."""
        if study_id in self.store.ids():
            raise ConflictError(f'There is a study "{study_id}" already. Choose another id.')
        self._add(draft, Revision(study=study_id, number=1, author=user.name, note=note.strip()), unpublished)

    def revise(
        self,
        base: Revision,
        user: User,
        change: Callable[[Draft], str],
        note: str = "",
        *,
        approval: Callable[[Session], None] | None = None,
    ) -> None:
        """Store the revision that follows another, if it loads, and no one else has done so first.

        If it adds approved sites, `approval` stores their decisions in the same transaction.
        """
        if self.store.state(base.study).archived:
            raise ConflictError("The study is archived. Bring it back before you change it.")
        draft = self.draft(base)
        draft.vouch()
        note = f"{change(draft)}. {note}".strip()
        self._add(
            draft,
            Revision(study=base.study, number=base.number + 1, author=user.name, note=note),
            approval=approval,
        )

    def run_again(self, study_id: str, user: User) -> None:
        """Queue the latest revision; or a new one, if the study follows the date and that has moved on."""
        if self._is_behind_the_date(latest := self.store.standing(study_id).latest):
            return self.revise(latest, user, lambda _: "Moved the date on")
        self.store.queue(latest)
        self.runner.wake()

    def take_in(self, study_id: str, path: Path, results: Path | None = None) -> tuple[str, ...]:
        """Store a study from the server's disk if it has changed, with its results if they are at hand.

        Edits made in the service stand until its files change. Gives its warnings.
        """
        study = load_study(path)
        check_outside_rasters(study, self.settings.data)
        path = study_file(path)
        revisions = self.store.revisions(study_id)
        origin = origin_of(study)
        if origin == next((each.origin for each in reversed(revisions) if each.origin), ""):
            if self._is_behind_the_date(revisions[-1]) or self.store.standing(study_id).status == "failed":
                self.run_again(study_id, User(_COMMAND_LINE, ADMINISTRATOR))
            return study.warnings
        draft = self.draft()
        gather(path, study, draft)
        facts = {"study": study_id, "number": len(revisions) + 1, "author": _COMMAND_LINE, "origin": origin}
        try:
            is_as_offered = self._add(draft, Revision(**facts, note=f"Read from {path.name}."))
        except DivergedRegisterError:
            raise InputError(
                f"{study.coordination.path}: {DIVERGED} Both are kept as they are. Move this file out of the "
                "study's folder, and give the command again. The service then goes on with its own register, "
                "and you can enter the missing steps on the web page."
            ) from None
        if results and is_as_offered:  # or else they lack the service's register or approved sites
            job = self.store.standing(study_id).job
            space = TemporaryCheckout(self.store.blobs, {})
            for name in check_results(results):
                (copy := space.folder / "results" / name).parent.mkdir(exist_ok=True)
                shutil.copyfile(results / name, copy)
            seal(space.folder / "results")
            adopt(space.folder / "results", self.store.results_folder(job))
            self.store.end(job)
        return study.warnings

    def _is_behind_the_date(self, revision: Revision) -> bool:
        return (draft := self.draft(revision)).follows_the_date() and draft.toml["date"] < date.today()

    def _add(
        self,
        draft: Draft,
        revision: Revision,
        unpublished: bool = False,
        approval: Callable[[Session], None] | None = None,
    ) -> bool:
        """Store a draft. Gives False if the register or the approved sites had to be carried into it."""
        self.store.check_room(revision.study)
        before = self.store.revision(revision.study, revision.number - 1).files if revision.number > 1 else {}
        kept = ""
        if keep_registers(self.store.blobs, before, draft):
            kept += " The coordination register stays as it was."
        if not approval and keep_approved(self.store, revision.study, revision.number, draft):
            kept += " The approved sites stay as they were."
        revision.note += kept
        draft.finish(revision.study)
        checkout = TemporaryCheckout(self.store.blobs, draft.files)
        lent = lent_folders(draft.lent, self.settings.terrain)
        self.runner.read_ahead(checkout.folder, lent)
        opened = OpenRevision(self.store.blobs, checkout, lent)
        study = opened.study
        most = self.settings.limits.map_pixels
        window = Window.over(study.grid.crs, study.grid.resolution_m, study.focus)
        if window.height * window.width > most:
            cure = "Raise grid.resolution_m, or narrow grid.area."
            raise TooLargeError(f"The maps would have more than the limit of {most:,} pixels. {cure}")
        revision.name = printable(study.name)
        revision.files = draft.files
        revision.lent = draft.lent
        self.store.add(revision, unpublished=unpublished, also=approval)
        self._revisions.get((revision.study, revision.number), lambda: opened)
        self.runner.wake()
        return not kept

    def _opened(self, revision: Revision) -> OpenRevision:
        checkout = TemporaryCheckout(self.store.blobs, revision.files)
        return OpenRevision(self.store.blobs, checkout, lent_folders(revision.lent, self.settings.terrain))

    def _whole(self, job: RunRecord) -> View:
        if job.status == "done":
            return self._stored(job)
        early = next((view for view in self._early.kept() if view.job is job), None)
        return early or self._stored(self._completed(job))

    def _stored(self, job: RunRecord) -> View:
        def read() -> View:
            opened = self.open(self.store.revision(job.study, job.revision))
            results = read_results(self.store.results_folder(job), opened.study)
            return View(job, results, opened, Derived(self.store.blobs))

        return self._runs.get(job.id, read)

    def _publish(self, job: RunRecord, outcome: Outcome, summary: dict[str, Any]) -> None:
        """Serve the findings of an edit, while its guide layers are being made."""

        def complete() -> Results:
            return self._stored(self._completed(job)).results

        opened = self.open(self.store.revision(job.study, job.revision))
        so_far = results_of(opened.study, outcome, summary)
        self._early.get(job.id, lambda: View(job, so_far, opened, Derived(self.store.blobs), complete))
        _ = so_far.findings  # their table is made now, as whoever made the edit is about to ask for it

    def _completed(self, early: RunRecord) -> RunRecord:
        """Wait for the guide layers of a revision whose findings are known."""
        found = partial(self._stored_run, early)
        if job := found() or self._wait_for(early.study, early.revision, found):
            return job
        raise _maps_not_ready(early)

    def stored_results(self, run: RunRecord) -> Path | None:
        """The folder of the whole results of a run's revision; or None while they are being made.

        If a later edit has replaced the run, or its results have expired, the revision is run again.
        """
        runs = self.store.jobs(run.study)  # first, so that a run that ends just now is found below
        if stored := self._stored_run(run):
            return self.store.results_folder(stored)
        if not self.runner.is_started:
            raise _maps_not_ready(run)
        own = [each for each in runs if each.revision == run.revision]
        if any(each.status in ACTIVE for each in own):
            return None
        is_latest = run.revision == max(each.revision for each in runs)
        if own[0].status == "failed" or (own[0].status == "cancelled" and is_latest):
            raise ConflictError(f"The maps of revision {run.revision} were not made. {own[0].error}")
        with contextlib.suppress(BusyError):  # the caller asks again
            self.store.queue_if_idle(self.store.revision(run.study, run.revision))
            self.runner.wake()
        return None

    def _stored_run(self, run: RunRecord) -> RunRecord | None:
        return next((each for each in self.intact_runs(run.study) if each.revision == run.revision), None)


def _maps_not_ready(run: RunRecord) -> NotReadyError:
    return NotReadyError(f"The maps of revision {run.revision} are not ready. Ask again in a moment.")
