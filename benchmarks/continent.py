"""How much larger the EU's 27 states are than Poland, by the built-in outlines."""

from typing import NamedTuple

import shapely

from geoplan.geo.countries import countries
from geoplan.geo.geodesy import GEOD
from geoplan.geo.polygons import area_km2

STATES = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"

_TOUCHING_DEG = 0.01


class Size(NamedTuple):
    """That of a state within Europe, or of several."""

    area_km2: float
    borders_km: float  # on land; one between two states counts for each


def size(code: str) -> Size:
    """That of one state."""
    own = countries()[code]
    edge = own.boundary.simplify(_TOUCHING_DEG / 10)
    others = [
        area.simplify(_TOUCHING_DEG / 10).buffer(_TOUCHING_DEG, quad_segs=2)
        for other, area in countries().items()
        if other != code and shapely.dwithin(own, area, _TOUCHING_DEG)
    ]
    shared = edge.intersection(shapely.union_all(others))
    return Size(area_km2(own), GEOD.geometry_length(shared) / 1000 if others else 0.0)
