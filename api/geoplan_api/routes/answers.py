"""Questions that the latest revision answers at once, without a run: a place, and planned cells."""

import csv
import io
import json
import re
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from geoplan.errors import InputError
from geoplan.inputs.files.text import plain
from geoplan.inputs.tables.table import as_text
from geoplan.inputs.values.columns import READERS
from geoplan.outputs.csv_tables import write_csv
from geoplan.planning.explain import REFERENCE_EIRP_DBM, Explainer
from geoplan.rules.band_plan import Span
from geoplan.words import suggestion
from geoplan_api.edits import Body, Text
from geoplan_api.parameters import OPERATORS, Anyone, Serving, Stands, Upload, takes_a_file
from geoplan_api.planned import planned_cells, verdicts_for
from geoplan_api.refusals import TooLargeError
from geoplan_api.service import Service
from geoplan_api.sight import sight_of, study_for
from geoplan_api.store.studies import Standing
from geoplan_api.store.tokens import VIEWER, User

router = APIRouter(prefix="/studies/{study_id}", tags=["answers"])

_TABLES = ("findings", "cells")
_PUBLIC = ("lat", "lon", "date", "made_up", "in_territory", "regions", "cases", "why", "deviations")


class Planned(Body):
    """Cells in the canonical columns."""

    cells: list[dict[Text, Text | float | None]] = Field(min_length=1)


@router.get("/at")
def at(
    service: Serving,
    user: Anyone,
    standing: Stands,
    lat: Annotated[float, Query(ge=-85, le=85)],
    lon: Annotated[float, Query(ge=-180, le=180)],
    block: Annotated[
        str,
        Query(
            pattern=r"^([0-9]{2,4}(\.[0-9]+)?-[0-9]{2,4}(\.[0-9]+)?)?$",
            description="For the mask, as 791-801.",
        ),
    ] = "",
    eirp_dbm: Annotated[float, Query(ge=-30, le=100, description="For the mask.")] = REFERENCE_EIRP_DBM,
    cell: Annotated[str, Query(description="Trace this cell, and not the strongest.")] = "",
    subject: Annotated[str, Query(description="Trace it as for this line or receiver.")] = "",
) -> dict[str, Any]:
    """Why a place has its cases and its levels. A viewer gets the cases and the published deviations."""
    opened = service.open(standing.latest)
    explainer = opened.explainers.get(sight_of(user), lambda: Explainer(study_for(user, opened.study)))
    own = next(
        (span for name, span in explainer.study.blocks.items() if plain(name) == plain(user.operator)), None
    )
    found = explainer.at(
        lat,
        lon,
        block=Span(*map(float, block.split("-"))) if block else own,
        eirp_dbm=eirp_dbm,
        cell=cell,
        subject=subject,
    )
    return ({name: found[name] for name in _PUBLIC} if user.role == VIEWER else found) | {
        "revision": standing.latest.number
    }


@router.post("/check", dependencies=[OPERATORS])
def check(service: Serving, user: Anyone, standing: Stands, body: Planned) -> dict[str, Any]:
    """The findings that planned cells would get. Nothing is stored, and TV reception is not predicted."""
    if len(body.cells) > (most := service.settings.limits.planned_cells):
        raise TooLargeError(f"There are more than the limit of {most:,} cells. Check them in parts.")
    columns = list(dict.fromkeys(column for cell in body.cells for column in cell))
    if unknown := [column for column in columns if column not in READERS]:
        raise InputError(f'"{unknown[0]}" is not a canonical column. {suggestion(unknown[0], READERS)}')
    rows = (
        [as_text(value) if (value := cell.get(column)) is not None else "" for column in columns]
        for cell in body.cells
    )
    csv.writer(text := io.StringIO(), quoting=csv.QUOTE_ALL).writerows([columns, *rows])
    try:
        return _as_json(
            _checked(service, user, standing, "cells.csv", text.getvalue().encode(errors="replace"), False)
        )
    except InputError as error:  # the headings are row 1
        raise InputError(
            re.sub(r"cells\.csv, row ([0-9]+)", lambda row: f"cell {int(row[1]) - 1}", str(error))
        ) from error


@router.post("/check/list", dependencies=[OPERATORS], openapi_extra=takes_a_file())
def check_list(
    service: Serving,
    user: Anyone,
    standing: Stands,
    upload: Upload,
    filename: Annotated[str, Query(max_length=150)] = "sites.csv",
    like_study: Annotated[
        bool, Query(description="Read it with the settings of the study's first list.")
    ] = False,
    kind: Annotated[Literal["json", "csv"], Query(alias="format")] = "json",
) -> Any:
    """The same for the file of a site list. As `csv`, the findings alone."""
    if len(content := upload.read((most := service.settings.limits.json_bytes) + 1)) > most:
        raise TooLargeError(f"The list is larger than the limit of {most / 1e6:g} MB. Check it in parts.")
    answer = _checked(service, user, standing, filename, content, like_study)
    if kind == "json":
        return _as_json(answer)
    write_csv(answer["findings"], text := io.StringIO())
    return Response(text.getvalue(), media_type="text/csv")


def _checked(
    service: Service, user: User, standing: Standing, name: str, content: bytes, like_study: bool
) -> dict[str, Any]:
    opened = service.open(standing.latest)
    cells, warnings = planned_cells(service, opened, user, name, content, like_study)
    answer = verdicts_for(user, opened, cells)
    return answer | {"warnings": [*warnings, *answer["warnings"]], "revision": standing.latest.number}


def _as_json(answer: dict[str, Any]) -> dict[str, Any]:
    tables = (answer[name].drop(columns="geometry").to_json(orient="records") for name in _TABLES)
    return answer | dict(zip(_TABLES, map(json.loads, tables), strict=True))
