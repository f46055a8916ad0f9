"""The shapes that responses share: pages, GeoJSON, and the rows of the library's tables.

A row's type is made from the library's own list of columns, so that the two cannot drift apart.
"""

import re
from collections.abc import Iterable
from typing import Any, Generic, Literal, NotRequired, TypeVar, get_type_hints

import shapely
from fastapi.responses import JSONResponse, Response
from shapely.geometry.base import BaseGeometry
from typing_extensions import TypedDict

from geoplan.assessment.results import COLUMN_TYPES, LAYER_COLUMNS, TABLE_COLUMNS
from geoplan.assessment.rules import RULES
from geoplan.io.outputs.tables import WRITERS
from geoplan.model.carrier import Carrier
from geoplan.model.cautions import Cautions
from geoplan.model.finding import Finding, Reason, Scope, Verdict
from geoplan.regulation.annex import Case

Item = TypeVar("Item")

GPKG, XLSX = WRITERS[".gpkg"].media_type, WRITERS[".xlsx"].media_type
PDF, TIFF = "application/pdf", "image/tiff"

Rule: Any = Literal[tuple(RULES)]
Grouping = Literal["region", "operator", "cell", "channel"]


class OfRevision(TypedDict):
    """An answer that comes from one revision of a study."""

    revision: int


class Paged(TypedDict):
    """How many items there are in all, and the address of the next page if there is one."""

    total: int
    next: str | None


class Page(Paged, Generic[Item]):
    """Some of the items of a list."""

    items: list[Item]


class Geometry(TypedDict):
    """A shape in longitude and latitude (RFC 7946)."""

    type: Literal["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"]
    coordinates: list[float] | list[list[float]] | list[list[list[float]]] | list[list[list[list[float]]]]


class Feature(TypedDict, Generic[Item]):
    """One row of a table. A number that is not known, or that the user may not see, is null."""

    type: Literal["Feature"]
    properties: Item
    geometry: Geometry | None


def feature_of(shape: BaseGeometry, /, **properties: object) -> dict[str, Any]:
    """A shape and its properties, as such a feature."""
    return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}


class FeatureCollection(TypedDict):
    """GeoJSON. Each subclass gives the type of its `features`."""

    type: Literal["FeatureCollection"]


class FeaturePage(FeatureCollection, Paged, Cautions, Generic[Item]):
    """Some rows of a table of results, with what to bear in mind about them."""

    features: list[Feature[Item]]
    flat_terrain: bool
    out_of_date: bool


class GeoJSONResponse(JSONResponse):
    """GeoJSON that is text already. A route's model documents it, and it is sent without being validated."""

    media_type = "application/geo+json"

    def render(self, content: str) -> bytes:
        """The body."""
        return content.encode()


def attachment(content: bytes, name: str, media_type: str) -> Response:
    """A file to download under a plain name."""
    return Response(
        content, headers={"Content-Disposition": f'attachment; filename="{name}"'}, media_type=media_type
    )


def file_response(*media_types: str) -> dict[int | str, dict[str, Any]]:
    """For OpenAPI: the response is a file of one of these media types, or may be one."""
    return {
        200: {"content": {each: {"schema": {"type": "string", "format": "binary"}} for each in media_types}}
    }


_BY_DTYPE = {"float64": float | None, "int64": int, "Int64": int | None, "bool": bool}
_CODES = {"rule": Rule, "verdict": Verdict, "reason": Reason, "scope": Scope, "case": Case, "by": Grouping}
_TYPES = {
    **{name: kind for name, kind in get_type_hints(Carrier).items() if name in LAYER_COLUMNS["cells"]},
    **{name: _BY_DTYPE[dtype] for name, dtype in COLUMN_TYPES.items()},
    **_CODES,
}


def row_type(name: str, columns: Iterable[str], /, *, sparse: bool = False, **others: Any) -> Any:
    """The TypedDict of a table's rows.

    A column is text unless the library or `others` give it a type; `old_lat` in a comparison has that of
    `lat`. In a `sparse` table, whose rows are of several kinds, any of `columns` may be null.
    """
    types: dict[str, Any] = {column: _TYPES.get(re.sub("^(old|new)_", "", column), str) for column in columns}
    if sparse:
        types = {column: kind | None for column, kind in types.items()}
    return TypedDict(name, types | others)  # type: ignore[operator]


ListedFindingRow: Any = row_type(
    "ListedFinding", (*Finding._fields, "direction", "margin_unit"), has_path=bool, remediable=bool
)
CellRow: Any = row_type("Cell", LAYER_COLUMNS["cells"], lat=float, lon=float)
PlannedCellRow: Any = row_type("PlannedCell", (*LAYER_COLUMNS["cells"], "assumed"), doubted=NotRequired[str])
SiteRow: Any = row_type("Site", ("site", "operator", "verdict"), lat=float, lon=float)
CaseRow: Any = row_type(
    "CaseArea",
    LAYER_COLUMNS["cases"],
    deviation=str | None,
    deviation_status=str | None,
    label_lon=float,
    label_lat=float,
)
DeviationRow: Any = row_type("DeviationArea", LAYER_COLUMNS["deviations"], sparse=True, name=str, reason=str)
ExceedanceRow: Any = row_type("Exceedance", LAYER_COLUMNS["exceedances"], sparse=True, kind=str, rule=Rule)
BorderLineRow: Any = row_type(
    "BorderLine", (*LAYER_COLUMNS["border_lines"], *LAYER_COLUMNS["open_stretches"]), sparse=True, subject=str
)
ReceiverRow: Any = row_type("Receiver", LAYER_COLUMNS["receivers"], verdict=Verdict | None)
TvCoverageRow: Any = row_type("TvCoverage", LAYER_COLUMNS["tv_coverage"])
PeopleRow: Any = row_type("People", TABLE_COLUMNS["people"], as_planned=float)
ContributionRow: Any = row_type("Contribution", TABLE_COLUMNS["contributions"])
