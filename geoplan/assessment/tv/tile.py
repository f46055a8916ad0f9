"""One complete tile of the TV check, from its masts to its map, areas, people and homes."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from rasterio.transform import Affine
from scipy import ndimage

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray
from geoplan.assessment.map_tiles import MapSweep, MapTile
from geoplan.assessment.tv.aerials import TileCoverage
from geoplan.assessment.tv.attribution import Attributor, SiteName
from geoplan.assessment.tv.degradation import NUISANCE, OVERLOAD, Criteria, Degradation, losses, summed
from geoplan.assessment.tv.levels import Levels
from geoplan.assessment.tv.sources import Source
from geoplan.assessment.tv.viewers import Viewers
from geoplan.geo.geodesy import Geometry
from geoplan.geo.grid import Window
from geoplan.geo.outlines import traced
from geoplan.geo.towns import Town
from geoplan.model.finding import Verdict
from geoplan.prediction.jobs import Pieces
from geoplan.prediction.pieces import BEYOND, UNKNOWN
from geoplan.propagation.interference import Aerials
from geoplan.simd import WIDTH

LEAST_DOUBT_POINTS = 0.1  # that unknown paths could add, for a pixel's loss to count as unknown

People = dict[tuple[str, int | str], FloatArray]  # affected, in each scenario, by region, cell and channel
Masts = Sequence[tuple[MapSweep, tuple[Source, ...]]]  # one for each of a job's requests


@dataclass
class Area:
    """Pixels that are at risk or cannot be assessed: those of one town, or else some side by side."""

    verdict: Verdict
    outline: Geometry  # in the grid's CRS
    worst_points: float
    worst_place_m: tuple[float, float]
    channels: set[int]
    people: float
    summed_points: float
    at_edge: bool  # of its tile, so that it may go on in the next
    points_by_cell: dict[str, float] = field(default_factory=dict)
    town: Town | None = None


class TileHomes(NamedTuple):
    """The homes on one tile. Those at risk are given by cause, and then as left with a filter."""

    totals: Counter[
        str
    ]  # all, terrestrial and served, not assessed, and at risk in each kind of installation
    by_site: dict[SiteName, FloatArray]
    by_town: dict[Town | None, FloatArray]  # after those at risk come all its homes, and those not assessed


class TileResult(NamedTuple):
    """What one tile adds to the check."""

    loss_points: Float32Array  # NaN where nothing is served, or the loss is unknown
    unknown: BoolArray
    areas: list[Area]
    people: People
    homes: TileHomes
    people_served: float
    people_unknown: float
    pixels_at_risk: list[int]  # in each scenario
    pixels_from_rim: int  # at risk, and most because of masts near the end of their radius


class TileLosses(NamedTuple):
    """Reception at some pixels of a tile."""

    levels: Levels
    aerials: Aerials
    found: Degradation
    served: BoolArray
    unknown: BoolArray


def served_pixels(aerials: Aerials, pixels: int) -> BoolArray:
    """Those that watch some channel."""
    return np.asarray(aerials.served.reshape(pixels // WIDTH, -1, WIDTH).any(axis=1).ravel())


@dataclass(frozen=True)
class TileJob:
    """All that a worker needs for a tile."""

    tile: MapTile
    masts: Masts
    coverage: TileCoverage
    criteria: Criteria
    viewers: Viewers
    radius_m: float

    def levels(self, pieces: Pieces) -> Levels:
        """Those of its masts."""
        return Levels(self.tile.window, self.masts, pieces, self.criteria.receivers.installation)

    def losses_at(self, inside: BoolArray, pieces: Pieces) -> TileLosses:
        """Work some of its pixels out."""
        aerials, levels = self.coverage.aerials(inside), self.levels(pieces)
        found = losses(aerials, summed(levels, aerials, self.criteria), self.criteria, inside.size)
        unknown = self._unknown(levels, aerials, found, inside) & ~found.at_risk[0]
        return TileLosses(levels, aerials, found, served_pixels(aerials, inside.size), unknown)

    def run(self, pieces: Pieces) -> TileResult:
        """Work the tile out."""
        tile, inside = self.tile.window, self.tile.inside()
        levels, aerials, found, served, unknown = self.losses_at(inside, pieces)
        people, homes, terrestrial = self.viewers.counts(inside)
        peopled, by_scenario = np.flatnonzero(people), found.points
        people_lost, points = people[peopled] * by_scenario[:, peopled] / 100, by_scenario[0]
        is_overloaded = found.parts[:, OVERLOAD] > found.parts[:, NUISANCE]
        worst = np.where(is_overloaded, found.aerial[:, OVERLOAD], found.aerial[:, NUISANCE])
        channels = np.append(aerials.channels, 0).take(worst)

        towns, town = self.towns(found.at_risk[0] | (homes > 0))
        labels, named = _labels(found.at_risk[0].reshape(tile.shape), town.reshape(tile.shape))
        areas = list(_areas(Verdict.EXCEEDED, tile, labels, points, channels[0], people))
        causes = Attributor(
            levels, aerials, found, (people, terrestrial), labels.ravel(), self.radius_m
        ).totals()
        for area, points_by_cell, number in zip(areas, causes.points, named, strict=True):
            area.points_by_cell, area.town = points_by_cell, towns[number]
        labels = ndimage.label(unknown.reshape(tile.shape))[0]
        areas += _areas(Verdict.NOT_ASSESSED, tile, labels, points, channels[0], people)

        affected: People = {
            ("region", number): people_lost.sum(axis=1, where=pixels[peopled])
            for number, pixels in self.viewers.by_region().items()
        }
        affected |= _by_channel(channels[:, peopled], people_lost)
        affected |= {("cell", cell): lost for cell, lost in causes.people.items()}
        totals = {"total": homes, "terrestrial": terrestrial * served, "not_assessed": homes * unknown}
        for kind, own in zip(self.criteria.kinds, found.by_kind, strict=True):
            totals[kind.name] = kind.share * terrestrial * own / 100
        columns = *(causes.by_cause * terrestrial / 100), homes, homes * unknown
        by_town = np.transpose([np.bincount(town, column, len(towns)) for column in columns])
        return TileResult(
            loss_points=np.where(served & ~unknown, points, np.float32(np.nan)).reshape(tile.shape),
            unknown=unknown.reshape(tile.shape),
            areas=areas,
            people={key: lost for key, lost in affected.items() if lost.any()},
            homes=TileHomes(
                Counter({name: float(each.sum()) for name, each in totals.items()}),
                {site: lost for site, lost in causes.homes.items() if lost.any()},
                {each: counts.copy() for each, counts in zip(towns, by_town, strict=True) if counts.any()},
            ),
            people_served=float(people[served].sum()),
            people_unknown=float(people[unknown].sum()),
            pixels_at_risk=found.at_risk.sum(axis=1).tolist(),
            pixels_from_rim=causes.pixels_from_rim,
        )

    def towns(self, wanted: BoolArray) -> tuple[list[Town | None], IntArray]:
        """The towns nearby, after None; and the place among them of each of some pixels."""
        if not (layers := self.viewers.layers):
            return [None], np.zeros(len(wanted), np.int64)
        tile = self.tile.window
        return [None, *layers.towns.towns], layers.towns.numbers(tile, wanted.reshape(tile.shape)).ravel()

    def _unknown(self, levels: Levels, aerials: Aerials, found: Degradation, inside: BoolArray) -> BoolArray:
        """Where cells reach a channel in doubt, or their paths over missing terrain might matter."""
        tile, in_doubt = levels.tile, self.coverage.unknown() & inside
        reached, gaps = np.zeros(tile.shape, bool), False
        for _, piece in levels.pieces if in_doubt.any() or levels.missing_tiles else ():
            reached[piece.window.within(tile)] |= piece.loss_codes != BEYOND
            gaps = gaps or bool(piece.missing_tiles and (piece.loss_codes == UNKNOWN).any())
        unknown = (in_doubt & reached).ravel()
        if gaps:
            sums = summed(levels, aerials, self.criteria, with_bounds=True)
            at_most = losses(aerials, sums, self.criteria, inside.size)
            unknown |= at_most.at_risk[0] | (at_most.points[0] > found.points[0] + LEAST_DOUBT_POINTS)
        return np.asarray(unknown)


def _labels(at_risk: BoolArray, town: IntArray) -> tuple[NDArray[np.int32], list[int]]:
    """A label from 1 for each town, and for each patch at risk near none; and each label's town."""
    labels, patches = ndimage.label(at_risk & (town == 0))
    towns, place = np.unique(town[in_towns := at_risk & (town > 0)], return_inverse=True)
    labels[in_towns] = patches + 1 + place
    return labels, [0] * patches + towns.tolist()


def _by_channel(channels: IntArray, people_lost: FloatArray) -> People:
    most = int(channels.max(initial=0)) + 1
    counts = np.array([np.bincount(*each, most) for each in zip(channels, people_lost, strict=True)])
    return {("channel", channel): lost.copy() for channel, lost in enumerate(counts.T)}


def _areas(
    verdict: Verdict,
    tile: Window,
    labels: NDArray[np.int32],
    points: Float32Array,
    channels: IntArray,
    people: FloatArray,
) -> Iterator[Area]:
    """One for each label, in order."""
    if not labels.any():
        return
    # Traced in whole pixels, so that neighbouring tiles' edges are equal to the last bit.
    patches, numbers = traced(labels, labels > 0, Affine.translation(tile.column, tile.row))
    scaled = shapely.transform(patches, lambda xy: xy * (tile.resolution_m, -tile.resolution_m))
    outlines, (x, y) = defaultdict(list), tile.centres_m()
    for number, patch in zip(numbers.tolist(), scaled, strict=True):
        outlines[number].append(patch)
    at_edge = set(np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]]).tolist())
    for label, (pixels,) in sorted(ndimage.value_indices(labels.ravel(), ignore_value=0).items()):
        own = points[pixels].astype(float)
        row, column = divmod(int(pixels[own.argmax()]), tile.width)
        yield Area(
            verdict=verdict,
            outline=shapely.multipolygons(outlines[label]) if outlines[label][1:] else outlines[label][0],
            worst_points=float(own.max()),
            worst_place_m=(float(x[0, column]), float(y[row, 0])),
            channels=set(channels[pixels][own > 0].tolist()),
            people=float((people[pixels] * own).sum()) / 100,
            summed_points=float(own.sum()),
            at_edge=label in at_edge,
        )
