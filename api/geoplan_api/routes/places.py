"""Why a place has its cases and its levels, in the latest revision."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query

from geoplan.assessment.explanation import REFERENCE_EIRP_DBM, CaseExplanation, Explanation
from geoplan.regulation.band_plan import FrequencyRange
from geoplan_api.parameters import OPERATORS, BandName, Latitude, Longitude, StudyDep
from geoplan_api.routes.plans import PlannedCellsDep
from geoplan_api.schemas import OfRevision

router = APIRouter(prefix="/studies/{study_id}", tags=["answers"])

_RANGE = r"^([0-9]{2,4}(\.[0-9]+)?-[0-9]{2,4}(\.[0-9]+)?)?$"


class PlaceCases(CaseExplanation, OfRevision):
    """What a viewer is told of a place."""


class PlaceExplanation(Explanation, OfRevision):
    """Why a place has its cases and its levels."""


def _place(
    lat: Latitude,
    lon: Longitude,
    block: Annotated[str, Query(pattern=_RANGE, description="For the mask, as 791-801.")] = "",
    eirp_dbm: Annotated[float, Query(ge=-30, le=100, description="For the mask.")] = REFERENCE_EIRP_DBM,
    cell: Annotated[str, Query(description="Trace this cell, and not the strongest.")] = "",
    subject: Annotated[str, Query(description="Trace it as for this line or receiver.")] = "",
    band: BandName = None,
) -> dict[str, Any]:
    span = FrequencyRange(*map(float, block.split("-"))) if block else None
    for_the_mask = {"block": span, "band": band, "eirp_dbm": eirp_dbm}
    return {"lat": lat, "lon": lon, "cell": cell, "subject": subject, **for_the_mask}


PlaceDep = Annotated[dict[str, Any], Depends(_place)]


@router.get("/at", response_model=PlaceExplanation | PlaceCases)
def at(access: StudyDep, place: PlaceDep) -> dict[str, Any]:
    """Explain why a place has its cases and its levels.

    The mask is that of the user's block, unless another, or a `band`, is named.
    A viewer gets only the cases and the
    published deviations.
    """
    return access.explain(**place)


@router.post("/at", response_model=PlaceExplanation, dependencies=[OPERATORS])
def planned_at(access: StudyDep, place: PlaceDep, plan: PlannedCellsDep) -> dict[str, Any]:
    """Explain a place with planned cells in place of the study's own."""
    return access.explain(plan=plan, **place)
