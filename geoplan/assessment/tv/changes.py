"""The effect of a change on TV: the homes at risk with it, less those at risk without it.

Losses do not add, so a cell's share of them is no measure of what it adds. The sums of the masts that a
change leaves alone are worked out once, at the pixels that have homes, and kept in the cache. Each version of
the other masts is then added to them.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from typing_extensions import TypedDict

from geoplan.arrays import BoolArray, ByteArray, Float32Array, FloatArray
from geoplan.assessment.map_tiles import MapTile
from geoplan.assessment.planned import replaced_by
from geoplan.assessment.tv.attribution import SiteName
from geoplan.assessment.tv.degradation import losses, summed
from geoplan.assessment.tv.homes import DECIMALS, assumptions, count_assumptions, missing_carriers
from geoplan.assessment.tv.setting import ReceptionSetting, requests_of
from geoplan.assessment.tv.sources import WITH_FILTER, interferers
from geoplan.assessment.tv.tile import Masts, TileJob
from geoplan.geo.geodesy import Bounds
from geoplan.geo.grid import Window
from geoplan.model.carrier import Carrier, positions
from geoplan.model.study import Plan, Study
from geoplan.pathloss.model import Mast
from geoplan.prediction.jobs import Job, Pieces, Predictor
from geoplan.prediction.pieces import BEYOND, UNKNOWN
from geoplan.prediction.requests import AreaRequest

MOST_SITES_APART = 20  # of a longer plan, only the effect of the whole is given

_TILES_AT_A_TIME = 9


class Change(NamedTuple):
    """Some of a study's carriers go, and others come."""

    removed: Collection[Carrier]
    added: Sequence[Carrier]


class Effect(NamedTuple):
    """The homes that a change puts at risk; fewer than none if it helps."""

    added: float
    added_with_filter: float
    not_assessed: float  # within its reach, where terrain is missing on a path that may matter


class SiteEffect(TypedDict):
    """The homes that one planned site would add if no other were built."""

    site: str
    operator: str
    added: float
    added_with_filter: float


class AddedHomes(TypedDict):
    """The homes at risk with some planned cells, less those at risk without them."""

    added: float
    added_with_filter: float
    not_assessed: int
    sites: list[SiteEffect]
    indicative: bool
    conditions: str
    assumptions: list[str]
    warnings: list[str]


class _Standing(NamedTuple):
    """The masts of one tile that no change touches, at the pixels that have homes."""

    pixels: ByteArray  # a bit for each
    homes: FloatArray  # those that watch terrestrial TV, and all, at each of them
    sums: Float32Array  # of the blocks and channels that they watch
    unknown: BoolArray  # at each of them


def _paths(pieces: Pieces, tile: Window) -> tuple[BoolArray, BoolArray]:
    """The pixels that some of the pieces reach, and those at which one is unknown."""
    reached, unknown = np.zeros((2, *tile.shape), bool)
    for _, piece in pieces:
        reached[piece.window.within(tile)] |= piece.loss_codes != BEYOND
        unknown[piece.window.within(tile)] |= piece.loss_codes == UNKNOWN
    return reached, unknown


def _standing(job: TileJob, pieces: Pieces) -> _Standing | None:
    tile = job.tile.window
    _, homes, terrestrial = job.viewers.counts(job.tile.inside())
    if not (pixels := (homes > 0).reshape(tile.shape)).any():
        return None
    aerials, levels = job.coverage.aerials(pixels), job.levels(pieces)
    sums = summed(levels, aerials, job.criteria)
    unknown = job.coverage.unknown() | _paths(pieces if levels.missing_tiles else (), tile)[1]
    return _Standing(
        np.packbits(pixels), np.array([terrestrial, homes])[:, pixels.ravel()], sums, unknown[pixels]
    )


def _effects(
    job: TileJob, standing: _Standing, versions: Sequence[range | None], pieces: Pieces
) -> FloatArray:
    """An `Effect` for each version against the first. Each is some of the job's masts; None if the same."""
    tile, held = job.tile.window, list(pieces)
    pixels = np.unpackbits(standing.pixels).view(bool).reshape(tile.shape)
    aerials, (terrestrial, homes) = job.coverage.aerials(pixels), standing.homes

    def at_risk(masts: range) -> FloatArray:
        levels = job.levels([pair for pair in held if pair[0] in masts])
        sums = summed(levels, aerials, job.criteria, onto=standing.sums)
        points = losses(aerials, sums, job.criteria, pixels.size).points[:, pixels.ravel()]
        return np.asarray([points[0], np.minimum(points[0], points[WITH_FILTER])] @ terrestrial / 100)

    first, *others = versions
    before, found = at_risk(first or range(0)), np.zeros((len(others), len(Effect._fields)))
    for row, masts in zip(found, others, strict=True):
        if masts is not None:
            reached, unknown = _paths([p for p in held if p[0] in masts or p[0] in (first or ())], tile)
            row[:] = (
                *(at_risk(masts) - before),
                homes[reached[pixels] & (unknown[pixels] | standing.unknown)].sum(),
            )
    return found


def _mast(carrier: Carrier) -> Mast:
    return Mast(carrier.lat, carrier.lon, carrier.height_m)


def effects(setting: ReceptionSetting, changes: Sequence[Change], predictor: Predictor) -> list[Effect]:
    """That of each change, made alone."""
    # The carriers of one mast fade together, so a mast is either left alone or made anew.
    touched = {_mast(carrier) for change in changes for carrier in (*change.removed, *change.added)}
    before, alone = list[Carrier](), list[Carrier]()
    for carrier in interferers(setting.study, setting.television):
        (before if (carrier.lat, carrier.lon, carrier.height_m) in touched else alone).append(carrier)
    versions = [before, *([c for c in before if c not in gone] + list(added) for gone, added in changes)]
    by_tile: dict[Window, list[Masts]] = defaultdict(lambda: [[] for _ in versions])
    tiles: dict[Window, MapTile] = {}
    for number, carriers in enumerate(versions):
        masts = setting.masts(swept := setting.swept(carriers))
        for tile, indices in swept.tiles() if masts else ():
            if indices:
                by_tile[tile.window][number] = [masts[i] for i in indices]
                # Without an area the map has no edge, so what stands on a tile is the same for any change.
                tiles[tile.window] = (
                    tile if setting.study.grid.area else MapTile(tile.window, tile.window, None)
                )

    totals, windows = np.zeros((len(changes), len(Effect._fields))), list(tiles)
    for start in range(0, len(windows), _TILES_AT_A_TIME):
        some = windows[start : start + _TILES_AT_A_TIME]
        masts = setting.masts(swept := setting.swept(setting.near(alone, some)))
        jobs = {each: setting.job(tiles[each], [masts[i] for i in swept.reaching(each)]) for each in some}
        standing: dict[Window, _Standing | None] = {}
        predictor.run(
            Job(requests_of(job), partial(_standing, job), partial(standing.__setitem__, tile), tile)
            for tile, job in jobs.items()
        )
        found: list[FloatArray] = []
        predictor.run(
            Job(*_of_versions(jobs[tile], sums, by_tile[tile]), found.append, tile)
            for tile, sums in standing.items()
            if sums
        )
        totals += sum(found)
    return [Effect(*row) for row in (totals.round(DECIMALS) + 0.0).tolist()]


def _of_versions(
    job: TileJob, standing: _Standing, versions: Sequence[Masts]
) -> tuple[Sequence[AreaRequest], Callable[[Pieces], FloatArray]]:
    def carriers(masts: Masts) -> list[tuple[Carrier, ...]]:
        return [sweep.cells for sweep, _ in masts]

    masts, spans = list(versions[0]), list[range | None]([range(len(versions[0]))])
    for version in versions[1:]:
        is_changed = carriers(version) != carriers(versions[0])
        spans.append(range(len(masts), len(masts) + len(version)) if is_changed else None)
        masts += version if is_changed else ()
    job = replace(job, masts=masts)
    return requests_of(job), partial(_effects, job, standing, spans)


def added_homes(study: Study, plan: Plan, predictor: Predictor) -> AddedHomes | None:
    """The effect of a plan, and of each of its sites; None if the study counts no homes.

    A planned carrier that is a new version of one of the study's takes its place.
    """
    if not ((television := study.television) and television.population):
        return None
    planned = (*plan.cells, *plan.other_carriers) if television.other_bands else plan.cells
    if not planned:
        return None
    study, warnings = _taking_in(study, planned)
    by_site = defaultdict(list)
    for carrier in planned:
        by_site[SiteName.of(carrier)].append(carrier)
    parts = [planned, *by_site.values()] if 1 < len(by_site) <= MOST_SITES_APART else [planned]
    setting, existing = ReceptionSetting(study, television, predictor), interferers(study, television)
    whole, *apart = effects(setting, [Change(replaced_by(existing, each), each) for each in parts], predictor)
    sites: list[SiteEffect] = [
        {"site": name.site, "operator": name.operator, "added": added, "added_with_filter": with_filter}
        for name, (added, with_filter, _) in zip(
            by_site, apart if len(by_site) > 1 else [whole], strict=False
        )
    ]
    if plan.counts.rows_skipped or plan.other_rows_unread:
        warnings.append("The homes that are added lack the rows of the list that could not be read.")
    edge_mhz = setting.criteria.receivers.filter_edge_mhz
    return {
        "added": whole.added,
        "added_with_filter": whole.added_with_filter,
        "not_assessed": math.ceil(whole.not_assessed),
        "sites": sorted(sites, key=lambda site: -site["added"]),
        "indicative": any(carrier.assumed or carrier.doubts for carrier in planned),
        "conditions": f"{setting.coverage.conditions}, cells out to {study.grid.radius_km:g} km",
        "assumptions": [*assumptions(study, television, edge_mhz), *count_assumptions(television)],
        "warnings": [*warnings, *missing_carriers(study, television)],
    }


def _taking_in(study: Study, planned: Sequence[Carrier]) -> tuple[Study, list[str]]:
    """The study, whose maps serve if they hold the plan; or else the study of the area around the plan."""
    grid, places = study.grid, set(zip(*positions(planned), strict=True))
    boxes = [shapely.box(*Bounds(lon, lat, lon, lat).widened(grid.radius_km)) for lon, lat in sorted(places)]
    reach = shapely.union_all(boxes)
    if grid.area is None and study.cells and study.focus.covers(reach):
        return study, []
    if grid.area is not None and shapely.intersects_xy(grid.area, *positions(planned)).all():
        return study, [] if grid.area.covers(reach) else ["Homes outside grid.area are not counted."]
    outside = ["A planned site lies outside grid.area, so homes are counted wherever it reaches."]
    return replace(study, grid=replace(grid, area=reach)), outside * (grid.area is not None)
