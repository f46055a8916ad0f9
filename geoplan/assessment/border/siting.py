"""A strip with no stations, a cap on the EIRP toward the border, and a cap on the density of sites."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoplan.arrays import FloatArray
from geoplan.assessment.base import Check, Outcome, Selection
from geoplan.assessment.border.terms import BorderTerms
from geoplan.assessment.doubts import doubts_of, with_doubts
from geoplan.assessment.verdicts import CARRIER_COLUMNS, FIELD_COLUMNS, judge, of_whole_lists
from geoplan.geo.geodesy import cartesian_km, toward
from geoplan.model.abroad import Border
from geoplan.model.carrier import Carrier, positions
from geoplan.model.finding import Finding, Scope, Topic
from geoplan.regulation.border_levels import DENSITY_RADIUS_KM, DENSITY_UNIT, Restriction
from geoplan.regulation.mask import Transmission, most_eirp_dbm

_ELEVATIONS_DEG = np.linspace(-30, 30, 121)  # among which a beam's strongest is sought
_SITE_DECIMALS = 4  # positions that agree to some ten metres are one site


class SitingCheck(Check):
    """The restrictions of one border that need no prediction."""

    def __init__(self, terms: BorderTerms, selection: Selection) -> None:
        self._terms, self._selection = terms, selection

    def conclude(self, outcome: Outcome) -> None:
        """Add a finding for each cell that a restriction is about."""
        border, (judged, summed, standing, *_) = self._terms.border, self._selection
        siting = border.rules.preset.siting
        if not (any(siting) and judged):
            return
        distance_km = signed_distance_km(border, *positions(judged))

        def concerned(rule: Restriction, within_km: float) -> Iterator[tuple[Carrier, float]]:
            for carrier, km in zip(judged, distance_km.tolist(), strict=True):
                if km <= within_km and carrier.transmission.span.overlap_mhz(rule.range):
                    yield carrier, km

        for rule in siting.strips:
            topic = self._topic("strip", rule, "km inside", Scope.SITE)
            for carrier, km in concerned(rule, max(border.range_km, rule.within_km)):
                outcome.findings.append(self._judge(carrier, km, topic, rule.within_km - km, rule))
        for rule in siting.eirp_caps:
            topic = self._topic("EIRP", rule, f"dBm/{rule.per_mhz:g} MHz", Scope.CELL)
            for _, group in groupby(concerned(rule, rule.within_km), key=lambda pair: pair[0].cell):
                cells, (km, *_) = zip(*group, strict=True)
                value = _eirp_toward_dbm(cells, border, rule, km <= 0)
                outcome.findings += (self._judge(carrier, km, topic, value, rule) for carrier in cells)
        for rule in siting.density_caps:
            topic, every = (
                self._topic("density", rule, DENSITY_UNIT, Scope.DENSITY),
                judged + summed + standing,
            )
            densities = _densities(
                [carrier for carrier in every if carrier.transmission.span.overlap_mhz(rule.range)]
            )
            for carrier, km in concerned(rule, rule.within_km):
                outcome.findings.append(self._judge(carrier, km, topic, densities[_site(carrier)], rule))

    def _topic(self, what: str, rule: Restriction, unit: str, scope: Scope) -> Topic:
        border = self._terms.border
        basis = f"{border.rules.preset.name}: within {rule.within_km:g} km of the border, in {rule.range}"
        return Topic(
            "border", self._terms.band, border.subject(what), unit, basis, border.target(what), scope
        )

    def _judge(self, carrier: Carrier, km: float, topic: Topic, value: float, rule: Restriction) -> Finding:
        columns = FIELD_COLUMNS[1:-1] if topic.scope == Scope.CELL else CARRIER_COLUMNS
        finding = judge(carrier, topic, value, rule.limit, assumed=carrier.assumptions(columns))
        finding = of_whole_lists(finding, self._selection.rows_skipped if topic.scope == Scope.DENSITY else 0)
        finding = finding.noting(f"it is {km:.1f} km from the border", self._terms.outline_note)
        return with_doubts(
            self._terms.agreed.applied(finding, carrier), doubts_of([carrier], self._terms.doubts)
        )


def signed_distance_km(border: Border, lon: FloatArray, lat: FloatArray) -> FloatArray:
    """How far each place is from a border; negative across it."""
    distance_km = border.test_points[0].distance_km(lon, lat)
    distance_km[shapely.contains_xy(border.territory, lon, lat)] *= -1
    return distance_km


def _eirp_toward_dbm(cells: Sequence[Carrier], border: Border, rule: Restriction, across: bool) -> float:
    """The most EIRP of one cell's carriers toward any point of the border in range, at any elevation.

    A cell that stands across the border faces the neighbour whichever way it points.
    """
    first, points = cells[0], border.test_points[0]
    near = points.within_km(first.lon, first.lat, max(border.range_km, rule.within_km + 1))
    azimuths_deg = np.unique(
        toward(first.lon, first.lat, points.lon[near], points.lat[near]).azimuth_deg.round(1)
    )
    carriers = []
    for carrier in cells:
        gain_db = 0.0 if across else _strongest_db(carrier, azimuths_deg)
        toward_border = Transmission(carrier.transmission.span, carrier.eirp_dbm + gain_db)
        carriers.append(toward_border.part_in(rule.range))
    return most_eirp_dbm(carriers, rule.per_mhz)


def _strongest_db(carrier: Carrier, azimuths_deg: FloatArray) -> float:
    if not carrier.tilt_deg:
        return float(carrier.pattern.highest_gain_db(azimuths_deg).max())
    return float(carrier.pattern.gain_db(*np.meshgrid(azimuths_deg, _ELEVATIONS_DEG)).max())


def _site(carrier: Carrier) -> tuple[float, float]:
    return round(carrier.lon, _SITE_DECIMALS), round(carrier.lat, _SITE_DECIMALS)


def site_places_km(carriers: Sequence[Carrier]) -> tuple[list[tuple[float, float]], FloatArray]:
    """The distinct sites of some cells, as longitudes and latitudes and in Cartesian coordinates."""
    sites = sorted(set(map(_site, carriers)))
    return sites, cartesian_km(*np.array(sites).reshape(-1, 2).T)


def _densities(carriers: Sequence[Carrier]) -> dict[tuple[float, float], int]:
    """For each site, the most sites in a circle of 100 km² that holds it and is centred on a site."""
    sites, places = site_places_km(carriers)
    around = KDTree(places).query_ball_point(places, DENSITY_RADIUS_KM)
    return {site: max(len(around[i]) for i in near) for site, near in zip(sites, around, strict=True)}
