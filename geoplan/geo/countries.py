"""The built-in countries and towns of Europe. `CREDITS.md`, beside the data, gives their origin.

The outlines are of land, lakes included, without territorial waters. They neither overlap nor leave gaps:
two neighbours have the same vertices along their border. Each is read when it is first needed.
"""

import csv
import gzip
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.arrays import FloatArray
from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.polygons import clipped, multipolygon, polygonal
from geoplan_data import FOLDER

EUROPE = Bounds(-32.0, 27.0, 45.0, 72.0)
COUNTRIES_FILE = FOLDER / "countries.npz"
TOWNS_FILE = FOLDER / "towns.csv.gz"
STEPS_PER_DEGREE = 10_000  # the file holds whole steps from one vertex to the next
CREDIT = "Countries: © OpenStreetMap contributors (ODbL), changed. Towns: GeoNames (CC BY 4.0)."
ACCURACY_NOTE = "the built-in outline can be 100 m or more out"


class Town(NamedTuple):
    """A place to label on a map."""

    name: str
    lat: float
    lon: float
    population: int


@cache
def country_bounds() -> Mapping[str, Bounds]:
    """The box around each country, by ISO 3166-1 alpha-2 code."""
    with np.load(COUNTRIES_FILE) as file:
        boxes = zip(file["codes"].tolist(), file["bounds"].tolist(), strict=True)
        return {code: Bounds(*box) for code, box in boxes}


def country_name(code: str) -> str:
    """The English name of one of the countries in `country_bounds`."""
    with np.load(COUNTRIES_FILE) as file:
        return str(file["names"][file["codes"] == code][0])


@cache
def country_outline(code: str) -> Geometry:
    """The outline of one of the countries in `country_bounds`."""
    with np.load(COUNTRIES_FILE) as file:
        vertices = np.cumsum(file[f"{code}.steps"], axis=1).T / STEPS_PER_DEGREE
        offsets = file[f"{code}.rings"], file[f"{code}.polygons"]
    parts = shapely.from_ragged_array(shapely.GeometryType.POLYGON, np.ascontiguousarray(vertices), offsets)
    return multipolygon(parts) if len(parts) > 1 else parts[0]


def countries(near: Bounds = EUROPE) -> dict[str, Geometry]:
    """Whole outlines by code: of every country, or of those whose boxes meet a box."""
    box = shapely.box(*near)
    return {
        code: country_outline(code)
        for code, bounds in country_bounds().items()
        if box.intersects(shapely.box(*bounds))
    }


def coasts(near: Bounds) -> dict[str, FloatArray]:
    """Each country's coast in a box, as rows of lon and lat: the vertices that no other shares."""
    vertices = {}
    for code, outline in countries(near).items():
        lon, lat = shapely.get_coordinates(outline).T
        inside = (near.west < lon) & (lon < near.east) & (near.south < lat) & (lat < near.north)
        vertices[code] = np.unique(lon[inside] + 1j * lat[inside])
    every, counts = np.unique(np.concatenate([[], *vertices.values()]), return_counts=True)
    own = {code: each[counts[np.searchsorted(every, each)] == 1] for code, each in vertices.items()}
    return {code: np.column_stack([each.real, each.imag]) for code, each in own.items()}


@lru_cache(maxsize=256)
def land_within(bounds: Bounds) -> Geometry:
    """The land in a box, which costs far less than all of it."""
    return polygonal(shapely.union_all([clipped(outline, bounds) for outline in countries(bounds).values()]))


@cache
def towns() -> tuple[Town, ...]:
    """Towns, the largest first."""
    with gzip.open(TOWNS_FILE, "rt", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return tuple(
        Town(row["name"], float(row["lat"]), float(row["lon"]), int(row["population"])) for row in rows
    )
