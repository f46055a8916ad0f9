"""Maps, as pictures and as data."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse

from geoplan.outputs.geotiff import write_geotiff
from geoplan.outputs.pictures import picture, picture_names
from geoplan.outputs.rasterised import raster_layer
from geoplan_api.parameters import CaseChannel, Ready, Served

router = APIRouter(prefix="/studies/{study_id}/maps", tags=["maps"])


def _stem(results: Ready, layer: str, channel: int | None) -> str:
    """A file name for a map that exists."""
    if layer not in (names := picture_names(results)):
        raise HTTPException(404, f'There is no map "{layer}". The study has: {", ".join(names)}.')
    return f"cases-{channel}" if layer == "cases" else layer


@router.get("/{layer}.png", response_class=FileResponse, responses={200: {"content": {"image/png": {}}}})
def png(served: Served, results: Ready, layer: str, channel: CaseChannel) -> FileResponse:
    """A map with its legend: `cases` for one channel, `exceedances`, or any in the study's `maps`."""
    name = f"{_stem(results, layer, channel)}.png"
    return FileResponse(served.file(name, lambda path: path.write_bytes(picture(results, layer, channel))))


@router.get("/{layer}.tif", response_class=FileResponse, responses={200: {"content": {"image/tiff": {}}}})
def geotiff(served: Served, results: Ready, layer: str, channel: CaseChannel) -> FileResponse:
    """A map as cloud-optimised GeoTIFF. In `cases`, 1 to 3 are A to C; `exceedances` holds the excess."""
    name = f"{_stem(results, layer, channel)}.tif"
    path = served.file(
        name, lambda path: write_geotiff(raster_layer(results, layer, channel), results.study, path)
    )
    return FileResponse(path, media_type="image/tiff", filename=name)
