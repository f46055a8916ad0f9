"""The picture of a map of headroom."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from geoplan.io.pictures.page import MapFigure, MapPage
from geoplan.planning.headroom.mapping import OUTSIDE, Headroom

_CAUTION = "A guide, without the mask and TV reception. Each value holds at its pixel's centre only."
_SCALE_DBM = 10, 70
_WITHOUT_A_NUMBER = {"No station allowed": "#c22f1d", "Unknown": "#b7a4e3", "No limit": "#d5e3d8"}


def headroom_figure(headroom: Headroom) -> MapFigure:
    """The highest EIRP in colours, and the places that have no number."""
    window, values = headroom.window, headroom.eirp_dbm
    subtitle = f"The cell: {headroom.cell}. Pixels of {window.resolution_m:g} m."
    page = MapPage(headroom.study, "Headroom", subtitle, window.outline())
    west, south, east, north = window.bounds_m
    style = {"extent": (west, east, south, north), "interpolation": "nearest", "aspect": "auto", "zorder": 1}
    image = page.axes.imshow(np.ma.masked_invalid(values), colormaps["viridis"], clim=_SCALE_DBM, **style)  # type: ignore[arg-type]
    page.colour_bar(image, extend="both", label="Highest EIRP of the carrier, dBm")
    legend = list[Artist]()
    kinds = values == -math.inf, np.isnan(values) & (headroom.rule != OUTSIDE), values == math.inf
    for (label, colour), pixels in zip(_WITHOUT_A_NUMBER.items(), kinds, strict=True):
        if pixels.any():
            page.axes.imshow(np.where(pixels, 1, math.nan), ListedColormap([colour]), **style)  # type: ignore[arg-type]
            legend.append(Patch(facecolor=colour, label=label))
    legend.append(Patch(facecolor="#f7f6f2", edgecolor="#8f8f8f", label="Not mapped"))
    return page.finish(legend, [_CAUTION])
