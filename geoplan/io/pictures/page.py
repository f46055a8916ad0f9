"""The frame that every map picture shares: title, countries, towns, scale, legend and sources."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.textpath import text_to_path

from geoplan.arrays import FloatArray
from geoplan.geo.countries import countries, towns
from geoplan.geo.credits import map_credit
from geoplan.geo.geodesy import GEOD, WGS84, Bounds, Geometry, Shapes, reproject, transform
from geoplan.geo.polygons import clipped
from geoplan.model.cautions import caution_banner
from geoplan.model.study import Study
from geoplan.version import VERSION

DRAWING = threading.Lock()  # matplotlib's fonts are shared between figures
MAP_WIDTH_PX = 1100


_DPI = 110
_LEGEND_WIDTH_PX = 420
_MARGIN_PX = 20
_HEADER_PX = 78
_CAUTIONS_PX = 52
_SOURCE_LINE_PX = 15
_SOURCE_LINE_LETTERS = 225
_MOST_TOWNS = 22
_NAME_SIZE_PT = 8.5
_NAME_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))  # east and north
_NAME_GAPS_PX = (5, 14, 24, 36, 50)
_SYMBOL_RADIUS_PX = 5
_HALO = [withStroke(linewidth=2.5, foreground="white")]


class MapFigure(Figure):
    """A figure that shows itself in Jupyter, without pyplot."""

    paper = False

    def png(self) -> bytes:
        """As a PNG file, which is finer if the figure is for `paper`."""
        return as_png(self, 1.6 if self.paper else 1)

    _repr_png_ = png


class MapPage:
    """One picture, in the CRS of the study's grid. Shapes are given in longitude and latitude."""

    def __init__(self, study: Study, title: str, subtitle: str, focus: Geometry, paper: bool = False) -> None:
        """For `paper` it is no taller than suits a sheet that lies on its side."""
        self._study = study
        self._crs = study.grid.crs
        west, south, east, north = reproject(shapely.segmentize(focus, 0.05), WGS84, self._crs).bounds
        width = 1.04 * max(east - west, (north - south) / (0.62 if paper else 0.9), 2000)
        height = max(1.04 * (north - south), 0.55 * width)
        self.height_px = round(MAP_WIDTH_PX * height / width)
        self.metres_per_px = width / MAP_WIDTH_PX
        x, y = (west + east) / 2, (south + north) / 2
        self._view = shapely.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2)
        self._bounds = Bounds(*reproject(self._view.segmentize(width / 20), self._crs, WGS84).bounds).widened(
            5
        )

        sources = (
            f"geoplan {VERSION}, judged as of {study.date}. {self._crs[:40]}. {map_credit(study.terrain)}"
        )
        self._sources = textwrap.wrap(sources, _SOURCE_LINE_LETTERS, break_on_hyphens=False)
        self.footer_px = _CAUTIONS_PX + _SOURCE_LINE_PX * len(self._sources) + 9
        self._size_px = (
            MAP_WIDTH_PX + _LEGEND_WIDTH_PX + _MARGIN_PX,
            self.height_px + _HEADER_PX + self.footer_px,
        )
        self.figure = MapFigure((self._size_px[0] / _DPI, self._size_px[1] / _DPI), _DPI)
        self.figure.paper = paper
        self.axes = self.figure.add_axes(self.box(_MARGIN_PX, self.footer_px, MAP_WIDTH_PX, self.height_px))
        self.axes.set(xticks=[], yticks=[], facecolor="#dde8f0", autoscale_on=False)
        self.axes.set(xlim=self._view.bounds[::2], ylim=self._view.bounds[1::2])
        heading = textwrap.shorten(f"{title}: {study.name}", 105, placeholder="…")
        self._write(self._size_px[1] - 34, heading, size=14, weight="bold")
        self._write(self._size_px[1] - 60, textwrap.shorten(subtitle, 180, placeholder="…"), size=9.5)
        self.areas(list(countries(self._bounds).values()), facecolor="#f7f6f2", edgecolor="none", zorder=0)

    def box(
        self, left_px: float, bottom_px: float, width_px: float, height_px: float
    ) -> tuple[float, float, float, float]:
        """A rectangle in shares of the figure."""
        width, height = self._size_px
        return left_px / width, bottom_px / height, width_px / width, height_px / height

    def xy(self, lon: Any, lat: Any) -> tuple[FloatArray, FloatArray]:
        """Points on the map."""
        return transform(WGS84, self._crs, np.asarray(lon, float), np.asarray(lat, float))

    def areas(self, shapes: Iterable[Geometry], **style: Any) -> None:
        """Draw polygons."""
        patches = []
        for shape in (clipped(shape, self._bounds) for shape in shapes):
            if not shape.is_empty:
                rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self._projected(shape))))
                paths = [Path(shapely.get_coordinates(ring), closed=True) for ring in rings]
                patches.append(PathPatch(Path.make_compound_path(*paths)))
        self.axes.add_collection(PatchCollection(patches, **style))

    def lines(self, shapes: Iterable[Geometry], **style: Any) -> None:
        """Draw lines."""
        parts = shapely.get_parts(self._projected(np.array(list(shapes), object)))
        self.axes.add_collection(LineCollection([shapely.get_coordinates(part) for part in parts], **style))

    def colour_bar(self, image: Any, **style: Any) -> None:
        """Draw an image's scale of colours, under the legend."""
        bar = self.figure.add_axes(self.box(MAP_WIDTH_PX + 50, self.footer_px + 24, 22, self.height_px - 150))
        self.figure.colorbar(image, cax=bar, **style)

    def finish(self, legend: Sequence[Artist], notes: Sequence[str] = ()) -> MapFigure:
        """Finish the page."""
        study = self._study
        own = {border.protected: border.territory for border in study.borders if not border.built_in_outline}
        outlines = list((countries(self._bounds) | own | {study.country: study.territory}).values())
        self.areas(outlines, facecolor="none", edgecolor="#77736b", linewidth=0.6, zorder=3)
        self._towns()
        self._scale()
        self._north()
        corner = self.box(MAP_WIDTH_PX + _MARGIN_PX + 6, self.footer_px + self.height_px, 0, 0)[:2]
        options = {"loc": "upper left", "frameon": False, "fontsize": 9.5, "labelspacing": 0.9}
        for text in self.figure.legend(handles=legend, bbox_to_anchor=corner, **options).get_texts():  # type: ignore[call-overload]
            text.set_parse_math(False)
        cautions = [
            caution_banner(study.cautions),
            "Flat terrain." if study.cells and study.terrain.flat else "",
            *notes,
        ]
        caution = textwrap.fill(" ".join(filter(None, cautions)), 190, max_lines=2, placeholder="…")
        self._write(self.footer_px - 10, caution, size=9, color="#9c2f00", va="top")
        self._write(8, "\n".join(self._sources), size=8, color="#555555", va="bottom")
        return self.figure

    def _projected(self, shape: Shapes) -> Shapes:
        return reproject(shapely.segmentize(shape, 0.02), WGS84, self._crs)

    def _write(self, y_px: float, text: str, **style: Any) -> None:
        self.figure.text(*self.box(_MARGIN_PX, y_px, 0, 0)[:2], text, parse_math=False, **style)

    def _towns(self) -> None:
        """Each town has a dot at its place, and its name where that covers no symbol.

        Among many sites the name stands off, with a line to the dot. A town with no room near it is left out.
        """
        west, south, east, north = self._bounds
        near = [town for town in towns() if west < town.lon < east and south < town.lat < north][:400]
        px_m = self.metres_per_px
        room = self._view.buffer(-45 * px_m)
        marks = [line.get_xydata() for line in self.axes.lines if line.get_marker() not in ("None", "")]
        symbols = shapely.STRtree(np.asarray(shapely.points(np.vstack([np.zeros((0, 2)), *marks]))))

        names: list[Geometry] = []

        def is_free(shape: Geometry) -> bool:
            covers = len(symbols.query(shape, "dwithin", _SYMBOL_RADIUS_PX * px_m))
            return not covers and not any(map(shape.intersects, names))

        placed = [(self._view.bounds[2], self._view.bounds[3] - 45 * px_m)]  # the arrow's place
        for town, x, y in zip(near, *self.xy([t.lon for t in near], [t.lat for t in near]), strict=True):
            clear = all(max(abs(x - a) / 130, abs(y - b) / 55) > px_m for a, b in placed)
            if not (clear and len(placed) < _MOST_TOWNS and shapely.contains_xy(room, x, y)):
                continue
            boxes = (_name_box(town.name, *way, (x, y), px_m) for way in product(_NAME_GAPS_PX, _NAME_SIDES))
            if box := next((each for each in boxes if self._view.contains(each) and is_free(each)), None):
                placed.append((x, y))
                names.append(box)
                dot: dict[str, Any] = {"markersize": 4, "markeredgecolor": "white", "markeredgewidth": 0.5}
                self.axes.plot(x, y, "s", color="black", zorder=9, **dot)
                if (leader := shapely.shortest_line(shapely.Point(x, y), box)).length > _NAME_GAPS_PX[
                    1
                ] * px_m / 2:
                    self.axes.plot(*leader.xy, color="black", linewidth=0.6, zorder=9)
                label: dict[str, Any] = {"size": _NAME_SIZE_PT, "path_effects": _HALO, "zorder": 9}
                self.axes.text(box.centroid.x, box.centroid.y, town.name, ha="center", va="center", **label)

    def _scale(self) -> None:
        """A bar whose length is measured on the ground, whatever the projection."""
        west, south, _, _ = self._view.bounds
        x = west + 25 * self.metres_per_px
        y = south + 22 * self.metres_per_px
        fifth = 220 * self.metres_per_px
        lon, lat = transform(self._crs, WGS84, np.array([x, x + fifth]), np.array([y, y]))
        fifth_km = GEOD.line_length(lon, lat) / 1000
        power = 10 ** math.floor(math.log10(fifth_km))
        km = max(step * power for step in (1, 2, 5) if step * power <= fifth_km)
        end = x + fifth * km / fifth_km
        self.axes.plot([x, end], [y, y], color="black", linewidth=2.5, solid_capstyle="butt", zorder=9)
        self.axes.text(
            (x + end) / 2,
            y + 7 * self.metres_per_px,
            f"{km:g} km",
            ha="center",
            size=9,
            path_effects=_HALO,
            zorder=9,
        )

    def _north(self) -> None:
        """An arrow to true north, from which the grid's north can be many degrees off."""
        x, y = np.subtract(self._view.bounds[2:], (35 * self.metres_per_px, 75 * self.metres_per_px))
        lon, lat = transform(self._crs, WGS84, np.array([x]), np.array([y]))
        heading = np.ravel(self.xy(lon, lat + 0.01)) - (x, y)
        tip = (x, y) + heading * (55 * self.metres_per_px / np.hypot(*heading))
        arrow = {"arrowstyle": "-|>", "color": "black"}
        self.axes.annotate(
            "N", tuple(tip), (x, y), ha="center", va="center", size=9, arrowprops=arrow, zorder=9
        )


@lru_cache(maxsize=1024)
def _width_pt(name: str) -> float:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of letters that the font lacks
        return text_to_path.get_text_width_height_descent(name, FontProperties(size=_NAME_SIZE_PT), False)[0]


def _name_box(
    name: str, gap_px: float, side: tuple[int, int], dot: tuple[float, float], metres_per_px: float
) -> Geometry:
    """The room that a name takes on one side of its dot, in the map's coordinates."""
    half_px = np.array([_width_pt(name), _NAME_SIZE_PT]) * _DPI / 72 / 2
    middle = dot + np.multiply(side, half_px + gap_px) * metres_per_px
    box: Geometry = shapely.box(*middle - half_px * metres_per_px, *middle + half_px * metres_per_px)
    return box


def as_png(figure: Figure, scale: float = 1) -> bytes:
    """A figure as a PNG file. Letters that the font lacks show as boxes."""
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        figure.savefig(file, format="png", dpi=figure.dpi * scale)
    return file.getvalue()
