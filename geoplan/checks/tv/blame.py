"""Laying each pixel's loss to the cells: by their nuisance, or by their level for overload."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoplan.arrays import Float32Array, FloatArray
from geoplan.checks.tv.levels import Levels, shares_passed
from geoplan.checks.tv.losses import Losses
from geoplan.compiled import kernel
from geoplan.lanes import WIDTH, floor, gather, load, store
from geoplan.propagation.interference import Aerials, bearing_deg, share_off_axis, share_received
from geoplan.propagation.reception import Rejection

_LEAST_SHARE = 0.001  # of an area's loss, for a cell to be kept among its causes
_RIM = 0.9  # of the radius

Int32Array = NDArray[np.int32]


class Blame(NamedTuple):
    """What the cells cause on one tile."""

    people: dict[str, FloatArray]  # by cell, in each scenario
    points: list[dict[str, float]]  # for each area at risk, by cell
    pixels_from_rim: int  # at risk, and most because of masts near the end of their radius


class _Pixels(NamedTuple):
    """Each pixel's worst channel, with a row for each scenario."""

    axis_deg: Float32Array
    vertical: NDArray[np.bool_]
    channel: Int32Array  # 0 stands for overload, in which every carrier counts in full
    per_total_mw: Float32Array
    people_lost: FloatArray
    points: Float32Array  # the rest are for the first scenario alone
    labels: Int32Array
    from_rim: FloatArray


class _Cells(NamedTuple):
    """Those of one mast."""

    place: tuple[float, float]
    level_mw: Float32Array  # by cell and chosen pixel
    passed: Float32Array
    weights: Float32Array  # by cell, scenario and channel number


def blame(
    levels: Levels,
    aerials: Aerials,
    losses: Losses,
    people_lost: FloatArray,
    labels: Int32Array,
    radius_m: float,
) -> Blame:
    """`labels` number the areas at risk in the first scenario, from 1."""
    tile, areas = levels.tile, int(labels.max())
    people: dict[str, FloatArray] = defaultdict(lambda: np.zeros(len(people_lost)))
    causes = [defaultdict[str, float](float) for _ in range(areas)]
    chosen = ((people_lost > 0).any(axis=0) | (labels > 0)).reshape(tile.shape)
    if not chosen.any():
        return Blame({}, [], 0)
    block, lane = np.divmod(np.arange(len(labels)), WIDTH)
    worst = block * len(aerials.channels) + losses.aerial, lane
    pixels = _Pixels(
        aerials.bearing_deg[worst],
        aerials.vertical[worst],
        np.where(losses.by_overload, 0, aerials.channels[losses.aerial]).astype(np.int32),
        np.divide(1, losses.total_mw, out=np.zeros_like(losses.total_mw), where=losses.total_mw > 1e-30),
        people_lost,
        losses.points[0],
        labels,
        np.zeros(len(labels)),
    )
    least = _LEAST_SHARE * np.bincount(labels, losses.points[0])[1:]
    numbers, rim_pixels = (
        np.arange(len(labels), dtype=np.int32).reshape(tile.shape),
        _RIM * radius_m / tile.resolution_m,
    )
    for index, piece in levels.pieces:
        box = piece.window.within(tile)
        if not len(within := np.flatnonzero(chosen[box])):
            continue
        (sweep, sources), loss = levels.masts[index], piece.loss().at(within)
        level_mw = np.zeros((len(sources), len(within)), np.float32)
        for cell, own in zip(sweep.cells, level_mw, strict=True):
            levels.add_level(cell, loss, own)
        weights = np.array([source.nuisance_shares for source in sources], np.float32)
        weights[:, :, 0] = 1
        cells = _Cells(levels.place(sweep), level_mw, shares_passed(sources), weights)
        places = np.concatenate([numbers[box][chosen[box]], np.zeros(WIDTH, np.int32)])
        by_scenario, by_area = _lay(
            levels.installation.rejection, pixels, places, cells, tile.width, rim_pixels, areas
        )
        for source, lost, points in zip(sources, by_scenario, by_area[:, 1:], strict=True):
            people[source.cell] += lost
            kept = np.flatnonzero(points >= least)
            for area, more in zip(kept.tolist(), points[kept].tolist(), strict=True):
                causes[area][source.cell] += more
    return Blame(dict(people), list(map(dict, causes)), int((pixels.from_rim[labels > 0] > 0.5).sum()))


@kernel
def _lay(
    rejection: Rejection,
    p: _Pixels,
    places: Int32Array,
    cells: _Cells,
    width: int,
    rim_pixels: float,
    areas: int,
) -> tuple[FloatArray, FloatArray]:
    """For each cell, the people in each scenario and the points in each area, at some pixels of a tile."""
    (count, scenarios, channels), size, chosen = cells.weights.shape, len(p.labels), cells.level_mw.shape[1]
    people, points = np.zeros((count, scenarios)), np.zeros((count, 1 + areas))
    (mast_row, mast_column), levels = cells.place, cells.level_mw.reshape(-1)
    channel, shares, far = np.empty((1, WIDTH), np.int32), np.empty(WIDTH), np.empty(WIDTH)
    for i in range(0, chosen, WIDTH):
        rows = floor((load(places, i) + 0.5) * (1 / width))
        columns = load(places, i) - rows * width
        toward_deg = bearing_deg(mast_row, mast_column, rows, columns)
        store(
            far, 0, (rows - mast_row) * (rows - mast_row) + (columns - mast_column) * (columns - mast_column)
        )
        for scenario in range(scenarios):
            plane = scenario * size
            off_axis = share_off_axis(rejection, toward_deg - gather(p.axis_deg, places, i, plane))
            vertical, per_total = (
                gather(p.vertical, places, i, plane),
                gather(p.per_total_mw, places, i, plane),
            )
            store(channel, 0, gather(p.channel, places, i, plane))
            for cell in range(count):
                weight = (
                    gather(cells.weights, channel, 0, (cell * scenarios + scenario) * channels) * per_total
                )
                received = load(levels, cell * chosen + i) * share_received(
                    off_axis, vertical, cells.passed, cell
                )
                store(shares, 0, received * weight)
                lost = 0.0
                for lane in range(min(WIDTH, chosen - i)):
                    pixel = np.uint32(places[i + lane])
                    lost += shares[lane] * p.people_lost[scenario, pixel]
                    if not scenario and p.labels[pixel]:
                        points[cell, p.labels[pixel]] += shares[lane] * p.points[pixel]
                        p.from_rim[pixel] += shares[lane] * (far[lane] > rim_pixels * rim_pixels)
                people[cell, scenario] += lost
    return people, points
