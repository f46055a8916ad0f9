"""Expected values: pyproj's geodesics, and ../shared/PITFALLS.md."""

import numpy as np
import pytest
import shapely

from geoplan.geo.border_lines import border_line, inner_line, space_points
from geoplan.geo.countries import countries
from tests.making import GEOD


@pytest.mark.parametrize("lat", [50, 60])
def test_the_inner_line_is_6_km_away_on_the_ellipsoid(lat):
    border = shapely.LineString([(9, lat), (11, lat)])
    points = space_points(inner_line(border, shapely.box(9, lat, 11, lat + 1), 6))
    metres = GEOD.inv(points.lon, np.full(len(points.lon), lat), points.lon, points.lat)[2]
    assert metres == pytest.approx(6000, abs=1)
    assert np.ptp(points.lon) == pytest.approx(2, abs=0.01)


def test_points_are_at_most_100_m_apart():
    points = space_points(shapely.LineString([(9.9, 50), (10.1, 50.1), (10.1, 50.2)]))
    assert max(GEOD.line_lengths(points.lon, points.lat)) <= 100
    assert {(points.lon[i], points.lat[i]) for i in (0, -1)} == {(9.9, 50), (10.1, 50.2)}


def test_range_is_measured_along_the_ellipsoid():
    points = space_points(shapely.LineString([(8, 50.5), (12, 50.9)]))
    metres = GEOD.inv(np.full(len(points.lon), 10), np.full(len(points.lon), 50), points.lon, points.lat)[2]
    assert points.within_km(10, 50, 100).tolist() == np.flatnonzero(metres <= 100_000).tolist()


def test_the_border_is_the_neighbours_outline_even_where_ours_differs():
    home, neighbour = shapely.box(9, 49, 11, 49.98), shapely.box(9.5, 50, 10.5, 51)
    line = border_line(home, neighbour, 100, None)
    assert line.bounds[:3] == pytest.approx((9.5, 50, 10.5), abs=1e-5)
    assert line.bounds[3] == pytest.approx(GEOD.fwd(10, 49.98, 0, 5000)[1], abs=2e-4)


def test_coasts_in_range_are_borders_too():
    """Bornholm is Danish, and about 90 km from Poland."""
    line = border_line(countries()["PL"], countries()["DK"], 100, None)
    assert not line.is_empty
    assert shapely.box(14.6, 54.9, 15.3, 55.4).contains(line)


def test_the_built_in_countries_are_valid_and_crimea_is_ukraine():
    assert all(outline.is_valid for outline in countries().values())
    assert [code for code, outline in countries().items() if shapely.contains_xy(outline, 34.1, 44.95)] == [
        "UA"
    ]
