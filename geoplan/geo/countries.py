"""The built-in countries and towns of Europe. `CREDITS.md`, beside the data, gives their origin."""

import csv
import gzip
import json
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.polygons import clipped, polygonal
from geoplan_data import FOLDER

EUROPE = Bounds(-32.0, 27.0, 45.0, 72.0)
COUNTRIES_FILE = FOLDER / "countries.geojson.gz"
TOWNS_FILE = FOLDER / "towns.csv.gz"
CREDIT = "Countries: Natural Earth, changed. Towns: GeoNames (CC BY 4.0)."
ACCURACY_NOTE = "the built-in outline can be a kilometre or more out"


class Town(NamedTuple):
    """A place to label on a map."""

    name: str
    lat: float
    lon: float
    population: int


@cache
def countries() -> dict[str, Geometry]:
    """Outlines by ISO 3166-1 alpha-2 code."""
    features = json.loads(gzip.decompress(COUNTRIES_FILE.read_bytes()))["features"]
    return {feature["id"]: shapely.geometry.shape(feature["geometry"]) for feature in features}


@cache
def land() -> Geometry:
    """All land in Europe. Lakes count as land."""
    return shapely.union_all(list(countries().values()))


def land_within(bounds: Bounds) -> Geometry:
    """The land in a box, which costs far less than all of it."""
    outlines = np.array(list(countries().values()), object)
    near = outlines[shapely.intersects(shapely.envelope(outlines), shapely.box(*bounds))]
    return polygonal(shapely.union_all([clipped(outline, bounds) for outline in near]))


@cache
def towns() -> tuple[Town, ...]:
    """Towns, the largest first."""
    with gzip.open(TOWNS_FILE, "rt", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return tuple(
        Town(row["name"], float(row["lat"]), float(row["lon"]), int(row["population"])) for row in rows
    )
