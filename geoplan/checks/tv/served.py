"""TV coverage as results: polygons, a map, and warnings."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import rasterio.features
import shapely

from geoplan.checks.base import Feature, MapLayer, Outcome
from geoplan.checks.tv.coverage import Coverage
from geoplan.geo.geodesy import WGS84, projected, reproject
from geoplan.geo.sampling import ground_height_m
from geoplan.geo.tiled import TiledRaster
from geoplan.study.study import Study
from geoplan.words import first_few


def report_coverage(study: Study, coverage: Coverage, outcome: Outcome) -> None:
    """Add what each transmitter serves best in the study's area, and how many channels each pixel has."""
    window = coverage.window
    inside = window.inside(projected(coverage.focus, window.crs), touching=True)
    outcome.features["tv_coverage"] += _served_areas(coverage, inside)
    count, unknown = np.zeros(window.shape, np.float32), np.zeros(window.shape, bool)
    for channel, planes in coverage.channels.items():
        count += (served := coverage.served(channel))
        unknown |= planes.in_doubt & ~served
    title, settings = (
        "TV channels served",
        f"{coverage.conditions}, at {coverage.television.installation.served_percent:g} % of locations",
    )
    known = TiledRaster.of(window, np.where(inside & ~unknown, count, np.nan))
    outcome.maps["tv_coverage"] = MapLayer(known, title, "channels", settings, "Outside the area")
    if (inside & unknown).any():
        at_least = TiledRaster.of(window, np.where(inside & unknown, count, np.nan))
        outcome.maps["tv_coverage.unknown"] = MapLayer(
            at_least, f"{title}: lower bound where it is unknown", "channels", settings
        )
    outcome.warnings += coverage_warnings(study, coverage)


def coverage_warnings(study: Study, coverage: Coverage) -> Iterator[str]:
    """What is doubtful about the transmitters."""
    if not coverage.in_reach:
        yield "No TV transmitter serves the area. Check their positions and powers, and tv.range_km."
    if coverage.cut_short:
        names, km = first_few(sorted(coverage.cut_short)), coverage.television.range_km
        yield f"TV is still served at the end of the range of {km:g} km, by {names}. Raise tv.range_km."
    if groundless := {
        t.name for t in coverage.in_reach if math.isnan(ground_height_m(study.terrain, t.lon, t.lat))
    }:
        yield (
            f"TV transmitters with no terrain under them were left out: {first_few(sorted(groundless))}. "
            "Where they might serve, TV is not assessed."
        )


def _served_areas(coverage: Coverage, inside: np.ndarray) -> Iterator[Feature]:
    window = coverage.window
    for channel, planes in coverage.channels.items():
        served, parts = coverage.served(channel) & inside, defaultdict(list)
        for shape, index in rasterio.features.shapes(planes.best, served, transform=window.affine):
            parts[int(index)].append(shapely.geometry.shape(shape))
        for index, polygons in sorted(parts.items()):
            own = served & (planes.best == index)
            yield {
                "channel": channel,
                "transmitter": coverage.television.transmitters[index].name,
                "area_km2": round(float(own.sum()) * coverage.pixel_km2, 3),
                "people": math.nan if coverage.people is None else round(float(coverage.people[own].sum())),
                "geometry": reproject(shapely.MultiPolygon(polygons).segmentize(2000), window.crs, WGS84),
            }
