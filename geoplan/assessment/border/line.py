"""The levels on one line of a border: for each cell by itself, or for the power sum of all."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.arrays import FloatArray
from geoplan.assessment.base import Check, Outcome, Selection
from geoplan.assessment.border.exposure import Exposure, exposure
from geoplan.assessment.border.features import LineFeatures, WorstAlongLine
from geoplan.assessment.border.terms import LineTerms
from geoplan.assessment.doubts import doubts_about, doubts_of
from geoplan.assessment.power_sum import FARTHEST_KM, SumCheck, SumLimit
from geoplan.assessment.radiation import END_OF_RANGE, by_mast, in_reach
from geoplan.geo.border_lines import SHARED_WITHIN_KM, LinePoints
from geoplan.model.abroad import Border
from geoplan.model.carrier import Carrier, Carriers, by_cell, positions
from geoplan.model.doubts import Doubt
from geoplan.model.finding import Finding, Verdict
from geoplan.model.study import Environment
from geoplan.pathloss.model import Loss, Model
from geoplan.prediction.jobs import ByIdentity, Job, Predictor, carriers_by_square, neighbourhoods
from geoplan.prediction.requests import LineRequest
from geoplan.regulation.band_plan import FrequencyRange
from geoplan.regulation.border_levels import Level
from geoplan.words import counted

_Requests = list[tuple[Carriers, LineRequest]]  # each with the carriers of one operator that share it


class _Entry(NamedTuple):
    """One carrier, with all that its verdict rests on but its field."""

    carrier: Carrier
    level: Level
    depth_km: float  # how far inside the protected country it stands; zero if it does not
    doubts: tuple[Doubt, ...]
    can_pass: bool
    kind: Hashable  # equal for carriers of one operator whose fields are judged alike at every point


class _Mast(NamedTuple):
    """The carriers of one operator that share a loss, and that a level applies to."""

    request: LineRequest
    carriers: Carriers
    entries: list[_Entry]


class _Batch(NamedTuple):
    """Neighbouring masts, which make one job."""

    requests: list[LineRequest]
    entries: list[_Entry]
    groups: list[int]  # as `exposure` takes them
    run: Callable[[Iterable[Loss]], Exposure]


def depths_inside_km(border: Border, carriers: Sequence[Carrier]) -> FloatArray:
    """How far inside the protected country each carrier stands; zero if it does not."""
    lon, lat = positions(carriers)
    shapely.prepare(border.territory)
    depths_km, across = np.zeros(len(carriers)), shapely.contains_xy(border.territory, lon, lat)
    if across.any():
        depths_km[across] = border.test_points[0].distance_km(lon[across], lat[across])
    return depths_km


def _requests(
    carriers: Sequence[Carrier],
    environment: Environment,
    prediction: tuple[Model, float, float],
    points: LinePoints,
    range_km: float,
) -> _Requests:
    """No level enters here, so the requests and their keys outlast a change of levels."""
    masts = by_mast(environment, carriers, *prediction)
    return [(group, LineRequest(mast, settings, points, range_km)) for mast, settings, group in masts]


def _of_several(carriers: Iterable[Carrier]) -> dict[str, Carriers]:
    """The carriers of each cell that has more than one."""
    return {name: each for name, each in by_cell(carriers).values() if len(each) > 1}


def _masts(carriers: Sequence[Carrier], requests: _Requests, line: LineTerms) -> Iterator[_Mast]:
    terms, several = line.terms, _of_several(carriers)
    depths_km = depths_inside_km(terms.border, [group[0] for group, _ in requests]).tolist()
    for (group, request), depth_km in zip(requests, depths_km, strict=True):
        entries, of_site = [], tuple(terms.site_height_doubts(group[:1], terms.border.model))
        for carrier in group:
            if level := line.level(carrier, cell := several.get(carrier.cell, ())):
                doubts = (*doubts_of(cell or [carrier], terms.doubts), *of_site)
                can_pass = not (line.out_of_scope(carrier, depth_km) or doubts_about("border", doubts))
                kind = carrier if terms.agreed.has_entry_at(carrier) else (carrier.operator, level, can_pass)
                entries.append(_Entry(carrier, level, depth_km, doubts, can_pass, kind))
        if entries:
            yield _Mast(request, tuple(entry.carrier for entry in entries), entries)


def _batches(carriers: Sequence[Carrier], requests: _Requests, line: LineTerms, drawn: bool) -> list[_Batch]:
    found = []
    for masts in neighbourhoods(_masts(carriers, requests, line), lambda each: each.request.mast):
        entries, numbers = [entry for mast in masts for entry in mast.entries], dict[Hashable, int]()
        groups = [numbers.setdefault(each.kind, len(numbers)) for each in entries if drawn]
        run = partial(exposure, [(mast.request, mast.carriers) for mast in masts], groups)
        found.append(_Batch([mast.request for mast in masts], entries, groups, run))
    return found


def _judged(
    line: LineTerms, batch: ByIdentity[_Batch], found: ByIdentity[Exposure]
) -> tuple[list[Finding | None], dict[Carrier, float]]:
    """The finding of each entry; and for each that is exceeded, the km out to which it is."""
    findings, out_to_km = list[Finding | None](), {}
    for each, peak in zip(batch.value.entries, found.value.peaks, strict=True):
        finding = peak and line.finding(each.carrier, each.level, peak, each.depth_km, each.doubts)
        findings.append(finding)
        if peak and finding and finding.verdict == Verdict.EXCEEDED:
            out_to_km[each.carrier] = peak.reach_km(each.level.higher_dbuv_m)
    return findings, out_to_km


class CellsOnLine(Check):
    """A line whose level is for one cell at a time, from an exact path to every test point in range."""

    def __init__(self, line: LineTerms, selection: Selection, predictor: Predictor) -> None:
        self.line, self._selection, self._predictor = line, selection, predictor
        self.features = LineFeatures(line)
        self.exceeded_out_to_km: dict[Carrier, float] = {}
        self._near = in_reach(selection.judged, line.points, line.terms.border.range_km)
        paths = line.terms.environment, line.prediction, line.points, line.terms.border.range_km
        self._batches: list[_Batch] = []
        for square in carriers_by_square(self._near):
            requests = predictor.recall(_requests, square, *paths)
            self._batches += predictor.recall(_batches, square, requests, line, selection.whole)
        self._findings: list[Finding] = []
        self._by_operator = defaultdict[str, WorstAlongLine](partial(WorstAlongLine, len(line.points.lon)))

    @cached_property
    def _several(self) -> dict[str, Carriers]:
        return _of_several(self._selection.judged)

    def carriers_beside(self, carrier: Carrier) -> Carriers:
        """All those of a carrier's cell, if it has several."""
        return self._several.get(carrier.cell, ())

    def first_jobs(self) -> Iterator[Job]:
        """The paths from each mast in range, by neighbouring masts."""
        for batch in self._batches:
            yield Job(batch.requests, batch.run, partial(self._take, batch), in_memory=True)

    def _take(self, batch: _Batch, found: Exposure) -> None:
        findings, out_to_km = self._predictor.recall(_judged, self.line, ByIdentity(batch), ByIdentity(found))
        self._findings += filter(None, findings)
        self.exceeded_out_to_km |= out_to_km
        self.features.in_range[found.points] = True
        names = np.array([entry.carrier.cell for entry in batch.entries], object)
        for group, (known, most, leader) in found.envelopes.items():
            entry, finding = batch.entries[first := batch.groups.index(group)], findings[first]
            worst, level = self._by_operator[entry.carrier.operator], entry.level
            in_doubt = found.points[most > level.lower_dbuv_m if entry.can_pass else np.isfinite(most)]
            if finding and finding.verdict == Verdict.WAIVED:
                worst.waived[in_doubt] = True
            else:
                worst.in_doubt[in_doubt] = True
                margin_db = level.higher_dbuv_m - known
                at = np.flatnonzero(margin_db < worst.margin_db[found.points])  # seldom many
                worst.add(found.points[at], margin_db[at], known[at], level.agreed_dbuv_m, names[leader[at]])

    def conclude(self, outcome: Outcome) -> None:
        """Add the findings, and account for the cells that have none. Draw the line and its stretches."""
        border, subject, judged = self.line.terms.border, self.line.topic.subject, self._selection.judged
        found = {finding.cell: finding for finding in self._findings}
        others = [cell for cell in judged if cell.cell not in found]
        depths_km = zip(others, depths_inside_km(border, others).tolist(), strict=True)
        abroad = [self.line.finding_abroad(cell, km) for cell, km in depths_km if km > SHARED_WITHIN_KM]
        outcome.findings += self._findings + abroad
        without = {cell.cell for cell in others} - {finding.cell for finding in abroad}
        with_level = {entry.carrier.cell for batch in self._batches for entry in batch.entries}
        without_level = without & {cell.cell for cell in self._near} - with_level
        outcome.without_row += {
            f"border, {subject}: beyond {border.range_km:g} km": len(without - without_level),
            f"border, {subject}: no level applies": len(without_level),
        }
        if far := {
            c.cell for c, km in self.exceeded_out_to_km.items() if km > END_OF_RANGE * border.range_km
        }:
            outcome.warnings.append(
                f"Near the end of the range of {border.range_km:g} km, {subject} is still exceeded "
                f"by {counted(len(far), 'cell')}. Raise range_km to look farther."
            )
        if self._selection.whole:
            self.features.add_line(outcome)
            for operator, worst in sorted(self._by_operator.items()):
                self.features.add_stretches(outcome, worst, operator, found)

    def add_guides(self, outcome: Outcome) -> None:
        """Add the test points, each with the cell that has the least margin there."""
        worst = WorstAlongLine(len(self.line.points.lon))
        for _, of_operator in sorted(self._by_operator.items()):
            worst.join(of_operator)
        self.features.add_test_points(outcome, worst)


def _spans(carriers: Sequence[Carrier]) -> set[FrequencyRange]:
    return {
        carrier.transmission.span
        for carrier in {(c.frequency_mhz, c.bandwidth_mhz): c for c in carriers}.values()
    }


class SumOnLine(SumCheck):
    """A line whose level is for all cells together. Coordinated cells count like any other."""

    def __init__(self, line: LineTerms, selection: Selection, predictor: Predictor) -> None:
        self.line, self.features, terms = line, LineFeatures(line), line.terms
        summed = tuple(in_reach(selection.summed, line.points, FARTHEST_KM))
        spans = _spans(summed) | selection.spans | predictor.recall(_spans, selection.standing)
        levels = terms.border.rules.summed_limits(line.line, sorted(spans))
        limit = SumLimit(line.topic, line.points, levels, line.prediction, terms.border.range_km)
        selection = selection._replace(summed=summed)
        doubts = (*terms.doubts, *dict.fromkeys(terms.site_height_doubts(summed, terms.border.model)))
        super().__init__(limit, terms.environment, doubts, selection, predictor, terms.note)
        self.features.in_range = self.own.in_range

    def conclude(self, outcome: Outcome) -> None:
        """Add the finding, each cell's share of it, the line, and the exceeded stretches."""
        super().conclude(outcome)
        if self.finding and self._selection.whole:
            self.features.add_line(outcome)
            self.features.add_stretches(outcome, self._worst_along_line(), "", {"": self.finding})

    def add_guides(self, outcome: Outcome) -> None:
        """Add the test points."""
        self.features.add_test_points(outcome, self._worst_along_line())

    def _worst_along_line(self) -> WorstAlongLine:
        worst = WorstAlongLine(count := len(self.line.points.lon))
        for known, most, limit in zip(
            self.known_dbuv_m, self.at_most_dbuv_m, self.limits_dbuv_m, strict=True
        ):
            worst.add(np.arange(count), limit - known, known, limit)
            worst.in_doubt |= most > limit
        worst.in_doubt = (worst.in_doubt | self.in_doubt) & self.own.in_range
        return worst
