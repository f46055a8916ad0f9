"""Maps of the cases of all channels at once."""

from collections.abc import Sequence

import matplotlib
import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from shapely.plotting import patch_from_polygon

from geoplan.assessment.results import Frame
from geoplan.geo.geodesy import WGS84, Geometry, reproject
from geoplan.io.outputs.map_layers import channels_in_words
from geoplan.io.outputs.symbols import CASE_COLOURS
from geoplan.io.pictures.page import DRAWING, MapPage, as_png
from geoplan.model.protection import DEFAULT_REGION
from geoplan.model.study import Study
from geoplan.regulation.annex import CASE_MEANINGS, Case
from geoplan.words import counted

PANELS_IN_A_PICTURE = 12

_MOST_LABELS = 80
_MOST_CLASSES = 8
_HATCHES = {Case.B: "...."}


def protected_channels_picture(study: Study, cases: Frame, focus: Geometry) -> bytes:
    """Each region by the number of its channels that are in case A or B, in some part of it at least."""
    areas = {key: shapely.union_all(list(set(rows.geometry))) for key, rows in cases.groupby("region")}
    protected = cases[cases["case"] != Case.C].groupby("region")["channel"].nunique().to_dict()
    counts = {key: protected.get(key, 0) for key in areas}
    some = sorted(set(counts.values()) - {0})
    classes = [each.tolist() for each in np.array_split(some, min(len(some), _MOST_CLASSES))] if some else []
    shades = matplotlib.colormaps["Blues"](np.linspace(0.62, 0.2, len(classes))[::-1])
    with DRAWING:
        subtitle = "The number of TV channels that are in case A or B in each region."
        page = MapPage(study, "Protected channels", subtitle, focus, paper=True)
        legend = []
        for numbers, colour in zip([[0], *classes], [CASE_COLOURS["C"], *shades], strict=True):
            if here := [area for key, area in areas.items() if counts[key] in numbers]:
                page.areas(here, facecolor=colour, edgecolor="#8f8f8f", linewidth=0.4, zorder=1)
                label = f"{numbers[0]} to " * (len(numbers) > 1) + counted(numbers[-1], "channel")
                legend.append(Patch(facecolor=colour, edgecolor="#8f8f8f", label=label))
        halo = [withStroke(linewidth=2.5, foreground="white")]
        for key, area in areas.items() if len(areas) <= _MOST_LABELS else ():
            if key != DEFAULT_REGION and area.area > focus.area / 1000:
                x, y = page.xy(*area.point_on_surface().xy)
                page.axes.text(
                    x[0], y[0], str(counts[key]), ha="center", weight="bold", path_effects=halo, zorder=10
                )
        return page.finish(legend).png()


def channel_panels_picture(
    study: Study, cases: Frame, sets: Sequence[Sequence[int]], focus: Geometry
) -> bytes:
    """A small map for each set of channels."""
    west, south, east, north = reproject(shapely.segmentize(focus, 0.05), WGS84, study.grid.crs).bounds
    columns = 2 if len(sets) <= 4 else 3 if len(sets) <= 9 else 4
    rows = -(-len(sets) // columns)
    styles = {
        case: {"facecolor": CASE_COLOURS[case], "hatch": _HATCHES.get(case), "hatchcolor": "#6fa3bd"}
        | {"edgecolor": "#8f8f8f", "linewidth": 0.3}
        for case in Case
    }
    with DRAWING:
        figure = Figure((14, 7.6), 110, layout="constrained")
        for number, channels in enumerate(sets, 1):
            axes = figure.add_subplot(rows, columns, number, xticks=[], yticks=[], aspect="equal")
            axes.set(xlim=(west, east), ylim=(south, north))
            axes.set_title(channels_in_words(channels), size=11, wrap=True)
            zones = cases[cases["channel"] == channels[-1]]
            shapes = reproject(shapely.segmentize(zones.geometry.to_numpy(), 0.05), WGS84, study.grid.crs)
            for case, shape in zip(zones["case"], shapely.orient_polygons(shapes), strict=True):
                axes.add_artist(patch_from_polygon(shape, **styles[case]))
        legend = [Patch(label=f"Case {case}: {CASE_MEANINGS[case]}", **styles[case]) for case in Case]  # type: ignore[arg-type]
        figure.legend(handles=legend, loc="outside lower center", ncols=3, frameon=False, fontsize=11)
        return as_png(figure, 1.4)
