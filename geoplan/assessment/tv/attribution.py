"""Laying each pixel's loss to the cells: by their nuisance, or by their level for overload."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray
from geoplan.assessment.tv.degradation import OVERLOAD, PARTS, Degradation
from geoplan.assessment.tv.levels import Levels, shares_passed
from geoplan.assessment.tv.sources import WITH_FILTER, Source
from geoplan.compiled import inline, kernel
from geoplan.model.carrier import Carrier
from geoplan.propagation.interference import Aerials, bearing_deg, patch_block, share_off_axis, share_passed
from geoplan.propagation.reception import Rejection
from geoplan.simd import (
    WIDTH,
    Lanes,
    any_of,
    broadcast,
    broadcast_at,
    gather,
    highest,
    lane_numbers,
    load,
    minimum,
    store,
    sum_of,
    where,
)

CAUSES = ("overload", "selectivity", "leakage")

_LEAST_SHARE = 0.001  # of an area's loss, for a cell to be kept among its causes
_RIM = 0.9  # of the radius
_HOME_COLUMNS = len(CAUSES) + 1
_ROWS_IN_SINGLE = 8  # of pixels: so many are added in single precision, and their sums in double
_MIXED, _NOTHING_LOST = -1, -2

Int32Array = NDArray[np.int32]


class SiteName(NamedTuple):
    """What tells a site from all others."""

    site: str
    operator: str
    lat: float
    lon: float

    @classmethod
    def of(cls, carrier: Carrier) -> "SiteName":
        """That of a carrier's."""
        return cls(carrier.site, carrier.operator, carrier.lat, carrier.lon)


class Attribution(NamedTuple):
    """What the cells cause on one tile."""

    people: dict[str, FloatArray]  # by cell, in each scenario
    homes: dict[SiteName, FloatArray]  # at risk by each of the CAUSES, and then those left with a filter
    points: list[dict[str, float]]  # for each area at risk, by cell
    by_cause: Float32Array  # each pixel's points, in the order of `homes`
    pixels_from_rim: int  # at risk, and most because of masts near the end of their radius


class _Pixels(NamedTuple):
    """The worst channel of each part of the loss, with a row for each scenario, part and block."""

    axis_deg: Float32Array
    vertical: BoolArray
    channel: Int32Array
    points_per_mw: Float32Array  # of the total behind the loss; zero where nobody asks who causes it
    people: Float32Array  # this and the rest have a row for each block alone
    homes: Float32Array
    filtered_homes: Float32Array  # fewer where a filter does harm, as none is fitted there
    labels: Int32Array
    from_rim: Float32Array  # this and the rest are points that are added up, in the first scenario
    leaked: Float32Array
    laid: Float32Array
    one_channel: Int32Array  # for each row of `channel`, as `_one_channel` gives it


class _Cells(NamedTuple):
    """Those of one sweep."""

    place: tuple[float, float]
    box: tuple[int, int, int, int]  # top, left, height and width, on the tile
    level_mw: Float32Array  # cell after cell, with WIDTH to spare at either end
    passed: Float32Array
    weights: Float32Array  # by cell, scenario and part, and channel number
    leaked: Float32Array  # by cell and channel number


class Attributor:
    """Goes through the masts of a tile once more. `labels` number the areas at risk as planned, from 1."""

    def __init__(
        self,
        levels: Levels,
        aerials: Aerials,
        losses: Degradation,
        viewers: tuple[FloatArray, FloatArray],
        labels: Int32Array,
        radius_m: float,
    ) -> None:
        self._levels, self._losses, self._labels, self._radius_m = levels, losses, labels, radius_m
        points, (people, homes) = losses.points, viewers
        self._filtered = np.minimum(points[0], points[WITH_FILTER])
        peopled = (people > 0) | (homes > 0)
        wanted = np.broadcast_to(peopled, losses.parts.shape) & (losses.total_mw > 1e-25)
        wanted[0] = (peopled | (labels > 0)) & (losses.total_mw[0] > 1e-25)
        self._chosen = np.asarray((wanted & (losses.parts > 0)).any(axis=(0, 1))).reshape(levels.tile.shape)
        if not self._chosen.any():
            return
        block, lane = np.divmod(np.arange(len(labels)), WIDTH)
        worst = (block * len(aerials.channels) + losses.aerial) * WIDTH + lane
        fitted = np.divide(
            self._filtered, points[WITH_FILTER], out=np.ones(len(labels)), where=self._filtered > 0
        )
        per_mw = np.divide(losses.parts, losses.total_mw, out=np.zeros_like(losses.parts), where=wanted)
        channel = aerials.channels.astype(np.int32)[losses.aerial]
        planes = (
            aerials.bearing_deg.take(worst),
            aerials.vertical.take(worst),
            channel,
            per_mw,
            *(each.astype(np.float32) for each in (people, homes, homes * fitted * (self._filtered > 0))),
            labels,
            *np.zeros((3, len(labels)), np.float32),
        )
        one_channel = _one_channel(channel.ravel(), per_mw.ravel() > 0)
        self._pixels = _Pixels._make([*(plane.reshape(-1, WIDTH) for plane in planes), one_channel])

    def _by_sweep(self) -> Iterator[tuple[Sequence[Carrier], FloatArray, FloatArray, FloatArray]]:
        """The carriers of each sweep, with what `_lay` gives for them."""
        levels, tile, areas = self._levels, self._levels.tile, int(self._labels.max())
        rejection, rim_pixels = levels.installation.rejection, _RIM * self._radius_m / tile.resolution_m
        for index, window, level_mw in levels.reaching(self._chosen) if self._chosen.any() else ():
            sweep, sources = levels.masts[index]
            box = window.row - tile.row, window.column - tile.column, *window.shape
            leaked = np.array([source.shares.leaked for source in sources], np.float32)
            cells = _Cells(
                levels.place(sweep), box, level_mw, shares_passed(sources), _weights(sources), leaked
            )
            yield sweep.cells, *_lay(rejection, self._pixels, cells, tile.width, rim_pixels, areas)

    def totals(self) -> Attribution:
        """What each cell and site causes."""
        points, labels = self._losses.points[0], self._labels
        people: dict[str, FloatArray] = defaultdict(lambda: np.zeros(len(self._losses.parts)))
        homes: dict[SiteName, FloatArray] = defaultdict(lambda: np.zeros(len(CAUSES) + 1))
        causes = [defaultdict[str, float](float) for _ in range(labels.max())]
        least = _LEAST_SHARE * np.bincount(labels, points)[1:]
        for carriers, of_people, of_homes, by_area in self._by_sweep():
            for number, carrier in enumerate(carriers):
                people[carrier.cell] += of_people[number]
                homes[SiteName.of(carrier)] += of_homes[number]
                own = by_area[number, 1:]
                kept = np.flatnonzero(own >= least)
                for area, more in zip(kept.tolist(), own[kept].tolist(), strict=True):
                    causes[area][carrier.cell] += more
        from_rim = self._pixels.from_rim.ravel() if self._chosen.any() else 0
        pixels_from_rim = int(((labels > 0) & (from_rim > points / 2)).sum())
        return Attribution(
            dict(people), dict(homes), list(map(dict, causes)), self.by_cause(), pixels_from_rim
        )

    def main_sites(self, pixels: IntArray) -> list[SiteName | None]:
        """The site that causes most of the loss at each of some pixels that have viewers."""
        names: list[SiteName | None] = [None]
        most, leader = np.zeros(len(pixels), np.float32), np.zeros(len(pixels), int)

        def laid() -> Iterator[tuple[SiteName, Float32Array]]:
            for carriers, *_ in self._by_sweep():
                points = self._pixels.laid.take(pixels)
                self._pixels.laid.fill(0)
                yield SiteName.of(carriers[0]), points

        for _, at_one_place in groupby(laid(), key=lambda pair: (pair[0].lat, pair[0].lon)):
            by_site: dict[SiteName, Float32Array] = {}
            for name, points in at_one_place:
                by_site[name] = by_site.get(name, 0) + points
            for name, points in by_site.items():
                leader[points > most], most = len(names), np.maximum(most, points)
                names.append(name)
        return [names[number] for number in leader]

    def by_cause(self) -> Float32Array:
        """Each pixel's points by each of the CAUSES, and with a filter, once the masts are gone through."""
        nuisance, overload = self._losses.parts[0]
        leaked = np.minimum(self._pixels.leaked.ravel(), nuisance) if self._chosen.any() else 0 * nuisance
        return np.array([overload, nuisance - leaked, leaked, self._filtered])


@kernel
def _one_channel(channel: Int32Array, losing: BoolArray) -> Int32Array:
    """For each block, the channel of all its losing lanes; or else _MIXED or _NOTHING_LOST."""
    found = np.empty(len(channel) // WIDTH, np.int32)
    for block in range(len(found)):
        own, is_losing = load(channel, block * WIDTH), load(losing, block * WIDTH) > 0
        top = highest(where(is_losing, own, _NOTHING_LOST))
        found[block] = _MIXED if any_of(is_losing & (own != top)) else top
    return found


def _weights(sources: Sequence[Source]) -> Float32Array:
    """In overload, a carrier counts for as much of it as the filter lets through, on any channel."""
    weights = np.array([source.shares.nuisance for source in sources], np.float32).repeat(len(PARTS), axis=1)
    unfiltered = np.array([source.shares.unfiltered for source in sources], np.float32)
    fitted = (np.arange(weights.shape[1] // len(PARTS)) == WITH_FILTER).astype(int)
    weights[:, OVERLOAD :: len(PARTS)] = unfiltered[:, fitted, None]
    return weights


@inline
def _by_channel(table: Float32Array, start: int, p: _Pixels, at: int) -> Lanes:
    """From a table's row, the value for each lane's channel."""
    channel = p.one_channel[at]
    return gather(table, p.channel, at, start) if channel == _MIXED else broadcast_at(table, start + channel)


@inline
def _add(sums: Float32Array, row: int, more: Lanes) -> None:
    store(sums, row, load(sums, row) + more)


@kernel
def _lay(
    rejection: Rejection, p: _Pixels, cells: _Cells, width: int, rim_pixels: float, areas: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For each cell: the people in each scenario, the homes as in `Attribution`, and each area's points."""
    (count, parts, channels), (top, left, height, size) = cells.weights.shape, cells.box
    columns = _HOME_COLUMNS + parts // 2  # the homes, and then the people
    totals, points = np.zeros(count * columns), np.zeros((count, 1 + areas))
    sums, each = np.zeros((count * columns, WIDTH), np.float32), np.empty(WIDTH)
    level_mw, (mast_row, mast_column) = np.empty((count, WIDTH), np.float32), cells.place
    for row in range(top, top + height):
        for column in range(left // WIDTH * WIDTH, left + size, WIDTH):
            block, across = (row * width + column) // WIDTH, lane_numbers() + column
            people, homes, reach = load(p.people, block), load(p.homes, block), broadcast(0)
            peopled, in_areas = any_of(people + homes > 0), any_of(load(p.labels, block) > 0)
            for cell in range(count if peopled or in_areas else 0):
                level = patch_block(
                    cells.level_mw, WIDTH + cell * height * size, row - top, column - left, size
                )
                store(level_mw, cell, level)
                reach += level
            if not any_of(reach > 0):
                continue
            toward_deg, axis_deg = (
                bearing_deg(mast_row, mast_column, broadcast(row), across),
                broadcast(math.nan),
            )
            far = (across - mast_column) * (across - mast_column) > rim_pixels**2 - (row - mast_row) ** 2
            off_axis = broadcast(0)
            for part in range(parts if peopled else 2):
                at, scenario = part * len(p.labels) + block, part // 2
                if p.one_channel[at] == _NOTHING_LOST:
                    continue
                if any_of(load(p.axis_deg, at) != axis_deg):
                    axis_deg = load(p.axis_deg, at)
                    off_axis = share_off_axis(rejection, toward_deg - axis_deg)
                vertical, points_per_mw = load(p.vertical, at), load(p.points_per_mw, at)
                for cell in range(count):
                    lost = load(level_mw, cell) * minimum(
                        off_axis, share_passed(vertical, cells.passed, cell)
                    )
                    lost *= _by_channel(cells.weights, (cell * parts + part) * channels, p, at)
                    lost *= points_per_mw
                    _add(sums, cell * columns + _HOME_COLUMNS + scenario, lost * people)
                    if scenario == WITH_FILTER:
                        _add(sums, cell * columns + 3, lost * load(p.filtered_homes, block))
                    if scenario:
                        continue
                    if part == OVERLOAD:
                        _add(sums, cell * columns, lost * homes)
                    else:
                        leaked = lost * _by_channel(cells.leaked, cell * channels, p, at)
                        _add(sums, cell * columns + 1, (lost - leaked) * homes)
                        _add(sums, cell * columns + 2, leaked * homes)
                        _add(p.leaked, block, leaked)
                    _add(p.laid, block, lost)
                    if in_areas:
                        _add(p.from_rim, block, where(far, lost, 0.0))
                        own = where(load(p.labels, block) > 0, lost, 0.0)
                        _add_by_label(points, cell, p.labels, block, own, each)
        if row % _ROWS_IN_SINGLE == 0 or row == top + height - 1:
            for number in range(len(totals)):
                totals[number] += sum_of(load(sums, number))
                store(sums, number, broadcast(0))
    by_cell = totals.reshape(count, columns) / 100
    return by_cell[:, _HOME_COLUMNS:], by_cell[:, :_HOME_COLUMNS], points


@inline
def _add_by_label(
    points: FloatArray, cell: int, labels: Int32Array, block: int, more: Lanes, each: FloatArray
) -> None:
    own = load(labels, block)
    label = highest(own)
    if any_of((own > 0) & (own < label)):
        store(each, 0, more)
        for lane in range(WIDTH):
            points[cell, labels[block, lane]] += each[lane]
    else:
        points[cell, int(label)] += sum_of(more)
