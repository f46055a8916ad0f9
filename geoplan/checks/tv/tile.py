"""One complete tile of the TV check, from its masts to its map, areas and people."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from geoplan.arrays import BoolArray, Float32Array, FloatArray
from geoplan.checks.base import Pieces
from geoplan.checks.findings import Verdict
from geoplan.checks.map_tiles import MapSweep, MapTile
from geoplan.checks.tv.coverage import TileCoverage
from geoplan.checks.tv.losses import Losses, Reception
from geoplan.checks.tv.pieces import Piece, encode
from geoplan.checks.tv.sources import Scenario, Source
from geoplan.geo.geodesy import Geometry
from geoplan.geo.population import Population
from geoplan.propagation.reception import Installation

_LEAST_DOUBT_POINTS = 0.1  # that unknown paths could add, for a pixel's loss to count as unknown
_LEAST_SHARE = 0.001  # of an area's loss, for a cell to be kept among its causes
_RIM = 0.9  # of the radius


@dataclass
class Area:
    """Pixels, side by side, that are at risk or cannot be assessed."""

    verdict: Verdict
    outline: Geometry  # in the grid's CRS
    worst_points: float
    worst_place_m: tuple[float, float]
    channels: set[int]
    people: float
    summed_points: float
    points_by_cell: dict[str, float] = field(default_factory=dict)


class TileResult(NamedTuple):
    """What one tile adds to the check."""

    loss_points: Float32Array  # NaN where nothing is served, or the loss is unknown
    unknown: BoolArray
    areas: list[Area]
    people: dict[tuple[str, int | str], FloatArray]  # affected, in each scenario, by region, cell and channel
    people_served: float
    people_unknown: float
    pixels_at_risk: list[int]  # in each scenario
    pixels_from_rim: int  # at risk, and most because of masts near the end of their radius


@dataclass(frozen=True)
class TileJob:
    """All that a worker needs for a tile."""

    tile: MapTile
    masts: Sequence[tuple[MapSweep, tuple[Source, ...]]]  # one for each of the job's requests
    coverage: TileCoverage
    installation: Installation
    scenarios: Sequence[Scenario]
    allowed_loss_points: float
    population: Population | None
    regions: Mapping[int, Geometry]  # those near, in the grid's CRS, counted from 1
    radius_m: float

    def run(self, pieces: Pieces) -> TileResult:
        """Work the tile out."""
        tile, inside = self.tile.window, self.tile.inside()
        aerials, unknown = self.coverage.aerials()
        aerials = [
            aerial._replace(served=served) for aerial in aerials if (served := aerial.served & inside).any()
        ]
        reception = Reception(tile, aerials, self.installation, self.scenarios, self.allowed_loss_points)
        people = self.population.on(tile) if self.population else np.zeros(tile.shape)
        regions = {number: tile.inside(area) for number, area in self.regions.items()}
        levels = []
        for index, piece in pieces:
            (request, cells, place_m, _), sources = self.masts[index]
            codes = encode(cells, request.settings, self.installation, piece.loss())
            levels.append(Piece(request.mast, place_m, piece.window, sources, *codes))
        return _Tile(reception, unknown & inside, people, regions, self.radius_m).result(levels)


@dataclass(frozen=True)
class _Tile:
    """The same, pixel by pixel."""

    reception: Reception
    coverage_unknown: BoolArray
    people: FloatArray
    regions: Mapping[int, BoolArray]  # the pixels of each. Regions may overlap
    radius_m: float

    def result(self, pieces: Sequence[Piece]) -> TileResult:
        reception, shape = self.reception, self.reception.tile.shape
        every = reception.losses(pieces)
        losses, people = every[0], self.people.ravel()
        served = np.logical_or.reduce(
            [np.zeros(shape, bool), *(aerial.served for aerial in reception.aerials)]
        )
        unknown = self._unknown(pieces, losses) & ~losses.at_risk
        labels = ndimage.label(losses.at_risk.reshape(shape))[0]
        areas = list(self._areas(Verdict.EXCEEDED, labels, losses))

        affected: dict[tuple[str, int | str], FloatArray] = defaultdict(lambda: np.zeros(len(every)))
        channels = np.array([aerial.channel for aerial in reception.aerials] or [0])
        regions = {**self.regions, 0: ~np.logical_or.reduce([np.zeros(shape, bool), *self.regions.values()])}
        for scenario, each in enumerate(every):
            lost = people * each.points / 100
            for region, inside in regions.items():
                affected["region", region][scenario] = lost[inside.ravel()].sum()
            for channel, count in enumerate(np.bincount(channels[each.aerial], lost).tolist()):
                affected["channel", channel][scenario] = count
            for cell, _, pixels, shares in reception.blame(pieces, scenario, each, lost > 0):
                affected["cell", cell][scenario] += shares @ lost[pixels]
        from_rim = self._blame_areas(pieces, losses, labels.ravel(), areas)

        areas += self._areas(Verdict.NOT_ASSESSED, ndimage.label(unknown.reshape(shape))[0], losses)
        shown = np.where(served.ravel() & ~unknown, losses.points, np.nan).astype(np.float32).reshape(shape)
        counts = float(self.people[served].sum()), float(people[unknown].sum())
        at_risk = [int(each.at_risk.sum()) for each in every]
        return TileResult(shown, unknown.reshape(shape), areas, dict(affected), *counts, at_risk, from_rim)

    def _unknown(self, pieces: Sequence[Piece], losses: Losses) -> BoolArray:
        """Where cells reach a channel that may be served, or paths over missing terrain might matter."""
        reached = np.zeros(self.reception.tile.shape, bool)
        for piece in pieces if self.coverage_unknown.any() else ():
            reached[piece.window.within(self.reception.tile)] |= piece.codes[0] > 0
        unknown = (self.coverage_unknown & reached).ravel()
        if any(piece.unknown is not None and piece.unknown.any() for piece in pieces):
            at_most = self.reception.losses(pieces, with_bounds=True)[0]
            unknown |= at_most.at_risk | (at_most.points > losses.points + _LEAST_DOUBT_POINTS)
        return np.asarray(unknown)

    def _areas(self, verdict: Verdict, labels: NDArray[np.int32], losses: Losses) -> Iterator[Area]:
        tile, aerials = self.reception.tile, self.reception.aerials
        shapes = rasterio.features.shapes(labels, labels > 0, transform=tile.affine)
        outlines = {int(label): shapely.geometry.shape(shape) for shape, label in shapes}
        (x, y), people = tile.centres_m(), self.people.ravel()
        for label, (pixels,) in sorted(ndimage.value_indices(labels.ravel(), ignore_value=0).items()):
            points = losses.points[pixels]
            row, column = divmod(int(pixels[points.argmax()]), tile.width)
            channels = {aerials[i].channel for i in set(losses.aerial[pixels][points > 0].tolist())}
            worst = float(points.max()), (float(x[0, column]), float(y[row, 0]))
            yield Area(
                verdict,
                outlines[label],
                *worst,
                channels,
                float(people[pixels] @ points) / 100,
                float(points.sum()),
            )

    def _blame_areas(
        self, pieces: Sequence[Piece], losses: Losses, labels: NDArray[np.int32], areas: list[Area]
    ) -> int:
        """Give each area at risk its causes, and count the pixels that masts near the rim cause most."""
        tile, from_rim = self.reception.tile, np.zeros(len(labels))
        least = _LEAST_SHARE * np.array([np.inf, *(area.summed_points for area in areas)])
        x, y = (axis.ravel() for axis in np.broadcast_arrays(*tile.centres_m()))
        for cell, piece, pixels, shares in self.reception.blame(pieces, 0, losses, losses.at_risk):
            points = np.bincount(labels[pixels], shares * losses.points[pixels], len(least))
            for label in np.flatnonzero(points >= least).tolist():
                causes = areas[label - 1].points_by_cell
                causes[cell] = causes.get(cell, 0.0) + float(points[label])
            squared_m2 = (x[pixels] - piece.place_m[0]) ** 2 + (y[pixels] - piece.place_m[1]) ** 2
            from_rim[pixels] += shares * (squared_m2 > (_RIM * self.radius_m) ** 2)
        return int((from_rim > 0.5).sum())
