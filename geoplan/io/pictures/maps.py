"""Maps as pictures. Shapes and hatching repeat what the colours say, for colour-blind readers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geoplan.assessment.results import Frame, Results
from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.io.outputs.cautions import caution_for
from geoplan.io.outputs.map_layers import channels_in_words
from geoplan.io.outputs.symbols import BLUE, CASE_COLOURS, PINK, PURPLE
from geoplan.io.pictures.layers import draw_area, draw_borders, draw_deviations, draw_receivers, draw_sites
from geoplan.io.pictures.page import DRAWING, MapFigure, MapPage
from geoplan.io.pictures.rasters import draw_raster, raster_figure
from geoplan.model.finding import OF_CELLS, Verdict
from geoplan.planning.coordination import Dossier
from geoplan.regulation.annex import CASE_MEANINGS, Case

_CASE_STYLES = {
    Case.A: {"facecolor": CASE_COLOURS["A"]},
    Case.B: {"facecolor": CASE_COLOURS["B"], "hatch": "..", "hatchcolor": "#6fa3bd"},
    Case.C: {"facecolor": CASE_COLOURS["C"]},
}


def picture_names(results: Results) -> list[str]:
    """The maps that can be drawn."""
    return ["cases", "exceedances", *results.maps]


def picture(results: Results, name: str, channel: int | None = None, *, paper: bool = False) -> bytes:
    """One map as a PNG with its legend. The case map is of `channel`, or of the highest."""
    with DRAWING:
        return map_figure(results, name, channel, paper).png()


def map_figure(results: Results, name: str, channel: int | None, paper: bool = False) -> MapFigure:
    """The figure behind a `picture`."""
    if name == "cases":
        return _cases(results, [channel or results.study.annex.channels[-1]], paper)
    if name == "exceedances":
        return _exceedances(results, paper)
    return raster_figure(results.study, results.maps, name, paper)


def focus_of(results: Results) -> Geometry:
    """What a study's maps show: its area, or else its regions, deviation areas and sites."""
    study = results.study
    if study.grid.area is not None:
        return study.grid.area
    shapes = [*(region.area for region in study.protection.regions), *results.deviations.geometry]
    return shapely.box(*shapely.total_bounds([*shapes, study.focus] if study.cells or not shapes else shapes))


def cases_picture(results: Results, channels: Sequence[int]) -> bytes:
    """For paper, the map of some channels that have the same cases."""
    with DRAWING:
        return _cases(results, channels, paper=True).png()


def _cases(results: Results, channels: Sequence[int], paper: bool) -> MapFigure:
    annex = results.study.annex
    default = results.study.protection.default_case
    subtitle = f"{annex.name}, {annex.tv_basis}. Where no region names a case, it is case {default}."
    title = f"Protection case of {channels_in_words(channels).lower()}"
    page = MapPage(results.study, title, subtitle, focus_of(results), paper)
    zones = results.cases[results.cases["channel"] == channels[-1]]
    legend = list[Artist]()
    for case in reversed(Case):
        style: dict[str, Any] = _CASE_STYLES[case] | {"edgecolor": "#8f8f8f", "linewidth": 0.4}
        page.areas(zones.geometry[zones["case"] == case], zorder=1, **style)
        legend.insert(0, Patch(label=f"Case {case}: {CASE_MEANINGS[case]}", **style))
    return page.finish([*legend, *draw_deviations(page, _current_deviations(results))])


def _television(page: MapPage, results: Results) -> list[Artist]:
    """The areas where TV is at risk or unknown, and the regions whose case is too loose."""
    legend = list[Artist]()
    found = results.exceedances
    if "tv_loss" in results.maps:
        # The edge keeps an area of one pixel in sight at any scale.
        page.areas(found.geometry[found["rule"] == "tv"], color=PINK, linewidth=0.5, zorder=2)
        legend.append(Patch(color=PINK, label="TV at risk (advisory)"))
    if unknown := results.maps.get("tv_loss.unknown"):
        draw_raster(page, unknown.raster, cmap=ListedColormap([PURPLE]), alpha=0.3)
        legend.append(Patch(color=PURPLE, alpha=0.3, label="TV not assessed"))
    loose = found[found["rule"] == "case_a_required"]
    for advisory, fill, label in (
        (True, "white", "too loose for predicted use (advisory)"),
        (False, BLUE, "too loose for its stated use"),
    ):
        if len(places := loose.geometry[loose["advisory"] == advisory]):
            star: dict[str, Any] = {"marker": "*", "markersize": 12, "color": BLUE, "markerfacecolor": fill}
            page.axes.plot(*page.xy(places.x, places.y), linestyle="none", zorder=11, **star)
            legend.append(Line2D([], [], linestyle="none", label=f"Case {label}", **star))
    return legend


def _exceedances(results: Results, paper: bool) -> MapFigure:
    bases = sorted(set(results.border_lines["basis"]))
    subtitle = f"Border levels by {'; '.join(bases)}." if bases else "No border level was checked."
    found, findings = results.exceedances, results.findings
    marked = [*found.geometry[found["kind"] == "stretch"], *findings.geometry[findings["rule"] == "receiver"]]
    page = MapPage(
        results.study,
        "Where limits are exceeded",
        subtitle,
        shapely.GeometryCollection([focus_of(results), *marked]),
        paper,
    )
    legend = [
        *draw_deviations(page, _current_deviations(results)),
        *draw_borders(page, results.border_lines, results.open_stretches, found),
        *draw_receivers(page, results.receivers, findings),
        *_television(page, results),
        *draw_sites(page, results, findings),
    ]
    unchecked = [name for name in results.summary["checks_not_run"] if name != "field"]
    return page.finish(
        legend, [caution_for(findings), (f"Not checked: {', '.join(unchecked)}." if unchecked else "")]
    )


def coordination_picture(dossier: Dossier, title: str) -> bytes:
    """The lines, receivers and sites between two countries. It needs at least one finding."""
    results = dossier.results
    findings, lines, open_stretches, found = map(
        dossier.rows_of, (results.findings, results.border_lines, results.open_stretches, results.exceedances)
    )
    open_ones = findings[findings["verdict"] != Verdict.PASS]
    named = set((open_ones if len(open_ones) else findings)["cell"])
    sites = [shapely.Point(carrier.lon, carrier.lat) for carrier in dossier.cells if carrier.cell in named]
    shown = [
        *sites,
        *open_ones.geometry,
        *findings.geometry[~findings["scope"].isin(OF_CELLS)],
        *found.geometry,
    ]
    bounds = shapely.total_bounds([*shown, *(() if len(open_ones) else lines.geometry)])
    focus = results.study.focus if np.isnan(bounds).any() else shapely.box(*Bounds(*bounds).widened(5))
    subtitle = "; ".join(sorted(set(lines["basis"])))
    with DRAWING:
        page = MapPage(results.study, title, subtitle, focus, paper=True)
        legend = [
            *draw_borders(page, lines, open_stretches, found),
            *draw_receivers(page, results.receivers, findings),
        ]
        return page.finish([*legend, *draw_sites(page, results, findings)], [caution_for(findings)]).png()


def deviation_picture(
    results: Results, name: str, geometry: Geometry, subtitle: str, findings: Frame
) -> bytes:
    """One Article 2(4) area, with the sites that have these findings."""
    with DRAWING:
        focus = shapely.box(*Bounds(*geometry.bounds).widened(10))
        page = MapPage(results.study, name, subtitle, focus, paper=True)
        legend = [draw_area(page, geometry), *(draw_sites(page, results, findings) if len(findings) else ())]
        return page.finish(legend, [caution_for(findings)]).png()


def _current_deviations(results: Results) -> Frame:
    return results.deviations[results.deviations["status"] != "not in force"]
