"""What each rule allows at some places, and which one binds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoplan.arrays import BoolArray, FloatArray, IntArray
from geoplan.assessment.applicable_rules import situations
from geoplan.assessment.border.siting import signed_distance_km, site_places_km
from geoplan.assessment.mask.carrier_rules import block, closed_frequencies, in_block
from geoplan.geo.geodesy import cartesian_km
from geoplan.model.abroad import Border
from geoplan.model.carrier import Carrier, Cell
from geoplan.model.finding import Verdict
from geoplan.model.study import Study
from geoplan.regulation.border_levels import DENSITY_RADIUS_KM, Restriction
from geoplan.regulation.mask import Transmission, most_eirp_dbm

NO_RULE = "no limit"

_SAME_WITHIN_DB = 0.01


class Ceiling(NamedTuple):
    """One rule's EIRP in dBm at each place: inf where it sets no limit, and -inf where it allows no station.

    The first row surely passes, and over the second surely not. They differ where a fact is missing.
    """

    rule: str
    sure_and_most_dbm: FloatArray


def unlimited(*shape: int) -> FloatArray:
    """The two rows of a ceiling that binds nowhere yet."""
    return np.full((2, *shape), math.inf)


class Lowest(NamedTuple):
    """The lowest of several ceilings at each place."""

    eirp_dbm: FloatArray  # NaN where it is unknown
    sure_dbm: FloatArray
    most_dbm: FloatArray
    rule: IntArray  # its index in `rules`
    rules: list[str]


def lowest(ceilings: Iterable[Ceiling], so_far: Lowest | int) -> Lowest:
    """The least at each of so many places, or of these ceilings and some earlier ones.

    It is unknown if what is missing could lower it.
    """
    if isinstance(so_far, int):
        (sure, most), rule, rules = unlimited(so_far), np.zeros(so_far, np.int64), [NO_RULE]
    else:
        sure, most, rule, rules = so_far.sure_dbm, so_far.most_dbm, so_far.rule.copy(), so_far.rules.copy()
    for name, (its_sure, its_most) in ceilings:
        if name not in rules:
            rules.append(name)
        rule[(its_sure < sure) | ((its_sure == sure) & (its_most < most))] = rules.index(name)
        sure, most = np.minimum(sure, its_sure), np.minimum(most, its_most)
    return Lowest(np.where(sure + _SAME_WITHIN_DB >= most, sure, math.nan), sure, most, rule, rules)


_OVER_EVERY_LIMIT_DBM = 1000.0


def _where(rule: str, places: BoolArray, eirp_dbm: float) -> Ceiling:
    ceiling = unlimited(len(places))
    ceiling[:, places] = eirp_dbm
    return Ceiling(rule, ceiling)


def carrier_ceilings(study: Study, carrier: Carrier, lon: FloatArray, lat: FloatArray) -> Iterator[Ceiling]:
    """The in-block limits and closed frequencies. The checks judge one place of each overlap of areas."""
    law = study.regulation_of(study.band_of(carrier))
    areas = [each.extent for each in law.deviations]
    areas += (area for _, area in study.protection.measures if area is not None)
    overlaps = np.zeros(len(lon), np.int64)
    for area in areas:
        shapely.prepare(area)
        overlaps = np.unique(2 * overlaps + shapely.intersects_xy(area, lon, lat), return_inverse=True)[1]
    for overlap, at in zip(*np.unique(overlaps, return_index=True), strict=True):
        probe = replace(carrier, lon=float(lon[at]), lat=float(lat[at]), eirp_dbm=_OVER_EVERY_LIMIT_DBM)
        (situation,) = situations(law, [Cell(probe.cell, (probe,))])
        here = overlaps == overlap
        for found in (block(situation, probe), *closed_frequencies(situation, probe)):
            if found.verdict == Verdict.EXCEEDED:
                yield _where(f"{found.rule}: {found.subject}", here, -math.inf)
        if (cap := in_block(situation)) and cap.verdict == Verdict.EXCEEDED:
            label = f"in_block: {cap.basis}".replace(
                f"{study.annex.name}, ", ""
            )  # which every label would repeat
            yield _where(label, here, probe.eirp_dbm + cap.limit - cap.value)


def siting_ceilings(
    study: Study, border: Border, carrier: Carrier, lon: FloatArray, lat: FloatArray
) -> Iterator[Ceiling]:
    """A border's strips and caps. Under a cap on the EIRP toward it, the cell is taken to face it."""
    siting = border.rules.preset.siting
    span = carrier.transmission.span
    if not (border.in_band((carrier,)) and (any(siting) or border.lacks_rules)):
        return
    distance_km = signed_distance_km(border, lon, lat)
    if border.lacks_rules:
        unknown = unlimited(len(lon))
        unknown[0, distance_km <= border.range_km] = -math.inf
        yield Ceiling(f"border: {border.subject('levels')}", unknown)

    def concerned(rules: Sequence[Restriction]) -> Iterator[tuple[Restriction, BoolArray]]:
        return ((rule, distance_km <= rule.within_km) for rule in rules if span.overlap_mhz(rule.range))

    for _, near in concerned(siting.strips):
        yield _where(f"border: {border.subject('strip')}", near, -math.inf)
    for rule, near in concerned(siting.eirp_caps):
        share = Transmission(span, 0.0).part_in(rule.range)
        yield _where(
            f"border: {border.subject('EIRP')}", near, rule.limit - most_eirp_dbm([share], rule.per_mhz)
        )
    for rule, near in concerned(siting.density_caps):
        ceiling = _where(
            f"border: {border.subject('density')}",
            near & _crowded(border.in_band(study.cells), rule, lon, lat),
            -math.inf,
        )
        if study.site_counts.rows_skipped:
            ceiling.sure_and_most_dbm[0, near] = -math.inf
        yield ceiling


def _crowded(carriers: Sequence[Carrier], rule: Restriction, lon: FloatArray, lat: FloatArray) -> BoolArray:
    """Where one more site would overfill its own circle, or that of a site near it."""
    sites = site_places_km(
        [carrier for carrier in carriers if carrier.transmission.span.overlap_mhz(rule.range)]
    )[1]
    places = cartesian_km(lon, lat)

    def around(counted: FloatArray, centres: FloatArray) -> FloatArray:
        return np.asarray(KDTree(counted).query_ball_point(centres, DENSITY_RADIUS_KM, return_length=True))

    full = sites[around(sites, sites) + 1 > rule.limit]
    return (around(sites, places) + 1 > rule.limit) | (around(full, places) > 0)
