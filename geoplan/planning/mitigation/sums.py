"""The sums at borders and receivers, and the cuts that bring them within their limits."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, FloatArray
from geoplan.assessment.base import Feature
from geoplan.assessment.power_sum import SumCheck, squared_fields
from geoplan.assessment.radiation import cell_field_dbuv_m
from geoplan.assessment.results import findings_frame, plain_table
from geoplan.model.carrier import Carrier, Carriers
from geoplan.model.finding import Finding
from geoplan.model.study import Study
from geoplan.pathloss.model import Loss
from geoplan.planning.coordination import parts_of_sums
from geoplan.planning.mitigation.changes import STEPS_PER_DB, BandCut, Change, RemedyBounds
from geoplan.planning.mitigation.sharing import power_left, share_cuts
from geoplan.planning.mitigation.trials import CoverageGrid
from geoplan.prediction.engine.engine import Engine
from geoplan.prediction.jobs import LossJob
from geoplan.prediction.requests import LineRequest
from geoplan.regulation.band import Band
from geoplan.regulation.band_plan import FrequencyRange


class PowerReduction(NamedTuple):
    """One cell's part in mending the sums."""

    power_cut_db: float
    coverage_lost: float | None  # as a share of what it covered before this cut
    subjects: tuple[str, ...]
    band_cuts: tuple[BandCut, ...] = ()  # for each of its bands; the figures above are of the worst hit


_Key = tuple[str, str]  # a cell's id, and one of its bands
_STANDING = ("", "")  # the cells that stand beside planned ones


def open_sums_by_cell(findings: list[Finding], shares: Sequence[Feature]) -> dict[str, set[str]]:
    """For each cell, the subjects of the judged sums that do not pass, and in which it has a part."""
    parts = parts_of_sums(findings_frame(findings), plain_table("contributions", list(shares)))
    return dict(parts.groupby("cell")["subject"].agg(set))


def _key(study: Study, carrier: Carrier) -> _Key:
    return carrier.cell, study.band_of(carrier).name


def _cuttable(
    study: Study, made: Mapping[str, Change], bounds: RemedyBounds
) -> dict[_Key, tuple[Carriers, int]]:
    """The judged carriers, and by how many more steps they may be cut."""
    groups = defaultdict[_Key, list[Carrier]](list)
    for carrier in study.judged_cells:
        groups[_key(study, carrier)].append(carrier)
    free = {}
    for (name, band), carriers in groups.items():
        made_db = made.get(name, Change()).cut_db_in(study.band_named(band).range)
        left = (
            replace(bounds, max_power_cut_db=max(bounds.max_power_cut_db - made_db, 0)) if made_db else bounds
        )
        free[name, band] = tuple(carriers), left.power_steps(tuple(carriers))
    return free


def cuts_for(
    study: Study, sums: Sequence[SumCheck], made: Mapping[str, Change], bounds: RemedyBounds, work: Engine
) -> dict[str, PowerReduction]:
    """The cuts for sums that are judged, by cell. `made` has the changes that the study holds already.

    A cell is cut only in the bands in which it adds to a sum, and not for one that the deepest cuts would
    not mend.
    """
    if not (exceeded := [each for each in sums if each.exceeded]):
        return {}
    free = _cuttable(study, made, bounds)
    mendable: list[tuple[str, dict[_Key, FloatArray], FloatArray]] = []
    for each in exceeded:
        parts = _parts(study, each, work)
        steps = {name: free[name][1] if name in free else 0 for name in parts}
        if np.max(sum(part * power_left(steps[name]) for name, part in parts.items())) <= 1:
            cuttable = {name: part for name, part in parts.items() if steps[name]}
            fixed = sum(
                (part for name, part in parts.items() if not steps[name]), 0 * next(iter(parts.values()))
            )
            mendable.append((each.limit.topic.subject, cuttable, 1 - fixed))
    if not (names := sorted({name for _, parts, _ in mendable for name in parts})):
        return {}

    covered_km2 = dict[_Key, FloatArray]()
    jobs = []
    for name in names:
        request, cell = CoverageGrid(study.environment, study.grid).request(free[name][0])
        reduce = partial(
            _covered_km2, cell, free[name][1], bounds.coverage_dbuv_m, request.window.pixel_km2()
        )
        jobs.append(LossJob(request, reduce, partial(covered_km2.__setitem__, name)))
    work.run(jobs)
    matrix = np.vstack(
        [np.column_stack([parts.get(name, 0 * room) for name in names]) for _, parts, room in mendable]
    )
    lost_km2 = [covered_km2[name][0] - covered_km2[name] for name in names]
    cuts = share_cuts(matrix, np.concatenate([room for _, _, room in mendable]), lost_km2)
    by_key = {
        name: PowerReduction(
            cut / STEPS_PER_DB,
            round(float(lost[cut] / covered_km2[name][0]), 4) if covered_km2[name][0] else None,
            tuple(subject for subject, parts, _ in mendable if name in parts),
        )
        for name, cut, lost in zip(names, cuts.tolist(), lost_km2, strict=True)
        if cut
    }
    uncut = PowerReduction(0.0, None, ())
    return {
        cell: _of_cell(
            [(b, by_key.get((cell, b.name), uncut)) for b in study.bands if (cell, b.name) in free]
        )
        for cell in dict.fromkeys(cell for cell, _ in by_key)
    }


def _of_cell(by_band: Sequence[tuple[Band, PowerReduction]]) -> PowerReduction:
    cuts = [cut for _, cut in by_band]
    return PowerReduction(
        max(cut.power_cut_db for cut in cuts),
        max((cut.coverage_lost for cut in cuts if cut.coverage_lost is not None), default=None),
        tuple(dict.fromkeys(subject for cut in cuts for subject in cut.subjects)),
        tuple(BandCut(band.name, band.range, cut.power_cut_db) for band, cut in by_band),
    )


def _parts(study: Study, total: SumCheck, work: Engine) -> dict[_Key, FloatArray]:
    """The shares of the limit, on each of the frequencies and at each point where the sum is over it."""
    own, limit, over = total.own, total.limit, total.where_exceeded
    limits = 10 ** (total.limits_dbuv_m[over.nonzero()[0]] / 10)
    parts = defaultdict[_Key, FloatArray](lambda: np.zeros(len(limits)))
    parts[_STANDING] = total.standing_squared[over] / limits

    def take(carriers: Sequence[Carrier], squares: list[FloatArray]) -> None:
        for carrier, square in zip(carriers, squares, strict=True):
            if square.any():
                parts[_key(study, carrier)] += square / limits

    requests = (
        (LineRequest(mast, each, limit.points, limit.range_km), carriers)
        for mast, each, carriers in own.masts
    )
    work.run(
        LossJob(request, partial(_where_over, request, carriers, own.bands, over), partial(take, carriers))
        for request, carriers in requests
    )
    return parts


def _where_over(
    request: LineRequest,
    carriers: Sequence[Carrier],
    bands: Sequence[FrequencyRange],
    over: BoolArray,
    loss: Loss,
) -> list[FloatArray]:
    found = []
    everywhere = np.zeros(over.shape)
    points = request.in_range
    for carrier in carriers:
        everywhere[:, points] = squared_fields([carrier], bands, request.settings, loss)[0]
        found.append(everywhere[over])
    return found


def _covered_km2(
    carrier: Carrier, steps: int, level_dbuv_m: float, pixel_km2: float, loss: Loss
) -> FloatArray:
    """What a cell covers at each cut, from none to the deepest."""
    field = cell_field_dbuv_m(carrier, loss)
    spare_db = np.sort(field[field >= level_dbuv_m]) - level_dbuv_m
    pixels = len(spare_db) - np.searchsorted(spare_db, np.arange(steps + 1) / STEPS_PER_DB)
    return np.asarray(pixels * pixel_km2, np.float64)
