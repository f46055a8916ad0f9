"""Maps as pictures. Shapes and hatching repeat what the colours say, for colour-blind readers."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoplan.checks.findings import ADVISORY, Verdict, is_indicative
from geoplan.engine.results import Results
from geoplan.geo.geodesy import Geometry
from geoplan.outputs.map_page import DRAWING, INDICATIVE, MapPage
from geoplan.outputs.raster_pictures import draw_raster, raster_picture
from geoplan.rules.annex import CASE_MEANINGS, Case

_CASE_STYLES = {
    Case.A: {"facecolor": "#4f94c4"},
    Case.B: {"facecolor": "#b5d8e8", "hatch": "..", "hatchcolor": "#6fa3bd"},
    Case.C: {"facecolor": "#fbeec1"},
}
_DEVIATION_STYLE = {"facecolor": "none", "edgecolor": "#8a2d6b", "linewidth": 1.2}
_RED, _PURPLE, _TEAL, _BLUE, _GREY = "#d0400b", "#7a5cc2", "#2ab5b0", "#0072b2", "#8d9992"
_PINK = "#ecc6dc"
_SITE_STYLES: dict[str, dict[str, Any]] = {
    "passes": {"marker": "o", "color": _GREY, "markersize": 3.5},
    "has a waiver": {"marker": "D", "color": _BLUE, "markersize": 5},
    "not fully assessed": {"marker": "s", "color": _PURPLE, "markersize": 5},
    "exceeds a border level": {"marker": "^", "color": "#f0a21c", "markersize": 7},
    "exceeds the mask or a deviation": {"marker": "X", "color": _RED, "markersize": 7},
    "exceeds both": {"marker": "v", "color": "#4a1500", "markersize": 7},
}


def picture_names(results: Results) -> list[str]:
    """The maps that can be drawn."""
    return ["cases", "exceedances", *results.maps]


def picture(results: Results, name: str, channel: int | None = None) -> bytes:
    """One map as a PNG with its legend. The case map is of `channel`, or of the highest."""
    with DRAWING:
        if name == "cases":
            return _cases(results, channel or results.study.annex.channels[-1])
        return _exceedances(results) if name == "exceedances" else raster_picture(results, name)


def focus_of(results: Results) -> Geometry:
    """What a study's maps show: its area, or else its regions, deviation areas and sites."""
    study = results.study
    if study.grid.area is not None:
        return study.grid.area
    shapes = [*(region.area for region in study.protection.regions), *results.deviations.geometry]
    return shapely.box(*shapely.total_bounds([*shapes, study.focus] if study.cells or not shapes else shapes))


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
    annex, default = results.study.annex, results.study.protection.default_case
    subtitle = f"{annex.name}, {annex.tv_basis}. Where no region names a case, it is case {default}."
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


def _television(page: MapPage, results: Results) -> list[Artist]:
    """The areas where TV is at risk or unknown, and the regions whose case is too loose."""
    legend, found = list[Artist](), results.exceedances
    if "tv_loss" in results.maps:
        # The edge keeps an area of one pixel in sight at any scale.
        page.areas(found.geometry[found["rule"] == "tv"], color=_PINK, linewidth=0.5, zorder=2)
        legend.append(Patch(color=_PINK, label="TV at risk (advisory)"))
    if unknown := results.maps.get("tv_loss.unknown"):
        draw_raster(page, unknown.raster, cmap=ListedColormap([_PURPLE]), alpha=0.3)
        legend.append(Patch(color=_PURPLE, alpha=0.3, label="TV not assessed"))
    loose = found[found["rule"] == "case_a_required"]
    for advisory, fill, label in (
        (True, "white", "too loose for predicted use (advisory)"),
        (False, _BLUE, "too loose for its stated use"),
    ):
        if len(places := loose.geometry[loose["basis"].str.startswith(ADVISORY) == advisory]):
            star: dict[str, Any] = {"marker": "*", "markersize": 12, "color": _BLUE, "markerfacecolor": fill}
            page.axes.plot(*page.xy(places.x, places.y), linestyle="none", zorder=11, **star)
            legend.append(Line2D([], [], linestyle="none", label=f"Case {label}", **star))
    return legend


def _exceedances(results: Results) -> bytes:
    bases = sorted(set(results.border_lines["basis"]))
    subtitle = (
        f"Border levels, for each cell in the study's area, by {'; '.join(bases)}."
        if bases
        else "No border level was checked."
    )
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
    legend += _television(page, results)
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
    notes = [INDICATIVE if indicative else "", f"Not checked: {', '.join(unchecked)}." if unchecked else ""]
    return page.png(legend, notes)
