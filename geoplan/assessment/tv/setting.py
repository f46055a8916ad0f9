"""What every question about TV reception starts from: the ground, the coverage, and a job for each tile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import shapely

from geoplan.assessment.map_tiles import MapSweep, MapTile, MapTiles
from geoplan.assessment.tv.coverage import TIME_PERCENT, Coverage, predicted_coverage, reception_environment
from geoplan.assessment.tv.degradation import Criteria
from geoplan.assessment.tv.sources import Receivers, filter_edge_mhz, laws_for_tv, scenarios, sources_of
from geoplan.assessment.tv.tile import Masts, TileJob
from geoplan.assessment.tv.viewers import Viewers, layers_near
from geoplan.geo.geodesy import Bounds, projected
from geoplan.geo.grid import Window
from geoplan.geo.outlines import Polygons
from geoplan.model.carrier import Carrier, positions
from geoplan.model.protection import Protection
from geoplan.model.study import Regulation, Study
from geoplan.model.television import Television
from geoplan.pathloss.p1812 import P1812
from geoplan.prediction.jobs import Predictor, by_square
from geoplan.prediction.requests import AreaRequest


def _regions_on_grid(protection: Protection, crs: str) -> Polygons:
    return projected(np.array([region.area for region in protection.regions], object), crs)


def _with_sources(
    squares: Sequence[Sequence[MapSweep]], laws: Mapping[str, Regulation], receivers: Receivers
) -> list[Masts]:
    carriers = (carrier for sweeps in squares for sweep in sweeps for carrier in sweep.cells)
    source_of = sources_of(carriers, laws, receivers).__getitem__
    return [[(sweep, tuple(map(source_of, sweep.cells))) for sweep in sweeps] for sweeps in squares]


def requests_of(job: TileJob) -> list[AreaRequest]:
    """The sweeps that a job reads."""
    return [sweep.request for sweep, _ in job.masts]


class ReceptionSetting:
    """That of one study. Making it predicts the coverage, or finds it in the caches."""

    def __init__(
        self, study: Study, television: Television, predictor: Predictor, *, of_cases: bool = False
    ) -> None:
        self.study, self.television, self._predictor = study, television, predictor
        self.coverage = predicted_coverage(study, television, predictor)
        self._environment = reception_environment(study, television)
        channels = predictor.recall(Coverage.channels_watched, self.coverage)
        receivers = Receivers(
            television.installation,
            television.leakage,
            scenarios(television, of_cases=of_cases),
            tuple(self.coverage.channels),
            filter_edge_mhz(television, channels),
        )
        kinds = tuple(kind for kind in television.installation_kinds if kind.share)
        self.criteria = Criteria(receivers, kinds, television.allowed_loss_points)

    def swept(self, carriers: Sequence[Carrier]) -> MapTiles:
        """The sweeps of some carriers. They are the field map's own, if that has the same settings."""
        prediction = P1812(), TIME_PERCENT, self.television.installation.aerial_height_m
        return MapTiles(
            self.study, prediction, self._predictor, cells=carriers, environment=self._environment
        )

    def near(self, carriers: Sequence[Carrier], tiles: Sequence[Window]) -> list[Carrier]:
        """Of some carriers, all that may reach some tiles."""
        radius_km, (lon, lat) = self.study.grid.radius_km, positions(carriers)
        is_near = np.zeros(len(carriers), bool)
        for tile in tiles:
            is_near |= Bounds(*tile.outline().bounds).widened(radius_km + 1).holds(lon, lat)
        return [carriers[i] for i in np.flatnonzero(is_near).tolist()]

    def masts(self, swept: MapTiles) -> Masts:
        """Each sweep, with what its carriers do to TV."""
        squares = by_square(swept.sweeps, lambda sweep: sweep.request.mast)
        laws, receivers = laws_for_tv(self.study), self.criteria.receivers
        found = chain.from_iterable(self._predictor.recall_each(_with_sources, squares, laws, receivers))
        return sorted(found, key=lambda each: each[0].request.mast)  # as the sweeps are

    def jobs(self, swept: MapTiles) -> Iterator[TileJob]:
        """One for every tile of the map: a tile that no mast reaches still has viewers."""
        masts = self.masts(swept)
        for tile, indices in swept.tiles():
            yield self.job(tile, [masts[i] for i in indices])

    def job(self, tile: MapTile, masts: Masts) -> TileJob:
        """That of one tile, with some masts."""
        coverage = self._predictor.recall(Coverage.under, self.coverage, tile.window)
        radius_m = self.study.grid.radius_km * 1000
        return TileJob(tile, masts, coverage, self.criteria, self.viewers(tile.window), radius_m)

    def viewers(self, tile: Window) -> Viewers:
        """Those of one tile."""
        homes, protection = self.television.homes, self.study.protection
        layers = self._predictor.recall(layers_near, self.television, tile)
        viewers = Viewers(tile, layers, {}, homes.people_per_home, homes.terrestrial_percent, {})
        if not layers:
            return viewers
        areas = self._predictor.recall(_regions_on_grid, protection, tile.crs)
        near = np.flatnonzero(shapely.intersects(areas, shapely.box(*tile.bounds_m))).tolist()
        percents = {
            i + 1: homes.terrestrial_percent_by_region[name]
            for i in near
            for name in (protection.regions[i].name, protection.regions[i].key)
            if name in homes.terrestrial_percent_by_region
        }
        return replace(viewers, regions={i + 1: areas[i] for i in near}, percent_by_region=percents)
