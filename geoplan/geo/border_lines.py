"""The lines on which border levels apply, and their test points.

Every line comes from the outline of the protected country. The other only selects which part of it is the
border.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoplan.arrays import BoolArray, FloatArray, IntArray
from geoplan.compiled import kernel
from geoplan.geo.geodesy import GEOD, KM_PER_DEGREE, Bounds, Geometry, LocalPlane, cartesian_km
from geoplan.geo.polygons import clipped, polygonal, roughly_buffered
from geoplan.geo.sea import open_water

SHARED_WITHIN_KM = 5.0
TEST_POINT_SPACING_M = 100.0

_COAST_WITHIN_M = 3000.0  # of the sea, whose outline need not match the neighbour's either
_RADIUS_KM = 6371.0
_LINE = 1  # shapely's type id


@kernel
def _within_chord(points_km: FloatArray, place_km: FloatArray, most_km: float) -> tuple[IntArray, FloatArray]:
    """Which columns of earth-centred points are within a chord of a place, and their chords."""
    near, chord_km, count = np.empty(points_km.shape[1], np.int64), np.empty(points_km.shape[1]), 0
    for i in range(len(near)):
        x, y, z = points_km[0, i] - place_km[0], points_km[1, i] - place_km[1], points_km[2, i] - place_km[2]
        near[count], chord_km[count] = i, math.sqrt(x * x + y * y + z * z)
        count += int(chord_km[count] <= most_km)
    return near[:count], chord_km[:count]


@dataclass(frozen=True, eq=False)
class LinePoints:
    """Evenly spaced points, in order along each part of a line."""

    lon: FloatArray
    lat: FloatArray
    part: IntArray

    @cached_property
    def key(self) -> str:
        """A digest of the positions."""
        return hashlib.sha256(self.lon.tobytes() + self.lat.tobytes()).hexdigest()

    @cached_property
    def _cartesian_km(self) -> FloatArray:
        return np.ascontiguousarray(cartesian_km(self.lon, self.lat).T)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._cartesian_km.T)

    @cached_property
    def along_km(self) -> FloatArray:
        """How far along the line each point lies, with its parts end to end."""
        steps_km = np.linalg.norm(np.diff(self._cartesian_km), axis=0) * (np.diff(self.part) == 0)
        return np.concatenate([[0], np.cumsum(steps_km)])[: len(self.lon)]

    def only(self, index: int) -> "LinePoints":
        """One of the points."""
        return LinePoints(self.lon[[index]], self.lat[[index]], self.part[[index]])

    def distance_km(self, lon: FloatArray, lat: FloatArray) -> FloatArray:
        """How far each place is from the line, between its test points too."""
        places, points = cartesian_km(lon, lat), self._cartesian_km.T
        chord_km, nearest = self._tree.query(places)
        for side in (-1, 1):
            other = np.clip(nearest + side, 0, len(points) - 1)
            edge = (points[other] - points[nearest]) * (self.part[other] == self.part[nearest])[:, None]
            offset = places - points[nearest]
            share = np.clip((offset * edge).sum(axis=1) / np.maximum((edge * edge).sum(axis=1), 1e-12), 0, 1)
            chord_km = np.minimum(chord_km, np.linalg.norm(offset - share[:, None] * edge, axis=1))
        return np.asarray(2 * _RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * _RADIUS_KM), 1)))

    def may_reach(self, lon: FloatArray, lat: FloatArray, range_km: float) -> BoolArray:
        """Whether each place may have points within a distance. It errs by metres, and toward yes."""
        places = cartesian_km(lon, lat)
        # Some point that is nearly the nearest is found far sooner, and settles most places.
        near = self._tree.query(places, eps=1, distance_upper_bound=range_km + 1)[0] <= range_km
        near[~near] = self._tree.query(places[~near], distance_upper_bound=range_km + 1)[0] <= range_km
        return np.asarray(near)

    def within_km(self, lon: float, lat: float, range_km: float) -> IntArray:
        """The indices of the points within a distance along the ellipsoid."""
        near, chord_km = _within_chord(
            self._cartesian_km, cartesian_km(np.array(lon), np.array(lat)), float(range_km)
        )
        inside = chord_km <= range_km * (1 - (range_km / 6000) ** 2 / 24)
        for i in np.flatnonzero(~inside):
            inside[i] = GEOD.inv(lon, lat, self.lon[near[i]], self.lat[near[i]])[2] <= range_km * 1000
        return near[inside]

    def stretches(self, chosen: BoolArray) -> list[tuple[IntArray, Geometry]]:
        """Each unbroken run of chosen points, with its line, which reaches half-way to the next points."""
        index = np.flatnonzero(chosen)
        breaks = np.flatnonzero((np.diff(index) > 1) | (np.diff(self.part[index]) != 0)) + 1
        found: list[tuple[IntArray, Geometry]] = []
        for run in np.split(index, breaks) if len(index) else []:
            ends = [
                (end + beyond) / 2
                if 0 <= beyond < len(self.part) and self.part[beyond] == self.part[end]
                else end
                for end, beyond in ((run[0], run[0] - 1), (run[-1], run[-1] + 1))
            ]
            places = np.unique(np.concatenate([run, ends]))
            around = np.arange(math.floor(ends[0]), math.ceil(ends[1]) + 1)
            lon, lat = (np.interp(places, around, each[around]) for each in (self.lon, self.lat))
            found.append((run, shapely.LineString(np.column_stack([lon, lat]))))
        return found


def _lines(geometry: Geometry) -> Geometry:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    lines = parts[(shapely.get_type_id(parts) == _LINE) & ~shapely.is_empty(parts)]
    return shapely.line_merge(shapely.multilinestrings(lines)) if len(lines) else shapely.MultiLineString()


@lru_cache(maxsize=32)
def border_line(
    home: Geometry, neighbour: Geometry, coast_range_km: float, land: Geometry | None
) -> Geometry:
    """The neighbour's outline within 5 km of our territory, and its coasts within a range of it."""
    reach = shapely.box(*Bounds(*home.bounds).widened(max(coast_range_km, SHARED_WITHIN_KM)))
    outline = _lines(neighbour.boundary & reach)
    if outline.is_empty:
        return outline
    plane, extent = LocalPlane.around(outline), Bounds(*outline.bounds)
    ours = plane.to_plane(clipped(home, extent.widened(coast_range_km + SHARED_WITHIN_KM)))
    selected = roughly_buffered(ours, SHARED_WITHIN_KM * 1000, 50)
    if coast_range_km > SHARED_WITHIN_KM:
        in_range = roughly_buffered(selected, (coast_range_km - SHARED_WITHIN_KM) * 1000, 500)
        selected |= in_range - _inland(extent, land, plane)
    return _lines(plane.to_degrees(_lines(plane.to_plane(outline).intersection(selected))))


def _inland(bounds: Bounds, land: Geometry | None, plane: LocalPlane) -> Geometry:
    """The land around a box that is too far from the sea to be a coast, on a plane."""
    around = bounds.widened(2 * _COAST_WITHIN_M / 1000)
    parts = plane.to_plane(shapely.get_parts(polygonal(shapely.box(*around) - open_water(around, land))))
    large = parts[shapely.area(parts) > math.pi * _COAST_WITHIN_M**2]
    return polygonal(shapely.union_all(shapely.buffer(shapely.simplify(large, 300), -_COAST_WITHIN_M)))


def inner_line(border: Geometry, neighbour: Geometry, distance_km: float) -> Geometry:
    """The points of the neighbour's territory at a distance, on the ellipsoid, from the border."""
    plane = LocalPlane.around(border)
    flat_border = plane.to_plane(border)
    dense = shapely.get_coordinates(plane.to_degrees(flat_border.segmentize(20)))
    nearest = KDTree(cartesian_km(dense[:, 0], dense[:, 1]))

    def correct(lon: FloatArray, lat: FloatArray) -> tuple[FloatArray, FloatArray]:
        # The plane's scale and the buffer's chords are a few metres out: move along the true geodesic.
        foot_lon, foot_lat = dense[nearest.query(cartesian_km(lon, lat))[1]].T
        azimuth = GEOD.inv(foot_lon, foot_lat, lon, lat)[0]
        lon, lat, _ = GEOD.fwd(foot_lon, foot_lat, azimuth, np.full(len(lon), distance_km * 1000))
        return lon, lat

    # Buffering short pieces and joining them is exact, where one long buffer would smooth the line first.
    corners = [shapely.get_coordinates(part) for part in shapely.get_parts(flat_border.simplify(2))]
    pieces = [shapely.LineString(c[i : i + 33]) for c in corners for i in range(0, len(c) - 1, 32)]
    strip = shapely.union_all(shapely.buffer(pieces, distance_km * 1000, quad_segs=32))
    offset = shapely.transform(
        plane.to_degrees(strip.boundary.segmentize(100)), lambda xy: np.column_stack(correct(*xy.T))
    )
    return _lines(offset.intersection(neighbour))


@lru_cache(maxsize=64)
def line_points(border: Geometry, neighbour: Geometry, inside_km: float) -> LinePoints:
    """The test points at a distance inside the neighbour. They are kept, as an edit seldom moves a border."""
    return space_points(inner_line(border, neighbour, inside_km) if inside_km else border)


def space_points(line: Geometry, spacing_m: float = TEST_POINT_SPACING_M) -> LinePoints:
    """Points along every part of a line, its ends included, at most this far apart."""
    lons, lats, parts = [np.zeros(0)], [np.zeros(0)], [np.zeros(0, np.int64)]
    for number, part in enumerate(shapely.get_parts(line.normalize().segmentize(0.001))):
        lon, lat = shapely.get_coordinates(part).T
        travelled_m = np.concatenate([[0], np.cumsum(GEOD.line_lengths(lon, lat))])
        count = max(math.ceil(travelled_m[-1] / (spacing_m - 0.01)), 1) + 1
        places_m = np.linspace(0, travelled_m[-1], count)
        lons.append(np.interp(places_m, travelled_m, lon))
        lats.append(np.interp(places_m, travelled_m, lat))
        parts.append(np.full(count, number))
    return LinePoints(np.concatenate(lons), np.concatenate(lats), np.concatenate(parts))


def place_points(place: Geometry, along_m: float, inside_m: float) -> LinePoints:
    """Points as they are, others along every line and outline, and a mesh of them within every area."""
    parts = shapely.get_parts(shapely.get_parts(place))
    points, lines, areas = (parts[shapely.get_dimensions(parts) == dimension] for dimension in range(3))
    edges = shapely.get_parts([*lines, *shapely.boundary(areas)])
    along = space_points(shapely.MultiLineString(list(edges[~shapely.is_empty(edges)])), along_m)
    loose = np.concatenate([shapely.get_coordinates(points), *(_mesh(area, inside_m) for area in areas)])
    return LinePoints(
        np.concatenate([along.lon, loose[:, 0]]),
        np.concatenate([along.lat, loose[:, 1]]),
        np.concatenate([along.part, -1 - np.arange(len(loose))]),
    )


def _mesh(area: Geometry, spacing_m: float) -> FloatArray:
    west, south, east, north = area.bounds
    lat_step = spacing_m / 1000 / KM_PER_DEGREE
    lon_step = lat_step / math.cos(math.radians(min(abs(south), abs(north))))
    lon, lat = np.meshgrid(np.arange(west, east, lon_step), np.arange(south, north, lat_step))
    shapely.prepare(area)
    inside = shapely.contains_xy(area, lon, lat)
    return np.stack([lon[inside], lat[inside]], axis=1)
