"""Maps: as pictures, as data and as tiles."""

from functools import partial
from pathlib import Path as File
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Response
from fastapi.responses import FileResponse
from typing_extensions import TypedDict

from geoplan.assessment.base import MapKind, MapLayer
from geoplan.assessment.summary import MapDescription
from geoplan.io.outputs.geotiff import write_geotiff
from geoplan.io.outputs.rasterised import raster_layer
from geoplan.io.outputs.stored import StoredRaster
from geoplan.io.pictures.maps import picture
from geoplan.io.pictures.rasters import legend_of
from geoplan_api import tiles
from geoplan_api.authorization import maps_for, towns_for
from geoplan_api.basemap import Basemap, basemap_geojson
from geoplan_api.errors import NotFoundError
from geoplan_api.parameters import CaseChannelDep, CurrentUser, VisibleResultsDep
from geoplan_api.schemas import GeoJSONResponse, file_response
from geoplan_api.service import View

router = APIRouter(prefix="/studies/{study_id}", tags=["maps"])

_PNG = file_response("image/png")
_HILLSHADE_BEYOND_KM = 60


class LegendEntry(TypedDict):
    """One colour of a map's tiles."""

    label: str
    colour: str


class MapLegend(MapDescription):
    """What a map shows, and in which colours."""

    legend: list[LegendEntry]


def _layer(view: VisibleResultsDep, user: CurrentUser, layer: str) -> str:
    if layer not in (names := maps_for(user, view.results)):
        raise NotFoundError(f'There is no map "{layer}". The study has: {", ".join(names)}.')
    return layer


LayerDep = Annotated[str, Depends(_layer)]
Zoom = Annotated[int, Path(ge=0, le=22)]
Index = Annotated[int, Path(ge=0, lt=2**22)]


def _stem(view: View, layer: str, channel: int | None) -> str:
    return f"cases-{channel or view.results.study.annex.channels[-1]}" if layer == "cases" else layer


def _stored(view: View, layer: str, channel: int | None) -> tuple[MapLayer, File]:
    """A map, and its GeoTIFF."""

    def make() -> tuple[MapLayer, File]:
        found = raster_layer(view.results, layer, channel)
        if isinstance(found.raster, StoredRaster):
            return found, found.raster.path
        return found, view.derived.file(
            "map", f"{stem}.tif", partial(write_geotiff, found, view.results.study)
        )

    stem = _stem(view, layer, channel)
    made: tuple[MapLayer, File] = view.made.get(("map", stem), make)
    return made


@router.get("/maps/{layer}.png", response_class=FileResponse, responses=_PNG)
def png(view: VisibleResultsDep, layer: LayerDep, channel: CaseChannelDep) -> FileResponse:
    """Draw a map with its legend: `cases` for one channel, `exceedances`, or any of the study's `maps`."""
    name = f"{_stem(view, layer, channel)}.png"
    return FileResponse(
        view.derived.file("map", name, lambda path: path.write_bytes(picture(view.results, layer, channel)))
    )


@router.get("/maps/{layer}.tif", response_class=FileResponse, responses=file_response("image/tiff"))
def geotiff(view: VisibleResultsDep, layer: LayerDep, channel: CaseChannelDep) -> FileResponse:
    """Download a map as a GeoTIFF. In `cases`, 1 to 3 stand for A to C; `exceedances` holds the excess."""
    path = _stored(view, layer, channel)[1]
    return FileResponse(path, media_type="image/tiff", filename=f"{_stem(view, layer, channel)}.tif")


@router.get("/maps/{layer}.json", response_model=MapLegend)
def legend(view: VisibleResultsDep, layer: LayerDep, channel: CaseChannelDep) -> dict[str, Any]:
    """Describe what a map shows, and the colours of its tiles."""
    found = _stored(view, layer, channel)[0]
    return {name: getattr(found, name) for name in ("title", "unit", "conditions")} | {
        "legend": legend_of(found)
    }


@router.get("/maps/hillshade/{z}/{x}/{y}.png", response_class=Response, responses=_PNG)
def hillshade(view: VisibleResultsDep, z: Zoom, x: Index, y: Index) -> Response:
    """Draw a tile of the relief in and around the study's area."""
    terrain = view.results.study.terrain
    path = None
    if not terrain.flat and max(x, y) < 2**z:
        bounds = view.bounds.widened(_HILLSHADE_BEYOND_KM)
        path = view.revision.derived.file(
            bounds, "hillshade.tif", partial(tiles.write_hillshade, terrain, bounds)
        )
    return Response(tiles.hillshade_tile(path, x, y, z), media_type="image/png")


@router.get("/maps/{layer}/{z}/{x}/{y}.png", response_class=Response, responses=_PNG)
def tile(
    view: VisibleResultsDep, layer: LayerDep, channel: CaseChannelDep, z: Zoom, x: Index, y: Index
) -> Response:
    """Draw a Web Mercator tile of a map. Each of its pixels shows the worst value that it covers."""
    if max(x, y) >= 2**z:
        raise NotFoundError(f"Zoom {z} has no such tile.")
    found, path = _stored(view, layer, channel)
    if (shrink := tiles.shrink_for(found.raster.window, z, y)) > 1 and found.kind is not MapKind.CASES:
        path = view.derived.file(
            shrink, f"{_stem(view, layer, channel)}.tif", partial(tiles.write_level, found, shrink)
        )
    return Response(tiles.map_tile(path, found, x, y, z), media_type="image/png")


@router.get("/basemap", response_model=Basemap, response_class=GeoJSONResponse)
def basemap(view: VisibleResultsDep) -> Response:
    """List countries and towns, the study's own too: in detail around the study, and coarsely beyond."""
    return GeoJSONResponse(
        view.made.get(
            "basemap", lambda: basemap_geojson(view.results.study, view.bounds, towns_for(view.revision))
        )
    )
