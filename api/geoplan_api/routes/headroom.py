"""Coarse maps of headroom, and the area that a deviation needs, from the latest revision."""

import json
import math
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Depends, Query, Response
from typing_extensions import TypedDict

from geoplan.geo.geodesy import WGS84, Geometry, transform
from geoplan.io.outputs.planning_files import headroom_geotiff, needed_area_frame
from geoplan.planning.headroom.mapping import GUIDE, OUTSIDE, Headroom, pixel_m_for
from geoplan.planning.headroom.reference import ReferenceCell
from geoplan.planning.needed_area import NeededArea, examined_area, needed_area
from geoplan_api.jobs.responses import ANSWER, JobStarterDep, job_responses
from geoplan_api.jobs.state import ResultFile
from geoplan_api.jobs.tasks import JobContext
from geoplan_api.parameters import ADMINISTRATORS, OPERATORS, BoundingBoxDep, Latitude, Longitude
from geoplan_api.schemas import TIFF, Feature, FeatureCollection, OfRevision, row_type

router = APIRouter(prefix="/studies/{study_id}", tags=["answers"])

_GEOTIFF = ResultFile("headroom.tif", TIFF)
_PLANNED_COLUMNS = (
    *("operator", "lat", "lon", "height_m", "antenna", "electrical_tilt_deg"),
    *("frequency_mhz", "bandwidth_mhz", "pci"),
)

NeededPart: Any = row_type("NeededPart", ("kind", "deviation", "third_country", "area_km2"))


class HeadroomPixel(TypedDict):
    """The highest EIRP in one square if it is `limited`, and the rule that binds there."""

    kind: Literal["limited", "no limit", "no station", "unknown"]
    eirp_dbm: float | None
    rule: str


class PlaceHeadroom(HeadroomPixel, OfRevision):
    """The highest EIRP at one place. `planned_cell` is the cell there, as `POST /check` takes it."""

    cell: str
    planned_cell: dict[str, str | float | None]
    warnings: list[str]


class PlanningMap(FeatureCollection, OfRevision):
    """A map for planning, with what it rests on and how far it can be relied on."""

    conditions: list[str]
    caution: str
    warnings: list[str]


class NeededAreaMap(PlanningMap):
    """The area that is needed, each deviation's surplus, and what none covers."""

    features: list[Feature[NeededPart]]


class HeadroomMap(PlanningMap):
    """The headroom of the reference `cell`."""

    features: list[Feature[HeadroomPixel]]
    cell: str
    resolution_m: float


@dataclass
class _Cell:
    operator: Annotated[str, Query(max_length=200, description="The cell fills its block.")] = ""
    height_m: float = ReferenceCell.height_m
    antenna: Annotated[str, Query(max_length=200)] = ReferenceCell.antenna
    electrical_tilt_deg: float = ReferenceCell.electrical_tilt_deg
    azimuth_deg: Annotated[float | None, Query(description="By default it faces each test point.")] = None
    pci: Annotated[int | None, Query(ge=0, le=1007)] = None
    band: Annotated[str, Query(max_length=10, description="That of the operator's block, as 700.")] = ""


ReferenceCellDep = Annotated[_Cell, Depends()]


@router.get("/headroom", response_model=HeadroomMap, responses=job_responses(TIFF), dependencies=[OPERATORS])
def headroom(
    jobs: JobStarterDep,
    cell: ReferenceCellDep,
    box: BoundingBoxDep,
    kind: Annotated[Literal["json", "tif"], Query(alias="format")] = "json",
) -> Response:
    """Map the highest EIRP that a new cell may use, with a square for each pixel. `bbox` sets their size."""
    task = partial(_map_headroom, ReferenceCell(**asdict(cell)), box.area())
    return jobs.answer("headroom", task, _GEOTIFF if kind == "tif" else ANSWER)


def _map_headroom(reference: ReferenceCell, box: Geometry | None, job: JobContext) -> None:
    found = job.access.headroom(reference, box)
    (job.folder / _GEOTIFF.name).write_bytes(headroom_geotiff(found))
    _write_map(job, found, _squares(found), cell=found.cell, resolution_m=found.window.resolution_m)


@router.get("/headroom/at", response_model=PlaceHeadroom, responses=job_responses(), dependencies=[OPERATORS])
def headroom_at(jobs: JobStarterDep, cell: ReferenceCellDep, lat: Latitude, lon: Longitude) -> Response:
    """Give the highest EIRP that a new cell may use at one place, from exact paths, as in the check."""
    return jobs.answer("headroom", partial(_find_headroom_at, ReferenceCell(**asdict(cell)), lat, lon))


def _find_headroom_at(reference: ReferenceCell, lat: float, lon: float, job: JobContext) -> None:
    found = job.access.headroom_at(reference, lat, lon)
    pixel = _pixel(found.eirp_dbm, found.rule)
    planned = {name: getattr(found.cell, name) for name in _PLANNED_COLUMNS}
    answer = pixel | {
        "cell": replace(reference, operator=found.cell.operator).describe(job.access.study),
        "planned_cell": planned
        | {"site": "Trial site", "azimuth_deg": reference.azimuth_deg, "eirp_dbm": pixel["eirp_dbm"]},
        "warnings": found.warnings,
        "revision": job.access.revision,
    }
    job.write_answer(answer, PlaceHeadroom)


def _write_map(job: JobContext, found: Headroom | NeededArea, features: Any, **more: Any) -> None:
    about = {"conditions": found.conditions, "caution": f"{GUIDE} {found.accuracy}".strip()}
    more |= {"warnings": found.warnings, "revision": job.access.revision}
    job.write_answer({"type": "FeatureCollection", "features": features, **about, **more})


def _pixel(eirp_dbm: float, rule: str) -> dict[str, Any]:
    kinds = {math.inf: "no limit", -math.inf: "no station"}
    return {
        "kind": "unknown" if math.isnan(eirp_dbm) else kinds.get(eirp_dbm, "limited"),
        "eirp_dbm": math.floor(eirp_dbm * 10 + 1e-6) / 10 if math.isfinite(eirp_dbm) else None,
        "rule": rule,
    }


def _squares(found: Headroom) -> list[dict[str, Any]]:
    window = found.window
    rows, columns = np.nonzero(found.rule != OUTSIDE)
    corners = columns[:, None] + np.array([0, 0, 1, 1, 0]), rows[:, None] + np.array([0, 1, 1, 0, 0])
    x, y = window.affine @ corners
    rings = np.stack(transform(window.crs, WGS84, x.ravel(), y.ravel()), axis=1).reshape(-1, 5, 2).round(6)
    return [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [ring]},
            "properties": _pixel(dbm, found.rules[rule]),
        }
        for ring, dbm, rule in zip(
            rings.tolist(), found.eirp_dbm[rows, columns].tolist(), found.rule[rows, columns], strict=True
        )
    ]


@router.get(
    "/deviation-area", response_model=NeededAreaMap, responses=job_responses(), dependencies=[ADMINISTRATORS]
)
def deviation_area(
    jobs: JobStarterDep,
    cell: ReferenceCellDep,
    third_country: Annotated[str, Query(pattern="^[A-Za-z]{2}$")],
    eirp_dbm: Annotated[float, Query(ge=-30, le=100)] = 61.0,
) -> Response:
    """Draw the area outside which a reference station meets a country's levels, beside the study's own."""
    task = partial(_find_needed_area, ReferenceCell(**asdict(cell)), third_country.upper(), eirp_dbm)
    return jobs.answer("deviation_area", task)


def _find_needed_area(reference: ReferenceCell, code: str, eirp_dbm: float, job: JobContext) -> None:
    study, settings = job.access.study, job.access.settings
    pixel_m = pixel_m_for(examined_area(study, code), settings.limits.headroom_pixels)
    with job.access.whole.confined():
        found = needed_area(
            study,
            code,
            reference,
            eirp_dbm,
            resolution_m=pixel_m,
            workers=settings.workers,
            progress=job.progress,
        )
    _write_map(job, found, json.loads(needed_area_frame(found).to_json())["features"])
