"""What routes take: the study, a page, and filters."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import shapely
from fastapi import Depends, HTTPException, Query, Request

from geoplan.engine.results import Frame, Results
from geoplan.rules.band_plan import UHF_CHANNELS
from geoplan.words import suggestion
from geoplan_api.served import ServedStudy

Rule = Literal[
    "block",
    "in_block",
    "tv_leakage",
    "out_of_block",
    "terminal",
    "case_a_required",
    "deviation",
    "border",
    "receiver",
    "tv",
]
AnyChannel = Annotated[
    int | None, Query(ge=UHF_CHANNELS[0], le=UHF_CHANNELS[-1], description="A TV channel.")
]


def _served(request: Request, study_id: str) -> ServedStudy:
    catalogue: dict[str, ServedStudy] = request.app.state.catalogue
    if study_id not in catalogue:
        raise HTTPException(
            404, f'There is no study "{study_id}". {suggestion(study_id, catalogue)}'.rstrip()
        )
    return catalogue[study_id]


Served = Annotated[ServedStudy, Depends(_served)]


def _with_a_case(served: Served, channel: AnyChannel = None) -> int | None:
    if channel is not None and channel not in (channels := served.study.annex.channels):
        raise HTTPException(422, f"channel: the cases are for channels {channels[0]} to {channels[-1]}.")
    return channel


CaseChannel = Annotated[int | None, Depends(_with_a_case)]


def _ready(served: Served) -> Results:
    if served.results:
        return served.results
    if served.failure:
        raise HTTPException(409, f"The study has no results. {served.failure}")
    raise HTTPException(503, f"The study is still running: {served.progress:.0%} done.", {"Retry-After": "5"})


Ready = Annotated[Results, Depends(_ready)]


@dataclass
class _Page:
    request: Request
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")] = 1000
    offset: Annotated[int, Query(ge=0, le=10**9, description="How many items to pass over.")] = 0

    @property
    def rows(self) -> slice:
        return slice(self.offset, self.offset + self.limit)

    def members(self, total: int) -> dict[str, Any]:
        """How many items there are in all, and the address of the next page if there is one."""
        following = self.request.url.include_query_params(offset=self.rows.stop)
        return {"total": total, "next": str(following) if self.rows.stop < total else None}


Page = Annotated[_Page, Depends()]


@dataclass
class _Box:
    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees.")] = None

    def select(self, frame: Frame) -> Frame:
        """The rows that touch the box."""
        if self.bbox is None:
            return frame
        try:
            west, south, east, north = map(float, self.bbox.split(","))
        except ValueError:
            west = south = east = north = math.nan
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise HTTPException(422, "bbox: give west,south,east,north in degrees, as 27.2,46.9,28.0,47.5.")
        return frame[frame.intersects(shapely.box(west, south, east, north))]


Box = Annotated[_Box, Depends()]


def matching(frame: Frame, **wanted: object) -> Frame:
    """The rows whose columns have these values. None matches anything."""
    for column, value in wanted.items():
        if value is not None:
            frame = frame[frame[column] == value]
    return frame
