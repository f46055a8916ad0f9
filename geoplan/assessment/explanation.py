"""Why a place has its cases and its levels."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import cast

import numpy as np
import shapely
from scipy.spatial import KDTree
from typing_extensions import TypedDict

from geoplan.assessment.local_mask import LocalMask, local_mask
from geoplan.assessment.radiation import (
    by_mast,
    cell_field_dbuv_m,
    conditions,
    known_and_bound_dbuv_m,
    path_settings,
)
from geoplan.assessment.verdicts import FIELD_COLUMNS
from geoplan.errors import InputError
from geoplan.geo.geodesy import GEOD, cartesian_km
from geoplan.model.abroad import predictions_by_subject
from geoplan.model.calibration import Calibration, calibrated, with_calibration
from geoplan.model.carrier import Carrier
from geoplan.model.cautions import Cautions
from geoplan.model.protection import DEFAULT_REGION, NEARBY_KM, ApplicableCase, LocalCases
from geoplan.model.study import Study
from geoplan.pathloss.model import Loss, Mast, PathSettings
from geoplan.prediction.points import path_detail, point_loss
from geoplan.propagation.power import field_dbuv_m
from geoplan.regulation.band_plan import FrequencyRange, listed
from geoplan.regulation.cases import Usage, describe_channels
from geoplan.regulation.deviations import Deviation, Status

REFERENCE_EIRP_DBM = 61.0

_Group = tuple[Mast, PathSettings, tuple[Carrier, ...]]
_Field = tuple[float, Carrier, Loss, PathSettings]

_STRONGEST_SHOWN = 8
_LONGEST_TRACED_KM = 500.0


class RegionName(TypedDict):
    """A region's key and its name."""

    region: str
    name: str


class CaseReason(TypedDict):
    """Why some channels, written as `21-48 60`, have their case."""

    channels: str
    case: str
    reason: str


class LocalDeviation(TypedDict):
    """An Article 2(4) area that holds the place."""

    name: str
    third_country: str
    status: Status
    reason: str
    in_block_limit_dbm_5mhz: float | None
    closed: str
    waives: list[str]


class CaseExplanation(Cautions):
    """Why a place has its cases. `cases` is by channel."""

    lat: float
    lon: float
    date: str
    in_territory: bool
    regions: list[RegionName]
    cases: dict[str, str]
    why: list[CaseReason]
    deviations: list[LocalDeviation]


class NearbyBorder(TypedDict):
    """A border within whose range the place lies, and the name of its rules."""

    neighbour: str
    distance_km: float
    rules: str


class CellField(TypedDict):
    """The field of one cell at the place. `lat` and `lon` are the cell's."""

    cell: str
    site: str
    operator: str
    lat: float
    lon: float
    field_dbuv_m: float
    distance_km: float
    assumed: str
    indicative: bool


class PathProfile(TypedDict):
    """The ground from the mast to the place; None where the terrain is missing."""

    distance_km: list[float]
    ground_m: list[float | None]
    at_sea: list[bool]


class TracedPath(CellField):
    """A field as `eirp_dbm + antenna_db - basic_loss_db + conversion_db`, with the model's own `terms`."""

    eirp_dbm: float
    antenna_db: float
    basic_loss_db: float
    conversion_db: float
    azimuth_deg: float
    elevation_deg: float
    height_m: float
    receiver_height_m: float
    frequency_mhz: float
    conditions: str
    terms: dict[str, float]
    profile: PathProfile
    spread_db: float | None  # the standard deviation of the model's error, if it was measured
    uncertainty: str


class FieldExplanation(TypedDict):
    """The strongest cells at a place. If the field cannot be known, `field_unknown` says why."""

    conditions: str
    field_dbuv_m: float | None
    field_unknown: str
    strongest: list[CellField]
    path: TracedPath | None


class Explanation(CaseExplanation, FieldExplanation):
    """Why a place has its cases and its levels, as plain data."""

    mask: LocalMask
    borders: list[NearbyBorder]


@dataclass(frozen=True, eq=False)
class Explainer:
    """Explains places of one study. Fields come from exact paths, so no run is needed."""

    study: Study
    cells: Sequence[Carrier] = ()  # sorted by id; if there are any, they take the place of the study's own

    def at(
        self,
        lat: float,
        lon: float,
        *,
        block: FrequencyRange | None = None,
        eirp_dbm: float = REFERENCE_EIRP_DBM,
        cell: str = "",
        subject: str = "",
    ) -> Explanation:
        """The cases, deviations and mask at a place, its strongest cells, and the path of one of them.

        The mask is for a cell of this block and EIRP. The path is that of the strongest, or of `cell`; and
        with the `subject` of one of its findings, as that finding predicts it.
        """
        if not (abs(lat) <= 85 and abs(lon) <= 180):
            raise InputError(
                f"{lat:g},{lon:g} is no place. Give the latitude and then the longitude, in degrees."
            )
        study = self.study
        (cases,) = study.protection.cases_at(np.array([lon]), np.array([lat]))
        areas = [area for area in study.current_deviations if shapely.intersects_xy(area.extent, lon, lat)]
        return {
            "lat": lat,
            "lon": lon,
            "date": study.date.isoformat(),
            **study.cautions,
            "in_territory": bool(shapely.intersects_xy(study.territory, lon, lat)),
            "regions": [{"region": key, "name": name} for key, name in self._regions(lat, lon)],
            "cases": {str(channel): ruling.zone.case.value for channel, ruling in cases.by_channel.items()},
            "why": list(self._reasons(cases)),
            "deviations": [self._deviation(area.terms) for area in areas],
            "mask": local_mask(study, lat, lon, cases, areas, block, eirp_dbm),
            "borders": list(self._borders(lat, lon)),
            **self._fields(lat, lon, cell, subject),
        }

    def _deviation(self, terms: Deviation) -> LocalDeviation:
        day = self.study.date
        return {
            "name": terms.name,
            "third_country": terms.third_country,
            "status": terms.status(day),
            "reason": terms.reason,
            "in_block_limit_dbm_5mhz": terms.in_block_limit_dbm_5mhz,
            "closed": listed(terms.closed),
            "waives": [] if terms.shortcomings(day) else list(terms.waives),
        }

    @cached_property
    def _region_index(self) -> shapely.STRtree:
        return shapely.STRtree([region.area for region in self.study.protection.regions])

    def _regions(self, lat: float, lon: float) -> list[tuple[str, str]]:
        found = self._region_index.query(shapely.Point(lon, lat), predicate="intersects")
        regions = (self.study.protection.regions[i] for i in found)
        return sorted({(region.key, region.name) for region in regions})

    def _reasons(self, cases: LocalCases) -> Iterator[CaseReason]:
        groups = defaultdict(list)
        for channel, ruling in cases.by_channel.items():
            groups[ruling.zone.case.value, self._reason(channel, ruling, cases.in_gap)].append(channel)
        for (case, reason), channels in sorted(groups.items()):
            yield {"channels": describe_channels(channels), "case": case, "reason": reason}

    def _reason(self, channel: int, ruling: ApplicableCase, in_gap: bool) -> str:
        zone = ruling.zone
        protection = self.study.protection
        if zone.region == DEFAULT_REGION:
            reason = "the default, as no region holds this place"
        elif zone.stated:
            reason = f"set by {zone.name}" + (", where TV is in use" if zone.in_use else "")
        else:
            reason = f"the default, as {zone.name} sets none"
        if ruling.by_reach:
            reason += f"; that is the strictest within {protection.reach_km:g} km"
        elif in_gap:
            reason += (
                f"; this place is just outside every region, so the strictest within {NEARBY_KM:g} km governs"
            )
        if (use := protection.usage_everywhere.get(channel, Usage.NONE)) != Usage.NONE:
            reason += f"; the channel is marked {use.name.lower().replace('_', ' ')} everywhere"
        if near := ruling.stricter_nearby:
            reason += f"; {near.name}, within {NEARBY_KM:g} km, has case {near.case}"
        return reason

    def _borders(self, lat: float, lon: float) -> Iterator[NearbyBorder]:
        told = set[tuple[str, float, str]]()  # one agreement may cover several bands
        for border in self.study.outgoing_borders:
            km = float(border.test_points[0].distance_km(np.array([lon]), np.array([lat]))[0])
            if (
                km <= border.range_km
                and (key := (border.neighbour, km, border.rules.preset.name)) not in told
            ):
                told.add(key)
                yield {
                    "neighbour": border.neighbour,
                    "distance_km": round(km, 2),
                    "rules": border.rules.preset.name,
                }

    @cached_property
    def _masts(self) -> tuple[list[_Group], KDTree]:
        study = self.study
        masts = by_mast(study.environment, self.cells or study.cells, *study.propagation.prediction)
        lat, lon, _ = np.array([mast for mast, _, _ in masts]).reshape(-1, 3).T
        return masts, KDTree(cartesian_km(lon, lat))

    def _by_promise(self, lat: float, lon: float) -> list[tuple[float, _Group]]:
        """The masts within the radius, each with a field that it cannot exceed, from the highest."""
        masts, index = self._masts
        place = cartesian_km(np.array(lon), np.array(lat))
        found = []
        for i in sorted(index.query_ball_point(place, self.study.grid.radius_km)):
            _, settings, cells = masts[i]
            chord_km = np.array([math.dist(index.data[i], place)])
            loss_db = float(settings.model.least_loss_db(chord_km, settings)[0])
            eirp_dbm = max(carrier.eirp_dbm for carrier in cells)
            found.append((field_dbuv_m(loss_db, settings.frequency_mhz, eirp_dbm), masts[i]))
        return sorted(found, key=lambda pair: -pair[0])

    def _named(self, lat: float, lon: float, name: str, subject: str) -> _Field | None:
        """The field of one cell at any distance; None if its path is unknown."""
        study = self.study
        every = chain(self.cells or study.cells, study.foreign_cells)
        if not (carrier := next((carrier for carrier in every if carrier.cell == name), None)):
            raise InputError(f'There is no cell "{name}".')
        if GEOD.inv(carrier.lon, carrier.lat, lon, lat)[2] > _LONGEST_TRACED_KM * 1000:
            raise InputError(f'The cell "{name}" is more than {_LONGEST_TRACED_KM:g} km away.')
        predictions = predictions_by_subject(study.borders, study.receivers)
        if subject and subject not in predictions:
            raise InputError(f'No line or receiver is the subject "{subject}".')
        mast, settings = path_settings(
            study.environment, carrier, *predictions.get(subject, study.propagation.prediction)
        )
        loss = point_loss(mast, (np.array([lon]), np.array([lat])), settings)
        loss = calibrated(loss, settings, None if subject else study.propagation.calibration)
        field = float(cell_field_dbuv_m(carrier, loss)[0])
        return (field, carrier, loss, settings) if math.isfinite(field) else None

    def _fields(self, lat: float, lon: float, wanted: str, subject: str) -> FieldExplanation:
        study = self.study
        known = list[_Field]()
        bounds = [-math.inf]
        missing = set[str]()
        for most_dbuv_m, (mast, settings, cells) in self._by_promise(lat, lon):
            if len(known) == _STRONGEST_SHOWN and most_dbuv_m < known[-1][0]:
                break
            loss = point_loss(mast, (np.array([lon]), np.array([lat])), settings)
            loss = calibrated(loss, settings, study.propagation.calibration)
            missing |= loss.missing_tiles
            for cell in cells:
                field, bound = known_and_bound_dbuv_m(cell, loss, settings)
                bounds.append(float(bound[0]))
                if math.isfinite(field[0]):
                    known.append((float(field[0]), cell, loss, settings))
            known = sorted(known, key=lambda each: (-each[0], each[1].cell))[:_STRONGEST_SHOWN]
        strongest = known[0][0] if known else -math.inf
        traced = self._named(lat, lon, wanted, subject) if wanted else next(iter(known), None)
        calibration = study.propagation.calibration
        said = with_calibration(conditions(study.environment, *study.propagation.prediction), calibration)
        unknown = (
            f"terrain is missing in {', '.join(sorted(missing))}, so it may be up to {max(bounds):.1f} dBµV/m"
        )
        return {
            "conditions": f"{said}, cells out to {study.grid.radius_km:g} km",
            "field_dbuv_m": round(strongest, 2) if known and max(bounds) <= strongest else None,
            "field_unknown": unknown if max(bounds) > strongest else "",
            "strongest": [_about(field, cell, loss) for field, cell, loss, _ in known],
            "path": _path(study, traced, lat, lon, None if wanted and subject else calibration)
            if traced
            else None,
        }


def _about(field: float, carrier: Carrier, loss: Loss) -> CellField:
    return {
        "cell": carrier.cell,
        "site": carrier.site,
        "operator": carrier.operator,
        "lat": carrier.lat,
        "lon": carrier.lon,
        "field_dbuv_m": round(field, 2),
        "distance_km": round(float(loss.distance_km[0]), 3),
        "assumed": "; ".join(map(str, carrier.assumptions(FIELD_COLUMNS))),
        "indicative": not carrier.assumed.isdisjoint(FIELD_COLUMNS),
    }


def _path(
    study: Study, traced: _Field, lat: float, lon: float, calibration: Calibration | None
) -> TracedPath:
    field, carrier, loss, settings = traced
    detail = path_detail(Mast(carrier.lat, carrier.lon, carrier.height_m), lon, lat, settings)
    gain_db = carrier.pattern.gain_db(loss.azimuth_deg, loss.theta_t_deg)
    numbers = {
        "eirp_dbm": carrier.eirp_dbm,
        "antenna_db": gain_db[0],
        "basic_loss_db": loss.loss_db[0],
        "conversion_db": field_dbuv_m(0.0, carrier.frequency_mhz, 0.0),  # from dBm received to dBµV/m
        "azimuth_deg": loss.azimuth_deg[0],
        "elevation_deg": loss.theta_t_deg[0],
        "height_m": carrier.height_m,
        "receiver_height_m": settings.receiver_height_m,
        "frequency_mhz": carrier.frequency_mhz,
    }
    path = {
        **_about(field, carrier, loss),
        **{name: round(float(value), 2) for name, value in numbers.items()},
        "conditions": with_calibration(
            conditions(study.environment, settings.model, settings.time_percent, settings.receiver_height_m),
            calibration,
        ),
        "spread_db": calibration.held_out_rms_db if calibration else settings.model.spread_db or None,
        "uncertainty": calibration.uncertainty if calibration else settings.model.uncertainty,
        "terms": {name: round(value, 3) for name, value in detail.terms.items()},
        "profile": {
            "distance_km": detail.distance_km.round(4).tolist(),
            "ground_m": [None if math.isnan(m) else m for m in detail.ground_m.round(1).tolist()],
            "at_sea": detail.at_sea.tolist(),
        },
    }
    return cast(TracedPath, path)


def explain(study: Study, lat: float, lon: float) -> Explanation:
    """Say why a place has its cases and its levels. It needs no run.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    lat, lon
        The place, in degrees on WGS 84.

    Returns
    -------
    dict
        Plain data, as `geoplan explain --json` prints it: the `cases` by channel and `why`, the `mask`, the
        `borders`, and the strongest cell's `field_dbuv_m` with its `path`.

    Examples
    --------
    >>> geoplan.explain(study, 47.2, 27.7)["cases"]["60"]
    'C'
    """
    return Explainer(study).at(lat, lon)
