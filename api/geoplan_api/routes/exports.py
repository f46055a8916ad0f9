"""Files to take away: tables and layers, and whole revisions."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from geoplan.assessment.results import LAYER_COLUMNS, TABLE_COLUMNS
from geoplan.io.outputs.tables import WRITERS, write_tables
from geoplan_api.archives import pack
from geoplan_api.authorization import layers_for
from geoplan_api.errors import NotFoundError
from geoplan_api.loading import TemporaryCheckout, lent_folders
from geoplan_api.parameters import (
    ADMINISTRATORS,
    CaseChannelDep,
    CurrentUser,
    ServiceDep,
    StudyStatusDep,
    VisibleResultsDep,
)
from geoplan_api.schemas import file_response
from geoplan_api.store.tokens import VIEWER

router = APIRouter(prefix="/studies/{study_id}", tags=["exports"], default_response_class=FileResponse)

_TABLES = ("findings", *LAYER_COLUMNS, *TABLE_COLUMNS, "homes")


@router.get(
    "/exports/{table}.{kind}", responses=file_response(*(each.media_type for each in WRITERS.values()))
)
def export(
    view: VisibleResultsDep,
    user: CurrentUser,
    table: str,
    kind: Literal["gpkg", "xlsx", "geojson", "kml", "csv"],
    channel: CaseChannelDep,
    whole: Annotated[bool, Query(description="With the cases outside the study's area too.")] = False,
) -> FileResponse:
    """Download one table or layer. `results.gpkg` and `results.xlsx` hold all of them.

    With `channel`, the cases and the TV coverage are those of that channel alone.
    """
    allowed = layers_for(user) if user.role == VIEWER else _TABLES
    if table not in allowed and not (table == "results" and kind in ("gpkg", "xlsx")):
        raise NotFoundError(
            f"There is no {table}.{kind}. Export {', '.join(allowed)}; or results as gpkg or xlsx."
        )
    write = partial(
        write_tables, view.results, allowed if table == "results" else [table], channel=channel, whole=whole
    )
    path = view.derived.file(("export", channel, whole), f"{table}.{kind}", write)
    return FileResponse(path, filename=path.name, media_type=WRITERS[path.suffix].media_type)


@router.get(
    "/revisions/{number}.zip", responses=file_response("application/zip"), dependencies=[ADMINISTRATORS]
)
def revision(
    service: ServiceDep,
    standing: StudyStatusDep,
    number: Annotated[int, Path(ge=1, le=10**9)],
    terrain: Annotated[bool, Query(description="With the terrain that stays outside the store.")] = True,
) -> FileResponse:
    """Download a revision as a study folder, for which `geoplan run` gives the same findings."""
    chosen = service.store.revision(standing.latest.study, number)
    space = TemporaryCheckout(service.store.blobs, {})
    lent = lent_folders(chosen.lent, service.settings.terrain) if terrain else {}
    pack(service.store.blobs, service.draft(chosen), lent, path := space.folder / "study.zip")
    return FileResponse(
        path, filename=f"{chosen.study}-{number}.zip", background=BackgroundTask(lambda: space)
    )  # it lasts till sent
