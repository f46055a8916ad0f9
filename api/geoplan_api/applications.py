"""The life of an application: submission, correction, withdrawal, decisions and the letter."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy.orm import Session

from geoplan.errors import InputError
from geoplan.io.coordination import own_stations
from geoplan.io.coordination.transaction import Transaction
from geoplan.io.reports.letterhead import in_words
from geoplan.model.carrier import by_site
from geoplan.model.study import Plan
from geoplan.planning.decisions import Decided, Instruction, OverrulingError, applicant_of, decide
from geoplan.planning.site_verdicts import SiteVerdict, carriers_of, site_key
from geoplan.scratch import scratch_folder
from geoplan.words import counted, first_few, plain
from geoplan_api.approved_sites import add_approved, as_csv
from geoplan_api.authorization import may_see_application
from geoplan_api.draft import Draft
from geoplan_api.errors import ConflictError, NotFoundError
from geoplan_api.jobs.tasks import JobContext, Task
from geoplan_api.parameters import access_to
from geoplan_api.register_edits import day_of, take_step
from geoplan_api.service import Service
from geoplan_api.store.applications import record_decisions, stale_application
from geoplan_api.store.tables import Application, Decision, Revision, now
from geoplan_api.store.tokens import ADMINISTRATOR, User
from geoplan_api.study_access import StudyAccess


@dataclass
class Desk:
    """The applications to one study that one user may see, judged by the revision that the user is served."""

    service: Service
    revision: Revision
    access: StudyAccess
    folder: Path  # for scratch files

    @property
    def study_id(self) -> str:
        """The study's name in the store."""
        return self.revision.study

    def applications(self) -> list[Application]:
        """From the first."""
        every = self.service.applications.of_study(self.study_id)
        return [each for each in every if may_see_application(self.access.user, each.operator)]

    def application(self, reference: str) -> Application:
        """One of them. Another operator's is refused just as one that does not exist."""
        found = self.service.applications.get(self.study_id, reference)
        if not (found and may_see_application(self.access.user, found.operator)):
            raise NotFoundError("There is no such application.")
        return found

    def decisions(self, application: Application) -> list[Decision]:
        """Those on its sites, from the first."""
        return self.service.applications.decisions(application.study, application.id)

    def table(self, application: Application, decided: Collection[Decision]) -> list[SiteVerdict]:
        """The rows of its sites that wait for a decision."""
        if application.withdrawn or not application.waiting:
            return []
        return self.access.site_verdicts(self._waiting(application.sites_csv, decided))

    def submit(self, plan: Plan, their_reference: str) -> str:
        """Store an application once it has been judged, and give its reference."""
        self._refuse_if_archived()
        operator, sites_csv = applicant_of(plan), as_csv(plan.cells)
        reference = f"{date.today().year}-{secrets.token_hex(4).upper()}"
        self.service.applications.add(
            Application(
                id=reference,
                study=self.study_id,
                operator=operator,
                their_reference=their_reference.strip(),
                author=self.access.user.name,
                sites_csv=sites_csv,
                waiting=len(self.access.site_verdicts(self._waiting(sites_csv, ()))),
                warnings=list(plan.warnings),
            )
        )
        return reference

    def correct(self, application: Application, version: int | None, plan: Plan) -> None:
        """Put a list in place of the sites that wait. Those that are decided stay so."""
        self._require_open(application, version)
        if plain(applicant_of(plan)) != plain(application.operator):
            raise InputError(f"This application is of {application.operator}, but the list is not.")
        decided, sites_csv, warnings = self.decisions(application), as_csv(plan.cells), list(plan.warnings)
        if not (rows := self.access.site_verdicts(self._waiting(sites_csv, decided))):
            raise ConflictError("Every site of this list is decided. To change one, make a new application.")
        keys = {each.site_key for each in decided}
        if names := [site.name for site in by_site(plan.cells) if site_key(site) in keys]:
            warnings.append(
                f"The decisions on {first_few(names)} stand, so their rows were left out. "
                "To change such a site, make a new application."
            )
        self.service.applications.change(
            application, sites_csv=sites_csv, waiting=len(rows), warnings=warnings
        )

    def withdraw(self, application: Application, version: int | None) -> None:
        """Withdraw the sites that wait."""
        self._require_open(application, version)
        self.service.applications.change(application, withdrawn=now())

    def decide(
        self, application: Application, version: int, keys: Collection[str], instruction: Instruction
    ) -> None:
        """Decide on some sites. The decisions, the approved cells and the register are stored as one."""
        self._require_open(application, version)
        opened, plan = self.access.whole, self._waiting(application.sites_csv, self.decisions(application))
        rows = [row for row in self.access.site_verdicts(plan) if row["key"] in keys]
        if len(rows) < len(set(keys)):
            raise ConflictError("One of these sites is decided already, or is not in the application.")
        try:
            with opened.slow_work():
                decided = decide(opened.workspace, plan, rows, instruction)
        except OverrulingError as error:
            raise ConflictError(str(error)) from error

        def queue(transaction: Transaction) -> None:
            for country, carriers in decided.to_coordinate.items():
                own_stations.queue(transaction, carriers, country, f"Application {application.id}")

        done, _ = take_step(
            self.service.store,
            opened.study,
            day=day_of(self.service.draft(self.revision), opened.study),
            by=self.access.user.name,
            step=queue,
            save=lambda name, content, _: self._store(application, decided, {name: content}),
        )
        if not done.has_changes:
            self._store(application, decided, {})

    def letter_task(self, application: Application, addressee: list[str], name: str) -> tuple[int, Task]:
        """The revision of its last decision, and a task that writes the letter on all of them as of then."""
        if not (decisions := self.decisions(application)):
            raise ConflictError("Nothing has been decided yet, so there is no letter.")
        sessions = dict.fromkeys((each.author, _day(each), each.revision) for each in decisions)
        return decisions[-1].revision, partial(
            _write_letter,
            name,
            decisions=sorted(
                (each.record for each in decisions), key=lambda record: record["judged"]["site"]
            ),
            addressee=addressee or [application.operator],
            references=(application.id, application.their_reference),
            day=_day(decisions[-1]),
            undecided=application.waiting,
            record=[
                f"Decided by {author} on {in_words(day)}, on revision {number} of the study."
                for author, day, number in sessions
            ],
        )

    def _store(self, application: Application, decided: Decided, files: dict[str, bytes]) -> None:
        user = self.access.user
        facts = {"application": application.id, "author": user.name, "made": now()}
        rows = [
            Decision(
                **facts,
                site_key=each["judged"]["key"],
                outcome=each["outcome"].value,
                revision=self.revision.number,
                record=each,
            )
            for each in decided.sites
        ]

        def record(session: Session) -> None:
            record_decisions(session, application, rows)

        def change(draft: Draft) -> str:
            add_approved(draft, self.access.whole, decided.approved)
            for name, content in files.items():
                draft.put(name, content)
            return (
                f"Approved {counted(len(by_site(decided.approved)), 'site')} of application {application.id}"
            )

        if decided.approved:
            self.service.revise(self.revision, user, change, approval=record)
        else:
            with self.service.store.database.session() as session:
                record(session)

    def _waiting(self, sites_csv: str, decided: Collection[Decision]) -> Plan:
        (path := self.folder / "application.csv").write_bytes(sites_csv.encode())
        plan, keys = self.access.read_plan(path, self.folder), {each.site_key for each in decided}
        return plan._replace(cells=carriers_of(s for s in by_site(plan.cells) if site_key(s) not in keys))

    def _require_open(self, application: Application, version: int | None) -> None:
        self._refuse_if_archived()
        if version not in (None, application.version):
            raise stale_application()
        if application.withdrawn or not application.waiting:
            state = "withdrawn" if application.withdrawn else "decided"
            raise ConflictError(f"The application is {state}, and cannot be changed. Make a new one.")

    def _refuse_if_archived(self) -> None:
        if self.service.store.state(self.study_id).archived:
            raise ConflictError("The study is archived. Bring it back before you change its applications.")


def submit_first(service: Service, study_id: str, path: Path) -> None:
    """Submit a site list from the server's disk, unless the study has had an application."""
    if service.applications.of_study(study_id) or service.store.state(study_id).archived:
        return
    revision = service.store.standing(study_id).latest
    access = access_to(service, User("the command line", ADMINISTRATOR), revision)
    with scratch_folder() as folder:
        Desk(service, revision, access, folder).submit(access.read_plan(path, path.parent), path.stem)


def _write_letter(name: str, job: JobContext, **content: Any) -> None:
    job.access.write_decision_letter(job.folder / name, **content)


def _day(decision: Decision) -> date:
    return date.fromisoformat(decision.made[:10])
