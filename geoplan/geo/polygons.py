"""Repairing and measuring areas."""

from collections.abc import Iterable
from typing import cast

import numpy as np
import rasterio.features
import shapely

from geoplan.arrays import BoolArray, FloatArray, GeometryArray
from geoplan.geo.geodesy import GEOD, Bounds, Geometry, LocalPlane, distances_km

SLIVER_KM2 = 0.01  # outlines that should meet overlap by about this much

_POLYGON = 3  # shapely's type id


def multipolygon(parts: GeometryArray) -> shapely.MultiPolygon:
    """One geometry of a row of polygons."""
    return cast(shapely.MultiPolygon, shapely.multipolygons(parts))


def polygonal(geometry: Geometry) -> Geometry:
    """The valid area of any geometry: crossings are mended, and stray lines and points dropped."""
    if not geometry.is_valid:
        geometry = shapely.make_valid(geometry, method="structure", keep_collapsed=False)
    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = parts[shapely.get_type_id(parts) == _POLYGON]
    return shapely.union_all(polygons) if len(polygons) else shapely.MultiPolygon()


def clipped(area: Geometry, bounds: Bounds) -> Geometry:
    """The part of an area inside a box."""
    nearby = polygonal(shapely.clip_by_rect(area, *bounds.widened(1)))  # quick, but rough at its own edge
    return polygonal(nearby.intersection(shapely.box(*bounds)))


def simplified(area: Geometry, tolerance_deg: float) -> Geometry:
    """An area for drawing, without the bends and islands that are smaller than a tolerance."""
    rough = polygonal(area.simplify(tolerance_deg, preserve_topology=False))
    return area if rough.is_empty else rough


def roughly_buffered(area: Geometry, distance_m: float, tolerance_m: float) -> Geometry:
    """An area on a plane, grown by a distance. Island by island is far quicker than all at once."""
    parts = shapely.simplify(shapely.get_parts(area), tolerance_m)
    return polygonal(shapely.union_all(shapely.buffer(parts, distance_m)))


def covered(areas: Iterable[Geometry], lon: FloatArray, lat: FloatArray) -> BoolArray:
    """Which points of an even lattice lie in any of one or more areas, with a row for each latitude."""
    lon_step, lat_step = lon[1] - lon[0], lat[1] - lat[0]
    affine = rasterio.Affine(lon_step, 0, lon[0] - lon_step / 2, 0, lat_step, lat[0] - lat_step / 2)
    return np.asarray(rasterio.features.rasterize(areas, (len(lat), len(lon)), transform=affine), bool)


def area_km2(area: Geometry) -> float:
    """An area's size on the ellipsoid."""
    return abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(area))[0]) / 1e6


def within_km_of(area: Geometry, other: Geometry, distance_km: float) -> Geometry:
    """The part of `area` that lies within a distance of `other`."""
    near = clipped(other, Bounds(*area.bounds).widened(distance_km))
    if near.is_empty:
        return near
    plane = LocalPlane.around(
        shapely.box(*Bounds(*near.bounds).widened(distance_km)).intersection(area.envelope)
    )
    reach = plane.to_plane(near).simplify(5).buffer(distance_km * 1000, quad_segs=64)
    return polygonal(area.intersection(polygonal(plane.to_degrees(reach))))


def distance_outside_km(area: Geometry, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """How far each point lies outside an area; zero inside it."""
    shapely.prepare(area)
    distance_km = np.zeros(len(lon))
    outside = ~shapely.intersects_xy(area, lon, lat)
    if outside.any():
        plane = LocalPlane.around(area)
        points = plane.to_plane(np.asarray(shapely.points(lon[outside], lat[outside])))
        outline = plane.to_plane(area.boundary)
        shapely.prepare(outline)
        ends = shapely.get_coordinates(
            plane.to_degrees(shapely.get_point(shapely.shortest_line(outline, points), 0))
        )
        distance_km[outside] = distances_km(lon[outside], lat[outside], *ends.T)
    return distance_km
