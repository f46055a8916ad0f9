"""The lowest ceiling at some places. Fields are predicted along the same exact paths as in the checks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from geoplan.arrays import FloatArray, IntArray
from geoplan.assessment.doubts import doubts_about
from geoplan.errors import InputError
from geoplan.geo.geodesy import cartesian_km
from geoplan.model.carrier import Carrier
from geoplan.model.study import Study
from geoplan.planning.headroom.ceilings import (
    Ceiling,
    Lowest,
    carrier_ceilings,
    lowest,
    siting_ceilings,
    unlimited,
)
from geoplan.planning.headroom.reference import ReferenceCell
from geoplan.planning.headroom.search import Search, lowest_ceilings
from geoplan.planning.headroom.targets import Target
from geoplan.prediction.engine.engine import Engine
from geoplan.prediction.engine.work import TerrainReport
from geoplan.prediction.jobs import Job
from geoplan.words import first_few

_JOBS = 200  # so many are aimed at, for the workers to share and the progress to show
_PLACES_IN_JOB = 16, 256


def require_terrain(study: Study) -> None:
    """Refuse a study that has border lines or receivers, but no terrain to predict their fields over."""
    if (study.outgoing_borders or study.receivers) and study.parameters["terrain"] is None:
        raise InputError("The study has no terrain, so no field can be predicted. Add [terrain] to it.")


def lowest_at(
    study: Study,
    reference: ReferenceCell,
    targets: Sequence[Target],
    places: tuple[FloatArray, FloatArray],
    work: Engine,
    *,
    own_rules: bool = True,
) -> Lowest:
    """The lowest ceiling at some longitudes and latitudes. Without `own_rules`, only others' limits count."""
    cell, aimed = reference.cell(study), reference.azimuth_deg is not None
    own = carrier_ceilings(study, cell, *places) if own_rules else ()
    siting = (siting_ceilings(study, border, cell, *places) for border in study.outgoing_borders)
    least = lowest(chain(own, *siting), len(places[0]))
    return lowest(_predicted_ceilings(study, cell, aimed, targets, places, least, work), least)


def warnings_of(
    study: Study, targets: Sequence[Target], least: Lowest, work: Engine, gap_text: str
) -> Iterator[str]:
    """The targets' remarks, and why any place is unknown. In `gap_text`, {} stands for the missing tiles."""
    yield from (target.remark for target in targets if target.remark)
    if np.isnan(least.eirp_dbm).any():
        if tiles := sorted(work.terrain.missing_tiles):
            yield gap_text.format(first_few(tiles))
        yield from doubts_about("border", study.doubts)
        if study.site_counts.rows_skipped:
            yield "Sums and densities are unknown while rows of a site list are skipped."


def _predicted_ceilings(
    study: Study,
    carrier: Carrier,
    aimed: bool,
    targets: Sequence[Target],
    places: tuple[FloatArray, FloatArray],
    others: Lowest,
    work: Engine,
) -> Iterator[Ceiling]:
    """A ceiling for each target at some longitudes and latitudes.

    Only the lowest is worked out at each place, and only if it is under `others`. The rest are too high.
    """
    lon, lat = places
    least_dbm, binding = unlimited(len(lon)), np.zeros(len(lon), np.int64)
    near = np.zeros(len(lon), bool)
    for target in targets:
        near |= target.points.may_reach(lon, lat, target.range_km)
    alike = defaultdict(list)
    for number, target in enumerate(targets):
        alike[target.prediction].append(number)
    searches = [Search.of(study.environment, carrier, aimed, targets, numbers) for numbers in alike.values()]
    done, total = 0, int(near.sum())

    def take(group: IntArray, part: tuple[FloatArray, IntArray, TerrainReport]) -> None:
        nonlocal done
        least_dbm[:, group], binding[group], lacking = part
        work.terrain.add(lacking)
        done += len(group)
        if work.progress:
            work.progress(done, total)

    def job(group: IntArray) -> Job:
        known_dbm = np.stack([others.sure_dbm[group], others.most_dbm[group]])
        run = partial(lowest_ceilings, searches, len(targets), (lon[group], lat[group]), known_dbm)
        return Job((), run, partial(take, group))

    if total:
        size = int(np.clip(total / _JOBS, *_PLACES_IN_JOB))
        work.run(map(job, _close_together(np.flatnonzero(near), cartesian_km(lon, lat), size)))
    for number, target in enumerate(targets):
        yield Ceiling(target.rule, np.where(binding == number, least_dbm, math.inf))


def _close_together(group: IntArray, places_km: FloatArray, most: int) -> Iterator[IntArray]:
    """Some places in compact groups of no more than so many, each in its order."""
    if len(group) <= most:
        yield np.sort(group)
        return
    own_km = places_km[group]
    order = np.argsort(own_km[:, np.ptp(own_km, axis=0).argmax()], kind="stable")
    for half in np.split(group[order], [most * (math.ceil(len(group) / most) // 2)]):
        yield from _close_together(half, places_km, most)
