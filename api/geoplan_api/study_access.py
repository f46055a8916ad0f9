"""The answers that are worked out from a whole study, each as far as its user may see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import shapely

from geoplan.assessment.explanation import CaseExplanation, Explainer, Explanation
from geoplan.assessment.planned import Verdicts
from geoplan.assessment.results import Frame, findings_frame
from geoplan.assessment.tv.changes import AddedHomes
from geoplan.assessment.tv.complaint import complaint
from geoplan.errors import InputError
from geoplan.geo.geodesy import Geometry
from geoplan.geo.polygons import polygonal
from geoplan.io.lists.site_lists import TooManyCellsError
from geoplan.io.reports.decision_letter import decision_letter
from geoplan.io.reports.letterhead import letterhead_of
from geoplan.io.study.measuring import measure_cells, other_models
from geoplan.io.study.places import ConfirmedList, ListedPlaces, read_places
from geoplan.io.study.planned import read_planned
from geoplan.io.tables.frames import Records
from geoplan.model.carrier import Site, by_site
from geoplan.model.finding import Verdict, worst_verdict
from geoplan.model.register import Entry
from geoplan.model.study import Plan, Study
from geoplan.planning.decisions import LapsedSite, SiteDecision, lapsed
from geoplan.planning.headroom.at_point import PointHeadroom, headroom_at
from geoplan.planning.headroom.mapping import Headroom, map_headroom, pixel_m_for
from geoplan.planning.headroom.reference import ReferenceCell
from geoplan.planning.measuring.residuals import Measured
from geoplan.planning.mitigation.changes import RemedyBounds
from geoplan.planning.mitigation.remedies import Remedies, Remedy, remedies_for_plan, remedy_for
from geoplan.planning.side_by_side import SideBySide, side_by_side
from geoplan.planning.site_verdicts import SiteVerdict, findings_by_cell, findings_of, judge_sites
from geoplan.prediction.engine.engine import Execution, Progress
from geoplan.words import plain
from geoplan_api.authorization import (
    findings_for,
    is_own,
    may_see_application,
    register_entries_for,
    study_for,
    towns_for,
    visibility_key,
)
from geoplan_api.errors import ForbiddenError, NotFoundError, TooLargeError
from geoplan_api.loading import sandboxed, without_server_paths
from geoplan_api.opened import OpenRevision
from geoplan_api.search import Found, Gazetteer
from geoplan_api.settings import Settings
from geoplan_api.store.tokens import ADMINISTRATOR, VIEWER, User


@dataclass
class StudyAccess:
    """One revision of a study, as one user may use it.

    Sums count every operator's cells, so some answers are worked out from the whole study. Those are the
    methods here, and each gives only what the user may see.
    """

    user: User
    revision: int
    settings: Settings
    _opened: OpenRevision
    progress: Progress | None = None  # of the job that uses it

    @cached_property
    def study(self) -> Study:
        """The study as the user may see it."""
        return study_for(self.user, self._opened.study)

    @property
    def whole(self) -> OpenRevision:
        """The whole study and its files, which only an administrator may use."""
        if self.user.role != ADMINISTRATOR:
            raise ForbiddenError(f"This is for the role {ADMINISTRATOR}, not {self.user.role}.")
        return self._opened

    def explain(self, lat: float, lon: float, plan: Plan | None = None, **options: Any) -> dict[str, Any]:
        """`Explainer.at` for the user's cells, or for a plan's. A viewer is told about the cases alone."""
        explainer = self._opened.explainers.get(visibility_key(self.user), lambda: Explainer(self.study))
        if plan:
            explainer = Explainer(explainer.study, plan.cells)
        study, whose = explainer.study, plain(plan.cells[0].operator if plan else self.user.operator)
        operator = next((name for name in study.all_blocks if plain(name) == whose), "")
        named, of_plan = options.pop("band", None), study.band_of(plan.cells[0]) if plan else None
        band = study.band_named(named) if named else of_plan
        options["block"] = options["block"] or study.block_for_mask(operator, band)
        found = explainer.at(lat, lon, **options)
        keys = (CaseExplanation if self.user.role == VIEWER else Explanation).__annotations__
        return {key: found.get(key) for key in keys} | {"revision": self.revision}

    def search(self, query: str) -> list[Found]:
        """The towns, regions and sites that the user may see and that match, or the coordinates given."""
        opened = self._opened
        places = opened.gazetteers.get(
            visibility_key(self.user), lambda: Gazetteer(self.study, towns_for(opened))
        )
        return places.search(query)

    def register_entries(self) -> list[Entry]:
        """Those of the coordination register that the user may see."""
        return register_entries_for(self.user, self._opened.study)

    def towns(self, query: str) -> list[Found]:
        """The towns of the study's country that match."""
        found = (each for each in self.search(query) if each["kind"] == "town")
        return [
            each for each in found if shapely.intersects_xy(self.study.territory, each["lon"], each["lat"])
        ]

    def read_confirmed(self, path: Path) -> ListedPlaces:
        """Read confirmed cases of interference, opening no file outside the table's folder."""
        with sandboxed(path.parent, {}):
            return read_places(self.whole.study, path, ConfirmedList)

    def read_plan(self, source: Path | Records, folder: Path, **options: Any) -> Plan:
        """Read planned cells, opening no file outside `folder`. An operator may plan only its own."""
        user, study, most = self.user, self._opened.study, self.settings.limits.planned_cells
        try:
            with sandboxed(folder, {}):
                plan = read_planned(study, source, usual_operator=user.operator, most_cells=most, **options)
        except TooManyCellsError:
            raise TooLargeError(
                f"The list has more than the limit of {most:,} cells. Check it in parts."
            ) from None
        others = [name for name in {carrier.operator for carrier in plan.cells} if not is_own(user, name)]
        if user.role != ADMINISTRATOR and others:
            cure = "If every row is yours, say whose sites they are (`operator`)."
            raise ForbiddenError(
                f'Your token is for {user.operator}, and a cell is of "{min(others)}". {cure}'
            )
        return plan._replace(warnings=tuple(without_server_paths(text, folder, {}) for text in plan.warnings))

    def findings(self, plan: Plan) -> Frame:
        """The findings that planned cells would get."""
        with self._opened.confined():
            verdicts = self._opened.workspace.check(plan.cells, plan.counts.rows_skipped)
        return findings_for(self.user, findings_frame(verdicts.findings))

    def check(self, plan: Plan) -> tuple[Frame, Verdicts, list[tuple[Site, Verdict]]]:
        """Those findings, the rest of what the check says, and each site's verdict as in an application."""
        workspace, skipped = self._opened.workspace, plan.counts.rows_skipped
        with self._opened.confined():
            verdicts = workspace.check(plan.cells, skipped)
            by_cell = findings_by_cell(workspace, plan.cells, skipped, verdicts)
        sites = [
            (site, worst_verdict(each.verdict for each in findings_of(site, by_cell)))
            for site in by_site(plan.cells)
        ]
        visible = findings_for(self.user, findings_frame(verdicts.findings))
        return visible, verdicts._replace(findings=[], shares=()), sites

    def site_verdicts(self, plan: Plan) -> list[SiteVerdict]:
        """The table by site, which holds no value of a sum."""
        opened, workers = self._opened, self.settings.workers
        key = "sites", plan.cells, tuple((each.assumed, each.doubts) for each in plan.cells)
        return opened.slow_answer(key, lambda: judge_sites(opened.workspace, plan, workers=workers))

    def lapsed(self, decisions: Sequence[SiteDecision]) -> list[LapsedSite]:
        """Those of the user's approved sites that no longer comply."""
        own = [each for each in decisions if may_see_application(self.user, each["judged"]["operator"])]
        key = "lapsed", visibility_key(self.user), len(own)  # as decisions are only ever added
        return self._opened.slow_answer(key, lambda: lapsed(self._opened.workspace, own)) if own else []

    def write_decision_letter(
        self,
        path: Path,
        decisions: Sequence[SiteDecision],
        *,
        addressee: Sequence[str],
        references: tuple[str, str],
        day: date,
        undecided: int,
        record: Sequence[str],
    ) -> None:
        """Of the study it shows the authority, name, date and cautions. Our reference comes before theirs."""
        study = self._opened.study
        head = letterhead_of(study, addressee, references[0], day, references[1])
        decision_letter(study, head, decisions, undecided, record).write_pdf(path)

    def side_by_side(self, cell: str) -> list[SideBySide]:
        """One of the user's cells on the border lines, by every model."""
        if all(carrier.cell != cell for carrier in (*self.study.cells, *self.study.foreign_cells)):
            raise NotFoundError("The latest revision has no such cell.")
        with self._opened.confined():
            return side_by_side(self._opened.study, [cell])

    def measure(self, path: Path, settings: str, **options: Any) -> Measured:
        """An upload of measurements beside the user's cells. Levels at borders are the administration's."""
        with self._opened.slow_work():
            others = other_models(self._opened.study)
            with sandboxed(path.parent, {}):
                study = self._opened.study
                found = measure_cells(study, path, settings, among=self.study, others=others, **options)
        warnings = [without_server_paths(text, path.parent, {}) for text in found.summary["warnings"]]
        borders = found.summary["borders"] if self.user.role == ADMINISTRATOR else []
        return replace(found, summary={**found.summary, "warnings": warnings, "borders": borders})

    def added_homes(self, plan: Plan) -> AddedHomes | None:
        """The homes that planned cells would put at risk, beside those that all the study's cells do."""
        with self._opened.slow_work():
            return self._opened.workspace.added_homes(plan)

    def complaint(self, lat: float, lon: float, **installation: Any) -> dict[str, Any]:
        """A home's reception with the user's cells alone, as shares or sums would tell of the others."""
        with self._opened.confined():
            found = complaint(self.study, lat, lon, **installation)
        return {**found, "own_cells_only": self.user.role != ADMINISTRATOR, "revision": self.revision}

    def remedy(self, cell: str, bounds: RemedyBounds) -> Remedy | None:
        """The remedy for the exceedances of one of the user's cells, if it has any."""
        if not (carriers := tuple(each for each in self.study.judged_cells if each.cell == cell)):
            raise NotFoundError("The latest revision judges no such cell.")
        with self._opened.confined():
            return remedy_for(self._opened.study, carriers, bounds, self.progress)

    def remedies(self, plan: Plan, bounds: RemedyBounds) -> Remedies:
        """The remedies for planned cells, without the values of sums."""
        study, workers = self._opened.study, self.settings.workers
        with self._opened.confined():
            found = remedies_for_plan(study, plan, bounds, workers=workers, progress=self.progress)
        return Remedies(study_for(self.user, found.mended), found.cells, [], found.coverage_basis)

    def _own(self, reference: ReferenceCell) -> ReferenceCell:
        if self.user.role == ADMINISTRATOR:
            return reference
        if reference.operator.strip() and not is_own(self.user, reference.operator):
            raise ForbiddenError(f"Your token is for {self.user.operator}. Leave `operator` out.")
        return replace(reference, operator=self.user.operator)

    def headroom_at(self, reference: ReferenceCell, lat: float, lon: float) -> PointHeadroom:
        """The exact headroom at one place. An operator gets its own."""
        study = self._opened.study
        execution = Execution(self.settings.workers, progress=self.progress)
        with self._opened.confined(), execution.engine(study) as work:
            return headroom_at(study, self._own(reference), lat, lon, work)

    def headroom(self, reference: ReferenceCell, box: Geometry | None) -> Headroom:
        """The headroom within a box, as finely as the service's limit allows. An operator gets its own."""
        reference = self._own(reference)
        study, workers = self._opened.study, self.settings.workers
        area = polygonal(study.focus & study.territory)
        if (area := area if box is None else polygonal(area & box)).is_empty:
            raise InputError("bbox: it holds none of our territory within the study's area. Move it.")
        pixel_m = pixel_m_for(area, self.settings.limits.headroom_pixels)
        with self._opened.confined():
            found = map_headroom(
                study, reference, area=area, resolution_m=pixel_m, workers=workers, progress=self.progress
            )
        return replace(found, study=self.study)
