"""Studies: their revisions, and the jobs that run them."""

import logging
import re
import shutil
import threading
import uuid
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from geoplan.io.outputs.integrity import DamagedResultsError
from geoplan.words import suggestion
from geoplan_api.errors import BusyError, ConflictError, NotFoundError, StaleError
from geoplan_api.store.blobs import Blobs
from geoplan_api.store.checksums import CHECKSUMS, seal, verify
from geoplan_api.store.database import Database
from geoplan_api.store.tables import ACTIVE, Revision, RunRecord, StudyState, Visibility, now

_LOG = logging.getLogger(__name__)
_JOB_ID = re.compile("[0-9a-f]{32}")
_MOST_ATTEMPTS = 2  # a run that the service has not outlived twice may be what ends it
_RESULTS_KEPT = 5  # for each study, so that recent revisions can be compared


class Standing(NamedTuple):
    """Where a study stands."""

    latest: Revision
    job: RunRecord  # the last that was queued
    served: RunRecord | None  # the last that is done; or in the service, one whose findings are known already

    @property
    def status(self) -> str:
        """`running`, `ready` or `failed`, for the latest revision."""
        if self.job.status in ACTIVE:
            return "running"
        return "ready" if self.served and not self.out_of_date else "failed"

    @property
    def out_of_date(self) -> bool:
        """Whether the results that are served are those of an earlier revision."""
        return self.served is not None and self.served.revision != self.latest.number


class Store:
    """The studies in one data folder and its database."""

    def __init__(self, data: Path, url: str = "", most_queued: int = 20) -> None:
        self.database = Database(data, url)
        self.blobs = Blobs(data)
        self._most_queued = most_queued
        self._runs = data / "runs"
        self._runs.mkdir(exist_ok=True)
        self._sealing = threading.Lock()

    def results_folder(self, job: RunRecord) -> Path:
        """Where the results of a job are, once it is done."""
        return self._runs / job.id

    def ids(self) -> list[str]:
        """The id of every study."""
        with self.database.session() as session:
            return sorted(session.scalars(sa.select(Revision.study).distinct()))

    def states(self) -> list[StudyState]:
        """Who sees each study, in the order of their ids."""
        with self.database.session() as session:
            ids = sorted(session.scalars(sa.select(Revision.study).distinct()))
            stored = {state.id: state for state in session.scalars(sa.select(StudyState))}
        return [stored.get(study) or StudyState.new(study) for study in ids]

    def state(self, study: str) -> StudyState:
        """Who sees one study."""
        with self.database.session() as session:
            return session.get(StudyState, study) or StudyState.new(study)

    def publish(self, revision: Revision) -> None:
        """Show a revision to operators and viewers, and have it run unless its results are kept."""
        with self.database.session() as session:
            state = _state_with_history(session, revision.study)
            state.visibility, state.published_revision = Visibility.PUBLISHED.value, revision.number
            state.shown_revisions = sorted({*state.shown_revisions, revision.number})
            _queue_unless_done(session, revision)

    def unpublish(self, study: str) -> None:
        """Show a study to administrators alone."""
        with self.database.session() as session:
            state = _state_with_history(session, study)
            state.visibility, state.published_revision = Visibility.UNPUBLISHED.value, None
            state.public = False

    def set_public(self, study: str, public: bool) -> None:
        """Open the published revision, and those that are published after it, to anyone; or close it."""
        with self.database.session() as session:
            state = _state_to_change(session, study)
            if public and state.published_revision is None:
                raise ConflictError(
                    "Only a published revision can be opened to the public. Publish one first."
                )
            state.public = public

    def set_archived(self, study: str, archived: bool) -> None:
        """Put a study away, or bring it back."""
        with self.database.session() as session:
            _state_to_change(session, study).archived = archived

    def standing(self, study: str) -> Standing:
        """Where a study stands."""
        with self.database.session() as session:
            jobs = (
                sa.select(RunRecord)
                .filter_by(study=study)
                .order_by(RunRecord.revision.desc(), RunRecord.queued.desc())
                .limit(1)
            )
            if "\0" not in study and (job := session.scalar(jobs)):
                served = job if job.status == "done" else session.scalar(jobs.filter_by(status="done"))
                return Standing(session.get_one(Revision, (study, job.revision)), job, served)
        raise no_such_study(study, self.ids())

    def revision(self, study: str, number: int) -> Revision:
        """One revision."""
        with self.database.session() as session:
            if not (revision := session.get(Revision, (study, number))):
                raise NotFoundError(f"The study has no revision {number}.")
            return revision

    def revisions(self, study: str) -> list[Revision]:
        """Every revision, from the first."""
        with self.database.session() as session:
            return list(session.scalars(sa.select(Revision).filter_by(study=study).order_by(Revision.number)))

    def jobs(self, study: str) -> list[RunRecord]:
        """Every job, from the last."""
        with self.database.session() as session:
            return list(
                session.scalars(sa.select(RunRecord).filter_by(study=study).order_by(RunRecord.queued.desc()))
            )

    def check_room(self, study: str) -> None:
        """Refuse now what the queue would refuse later."""
        with self.database.session() as session:
            self._check_room(session, study)

    def add(
        self, revision: Revision, *, unpublished: bool = False, also: Callable[[Session], None] | None = None
    ) -> None:
        """Store a revision together with its job, which takes the place of any that the study still has.

        What `also` stores is a part of the same transaction.
        """
        try:
            with self.database.session() as session:
                session.add(revision)
                if unpublished:
                    session.add(StudyState.new(revision.study, Visibility.UNPUBLISHED))
                session.flush()
                if also:
                    also(session)
                self._queue(session, revision)
        except sa.exc.IntegrityError:
            if revision.number == 1:
                raise ConflictError(
                    f'There is a study "{revision.study}" already. Choose another id.'
                ) from None
            raise StaleError(
                "Someone else has just changed the study. Read it again, and repeat the edit."
            ) from None

    def queue(self, revision: Revision) -> None:
        """Run a revision again."""
        with self.database.session() as session:
            self._queue(session, revision)

    def cancel(self, study: str) -> None:
        """End the study's job, if it has one."""
        with self.database.session() as session:
            latest = sa.select(sa.func.max(Revision.number)).filter_by(study=study).scalar_subquery()
            which = sa.or_(RunRecord.revision == latest, RunRecord.revision != _published(session, study))
            self._cancel(session, sa.and_(RunRecord.study == study, which), "The run was cancelled.")

    def queue_if_idle(self, revision: Revision) -> None:
        """Run a revision beside the study's other jobs, unless that is under way."""
        with self.database.session() as session:
            self._check_room(session, revision.study)
            _queue_if_idle(session, revision)

    def queued(self) -> list[RunRecord]:
        """The jobs that wait."""
        with self.database.session() as session:
            return list(session.scalars(sa.select(RunRecord).filter_by(status="queued")))

    def take_next(self, last: Collection[str] = ()) -> RunRecord | None:
        """The job that has waited longest, now marked as running. Those with an id in `last` come last."""
        with self.database.session() as session:
            waiting = sa.select(RunRecord).filter_by(status="queued").limit(1).with_for_update()
            if job := session.scalar(waiting.order_by(RunRecord.id.in_(list(last)), RunRecord.queued)):
                job.status = "running"
                job.attempts += 1
            return job

    def is_running(self, job: RunRecord) -> bool:
        """Whether a job is still wanted."""
        with self.database.session() as session:
            return session.get_one(RunRecord, job.id).status == "running"

    def end(self, job: RunRecord, error: str = "") -> None:
        """Mark a job as done or failed, unless it was cancelled meanwhile. Older results then expire."""
        with self.database.session() as session:
            outcome = {"status": "failed" if error else "done", "error": error, "ended": now()}
            session.execute(
                sa.update(RunRecord)
                .where(RunRecord.id == job.id, RunRecord.status.in_(ACTIVE))
                .values(outcome)
            )
            done = (
                sa.select(RunRecord)
                .filter_by(study=job.study, status="done")
                .order_by(RunRecord.ended.desc())
            )
            kept = session.scalars(done).all()
            served = max(kept, key=lambda each: each.revision, default=None)
            published = next((each for each in kept if each.revision == _published(session, job.study)), None)
            for old in [each for each in kept if each not in (served, published)][_RESULTS_KEPT - 1 :]:
                old.status = "expired"
        self._drop_stray_results()

    def verify_or_requeue(self, job: RunRecord) -> bool:
        """Whether the results of a job that is done are intact. If not, they expire and are made again."""
        folder = self.results_folder(job)
        try:
            if not (folder / CHECKSUMS).exists():
                with self._sealing, suppress(OSError):  # on a full disk, they are read through each time
                    seal(folder)
            verify(folder)
        except DamagedResultsError as error:
            self._requeue(job, f"Its {error.path.name} was damaged ({error.why}), so it was run again.")
            return False
        return True

    def _requeue(self, job: RunRecord, why: str) -> None:
        with self.database.session() as session:
            expire = (
                sa.update(RunRecord).filter_by(id=job.id, status="done").values(status="expired", error=why)
            )
            if not session.connection().execute(expire).rowcount:
                return  # someone else was first, or it has expired in the usual way
            _queue_if_idle(session, session.get_one(Revision, (job.study, job.revision)))
        _LOG.warning("The run of %s, revision %d: %s", job.study, job.revision, why)
        self._drop_stray_results()

    def put_back(self, job: RunRecord) -> None:
        """Queue a job again that the service itself interrupted."""
        with self.database.session() as session:
            session.execute(
                sa.update(RunRecord)
                .filter_by(id=job.id, status="running")
                .values(status="queued", attempts=job.attempts - 1)
            )

    def recover(self) -> None:
        """As the service starts: take up the jobs that it left, and those whose results are gone."""
        with self.database.session() as session:
            for job in session.scalars(sa.select(RunRecord).filter_by(status="running")):
                job.status = "queued"
                if job.attempts >= _MOST_ATTEMPTS:
                    job.status = "failed"
                    job.ended = now()
                    job.error = "The service ended twice during this run. Does it lack memory?"
            for job in session.scalars(sa.select(RunRecord).filter_by(status="done")):
                if not (self.results_folder(job) / "summary.json").exists():
                    job.status = "expired"
            for state in session.scalars(sa.select(StudyState).filter_by(visibility=Visibility.PUBLISHED)):
                _queue_unless_done(session, session.get_one(Revision, (state.id, state.published_revision)))
        for latest, job, _ in map(self.standing, self.ids()):
            if job.status == "expired":
                with self.database.session() as session:
                    session.add(_new_job(latest))
        self._drop_stray_results()
        self.blobs.clear_scratch()

    def _drop_stray_results(self) -> None:
        with self.database.session() as session:
            wanted = set(
                session.scalars(sa.select(RunRecord.id).where(RunRecord.status.in_([*ACTIVE, "done"])))
            )
        for folder in self._runs.iterdir():
            if _JOB_ID.fullmatch(folder.name) and folder.name not in wanted:
                shutil.rmtree(folder, ignore_errors=True)

    def _check_room(self, session: Session, study: str) -> None:
        waiting = sa.select(sa.func.count()).where(RunRecord.status == "queued", RunRecord.study != study)
        if session.scalars(waiting).one() >= self._most_queued:
            raise BusyError(
                f"The limit of {self._most_queued} runs are waiting. Try again when one has ended."
            )

    def _queue(self, session: Session, revision: Revision) -> None:
        self._check_room(session, revision.study)
        earlier = sa.and_(RunRecord.study == revision.study, RunRecord.revision <= revision.number)
        if (published := _published(session, revision.study)) != revision.number:
            earlier = sa.and_(earlier, RunRecord.revision != published)  # others are waiting for its results
        self._cancel(session, earlier, f"A run of revision {revision.number} took its place.")
        session.add(_new_job(revision))

    def _cancel(self, session: Session, which: sa.ColumnElement[bool], why: str) -> None:
        ended = {"status": "cancelled", "error": why, "ended": now()}
        session.execute(sa.update(RunRecord).where(which, RunRecord.status.in_(ACTIVE)).values(ended))


def no_such_study(study: str, known: Collection[str]) -> NotFoundError:
    """The refusal of an id. It is the same for a study that is hidden as for one that does not exist."""
    return NotFoundError(f'There is no study "{study}". {suggestion(study, known)}'.rstrip())


def _published(session: Session, study: str) -> int:
    """The number of the published revision; 0 if there is none."""
    return session.scalar(sa.select(StudyState.published_revision).filter_by(id=study)) or 0


def _state_to_change(session: Session, study: str) -> StudyState:
    if (state := session.get(StudyState, study, with_for_update=True)) is None:
        session.add(state := StudyState.new(study))
    return state


def _state_with_history(session: Session, study: str) -> StudyState:
    """The same. A study that has followed its latest revision has shown them all."""
    if (state := _state_to_change(session, study)).visibility == Visibility.LATEST:
        state.shown_revisions = sorted(session.scalars(sa.select(Revision.number).filter_by(study=study)))
    return state


def _queue_unless_done(session: Session, revision: Revision) -> None:
    done = sa.select(RunRecord).filter_by(study=revision.study, revision=revision.number, status="done")
    if not session.scalar(done):
        _queue_if_idle(session, revision)


def _queue_if_idle(session: Session, revision: Revision) -> None:
    jobs = sa.select(RunRecord).filter_by(study=revision.study, revision=revision.number)
    if not session.scalar(jobs.where(RunRecord.status.in_(ACTIVE))):
        session.add(_new_job(revision))


def _new_job(revision: Revision) -> RunRecord:
    return RunRecord(id=uuid.uuid4().hex, study=revision.study, revision=revision.number)
