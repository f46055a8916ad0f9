"""Pictures of the maps that are rasters."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize, to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoplan.assessment.base import MapKind, MapLayer
from geoplan.geo.tiled import TiledRaster
from geoplan.io.outputs.cautions import INDICATIVE
from geoplan.io.outputs.symbols import CASE_COLOURS, RED
from geoplan.io.pictures.page import MapFigure, MapPage
from geoplan.model.study import Study

_LOSS_STEPS_POINTS = (0, 0.1, 1, 3, 10, 30, 100)
_LOSS_COLOURS = ("#d5e3d8", "#fbeec1", "#f8c05a", "#ec7f2b", "#c22f1d", "#4d0a28")
_UNKNOWN_COLOUR = "#b7a4e3"
_MOST_CHANNELS_SHOWN = 20
_CLASSES = {
    MapKind.CASES: {f"Case {case}": colour for case, colour in CASE_COLOURS.items()},
    MapKind.EXCEEDANCES: {"Exceeded": RED},
}
_ADVISORY = "Advisory: a prediction that overstates the homes affected, and no limit in law."


def scale_of(layer: MapLayer, *, bound_as_field: bool = False) -> dict[str, Any]:
    """The `cmap` and `norm` of a map. What is unknown has one colour, unless its bound is what is shown."""
    if layer.unknown and not (bound_as_field and layer.kind is MapKind.FIELD):
        return {"cmap": ListedColormap([_UNKNOWN_COLOUR]), "norm": Normalize(0, 1)}
    if layer.kind in _CLASSES:
        return {"cmap": ListedColormap(list(_CLASSES[layer.kind].values())), "norm": Normalize(1, 3)}
    if layer.kind is MapKind.TV_LOSS:
        return {
            "cmap": ListedColormap(_LOSS_COLOURS),
            "norm": BoundaryNorm(_LOSS_STEPS_POINTS, len(_LOSS_COLOURS)),
        }
    if layer.kind is MapKind.FIELD:
        return {"cmap": colormaps["viridis"], "norm": Normalize(30, 110)}
    return {"cmap": colormaps["cividis"], "norm": Normalize(0, _MOST_CHANNELS_SHOWN)}


def legend_of(layer: MapLayer) -> list[dict[str, str]]:
    """Some colours of a map's scale, each with its label."""
    scale = scale_of(layer)
    if layer.unknown or layer.kind in _CLASSES:
        entries = _CLASSES.get(layer.kind, {"Unknown: terrain is missing": _UNKNOWN_COLOUR})
    elif layer.kind is MapKind.TV_LOSS:
        entries = {
            f"{low:g}-{high:g}": c
            for (low, high), c in zip(pairwise(_LOSS_STEPS_POINTS), _LOSS_COLOURS, strict=True)
        }
    else:
        steps = np.linspace(scale["norm"].vmin, scale["norm"].vmax, 5)
        entries = {f"{value:g}": to_hex(scale["cmap"](scale["norm"](value))) for value in steps}
    return [{"label": label, "colour": colour} for label, colour in entries.items()]


def raster_figure(study: Study, maps: Mapping[str, MapLayer], name: str, paper: bool = False) -> MapFigure:
    """One of a study's maps, with its scale of colours, and with what is unknown marked."""
    layer = maps[name]
    page = MapPage(study, layer.title, f"{layer.conditions}.", layer.raster.window.outline(), paper)
    image = draw_raster(page, layer.raster, **scale_of(layer, bound_as_field=True))
    page.colour_bar(
        image, extend="both" if layer.kind is MapKind.FIELD else "neither", label=layer.unit, format="%g"
    )
    legend: list[Artist] = [Patch(facecolor="#f7f6f2", edgecolor="#8f8f8f", label=layer.blank or "No value")]
    if unknown := maps.get(f"{name}.unknown"):
        draw_raster(page, unknown.raster, cmap=ListedColormap([_UNKNOWN_COLOUR]))
        legend.append(Patch(facecolor=_UNKNOWN_COLOUR, label="Unknown: terrain is missing"))
    if layer.kind is MapKind.TV_LOSS and not layer.unknown:
        lon, lat = np.array(sorted({(carrier.lon, carrier.lat) for carrier in study.cells})).T
        dot: dict[str, Any] = {"marker": "o", "linestyle": "none", "color": "#00b7eb", "markeredgewidth": 0}
        size = 4 if len(study.judged_cells) < 600 else 2
        page.axes.plot(*page.xy(lon, lat), markersize=size, zorder=4, **dot)
        legend.append(Line2D([], [], markersize=4, label="Mast", **dot))
    indicative = layer.kind is not MapKind.TV_COVERAGE and any(carrier.assumed for carrier in study.cells)
    return page.finish(
        legend, [INDICATIVE if indicative else "", _ADVISORY if layer.kind is MapKind.TV_LOSS else ""]
    )


def draw_raster(page: MapPage, raster: TiledRaster, **style: Any) -> Any:
    """Draw the highest of the pixels behind each of the picture's, so that no peak is lost."""
    size_m, (west, _, _, north) = raster.window.resolution_m, raster.window.bounds_m
    shrink = math.ceil(page.metres_per_px / size_m)
    values = raster.read(shrink)
    extent = west, west + values.shape[1] * shrink * size_m, north - values.shape[0] * shrink * size_m, north
    return page.axes.imshow(values, extent=extent, interpolation="nearest", aspect="auto", zorder=1, **style)
