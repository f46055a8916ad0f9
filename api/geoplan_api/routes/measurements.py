"""Measurements beside the study's predictions. Nothing is stored."""

import io
import math
import shutil
import zipfile
from typing import Annotated, cast

from fastapi import APIRouter, Depends, Query, Response
from typing_extensions import TypedDict

from geoplan.io.outputs.measurement_files import write_measured
from geoplan.planning.measuring.residuals import USED, Measured, MeasuredSummary
from geoplan.planning.measuring.squares import FARTHEST_KM
from geoplan_api.draft import table_name
from geoplan_api.edits import ONE_LINE
from geoplan_api.parameters import OPERATORS, ScratchDep, StudyDep, UploadDep, takes_a_file
from geoplan_api.schemas import OfRevision, attachment, file_response

router = APIRouter(prefix="/studies/{study_id}", tags=["answers"], dependencies=[OPERATORS])

MOST_SQUARES = 10_000

_ZIP = "application/zip"


class Square(TypedDict):
    """A square of 100 m that counts."""

    cell: str
    lat: float
    lon: float
    distance_km: float
    measured_dbuv_m: float
    predicted_dbuv_m: float
    residual_db: float


class MeasuredAnswer(OfRevision):
    """The summary, which is of all the squares; and up to 10,000 of them, taken evenly."""

    summary: MeasuredSummary
    squares: list[Square]


def _measured(
    access: StudyDep,
    folder: ScratchDep,
    upload: UploadDep,
    filename: Annotated[str, Query(max_length=150)] = "measurements.csv",
    settings: Annotated[str, Query(max_length=8000, description="How to read it, as TOML.")] = "",
    calibrate: bool = False,
    within_km: Annotated[float, Query(ge=1, le=FARTHEST_KM)] = FARTHEST_KM,
) -> Measured:
    with (path := folder / table_name(filename, "table", "drive")).open("wb") as file:
        shutil.copyfileobj(upload, file)
    return access.measure(path, settings, calibrate=calibrate, within_km=within_km)


_MeasuredDep = Annotated[Measured, Depends(_measured)]


@router.post("/measurements", openapi_extra=takes_a_file())
def compare_measurements(access: StudyDep, found: _MeasuredDep) -> MeasuredAnswer:
    """Compare a table of measurements with the predictions. An operator's own cells alone are matched."""
    used = found.squares[found.squares["status"] == USED]
    squares = used[list(Square.__annotations__)].iloc[:: math.ceil(len(used) / MOST_SQUARES)]
    rows = cast("list[Square]", squares.to_dict("records"))
    return {"summary": found.summary, "squares": rows, "revision": access.revision}


@router.post(
    "/measurements/files",
    openapi_extra=takes_a_file(),
    response_class=Response,
    responses=file_response(_ZIP),
)
def measurement_files(
    folder: ScratchDep,
    found: _MeasuredDep,
    reference: Annotated[str, Query(max_length=200, pattern=ONE_LINE, description="On the papers.")] = "",
) -> Response:
    """Give the files that `geoplan measure` writes, as a ZIP archive."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in write_measured(found, folder / "measured", reference=reference):
            archive.write(path, path.name)
    return attachment(content.getvalue(), "measured.zip", _ZIP)
