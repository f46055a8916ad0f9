"""Maps as pictures. Shapes and hatching repeat what the colours say, for colour-blind readers."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoplan.checks.findings import Verdict, is_indicative
from geoplan.engine.results import Results
from geoplan.geo.geodesy import WGS84, Bounds, Geometry, reproject
from geoplan.geo.tiled import TiledRaster
from geoplan.outputs.map_page import DRAWING, MAP_WIDTH_PX, MapPage
from geoplan.rules.mask import CASE_MEANINGS, Case

_CASE_STYLES = {
    Case.A: {"facecolor": "#4f94c4"},
    Case.B: {"facecolor": "#b5d8e8", "hatch": "..", "hatchcolor": "#6fa3bd"},
    Case.C: {"facecolor": "#fbeec1"},
}
_DEVIATION_STYLE = {"facecolor": "none", "edgecolor": "#8a2d6b", "linewidth": 1.2}
_RED, _PURPLE, _TEAL, _BLUE, _GREY = "#d0400b", "#7a5cc2", "#2ab5b0", "#0072b2", "#8d9992"
_SITE_STYLES: dict[str, dict[str, Any]] = {
    "passes": {"marker": "o", "color": _GREY, "markersize": 3.5},
    "has a waiver": {"marker": "D", "color": _BLUE, "markersize": 5},
    "not fully assessed": {"marker": "s", "color": _PURPLE, "markersize": 5},
    "exceeds a border level": {"marker": "^", "color": "#f0a21c", "markersize": 7},
    "exceeds the mask or a deviation": {"marker": "X", "color": _RED, "markersize": 7},
    "exceeds both": {"marker": "v", "color": "#4a1500", "markersize": 7},
}
_FIELD_RANGE_DBUV_M = (30, 110)
_INDICATIVE = "Indicative: it rests on assumed values."


def picture_names(results: Results) -> list[str]:
    """The maps that can be drawn."""
    return ["cases", "exceedances", *results.maps]


def picture(results: Results, name: str, channel: int = 60) -> bytes:
    """One map as a PNG with its legend. `channel` is for the case map."""
    with DRAWING:
        if name == "cases":
            return _cases(results, channel)
        return _exceedances(results) if name == "exceedances" else _raster(results, name)


def focus_of(results: Results) -> Geometry:
    """What a study's maps show: its area, or else its regions, deviation areas and sites."""
    study = results.study
    if study.grid.area is not None:
        return study.grid.area
    shapes = [*(region.area for region in study.protection.regions), *results.deviations.geometry]
    if study.cells:
        shapes.append(shapely.box(*Bounds(*results.cells.total_bounds).widened(study.grid.radius_km)))
    return shapely.box(*shapely.total_bounds(shapes))


def _deviations(page: MapPage, results: Results) -> list[Artist]:
    legend: list[Artist] = []
    for status, hatch, dashes in (("in force", "//", "solid"), ("draft", "\\", "dashed")):
        if len(areas := results.deviations.geometry[results.deviations["status"] == status]):
            style: dict[str, Any] = _DEVIATION_STYLE | {
                "hatch": hatch,
                "linestyle": dashes,
                "hatch_linewidth": 0.5,
            }
            page.areas(areas, zorder=2.5, **style)
            legend.append(Patch(label=f"Article 2(4) area, {status}", **style))
    return legend


def _cases(results: Results, channel: int) -> bytes:
    default = results.study.protection.default_case
    subtitle = f"Decision 2010/267/EU, Annex B, table 4. Where no region names a case, it is case {default}."
    page = MapPage(results, f"Protection case of channel {channel}", subtitle, focus_of(results))
    zones, legend = results.cases[results.cases["channel"] == channel], list[Artist]()
    for case in reversed(Case):
        style: dict[str, Any] = _CASE_STYLES[case] | {"edgecolor": "#8f8f8f", "linewidth": 0.4}
        page.areas(zones.geometry[zones["case"] == case], zorder=1, **style)
        legend.insert(0, Patch(label=f"Case {case}: {CASE_MEANINGS[case]}", **style))
    return page.png([*legend, *_deviations(page, results)])


def _site_classes(results: Results) -> Any:
    """For each place with findings, the worst that its cells do."""
    findings = results.findings
    exceeded, border = findings["verdict"] == Verdict.EXCEEDED, findings["rule"] == "border"
    flags = findings[["cell"]].assign(
        waived=findings["verdict"] == Verdict.WAIVED,
        unknown=findings["verdict"] == Verdict.NOT_ASSESSED,
        border=exceeded & border,
        own=exceeded & ~border,
    )
    sites = (
        flags.merge(results.cells[["cell", "lon", "lat"]]).drop(columns="cell").groupby(["lon", "lat"]).any()
    )
    tests = [sites["border"] & sites["own"], sites["own"], sites["border"], sites["unknown"], sites["waived"]]
    names = list(_SITE_STYLES)
    return sites.assign(
        kind=np.select([t.to_numpy(bool) for t in tests], names[:0:-1], names[0])
    ).reset_index()


def _exceedances(results: Results) -> bytes:
    bases = sorted(set(results.border_lines["basis"]))
    subtitle = f"Border levels by {'; '.join(bases)}." if bases else "No border level was checked."
    stretches = results.exceedances[results.exceedances["kind"] == "stretch"]
    focus = shapely.GeometryCollection([focus_of(results), *stretches.geometry])
    page = MapPage(results, "Where limits are exceeded", subtitle, focus)
    legend = _deviations(page, results)
    if bases:
        doubtful = results.test_points.geometry[results.test_points["verdict"] == Verdict.NOT_ASSESSED]
        page.lines(results.border_lines.geometry, color=_TEAL, linewidth=1.7, zorder=4)
        page.axes.plot(*page.xy(doubtful.x, doubtful.y), "s", color=_PURPLE, markersize=2.2, zorder=4.5)
        page.lines(stretches.geometry, color=_RED, linewidth=3.4, capstyle="round", zorder=5)
        legend += [
            Line2D([], [], color=_RED, linewidth=3.4, label="Border or inner line exceeded"),
            Line2D([], [], color=_PURPLE, linewidth=2.6, label="Line not assessed"),
            Line2D([], [], color=_TEAL, linewidth=1.7, label="Line within the level"),
        ]
    sites = _site_classes(results)
    crowding = min(1.0, max(0.45, 18 / math.sqrt(max(len(sites), 1))))
    for kind, style in _SITE_STYLES.items():
        here = sites[sites["kind"] == kind]
        drawn: dict[str, Any] = style | {
            "linestyle": "none",
            "markeredgecolor": "white",
            "markeredgewidth": 0.3,
        }
        page.axes.plot(
            *page.xy(here["lon"], here["lat"]),
            zorder=10,
            **drawn | {"markersize": style["markersize"] * crowding},
        )
        legend.append(Line2D([], [], label=f"Site {kind} ({len(here):,})", **drawn))
    indicative = any(map(is_indicative, results.findings["assumed"].unique()))
    unchecked = [name for name in ("mask", "border") if name not in results.summary["checks"]]
    notes = [_INDICATIVE if indicative else "", f"Not checked: {', '.join(unchecked)}." if unchecked else ""]
    return page.png(legend, notes)


def _raster(results: Results, name: str) -> bytes:
    layer = results.maps[name]
    window = layer.raster.window
    extent = reproject(shapely.box(*window.bounds_m).segmentize(5000), window.crs, WGS84)
    page = MapPage(results, layer.title, f"{layer.conditions}.", extent)
    low, high = _FIELD_RANGE_DBUV_M
    image = _draw_raster(page, layer.raster, cmap="viridis", vmin=low, vmax=high)
    bar = page.figure.add_axes(page.box(MAP_WIDTH_PX + 50, 100, 22, page.height_px - 130))
    page.figure.colorbar(image, cax=bar, extend="both", label=layer.unit)
    legend: list[Artist] = [
        Patch(facecolor="#f7f6f2", edgecolor="#8f8f8f", label="Beyond every cell's radius, or the area")
    ]
    if unknown := results.maps.get(f"{name}.unknown"):
        _draw_raster(page, unknown.raster, cmap=ListedColormap(["#e58bb8"]))
        legend.append(Patch(facecolor="#e58bb8", label="Unknown: terrain is missing"))
    return page.png(legend, [_INDICATIVE] if any(cell.assumed for cell in results.study.cells) else [])


def _draw_raster(page: MapPage, raster: TiledRaster, **style: Any) -> Any:
    """Draw the highest of the pixels behind each of the picture's, so that no peak is lost."""
    size_m, (west, _, _, north) = raster.window.resolution_m, raster.window.bounds_m
    shrink = math.ceil(page.metres_per_px / size_m)
    values = raster.read(shrink)
    extent = west, west + values.shape[1] * shrink * size_m, north - values.shape[0] * shrink * size_m, north
    return page.axes.imshow(values, extent=extent, interpolation="nearest", aspect="auto", zorder=1, **style)
