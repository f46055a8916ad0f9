"""The map of headroom."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from geoplan.arrays import FloatArray, IntArray
from geoplan.errors import InputError
from geoplan.geo.geodesy import Bounds, Geometry, projected
from geoplan.geo.grid import Window
from geoplan.geo.polygons import area_km2, polygonal
from geoplan.geo.terrain import FETCH_HINT
from geoplan.model.ground_doubts import with_ground_doubts
from geoplan.model.study import Study
from geoplan.planning.coordination import narrowed_to
from geoplan.planning.headroom.predicted import lowest_at, require_terrain, warnings_of
from geoplan.planning.headroom.reference import ReferenceCell
from geoplan.planning.headroom.targets import Target, Targets
from geoplan.prediction.engine.engine import CacheChoice, Engine, Execution, Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GUIDE = (
    "This is a guide: the check decides. It leaves out the mask, which depends on the filter, "
    "and TV reception."
)
ACCURACY = (
    "Each value is for its pixel's centre, from the same exact paths as in the check. "
    "A site elsewhere in the pixel can be allowed far less, above all among hills."
)
_GAP_TEXT = "Some places are unknown, as terrain is missing: {}. " + FETCH_HINT
OUTSIDE = -1  # in place of a rule

# A model with a terrain bound needs far fewer exact paths for a pixel, and so gets the finer ones.
_FINE_PIXEL_M, _COARSE_PIXEL_M = 250.0, 2000.0
_FEWEST_PIXELS = 2500
_MOST_FINE_PIXELS, _MOST_COARSE_PIXELS = 20_000_000, 200_000


@dataclass(frozen=True, eq=False)
class Headroom:
    """What `map_headroom` gives: the highest EIRP that a new cell may use at the centre of each pixel.

    Attributes
    ----------
    eirp_dbm
        An array whose first row is the northernmost. It is inf where nothing limits the cell, -inf where
        none may stand, and NaN where that is unknown or outside the area.
    rule, rules
        For each pixel, the index in `rules` of the one that binds; -1 outside the area.
    conditions, warnings
        The models and their settings, and what is doubtful.

    Examples
    --------
    >>> headroom = geoplan.map_headroom(study, geoplan.ReferenceCell(operator="Alfa"), resolution_m=2000)
    >>> headroom.eirp_dbm.shape == headroom.rule.shape
    True
    """

    study: Study
    window: Window
    eirp_dbm: FloatArray  # inf: no limit; -inf: no station; NaN: unknown, or outside
    sure_dbm: FloatArray  # the same; but where that is unknown, an EIRP that passes whatever is missing
    rule: IntArray  # the index in `rules` of the one that binds or is unknown; -1 outside
    rules: tuple[str, ...]
    cell: str  # in words
    conditions: tuple[str, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Headroom in {self.study.name!r}: {self.eirp_dbm.size:,} pixels, for {self.cell}>"

    @property
    def accuracy(self) -> str:
        """Where its predicted values hold, in words; empty if it counts no border line or receiver."""
        return ACCURACY if self.conditions else ""

    def plot(self) -> "Figure":
        """Draw the map with its scale of colours, as a matplotlib figure."""
        from geoplan.io.pictures.headroom import headroom_figure

        return headroom_figure(self)

    def areas_km2(self) -> list[tuple[str, str, float]]:
        """The area of each rule that is `limited`, or has `no limit` or `no station`, or is `unknown`."""
        values = self.eirp_dbm
        pixel_km2 = self.window.pixel_km2()
        kinds = {
            "limited": np.isfinite(values),
            "no limit": values == math.inf,
            "no station": values == -math.inf,
            "unknown": np.isnan(values),
        }
        return [
            (rule, kind, count * pixel_km2)
            for number, rule in enumerate(self.rules)
            for kind, pixels in kinds.items()
            if (count := int(np.count_nonzero(pixels & (self.rule == number))))
        ]


def map_headroom(
    study: Study,
    reference: ReferenceCell,
    *,
    area: Geometry | None = None,
    resolution_m: float | None = None,
    country: str = "",
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> Headroom:
    """Map the highest EIRP that a new cell may use, within our territory.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    reference
        The cell that is imagined at each pixel.
    area
        A shapely polygon in longitude and latitude; the study's area by default.
    resolution_m
        The size of a pixel; chosen to suit the area by default.
    country
        A neighbour's ISO code, if only its levels count.
    workers, scheduler, executor, cache, progress
        As for `run`.

    Returns
    -------
    Headroom

    Examples
    --------
    >>> headroom = geoplan.map_headroom(study, geoplan.ReferenceCell(operator="Alfa"), resolution_m=2000)
    >>> bool((headroom.eirp_dbm < 61).any())
    True
    """
    with Execution(workers, scheduler, executor, cache, progress).engine(study) as work:
        return headroom_maps(study, [reference], area, resolution_m, country, work)[0]


def headroom_maps(
    study: Study,
    references: Sequence[ReferenceCell],
    area: Geometry | None,
    resolution_m: float | None,
    country: str,
    work: Engine,
) -> list[Headroom]:
    """A map for each of some cells, as `map_headroom` makes one."""
    cells = [reference.cell(study) for reference in references]
    narrowed = narrowed_to(study, country) if country else study
    if country and not (narrowed.outgoing_borders or narrowed.receivers):
        raise InputError(f'The study has no border or receiver of "{country}". Name a country that has one.')
    require_terrain(narrowed)
    land = polygonal(shapely.intersection(study.focus if area is None else area, study.territory))
    if land.is_empty:
        raise InputError(f"The area lies outside {study.country}. Choose one within it.")
    narrowed = with_ground_doubts(narrowed, Bounds(*land.bounds))
    targets = Targets(narrowed, cells, work)
    maps = (
        _map(narrowed, reference, targets.of(cell), land, resolution_m, work, own_rules=not country)
        for reference, cell in zip(references, cells, strict=True)
    )
    return [replace(each, study=study) for each in maps]


def _map(
    study: Study,
    reference: ReferenceCell,
    targets: Sequence[Target],
    land: Geometry,
    resolution_m: float | None,
    work: Engine,
    *,
    own_rules: bool,
) -> Headroom:
    window = _window(study, land, resolution_m, all(target.model.has_terrain_bound for target in targets))
    mapped = window.inside(projected(land, window.crs))
    if not mapped.any():
        raise InputError("The area holds the centre of no pixel. Choose a larger one, or smaller pixels.")
    places = window.centres(*(index.astype(float) for index in np.nonzero(mapped)))
    least = lowest_at(study, reference, targets, places, work, own_rules=own_rules)

    def on_the_map(values: Any, outside: float) -> Any:
        pixels = np.full(window.shape, outside)
        pixels[mapped] = values
        return pixels

    return Headroom(
        study=study,
        window=window,
        eirp_dbm=on_the_map(least.eirp_dbm, math.nan),
        sure_dbm=on_the_map(least.sure_dbm, math.nan),
        rule=on_the_map(least.rule, OUTSIDE),
        rules=tuple(least.rules),
        cell=reference.describe(study),
        conditions=tuple(target.describe(study) for target in targets),
        warnings=tuple(warnings_of(study, targets, least, work, _GAP_TEXT)),
    )


def _window(study: Study, land: Geometry, resolution_m: float | None, fine: bool) -> Window:
    if resolution_m is None:
        usual_m = _FINE_PIXEL_M if fine else min(_COARSE_PIXEL_M, pixel_m_for(land, _FEWEST_PIXELS))
        resolution_m = max(study.grid.resolution_m, usual_m)
    if not 25 <= resolution_m <= 50_000:
        raise InputError("Pixels must be from 25 to 50,000 m wide.")
    window = Window.over(study.grid.crs, resolution_m, land)
    most = _MOST_FINE_PIXELS if fine else _MOST_COARSE_PIXELS
    if math.prod(window.shape) > most:
        raise InputError(f"The map would have more than the limit of {most:,} pixels. Choose larger ones.")
    return window


def pixel_m_for(area: Geometry, pixels: int) -> float:
    """The width, in whole hundreds of metres, at which an area has no more than about so many pixels."""
    return 100.0 * max(math.ceil(10 * math.sqrt(area_km2(area) / pixels)), 1)
