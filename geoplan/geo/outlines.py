"""From ragged pixels to an outline that can be published."""

from itertools import chain
from typing import Any

import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from geoplan.arrays import BoolArray
from geoplan.geo.geodesy import WGS84, Geometry, reproject
from geoplan.geo.grid import Window
from geoplan.geo.polygons import polygonal

_BRIDGE_PIXELS = 2  # gaps of twice this are closed


def squares_by_value(values: NDArray[Any], pixels: BoolArray, window: Window) -> dict[int, Geometry]:
    """For each whole number among some pixels, their ragged area, in the window's own coordinates."""
    found = list(rasterio.features.shapes(values, pixels, transform=window.affine))
    if not found:
        return {}
    rings = [ring for shape, _ in found for ring in shape["coordinates"]]
    corners = np.fromiter(chain.from_iterable(chain.from_iterable(rings)), float).reshape(-1, 2)
    counts = map(len, rings), (len(shape["coordinates"]) for shape, _ in found)
    offsets = [np.cumsum([0, *each]) for each in counts]
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corners, offsets)
    numbers = np.array([value for _, value in found], int)
    return {n: shapely.multipolygons(polygons[numbers == n]) for n in np.unique(numbers).tolist()}


def squares(pixels: BoolArray, window: Window) -> Geometry:
    """The ragged area of some pixels, in the window's own coordinates."""
    return squares_by_value(pixels.astype(np.uint8), pixels, window).get(1, shapely.MultiPolygon())


def clean_outline(pixels: BoolArray, window: Window, smallest_km2: float) -> Geometry:
    """A smooth area, in degrees, that holds the pixels. Islands and holes under a size are dropped."""
    size_m, margin = window.resolution_m, 2 * _BRIDGE_PIXELS
    near = ndimage.distance_transform_edt(~np.pad(pixels, margin, mode="edge")) <= _BRIDGE_PIXELS
    if not pixels.any() or near.all():
        return window.outline() if pixels.any() else shapely.Polygon()
    closed = (ndimage.distance_transform_edt(near) > _BRIDGE_PIXELS)[margin:-margin, margin:-margin] | pixels
    fewest = min(smallest_km2 * 1e6 / size_m**2, pixels.size / 4)
    closed = ~_without_specks(~_without_specks(closed, fewest), fewest)
    outline = squares(closed, window)
    # It grows by more than simplifying can take away, so no pixel's centre is lost.
    smooth = outline.buffer(2 * size_m, quad_segs=4).buffer(-1.5 * size_m, quad_segs=4).simplify(size_m / 2)
    parts = [
        shapely.Polygon(
            part.exterior,
            [hole for hole in part.interiors if shapely.Polygon(hole).area >= fewest * size_m**2],
        )
        for part in shapely.get_parts(smooth)
        if not part.is_empty
    ]
    return (
        polygonal(reproject(shapely.union_all(parts).segmentize(2000), window.crs, WGS84))
        if parts
        else shapely.Polygon()
    )


def _without_specks(pixels: BoolArray, fewest: float) -> BoolArray:
    labels, _ = ndimage.label(pixels)
    return np.asarray(pixels & (np.bincount(labels.ravel()) >= fewest)[labels])
