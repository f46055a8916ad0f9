"""OGC API - Features, part 1 (OGC 17-069r4), in GeoJSON. Each role gets what the other routes give it."""

import math
import re
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired

import numpy as np
import shapely
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from typing_extensions import TypedDict

from geoplan.assessment.results import Frame
from geoplan.io.outputs.geojson import geojson_features, geojson_text
from geoplan.io.outputs.map_layers import cases_by_region
from geoplan.io.outputs.tables import exported
from geoplan.model.cautions import caution_sentences
from geoplan_api.authorization import layers_for
from geoplan_api.errors import NotFoundError
from geoplan_api.parameters import AnyChannel, ReaderDep, ServiceDep, matching, served_view
from geoplan_api.publication import standing_for
from geoplan_api.schemas import FeatureCollection, GeoJSONResponse, Geometry

_CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
_CONFORMS_TO = [
    f"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{name}" for name in ("core", "geojson")
]
_JSON, _GEOJSON = "application/json", GeoJSONResponse.media_type
_LARGEST_PAGE = 10_000
_PARAMETERS = {"f", "limit", "offset", "bbox", "datetime", "channel"}
_INSTANT = r"(\d{4}-\d\d-\d\d([Tt][0-9:.]+([Zz]|[+-]\d\d:\d\d)?)?)"
_TITLES = {
    "zones": "Protection zones, with the channels in each case",
    "cases": "Protection cases, by region and channel",
    "deviations": "Article 2(4) areas",
    "cells": "Cells, with their verdicts",
    "findings": "Findings",
    "exceedances": "Where limits are exceeded",
    "border_lines": "Border and inner lines",
    "open_stretches": "Stretches of line that are not assessed or are waived",
    "tv_coverage": "TV coverage",
    "test_points": "Test points on the lines",
    "receivers": "Protected receivers",
    "neighbour_cells": "Neighbours' cells",
}


class Link(TypedDict):
    """A link to a resource of a media type."""

    href: str
    rel: str
    type: str


class LandingPage(TypedDict):
    """Where a client starts."""

    title: str
    description: str
    links: list[Link]


class Conformance(TypedDict):
    """The parts of the standard that are kept."""

    conformsTo: list[str]


class SpatialExtent(TypedDict):
    """One box: west, south, east and north."""

    bbox: list[list[float]]
    crs: str


class Extent(TypedDict):
    """Where a layer has features."""

    spatial: SpatialExtent


class Collection(TypedDict):
    """A layer. One without shapes has no extent."""

    id: str
    title: str
    description: str
    itemType: Literal["feature"]
    extent: NotRequired[Extent]
    links: list[Link]


class Collections(TypedDict):
    """The layers that the user may see."""

    collections: list[Collection]
    links: list[Link]


class NumberedFeature(TypedDict):
    """A row of a layer. Its `id` holds within one revision, for one role."""

    type: Literal["Feature"]
    id: int
    properties: dict[str, str | float | bool | None]
    geometry: Geometry | None
    links: NotRequired[list[Link]]


class Items(FeatureCollection):
    """A page of a layer."""

    features: list[NumberedFeature]
    numberMatched: int
    numberReturned: int
    links: list[Link]


class _OgcRoute(APIRoute):
    """The standard answers an unknown or invalid parameter with 400."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        usual = super().get_route_handler()

        async def handler(request: Request) -> Response:
            try:
                return await usual(request)
            except RequestValidationError as error:
                faults = (f"{each['loc'][-1]}: {each['msg']}." for each in error.errors())
                raise HTTPException(400, " ".join(faults)) from error

        return handler


router = APIRouter(prefix="/studies/{study_id}/ogc", tags=["OGC API - Features"], route_class=_OgcRoute)


class _Catalogue:
    """The layers of a study that the user, or the public, may read."""

    def __init__(
        self,
        request: Request,
        service: ServiceDep,
        user: ReaderDep,
        study_id: str,
        f: Literal["json"] = "json",
    ) -> None:
        if unknown := request.query_params.keys() - _PARAMETERS:
            known = ", ".join(sorted(_PARAMETERS))
            raise HTTPException(400, f'There is no parameter "{min(unknown)}". Those known are {known}.')
        self.request = request
        self.names = ["zones", *layers_for(user)]
        self.view = served_view(request, service, user, standing_for(service, user, study_id))
        self._root = str(request.url_for("ogc_landing_page", study_id=study_id))

    @property
    def description(self) -> str:
        study = self.view.results.study
        title = f"{study.name}, revision {self.view.job.revision}, as of {study.date}."
        return " ".join([title, *caution_sentences(study.cautions)])

    def link(self, rel: str, path: str = "", media_type: str = _JSON) -> Link:
        return Link(href=self._root + path, rel=rel, type=media_type)

    def layer(self, name: str) -> Frame:
        """Its index holds the features' ids."""
        if name not in self.names:
            raise NotFoundError(f"There is no such collection. Choose {', '.join(self.names)}.")

        def make() -> Frame:
            table = (
                cases_by_region(self.layer("cases")) if name == "zones" else exported(self.view.results, name)
            )
            return table.set_axis(range(1, len(table) + 1))

        layer: Frame = self.view.made.get(("ogc", name), make)
        return layer

    def collection(self, name: str) -> Collection:
        shapes = self.layer(name).geometry.dropna().to_numpy()
        path = f"/collections/{name}"
        found = Collection(
            id=name,
            title=_TITLES[name],
            description=self.description,
            itemType="feature",
            links=[self.link("self", path), self.link("items", f"{path}/items", _GEOJSON)],
        )
        if len(shapes):
            found["extent"] = {"spatial": {"bbox": [shapely.total_bounds(shapes).tolist()], "crs": _CRS84}}
        return found


CatalogueDep = Annotated[_Catalogue, Depends()]


@dataclass
class _Selection:
    limit: Annotated[int, Query(ge=1, description=f"More than {_LARGEST_PAGE:,} gives that many.")] = 1000
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0
    bbox: Annotated[str | None, Query(description="west,south,east,north in degrees.")] = None
    datetime: Annotated[str | None, Query(description="Features have no time, so all match.")] = None
    channel: AnyChannel = None

    def of(self, layer: Frame) -> Frame:
        """The rows that match. As the standard has it, one without a shape matches every box."""
        if self.datetime and not re.fullmatch(
            rf"{_INSTANT}|({_INSTANT}|\.\.)?/({_INSTANT}|\.\.)?", self.datetime
        ):
            raise HTTPException(400, "datetime: give a time or an interval, as 2026-06-01T00:00:00Z.")
        if "channel" in layer:
            layer = matching(layer, channel=self.channel)
        if self.bbox is None:
            return layer
        shapes = layer.geometry.to_numpy()
        touches = [shapely.intersects(box, shapes) for box in _boxes(self.bbox)]
        return layer[np.any([shapely.is_missing(shapes), *touches], axis=0)]


def _boxes(text: str) -> list[shapely.Geometry]:
    """A box may have heights, which do not count. One across the antimeridian is two."""
    try:
        numbers = list(map(float, text.split(",")))
        west, south, east, north = numbers[:2] + numbers[3:5] if len(numbers) == 6 else numbers
    except ValueError:
        west = south = east = north = math.nan
    if not (south <= north and math.isfinite(west + south + east + north)):
        raise HTTPException(400, "bbox: give west,south,east,north in degrees, as 27.2,46.9,28.0,47.5.")
    spans = [(west, east)] if west <= east else [(west, 180), (-180, east)]
    return [shapely.box(left, south, right, north) for left, right in spans]


@router.get("")
def ogc_landing_page(catalogue: CatalogueDep) -> LandingPage:
    """Give the address to add to a GIS. A study that is open to the public needs no token."""
    definition = str(catalogue.request.url_for("openapi"))
    return LandingPage(
        title=catalogue.view.results.study.name,
        description=catalogue.description,
        links=[
            catalogue.link("self"),
            Link(href=definition, rel="service-desc", type="application/vnd.oai.openapi+json;version=3.1"),
            catalogue.link("conformance", "/conformance"),
            catalogue.link("data", "/collections"),
        ],
    )


@router.get("/conformance")
def ogc_conformance(_: CatalogueDep) -> Conformance:
    """List the parts of the standard that are kept."""
    return Conformance(conformsTo=_CONFORMS_TO)


@router.get("/collections")
def ogc_collections(catalogue: CatalogueDep) -> Collections:
    """List the layers that the user may see."""
    found = list(map(catalogue.collection, catalogue.names))
    return Collections(collections=found, links=[catalogue.link("self", "/collections")])


@router.get("/collections/{collection}")
def ogc_collection(catalogue: CatalogueDep, collection: str) -> Collection:
    """Describe one layer."""
    return catalogue.collection(collection)


@router.get("/collections/{collection}/items", response_model=Items, response_class=GeoJSONResponse)
def ogc_items(
    catalogue: CatalogueDep, collection: str, wanted: Annotated[_Selection, Depends()]
) -> GeoJSONResponse:
    """List a layer's features. `channel` narrows the layers that have one."""
    found, url = wanted.of(catalogue.layer(collection)), catalogue.request.url
    end = wanted.offset + min(wanted.limit, _LARGEST_PAGE)
    page = found.iloc[wanted.offset : end]
    links = [Link(href=str(url), rel="self", type=_GEOJSON)]
    if end < len(found):
        links.append(Link(href=str(url.include_query_params(offset=end)), rel="next", type=_GEOJSON))
    members = {"numberMatched": len(found), "numberReturned": len(page), "links": links}
    return GeoJSONResponse(geojson_text(page, members, [{"id": number} for number in page.index]))


@router.get(
    "/collections/{collection}/items/{feature}",
    response_model=NumberedFeature,
    response_class=GeoJSONResponse,
)
def ogc_item(catalogue: CatalogueDep, collection: str, feature: str) -> GeoJSONResponse:
    """Give one feature."""
    layer, path = catalogue.layer(collection), f"/collections/{collection}"
    if not (re.fullmatch("[1-9][0-9]{0,9}", feature) and int(feature) <= len(layer)):
        raise NotFoundError("The collection has no such feature.")
    links = [catalogue.link("self", f"{path}/items/{feature}", _GEOJSON), catalogue.link("collection", path)]
    (text,) = geojson_features(layer.loc[[int(feature)]], [{"id": int(feature), "links": links}])
    return GeoJSONResponse(text)
