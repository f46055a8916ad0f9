"""Rasters of terrain and clutter that may not hold what the study takes them for."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.arrays import BoolArray, FloatArray
from geoplan.errors import InputError
from geoplan.geo.datums import datum_doubt
from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.land_cover import TABLES
from geoplan.geo.raster_previews import Preview, filled_with, inland_km, matched, preview
from geoplan.geo.rasters import METRES_PER_UNIT, RasterFile
from geoplan.model.carrier import positions
from geoplan.model.doubts import GROUND, Doubt
from geoplan.model.plausible import PLACEHOLDERS, PLAUSIBLE
from geoplan.model.study import Study
from geoplan.words import place_name

_MARGIN_KM = 10.0  # around the paths, which bow toward the pole
_MOST_NAMED = 3  # flaws of one kind
_MOST_VOID_CODES = 3  # more values than this beyond any height are heights in another unit
_FILL_VALUES = sorted(PLACEHOLDERS | {0, -1, -100, -128})
_AGREE_M = {"terrain": 30.0, "clutter": 10.0}  # terrain may be with or without its trees
_SURFACE_MODEL = re.compile(r"dsm|copernicus|glo.?[39]0|srtm|nasadem|astgtm|aw3d|\.hgt", re.IGNORECASE)
_BARE_EARTH = re.compile("dtm|fabdem", re.IGNORECASE)

# By section and kind of flaw: what to do, short of confirming it.
_CURES = {
    (
        "terrain",
        "values",
    ): "Keep only heights above sea level, in metres or with their unit stated in the file",
    ("terrain", "unit"): "Convert it to metres",
    ("terrain", "fill"): "Set that value as the file's no-data value, and add terrain for the gap",
    ("terrain", "overlap"): "Keep only heights above sea level in the folder, and no masks or older copies",
    ("clutter", "values"): "Give heights above the ground in metres, or set `classes` for land cover",
    ("clutter", "unit"): "Convert it to metres",
    ("clutter", "overlap"): "Keep one of them",
    ("clutter", "surface_model"): "Give bare-earth terrain, or remove [clutter]",
}


class Flaw(NamedTuple):
    """Something suspect in a raster, and the samples that show it."""

    kind: str  # the word that confirms it; "void" needs none, as that ground is unknown anyway
    text: str
    lon: FloatArray
    lat: FloatArray


def with_ground_doubts(study: Study, masts: Bounds | None = None) -> Study:
    """The study, with doubts and warnings about the terrain and clutter that its paths can cross.

    `masts` is where masts may stand, if not where its cells do.
    """
    if masts is None:
        agreed = [each.cell for border in study.borders for each in border.coordinated]
        lon, lat = np.hstack([positions(each) for each in (study.cells, study.foreign_cells, agreed)])
        masts = Bounds.around(lon, lat) if len(lon) else None
    texts, remarks = _inspect(study, masts)
    doubts = dict.fromkeys([*study.doubts, *(Doubt(GROUND, text) for text in texts)])
    known = set(study.warnings)
    warnings = (*study.warnings, *(text for text in (*texts, *remarks) if text not in known))
    return replace(study, doubts=tuple(doubts), warnings=warnings)


def _inspect(study: Study, masts: Bounds | None) -> tuple[list[str], list[str]]:
    """What must be settled, and what is only worth a warning."""
    terrain = study.terrain
    if not (terrain.rasters or terrain.clutter) or (reach := _reach(study, masts)).is_empty:
        return [], []
    ground, damaged_ground = _previews(terrain.rasters, reach)
    clutter, damaged_clutter = _previews(terrain.clutter, reach)
    flaws = {
        "terrain": [flaw for each in ground for flaw in _terrain_flaws(each)],
        "clutter": list(_counted_twice(ground, clutter)),
    }
    flaws["terrain"] += _disagreements(ground, _AGREE_M["terrain"])
    if not terrain.clutter_classes:
        stated = bool(clutter) and study.parameters["clutter"]["classes"] == "metres"
        flaws["clutter"] += [flaw for each in clutter for flaw in _clutter_flaws(each, stated)]
        flaws["clutter"] += [f for pair in product(clutter, ground) for f in _above_sea_level(*pair)]
        flaws["clutter"] += _disagreements(clutter, _AGREE_M["clutter"])

    texts, remarks = [*damaged_ground, *damaged_clutter], []
    for section, found in flaws.items():
        for kind, named in _by_kind(found, reach, study).items():
            if kind == "void":
                remarks.append(named)
            elif kind not in study.parameters[section]["confirm"]:
                confirm = f'if it is right, add "{kind}" to `confirm` under [{section}]'
                texts.append(f"{named} {_CURES[section, kind]}; or {confirm}.")
    texts += _datum_doubts([*ground, *clutter], study.parameters["confirm_datums"])
    return texts, remarks


def _reach(study: Study, masts: Bounds | None) -> Geometry:
    """An area that holds every path of the study, and is quick to find."""
    areas = []
    if masts:
        areas.append(_box(masts, study.grid.radius_km))
        targets = [(receiver.place, receiver.range_km, 0.0) for receiver in study.receivers]
        for border in study.borders:
            depth_km = max((line.inside_km for line in border.rules.lines), default=0.0)
            targets.append((border.line, border.range_km + depth_km, depth_km))
        for place, range_km, depth_km in targets:
            if not (near := shapely.clip_by_rect(place, *masts.widened(range_km + 1))).is_empty:
                ends = _box(Bounds(*near.bounds), depth_km)
                areas.append(shapely.union(_box(masts, 0), ends).convex_hull)
    if study.television:
        regions = [each.area for each in study.protection.regions if each.area.intersects(study.focus)]
        served = Bounds(*shapely.total_bounds([study.focus, *regions]))
        transmitters = shapely.MultiPoint([(each.lon, each.lat) for each in study.television.transmitters])
        near = transmitters.intersection(_box(served, study.television.range_km))
        areas.append(shapely.union(_box(served, 0), near.buffer(0.1)).convex_hull)
    return shapely.union_all(areas)


def _box(bounds: Bounds, around_km: float) -> Geometry:
    return shapely.box(*bounds.widened(around_km + _MARGIN_KM))


def _previews(rasters: Sequence[RasterFile], reach: Geometry) -> tuple[list[Preview], list[str]]:
    """Those of the rasters within reach, and what is wrong with any that is damaged.

    A damaged one does not stop the study from loading, as no path may need the damaged part.
    """
    previews, damaged = [], []
    for raster in rasters:
        try:
            if reach.intersects(shapely.box(*raster.bounds)):
                previews.append(preview(raster, Bounds(*reach.bounds)))
        except InputError:
            damaged.append(
                f"{raster.path.name} is damaged, and cannot be read through. Replace or remove it."
            )
    return [seen for seen in previews if seen], damaged


def _by_kind(flaws: Iterable[Flaw], reach: Geometry, study: Study) -> dict[str, str]:
    """The flaws within reach, as sentences that each give one of their places."""
    texts = defaultdict(list)
    for kind, text, lon, lat in flaws:
        counts = shapely.intersects_xy(reach, lon, lat)
        if kind == "fill" and study.terrain.land_wkb:
            # The study's own polygons may tell of water at home. Abroad, they may just have ended.
            on_land = shapely.intersects_xy(shapely.from_wkb(study.terrain.land_wkb), lon, lat)
            counts &= on_land | ~shapely.intersects_xy(study.territory, lon, lat)
        if len(at := np.flatnonzero(counts)):
            middle = at[len(at) // 2]
            texts[kind].append(f"{text} (as at {place_name(float(lat[middle]), float(lon[middle]))}).")
    for named in texts.values():
        if len(named) > _MOST_NAMED:
            named[_MOST_NAMED:] = [f"There are {len(named) - _MOST_NAMED:,} more like these."]
    return {kind: " ".join(named) for kind, named in texts.items()}


def _flaw(kind: str, seen: Preview, where: BoolArray, problem: str) -> list[Flaw]:
    """One flaw, or none if no sample shows it."""
    return [Flaw(kind, f"{seen.path.name} {problem}", *seen.places(where))] if where.any() else []


def _unit_flaw(seen: Preview) -> list[Flaw]:
    problem = f'states the unit "{seen.unit[:40]}", which is not known, and is read as metres'
    return [] if seen.unit in METRES_PER_UNIT else _flaw("unit", seen, ~np.isnan(seen.values), problem)


@lru_cache(maxsize=256)
def _terrain_flaws(seen: Preview) -> list[Flaw]:
    values, usual = seen.values, PLAUSIBLE["ground_m"]
    flaws = _unit_flaw(seen)
    if seen.eight_bit:
        problem = "holds only bytes, as a mask or a shaded picture does, but is read as heights"
        flaws += _flaw("values", seen, ~np.isnan(values), problem)
    voids = ~np.isnan(values) & np.isnan(seen.heights_m)
    odd = (values < usual.low) | (values > usual.high)
    if len(codes := np.unique(values[voids])) <= _MOST_VOID_CODES:
        listed = ", ".join(f"{code:g}" for code in codes)
        problem = f"holds {listed} without declaring it as no data, and that ground is treated as a void"
        flaws += _flaw("void", seen, voids, problem)
        odd &= ~voids
    odd &= (values > 0) | (inland_km(seen, odd & (values < 0)) > 0)  # the sea bed may be at any depth
    if odd.any():
        span = f"{values[odd].min():,.6g} to {values[odd].max():,.6g} m"
        flaws += _flaw("values", seen, odd, f"has heights of {span}, outside the plausible range, {usual}")
    for value in _FILL_VALUES:
        if usual.low <= value <= usual.high:
            problem = f"has land at exactly {value:g} m that looks like filled-in missing data"
            flaws += _flaw("fill", seen, filled_with(seen, value), problem)
    return flaws


@lru_cache(maxsize=256)
def _clutter_flaws(seen: Preview, stated_in_metres: bool) -> list[Flaw]:
    heights_m, usual = seen.heights_m, PLAUSIBLE["clutter_m"]
    flaws, known = _unit_flaw(seen), ~np.isnan(heights_m)
    # Heights below zero count as bare ground, which hides no field. A few towers are higher than any clutter.
    tall = heights_m > usual.high
    if tall.sum() > 0.001 * known.sum():
        problem = (
            f"has clutter up to {heights_m[tall].max():,.6g} m high, outside the plausible range, {usual}"
        )
        flaws += _flaw("values", seen, tall, problem)
    distinct = set(np.unique(heights_m[known]).tolist()) - {0}
    if (
        not stated_in_metres
        and distinct <= TABLES["worldcover"]({}).keys()
        and max(distinct, default=0) >= 40
    ):
        flaws += _flaw(
            "values", seen, known, "holds only the class codes of ESA WorldCover, but is read as metres"
        )
    return flaws


def _disagreements(previews: Sequence[Preview], agree_m: float) -> Iterator[Flaw]:
    boxes = shapely.box(*np.reshape([each.bounds.widened(0.05) for each in previews], (-1, 4)).T)
    for one, other in sorted(shapely.STRtree(boxes).query(boxes).T.tolist()):
        if one < other:
            yield from _disagreement(previews[one], previews[other], agree_m)


@lru_cache(maxsize=2048)
def _disagreement(first: Preview, second: Preview, agree_m: float) -> list[Flaw]:
    """Two rasters disagree if they do so over a tenth of what they share, or by far over a patch of it."""
    shared, theirs_m, slack_m = matched(first, second)
    apart_m = np.abs(first.heights_m[shared] - theirs_m)
    excess_m = apart_m - slack_m
    differs = excess_m > agree_m
    if differs.sum() <= max(0.1 * np.isfinite(apart_m).sum(), 2) and (excess_m > 2 * agree_m).sum() < 9:
        return []
    where = np.zeros(shared.shape, bool)
    where[shared] = differs
    other = (
        second.path.name if second.path.name != first.path.name else Path(*second.path.parts[-2:]).as_posix()
    )
    problem = f"and {other} differ by about {np.median(apart_m[differs]):,.0f} m where they overlap or meet"
    return _flaw("overlap", first, where, problem)


@lru_cache(maxsize=2048)
def _above_sea_level(clutter: Preview, ground: Preview) -> list[Flaw]:
    """Clutter that is nearly everywhere as high as the ground under it is a surface model."""
    if not shapely.box(*clutter.bounds).intersects(shapely.box(*ground.bounds)):
        return []
    shared, ground_m, slack_m = matched(clutter, ground)
    clutter_m = clutter.heights_m[shared]
    telling = (ground_m > 20) & ~np.isnan(clutter_m)
    follows = telling & (clutter_m > np.fmax(ground_m - slack_m, 0.8 * ground_m) - 2)
    if not telling.any() or follows.sum() < 0.9 * telling.sum():
        return []
    where = np.zeros(shared.shape, bool)
    where[shared] = follows
    problem = f"follows the heights of {ground.path.name}, so it seems to be measured from sea level"
    return _flaw("values", clutter, where, problem)


def _counted_twice(ground: Sequence[Preview], clutter: Sequence[Preview]) -> Iterator[Flaw]:
    """P.1812 sets clutter on bare ground. Set on trees and roofs, it blocks paths that are really open."""
    covered = shapely.union_all([shapely.box(*each.bounds) for each in clutter])
    for seen in ground:
        by_name = _SURFACE_MODEL.search(seen.path.name) and not _BARE_EARTH.search(seen.path.name)
        if by_name and shapely.box(*seen.bounds).intersects(covered):
            lon, lat = seen.places(~np.isnan(seen.values))
            under = shapely.intersects_xy(covered, lon, lat)
            problem = "is by its name a surface model, with trees and buildings that [clutter] adds again"
            yield Flaw("surface_model", f"{seen.path.name} {problem}", lon[under], lat[under])


def _datum_doubts(previews: Sequence[Preview], confirmed: Collection[str]) -> Iterator[str]:
    """One doubt for each coordinate system, which names the first raster that has it."""
    by_crs = dict[str, str]()
    for seen in previews:
        if seen.crs not in by_crs and (text := _datum_doubt(seen, tuple(confirmed))):
            by_crs[seen.crs] = text
    yield from by_crs.values()


@lru_cache(maxsize=256)
def _datum_doubt(seen: Preview, confirmed: tuple[str, ...]) -> str:
    return datum_doubt(seen.path.name, seen.crs, *seen.places(~np.isnan(seen.values)), confirmed)
