"""The keys of the study file, with their defaults and ranges."""

import datetime
from typing import Annotated, Any, Literal, Self

import pyproj
from pydantic import BeforeValidator, Field, field_validator, model_validator

from geoplan.inputs.columns import POSITION, READERS, read_value
from geoplan.inputs.fields import (
    Area,
    CaseName,
    Country,
    Crs,
    Day,
    InBlockLimit,
    NameOrNumber,
    OneOrMore,
    SpanMhz,
    Spans,
)
from geoplan.inputs.quantities import BadValueError
from geoplan.inputs.tables import clean_value
from geoplan.inputs.toml_file import Section
from geoplan.propagation.p1812.link import DEFAULT_DELTA_N, DEFAULT_N0
from geoplan.rules.deviations import WAIVABLE_RULES
from geoplan.rules.mask import Case
from geoplan.words import suggestion

FORMAT = 1
MOST_PIXELS_IN_RADIUS = 1500

Model = Literal["p1812", "p1546"]
TimePercent = Annotated[float, Field(ge=1, le=50)]
ReceiverHeight = Annotated[float, Field(ge=1, le=3000)]
Unread = Any  # a part that is accepted, and reported as left out


class TerrainSection(Section):
    path: str
    land: str = ""


class ClutterSection(Section):
    model_config = Section.model_config | {"extra": "allow"}

    path: str = ""


class GridSection(Section):
    area: Area = None
    resolution_m: float = Field(default=100.0, ge=10, le=10_000)
    radius_km: float = Field(default=20.0, gt=0, le=300)
    crs: Crs = "EPSG:3035"

    @model_validator(mode="after")
    def _check(self) -> Self:
        crs = pyproj.CRS(self.crs)
        if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
            raise ValueError(f'crs {self.crs} is not in metres. Use one that is, such as "EPSG:3035".')
        if self.radius_km * 1000 > MOST_PIXELS_IN_RADIUS * self.resolution_m:
            limit = f"the radius is more than the limit of {MOST_PIXELS_IN_RADIUS} pixels"
            raise ValueError(f"{limit}. Lower radius_km, or raise resolution_m.")
        return self


class PropagationSection(Section):
    model: Model = "p1812"
    time_percent: TimePercent = 50.0
    receiver_height_m: ReceiverHeight = 10.0
    delta_n: float = Field(default=DEFAULT_DELTA_N, ge=10, le=100)
    n0: float = Field(default=DEFAULT_N0, ge=250, le=450)
    p1546_curves: str = ""


class SiteList(Section):
    path: str
    sheet: NameOrNumber = None
    crs: Crs = ""
    encoding: str = ""
    columns: dict[str, NameOrNumber] = Field({})
    keep: dict[str, OneOrMore[Annotated[Any, BeforeValidator(clean_value)]]] = Field({})
    join: Unread = None
    assume: dict[str, Any] = Field({})
    on_error: Literal["stop", "skip"] = "stop"

    @property
    def crs_is_geographic(self) -> bool:
        """Whether `crs` is the datum of `lat` and `lon` too."""
        return bool(self.crs) and pyproj.CRS(self.crs).is_geographic

    @field_validator("columns", "assume")
    @classmethod
    def _canonical(cls, values: dict[str, Any]) -> dict[str, Any]:
        if unknown := [name for name in values if name not in READERS]:
            raise ValueError(
                " ".join(f'"{n}" is not a canonical column. {suggestion(n, READERS)}' for n in unknown)
            )
        return values

    @field_validator("assume")
    @classmethod
    def _read(cls, values: dict[str, Any]) -> dict[str, Any]:
        read = {}
        for name, value in values.items():
            several = isinstance(value, list)
            if name in POSITION or (several and name != "azimuth_deg") or isinstance(value, dict):
                raise ValueError(
                    "a position cannot be assumed." if name in POSITION else f"{name} takes one value."
                )
            try:
                each = [read_value(name, clean_value(v), ".") for v in (value if several else [value])]
            except BadValueError as error:
                raise ValueError(f"{name}: {error}") from error
            if not each or None in each:
                raise ValueError(f"{name} is empty. Give it a value, or remove it.")
            read[name] = each if several else each[0]
        return read


class Operator(Section):
    block_mhz: SpanMhz


class ProtectionSection(Section):
    regions: str = ""
    key: str = ""
    cases: str = ""
    default_case: CaseName = Case.A
    reach_km: float = Field(default=0.0, ge=0, le=200)
    in_block_limit_dbm_5mhz: InBlockLimit | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cases and not (self.regions and self.key):
            raise ValueError(
                "`cases` needs `regions`, and the `key` column by which it names them. Add both."
            )
        return self


class DeviationSection(Section):
    name: str = Field(min_length=1)
    third_country: Country
    area: Area = None
    within_km: Annotated[float, Field(gt=0, le=500)] | None = None
    reason: str = ""
    efforts: str = ""
    start: Day = Field(None, alias="from")
    until: Day = None
    notified: Day = None
    published: Day = None
    in_block_limit_dbm_5mhz: InBlockLimit | None = None
    closed_mhz: Spans = Field([])
    waives: OneOrMore[str] = Field([])
    band_plan: Unread = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.area is None) == (self.within_km is None):
            raise ValueError("give either `area` or `within_km`.")
        if self.start and self.until and self.until < self.start:
            raise ValueError("`until` is before `from`. Correct the dates.")
        if kept := [rule for rule in self.waives if rule not in WAIVABLE_RULES]:
            raise ValueError(f'a deviation cannot waive "{kept[0]}", only {", ".join(WAIVABLE_RULES)}.')
        return self


class BorderSection(Section):
    neighbour: OneOrMore[Country] = Field(min_length=1)
    territory: str = ""
    line: str = ""
    rules: str = "ecc-11-04"
    model: Model | None = None
    range_km: float = Field(default=100.0, gt=0, le=500)
    neighbour_centres_mhz: OneOrMore[Annotated[float, Field(ge=30, le=6000)]] | None = None
    preferential_pci: OneOrMore[Any] | None = None
    coordinated: Unread = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.neighbour) > 1 and (self.territory or self.line):
            raise ValueError("`territory` and `line` are for one neighbour. Give each its own [[borders]].")
        return self


class StudyFile(Section):
    format: int
    name: str = ""
    country: Country
    date: Day = Field(default_factory=datetime.date.today)
    made_up: str = ""
    territory: str = ""
    terrain: TerrainSection | None = None
    clutter: ClutterSection | None = None
    grid: GridSection = GridSection()
    propagation: PropagationSection = PropagationSection()
    sites: OneOrMore[SiteList] = Field([])
    operators: dict[str, Operator] = Field({})
    protection: ProtectionSection = ProtectionSection()
    deviations: OneOrMore[DeviationSection] = Field([])
    borders: OneOrMore[BorderSection] = Field([])
    receivers: Unread = None
    tv: Unread = None
    agreements: Unread = None
    band_plan: Unread = None
    terminals: Unread = None
    antennas: Unread = None

    @field_validator("format")
    @classmethod
    def _known(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(
                f"this version reads format {FORMAT}, not {number}. Correct it, or upgrade geoplan."
            )
        return number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.sites or self.protection.regions or self.deviations):
            raise ValueError("there is nothing to study. Add [[sites]], or `regions` under [protection].")
        if self.sites and self.terrain is None:
            raise ValueError(
                'sites need terrain. Add [terrain], with the path of its rasters or path = "flat".'
            )
        for what, names in {
            "deviations are named": [deviation.name for deviation in self.deviations],
            "borders are with": [code for border in self.borders for code in border.neighbour],
        }.items():
            if repeated := [name for name in names if names.count(name) > 1]:
                raise ValueError(f'two {what} "{repeated[0]}". Change or remove one.')
        return self
