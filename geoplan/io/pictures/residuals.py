"""Residuals on a map, and levels against distance."""

import math
import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from geoplan.assessment.verdicts import FIELD_UNIT
from geoplan.io.outputs.symbols import BLUE, RED
from geoplan.io.pictures.page import DRAWING, as_png
from geoplan.model.carrier import positions
from geoplan.model.cautions import caution_banner
from geoplan.planning.measuring.residuals import NEAR_FLOOR, USED, Measured

_DPI = 130
_SCALE_DB = 20
_TITLE_WIDTH = 85  # in characters
_MOST_POINTS = 30_000
_RESIDUAL = "Predicted less measured, dB"


def _figure(measured: Measured, size_in: tuple[float, float]) -> Figure:
    figure, summary = Figure(size_in, _DPI, layout="constrained"), measured.summary
    lines = summary["file"], summary["conditions"], *textwrap.wrap(caution_banner(summary), _TITLE_WIDTH)
    figure.suptitle("\n".join(lines), fontsize=10, parse_math=False)
    return figure


def residual_map(measured: Measured) -> bytes:
    """Each square that counts, in the colour of its residual, with the masts."""
    used = measured.squares[measured.squares["status"] == USED]
    used = used.iloc[:: math.ceil(len(used) / _MOST_POINTS)]
    with DRAWING:
        figure = _figure(measured, (8, 7))
        axes = figure.subplots()
        size = float(np.clip(20_000 / len(used), 4, 40))
        dots = axes.scatter(
            used["lon"],
            used["lat"],
            size,
            used["residual_db"],
            cmap="RdBu_r",
            vmin=-_SCALE_DB,
            vmax=_SCALE_DB,
        )
        axes.scatter(*positions(measured.carriers), 70, "black", marker="^", edgecolors="white", label="Mast")
        axes.set(xlabel="Longitude, °", ylabel="Latitude, °", facecolor="#d5d9dc")
        axes.set_aspect(1 / math.cos(math.radians(used["lat"].mean())), "datalim")
        axes.ticklabel_format(useOffset=False)
        axes.legend(loc="upper right")
        figure.colorbar(dots, label=_RESIDUAL, extend="both", shrink=0.8)
        return as_png(figure)


def distance_chart(measured: Measured) -> bytes:
    """Measured and predicted fields against distance, above their difference."""
    squares = measured.squares.iloc[:: math.ceil(len(measured.squares) / _MOST_POINTS)]
    used, bounds = (squares[squares["status"] == status] for status in (USED, NEAR_FLOOR))
    size, alpha = (3, 0.35) if len(used) > 500 else (16, 0.8)
    with DRAWING:
        figure = _figure(measured, (9, 7))
        fields, residuals = figure.subplots(2, sharex=True)
        for rows, column, colour, label in (
            (used, "measured_dbuv_m", BLUE, "Measured"),
            (used, "predicted_dbuv_m", RED, "Predicted"),
            (bounds, "measured_dbuv_m", "grey", "Near the noise floor, and left out"),
        ):
            if len(rows):
                fields.scatter(
                    rows["distance_km"], rows[column], size, colour, alpha=alpha, lw=0, label=label
                )
        fields.set(ylabel=f"Field, {FIELD_UNIT}", xscale="log")
        fields.legend(loc="upper right", markerscale=2)
        residuals.scatter(used["distance_km"], used["residual_db"], size, BLUE, alpha=alpha, lw=0)
        residuals.axhline(0, color="black", linewidth=0.8)
        residuals.set(xlabel="Distance from the cell, km", ylabel=_RESIDUAL)
        residuals.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        residuals.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        residuals.xaxis.set_minor_formatter(NullFormatter())
        return as_png(figure)
