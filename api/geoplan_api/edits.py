"""Edits to the site lists and the deviation areas of a draft. Each gives a note of what it did."""

import json
import re
from typing import IO, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from geoplan_api.draft import Draft, base_name
from geoplan_api.errors import NotFoundError
from geoplan_api.loading import STUDY_FILE

ONE_LINE = r"^[^\x00-\x1f]*$"

Text = Annotated[str, Field(max_length=5000, pattern=r"^[^\x00]*$")]
Line = Annotated[str, Field(max_length=200, pattern=ONE_LINE)]
Sentences = Annotated[str, Field(max_length=1000, pattern=ONE_LINE)]

_WGS_84 = re.compile(r'[:/](CRS84|4326)"')
_Ring = Annotated[list[Annotated[list[float], Field(min_length=2, max_length=3)]], Field(min_length=4)]


class Body(BaseModel):
    """A request's JSON. Unknown members are refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Geometry(BaseModel):
    """GeoJSON, whose `bbox` and foreign members are passed over (RFC 7946, sections 5 and 6.1)."""

    model_config = ConfigDict(extra="ignore", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_wgs_84(cls, members: Any) -> Any:
        """The `crs` of older GeoJSON would change what the coordinates mean, so it is not passed over."""
        crs = members.get("crs") if isinstance(members, dict) else None
        if crs is not None and not _WGS_84.search(json.dumps(crs)):
            raise ValueError("its `crs` is not WGS 84. Give longitudes and latitudes in that")
        return members


class _Polygon(_Geometry):
    type: Literal["Polygon"]
    coordinates: list[_Ring] = Field(min_length=1)


class _MultiPolygon(_Geometry):
    type: Literal["MultiPolygon"]
    coordinates: list[Annotated[list[_Ring], Field(min_length=1)]] = Field(min_length=1)


Area = Annotated[_Polygon | _MultiPolygon, Field(discriminator="type")]


class NewStudy(Body):
    """A study from nothing: a country, in which every channel has the default case."""

    name: Text = ""
    country: Text
    default_case: Literal["A", "B", "C"] = "A"


class DeviationEdit(Body):
    """The keys of `[[deviations]]`, with `geometry` for `area`. Those left out stay, and null removes one."""

    geometry: Area | None = None
    within_km: float | None = None
    third_country: Text | None = None
    reason: Text | None = None
    efforts: Text | None = None
    start: Text | None = Field(None, alias="from")
    until: Text | None = None
    notified: Text | None = None
    published: Text | None = None
    in_block_limit_dbm_5mhz: float | None = None
    closed_mhz: list[list[float]] | None = None
    waives: list[Text] | None = None


def start(draft: Draft, new: NewStudy) -> str:
    """Begin a study from nothing."""
    draft.put(STUDY_FILE, b"format = 1\n")
    draft.toml.update(name=new.name, country=new.country, protection={"default_case": new.default_case})
    return "Made from nothing"


def replace_sites(draft: Draft, number: int, filename: str, content: IO[bytes], flat: bool) -> str:
    """Put a file in place of a site list, which keeps its settings; or after the last, as a new one."""
    lists = draft.entries("sites")
    if number > len(lists) + 1:
        raise NotFoundError(f"There is no site list {number}. The next would be {len(lists) + 1}.")
    if adding := number > len(lists):
        lists.append({})
    forget_the_old_file(lists[number - 1], content)
    name = draft.put_as(lists[number - 1], "path", base_name(filename) or "?", content)
    if "terrain" not in draft.toml:
        draft.toml["terrain"] = {"path": "flat" if flat else "terrain"}
    return f"{'Added' if adding else 'Replaced'} site list {number}: {name}"


def forget_the_old_file(entry: Any, content: IO[bytes]) -> None:
    """Drop those settings of a list that cannot hold for the file that takes its place."""
    entry.pop("confirm", None)  # which vouched for the values of the old file
    if "encoding" in entry and _is_plainly_utf_8(content):
        del entry["encoding"]  # under which its accents would be garbled


def _is_plainly_utf_8(content: IO[bytes]) -> bool:
    data = content.read()
    content.seek(0)
    try:
        return not data.decode().isascii()
    except UnicodeError:
        return False


def set_deviation(draft: Draft, name: str, edit: DeviationEdit) -> str:
    """Add or change an Article 2(4) area."""
    areas = draft.entries("deviations")
    if adding := all(area["name"] != name for area in areas):
        areas.append({"name": name})
    area = next(area for area in areas if area["name"] == name)
    changes: dict[str, Any] = edit.model_dump(by_alias=True, exclude_unset=True)
    geometry = changes.pop("geometry", None)
    if geometry and changes.get("within_km") == area.get("within_km"):
        changes.pop("within_km", None)  # a strip that is redrawn is sent with the width that it had
    if geometry or changes.get("within_km"):
        area.pop("within_km", None)
        draft.drop_if_unused(area.pop("area", None))
    if geometry:
        draft.put_as(area, "area", "deviation.geojson", json.dumps(geometry).encode())
    for key, value in changes.items():
        if value is None:
            area.pop(key, None)
        else:
            area[key] = value
    return f"{'Added' if adding else 'Changed'} the deviation area {name}"


def remove_deviation(draft: Draft, name: str) -> str:
    """Remove an Article 2(4) area."""
    areas = draft.entries("deviations")
    if name not in (names := [area["name"] for area in areas]):
        raise NotFoundError(f'There is no deviation area "{name}".')
    path = areas[names.index(name)].get("area")
    del areas[names.index(name)]
    draft.drop_if_unused(path)
    return f"Removed the deviation area {name}"
