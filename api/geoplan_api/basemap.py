"""The built-in countries and towns: in detail around a study, and coarsely beyond."""

import json
from collections.abc import Sequence

import shapely
from typing_extensions import TypedDict

from geoplan.geo.countries import Town, countries
from geoplan.geo.credits import map_credit
from geoplan.geo.geodesy import Bounds
from geoplan.geo.polygons import simplified
from geoplan.model.study import Study
from geoplan_api.schemas import Feature, FeatureCollection, feature_of
from geoplan_api.search import merged_towns

_DETAIL_BEYOND_KM = 150
_FINE_DEG, _COARSE_DEG = 0.001, 0.03
_ALL_TOWNS_BEYOND_KM = 120
_LARGE_TOWN_PEOPLE = 200_000
_MOST_TOWNS = 4000


class Place(TypedDict, total=False):
    """A `country`, by its code; or a town, with its `name` and `population`."""

    country: str
    name: str
    population: int


class Basemap(FeatureCollection):
    """Countries and towns, and whom to credit for them."""

    features: list[Feature[Place]]
    credit: str


def basemap_geojson(study: Study, focus: Bounds, own_towns: Sequence[Town]) -> str:
    """The study's own outlines and towns take the place of the built-in ones."""
    own = {border.protected: border.territory for border in study.borders} | {study.country: study.territory}
    in_detail = shapely.box(*focus.widened(_DETAIL_BEYOND_KM))
    features = [
        feature_of(simplified(area, _FINE_DEG if area.intersects(in_detail) else _COARSE_DEG), country=code)
        for code, area in (countries() | own).items()
    ]
    west, south, east, north = focus.widened(_ALL_TOWNS_BEYOND_KM)
    shown = [
        town
        for town in sorted((town for _, town in merged_towns(own_towns)), key=lambda town: -town.population)
        if town.population >= _LARGE_TOWN_PEOPLE or (west < town.lon < east and south < town.lat < north)
    ]
    features += (
        feature_of(shapely.Point(town.lon, town.lat), name=town.name, population=town.population)
        for town in shown[:_MOST_TOWNS]
    )
    return json.dumps(
        {"type": "FeatureCollection", "features": features, "credit": map_credit(study.terrain)}
    )
