"""Lower bounds on the P.1812 loss of exact paths, from a few dozen of each profile's own samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.ndimage
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, Float32Array, FloatArray, IntArray
from geoplan.compiled import inline, kernel
from geoplan.geo.geodesy import GEOD, KM_PER_DEGREE, Bounds, cartesian_km
from geoplan.geo.rasters import Lattice
from geoplan.geo.sampling import bilinear
from geoplan.geo.sea import INLAND
from geoplan.geo.terrain import Terrain
from geoplan.pathloss.model import Mast
from geoplan.pathloss.profiles import STEP_KM
from geoplan.propagation.p1812.bound import SparsePath, least_obstructed_loss_db
from geoplan.propagation.p1812.geometry import Edges
from geoplan.propagation.p1812.link import DISTANCE_RANGE_KM, EARTH_RADIUS_KM, Link
from geoplan.simd import (
    WIDTH,
    Lanes,
    broadcast,
    floor,
    gather_pairs,
    highest,
    load,
    maximum,
    minimum,
    store,
    store_places,
)

_SHORTEST_KM, _LONGEST_KM = 2 * DISTANCE_RANGE_KM[0], 125.0  # one cubic follows so much of a geodesic
_BOW_KM = 5.0  # more than such a geodesic strays from the box around its ends
_STEPS_IN_DOUBT = 0.002  # a length from the chord is good to 0.03 m, and these are 0.2 m
_LOWERED_M = 0.5  # each sample, as it lies centimetres from that of the exact path
_BLOCK = 20  # samples a side, by which unknown ground and the coast are looked for

# The samples that are taken, in steps from either end. Near ground matters most.
_FROM_THE_END = np.unique(np.r_[np.round(1.6 ** np.arange(10)), np.arange(110, 700, 60)]).astype(np.float32)

# The columns of a place: where it is in space; the lattice's columns and rows for each km along those three
# axes; its own column and row; and the height of its ground.
_X, _EAST, _NORTH, _COLUMN, _ROW, _HEIGHT = 0, 3, 6, 9, 10, 11
# The rows of a bundle: a cubic for the column and one for the row, and then what else each path has.
_LENGTH, _STEPS, _END_HEIGHT, _IS_INLAND = 8, 9, 10, 11


class _Scene(NamedTuple):
    heights_m: Float32Array
    clutter_m: Float32Array
    masts: FloatArray
    points: FloatArray
    known: BoolArray  # for each point: all the ground toward any of the masts is
    inland: BoolArray


class P1812Bound:
    """For the paths between some masts that stand close together and some points."""

    def __init__(
        self, masts: Sequence[tuple[Mast, Link]], points: tuple[FloatArray, FloatArray], terrain: Terrain
    ) -> None:
        lon, lat = np.hstack([np.transpose([(mast.lon, mast.lat) for mast, _ in masts]), points])
        ground, lattice = terrain.window(Bounds.around(lon, lat).widened(_BOW_KM))[0], terrain.lattice
        column = (lon - lattice.lon0) / lattice.lon_step - ground.column0
        row = (lat - lattice.lat0) / lattice.lat_step - ground.row0
        height_m = scipy.ndimage.map_coordinates(ground.heights_m, [row, column], order=1)
        places = np.column_stack([cartesian_km(lon, lat), *_axes(lon, lat, lattice), column, row, height_m])
        of_masts, of_points = np.split(places, [len(masts)])
        boxes = _boxes(of_masts, of_points, _BOW_KM / KM_PER_DEGREE / lattice.lat_step)
        west, south = np.maximum(boxes[:2].min(axis=1), 0)  # the window may be far larger than the boxes
        east, north = boxes[2:].max(axis=1) + 1
        near = slice(south * _BLOCK, north * _BLOCK), slice(west * _BLOCK, east * _BLOCK)
        boxes = boxes - np.array([west, south, west, south])[:, None]
        known = ~_holds_any(np.isnan(ground.heights_m[near]), boxes)
        inland = known if ground.inland else ~_holds_any(ground.zone[near] != INLAND, boxes)
        self._masts = masts
        self._scene = _Scene(ground.heights_m, ground.clutter_m, of_masts, of_points, known, inland)

    def least_loss_db(self, mast: int, points: IntArray) -> Float32Array:
        """From one of the masts to some of the points, by their numbers; -inf where nothing can be said."""
        place, link = self._masts[mast]
        phi = min(max(abs(place.lat) - _LONGEST_KM / KM_PER_DEGREE, 0.0), 69.0)
        return _bounds(self._scene, mast, points, phi, link, _FROM_THE_END)


def _axes(lon: FloatArray, lat: FloatArray, lattice: Lattice) -> tuple[FloatArray, FloatArray]:
    lam, phi = np.radians(lon), np.radians(lat)
    w2 = 1 - GEOD.es * np.sin(phi) ** 2
    degrees_per_km = np.degrees(np.sqrt(w2) * 1000 / GEOD.a)
    east = np.stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    north = np.stack([-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)])
    return (
        (east * degrees_per_km / np.cos(phi) / lattice.lon_step).T,
        (north * degrees_per_km * w2 / (1 - GEOD.es) / lattice.lat_step).T,
    )


def _boxes(masts: FloatArray, points: FloatArray, bow_rows: float) -> IntArray:
    """For each point, the first and the last column and row of the blocks that its paths may cross."""
    starts, ends, spare = masts[:, _COLUMN:_HEIGHT], points[:, _COLUMN:_HEIGHT], (2, bow_rows)
    corners = np.minimum(starts.min(axis=0), ends) - spare, np.maximum(starts.max(axis=0), ends) + spare
    return np.asarray(np.hstack(corners).T // _BLOCK, np.int64)


def _holds_any(samples: BoolArray, boxes: IntArray) -> BoolArray:
    """Whether each box holds a true sample, by a summed-area table."""
    if not samples.any():
        return np.zeros(boxes.shape[1], bool)
    rows, columns = (size // _BLOCK for size in samples.shape)
    blocks = samples.reshape(rows, _BLOCK, -1).any(axis=1).reshape(rows, columns, _BLOCK).any(axis=2)
    sums = np.pad(blocks.cumsum(axis=0).cumsum(axis=1), (1, 0))
    west, south = np.maximum(boxes[:2], 0)
    east, north = np.minimum(boxes[2] + 1, columns), np.minimum(boxes[3] + 1, rows)
    return np.asarray(sums[north, east] - sums[south, east] - sums[north, west] + sums[south, west] > 0)


@inline
def _put_path(s: _Scene, mast: int, point: int, bundle: Float32Array, lane: int) -> bool:
    """Lay out a path as the exact one is, from its chord. Says whether its samples are surely the same."""
    a, b = s.masts, s.points
    x, y, z = (
        b[point, _X] - a[mast, _X],
        b[point, _X + 1] - a[mast, _X + 1],
        b[point, _X + 2] - a[mast, _X + 2],
    )
    chord_km = math.sqrt(x * x + y * y + z * z)
    arc2 = chord_km * chord_km * EARTH_RADIUS_KM**-2
    length_km, stretch = chord_km * (1 + arc2 * (1 / 24)), 1 + arc2 * (1 / 6)
    steps = math.ceil(length_km * (1 / STEP_KM))
    usable = s.known[point] and _SHORTEST_KM < length_km < _LONGEST_KM
    for axis in range(2):
        k, start = _EAST + 3 * axis, a[mast, _COLUMN + axis]
        m0 = stretch * (a[mast, k] * x + a[mast, k + 1] * y + a[mast, k + 2] * z)
        m1 = stretch * (b[point, k] * x + b[point, k + 1] * y + b[point, k + 2] * z)
        span = b[point, _COLUMN + axis] - start
        bundle[4 * axis, lane], bundle[4 * axis + 1, lane] = start - math.floor(start), m0 * usable
        bundle[4 * axis + 2, lane] = (3 * span - 2 * m0 - m1) * usable
        bundle[4 * axis + 3, lane] = (m0 + m1 - 2 * span) * usable
    bundle[_LENGTH, lane], bundle[_STEPS, lane] = (length_km, steps) if usable else (2 * STEP_KM, 2)
    bundle[_END_HEIGHT, lane], bundle[_IS_INLAND, lane] = b[point, _HEIGHT], s.inland[point]
    return usable and _STEPS_IN_DOUBT < steps - length_km * (1 / STEP_KM) < 1 - _STEPS_IN_DOUBT


@inline
def _sample(
    s: _Scene, bundle: Float32Array, origin: int, t: Lanes, places: NDArray[np.int32]
) -> tuple[Lanes, Lanes]:
    """The ground a share of the way along each path, and the least clutter of the four samples around."""
    column = load(bundle, 0) + t * (load(bundle, 1) + t * (load(bundle, 2) + t * load(bundle, 3)))
    row = load(bundle, 4) + t * (load(bundle, 5) + t * (load(bundle, 6) + t * load(bundle, 7)))
    width = s.heights_m.shape[1]
    store_places(places, 0, floor(row), floor(column), width)
    ground_m, clutter_m = bilinear(s.heights_m, places, 0, origin, row, column), broadcast(0)
    if s.clutter_m.size:
        sw, se = gather_pairs(s.clutter_m, places, 0, origin)
        nw, ne = gather_pairs(s.clutter_m, places, 0, origin + width)
        clutter_m = minimum(minimum(sw, se), minimum(nw, ne))
    return ground_m - _LOWERED_M, clutter_m


@inline
def _sparse_path(
    s: _Scene,
    mast: int,
    phi: float,
    link: Link,
    from_the_end: Float32Array,
    bundle: Float32Array,
    places: NDArray[np.int32],
) -> SparsePath:
    origin = int(s.masts[mast, _ROW]) * s.heights_m.shape[1] + int(s.masts[mast, _COLUMN])
    d, n, hrs = load(bundle, _LENGTH), load(bundle, _STEPS), load(bundle, _END_HEIGHT) + link.hrg
    hts, per_n, most = broadcast(s.masts[mast, _HEIGHT] + link.htg), 1 / n, highest(n)
    bulge, bulge_beta = (500 / link.ae) * d * d, (500 / link.a_beta) * d * d
    hobs = bare_t = bare_r = median_t = median_r = beta_t = beta_r = broadcast(0)
    for number in range(2 * len(from_the_end)):
        k = from_the_end[number // 2]
        if 2 * k > most:
            break
        i = minimum(k, n - 1)
        t = (n - i if number % 2 else i) * per_n
        ground_m, clutter_m = _sample(s, bundle, origin, t, places)
        span = t * (1 - t)
        per_span, flat = 1 / span, ground_m - hts - (hrs - hts) * t
        per_t, per_r, bare = per_span * (1 - t), per_span * t, flat + bulge * span
        median, beta = bare + clutter_m, flat + clutter_m + bulge_beta * span
        hobs, bare_t, bare_r = (
            maximum(flat, hobs),
            maximum(bare * per_t, bare_t),
            maximum(bare * per_r, bare_r),
        )
        median_t, median_r = maximum(median * per_t, median_t), maximum(median * per_r, median_r)
        beta_t, beta_r = maximum(beta * per_t, beta_t), maximum(beta * per_r, beta_r)
    edges, inland = (
        Edges(0.002 * median_t * median_r / d, 0.002 * beta_t * beta_r / d),
        load(bundle, _IS_INLAND),
    )
    return SparsePath(d, d * per_n, broadcast(phi), hts, hrs, bare_t / d, bare_r / d, edges, hobs, inland)


@kernel
def _bounds(
    s: _Scene, mast: int, points: IntArray, phi: float, link: Link, from_the_end: Float32Array
) -> Float32Array:
    loss_db, usable = np.zeros(len(points), np.float32), np.zeros(len(points), np.bool_)
    bundle, places = np.zeros((_IS_INLAND + 1, WIDTH), np.float32), np.zeros((1, WIDTH), np.int32)
    for first in range(0, len(points), WIDTH):
        for lane in range(WIDTH):
            number = min(first + lane, len(points) - 1)
            usable[number] = _put_path(s, mast, points[number], bundle, lane)
        path = _sparse_path(s, mast, phi, link, from_the_end, bundle, places)
        store(loss_db, first, least_obstructed_loss_db(path, link))
    loss_db[~usable] = -math.inf
    return loss_db
