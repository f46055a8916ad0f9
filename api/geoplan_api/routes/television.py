"""Homes at risk of losing TV: where they are, what planned cells add, and what harms one of them."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query

from geoplan.assessment.results import HOMES_COLUMNS, HOMES_NUMBERS
from geoplan.assessment.tv.changes import AddedHomes
from geoplan.assessment.tv.complaint import MOST_GAIN_DB, Complaint
from geoplan_api.parameters import OPERATORS, Latitude, Longitude, StudyDep, matching, takes_a_file
from geoplan_api.routes.features import FeaturesDep
from geoplan_api.routes.plans import PlannedCellsDep, PlannedListDep
from geoplan_api.schemas import FeaturePage, GeoJSONResponse, OfRevision, row_type

router = APIRouter(prefix="/studies/{study_id}", tags=["television"], dependencies=[OPERATORS])

Ranking = Literal["site", "town"]
_NUMBERS: dict[str, Any] = dict.fromkeys(HOMES_NUMBERS, float) | {
    "homes": float | None,
    "not_assessed": float | None,
}
HomesRow: Any = row_type("HomesAtRisk", HOMES_COLUMNS, **_NUMBERS, by=Ranking, rank=int)


class ComplaintAnswer(Complaint, OfRevision):
    """What a home receives, and what harms it."""

    own_cells_only: bool


class PlanHomes(OfRevision):
    """The homes that planned cells would put at risk; null if the study counts no homes."""

    homes: AddedHomes | None


@router.get("/homes", response_model=FeaturePage[HomesRow], response_class=GeoJSONResponse)
def homes(table: FeaturesDep, by: Ranking | None = None, operator: str | None = None) -> GeoJSONResponse:
    """List the sites and towns from the most homes at risk. An operator gets its own sites."""
    return table.page_of(matching(table.results.homes, by=by, operator=operator))


@router.get("/complaint", response_model=ComplaintAnswer)
def complaint(
    access: StudyDep,
    lat: Latitude,
    lon: Longitude,
    transmitter: Annotated[str, Query(max_length=200, description="The one that the home watches.")] = "",
    amplifier_gain_db: Annotated[float | None, Query(ge=0, le=MOST_GAIN_DB)] = None,
) -> dict[str, Any]:
    """Say which cells harm TV reception at one home, and whether a filter cures it.

    For an operator, its own cells alone are counted, so nothing in the answer tells of any other's.
    """
    return access.complaint(lat, lon, transmitter=transmitter, amplifier_gain_db=amplifier_gain_db)


@router.post("/check/homes")
def added_homes(access: StudyDep, plan: PlannedCellsDep) -> PlanHomes:
    """Give the homes at risk with planned cells, less those at risk without them."""
    return PlanHomes(homes=access.added_homes(plan), revision=access.revision)


@router.post("/check/homes/list", openapi_extra=takes_a_file())
def added_homes_of_list(access: StudyDep, plan: PlannedListDep) -> PlanHomes:
    """Give the same for the cells of a site list."""
    return added_homes(access, plan)
