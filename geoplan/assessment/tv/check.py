"""The `tv` check: who loses reception, from all cells together. Its findings are advisory."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.assessment.base import Check, Feature, MapKind, MapLayer, Outcome, Selection
from geoplan.assessment.case_a import predicted_use
from geoplan.assessment.tv.areas import report_areas
from geoplan.assessment.tv.coverage import Coverage
from geoplan.assessment.tv.homes import HomesTally, assumptions, count_assumptions, missing_carriers
from geoplan.assessment.tv.served import coverage_maps, coverage_warnings, served_area_jobs
from geoplan.assessment.tv.setting import ReceptionSetting, requests_of
from geoplan.assessment.tv.sources import interferers
from geoplan.assessment.tv.tile import Area, TileResult
from geoplan.assessment.verdicts import DECIMALS
from geoplan.geo.grid import Window
from geoplan.geo.tiled import TiledRaster
from geoplan.model.finding import Scope, Topic
from geoplan.model.protection import DEFAULT_REGION
from geoplan.model.study import Study
from geoplan.model.television import Television
from geoplan.prediction.jobs import Job, Predictor
from geoplan.words import counted

CAUTION = (
    "Such models overstate: far fewer homes complain than are at risk, so use the counts to rank sites and "
    "compare plans. Not modelled: "
    "terminals as interferers, TV against TV, and the gain of single-frequency networks."
)


def television_checks(study: Study, selection: Selection, predictor: Predictor) -> list[Check]:
    """The one check, if the study has TV."""
    return [TelevisionCheck(study, study.television, predictor)] if study.television else []


def _channels_served(coverage: Coverage) -> list[int]:
    return [channel for channel in coverage.channels if coverage.served(channel).any()]


class TelevisionCheck(Check):
    """Coverage comes first. Then each map tile is a job."""

    def __init__(self, study: Study, television: Television, predictor: Predictor) -> None:
        self.study, self._predictor = study, predictor
        self._setting = ReceptionSetting(study, television, predictor, of_cases=television.scenarios)
        self._television, self._coverage = television, self._setting.coverage
        self._scenarios = self._setting.criteria.receivers.scenarios
        self._tiles, self._homes = self._setting.swept(interferers(study, television)), HomesTally()
        self._first_of_cell = {carrier.cell: carrier for carrier in reversed(self._tiles.carriers)}
        self._rasters: list[TiledRaster] = []  # of the loss, and of where it is unknown
        self._served_areas: list[Feature] = []
        self._areas: list[Area] = []
        self._people: dict[tuple[str, int | str], FloatArray] = defaultdict(
            lambda: np.zeros(len(self._scenarios))
        )
        self._km2_at_risk = np.zeros(len(self._scenarios))
        self._people_served = self._people_unknown = 0.0
        self._pixels_from_rim = 0

    def jobs(self) -> Iterator[Job]:
        """A job for every tile."""
        if self._tiles.sweeps:
            self._rasters = [TiledRaster(self._tiles.extent) for _ in range(2)]
            for job in self._setting.jobs(self._tiles):
                tile = job.tile.window
                yield Job(requests_of(job), job.run, partial(self._take_tile, tile), tile, in_memory=True)

    def guide_jobs(self) -> Iterator[Job]:
        """The outlines of the areas that are served."""
        self._served_areas.clear()
        return served_area_jobs(self._coverage, self._served_areas.append)

    def add_guides(self, outcome: Outcome) -> None:
        """Add those areas."""
        outcome.rows["tv_coverage"] += self._served_areas

    def _take_tile(self, tile: Window, result: TileResult) -> None:
        self._rasters[0].write_tile(tile, result.loss_points)
        self._rasters[1].write_tile(tile, np.where(result.unknown, np.float32(1), np.float32(np.nan)))
        self._areas += result.areas
        self._homes.add(result.homes)
        for key, people in result.people.items():
            self._people[key] += people
        self._km2_at_risk += np.multiply(result.pixels_at_risk, tile.pixel_km2())
        self._people_served += result.people_served
        self._people_unknown += result.people_unknown
        self._pixels_from_rim += result.pixels_from_rim

    def conclude(self, outcome: Outcome) -> None:
        """Add the coverage, the findings, the map of losses, the people affected and the homes at risk."""
        study, television, coverage = self.study, self._television, self._coverage
        outcome.maps |= self._predictor.recall(coverage_maps, coverage)
        outcome.warnings += [*coverage_warnings(coverage), *missing_carriers(study, television)]
        outcome.findings += self._predictor.recall(predicted_use, study.regulation, coverage)
        settings = f"{coverage.conditions}, cells out to {study.grid.radius_km:g} km"
        if self._rasters:
            title, (known, unknown) = "TV location probability lost, on the worst channel", self._rasters
            outcome.maps["tv_loss"] = MapLayer(
                known, title, "points", settings, MapKind.TV_LOSS, "No channel served, or outside the area"
            )
            if not unknown.empty:
                outcome.maps["tv_loss.unknown"] = MapLayer(
                    unknown, f"{title}: where it is unknown", "", settings, MapKind.TV_LOSS, unknown=True
                )
        if self._areas:
            topic = Topic("tv", study.band.name, "", "points lost", f"a planning limit; {settings}")
            topic = topic._replace(scope=Scope.AREA, advisory=True)
            report_areas(study, self._areas, self._first_of_cell, topic, self._predictor, outcome)
        if television.population:
            outcome.rows["people"] = list(self._people_rows())
            outcome.rows["homes"] = list(self._homes.rows())
        if television.population and self._rasters and not self._rasters[0].empty and not self._people_served:
            outcome.warnings.append(
                "tv.population has nobody where TV is served. Does it cover the study's area?"
            )
        if self._pixels_from_rim:
            outcome.warnings.append(
                f"Masts near the end of their radius put {counted(self._pixels_from_rim, 'pixel')} of TV "
                "at risk. Raise grid.radius_km to count farther ones."
            )
        outcome.summaries["tv"] = self._summary(settings)

    def _by_scenario(self, values: FloatArray) -> dict[str, float]:
        shown = self._scenarios if self._television.scenarios else self._scenarios[:1]
        return {way.name: round(value, DECIMALS) for way, value in zip(shown, values.tolist(), strict=False)}

    def _people_rows(self) -> Iterator[dict[str, Any]]:
        regions = self.study.protection.regions
        totals: dict[tuple[str, str, str], FloatArray] = defaultdict(lambda: np.zeros(len(self._scenarios)))
        for (by, key), people in self._people.items():
            if by == "region":
                region = regions[int(key) - 1] if key else None
                totals[by, region.key if region else DEFAULT_REGION, region.name if region else ""] += people
            else:
                totals[by, str(key), ""] += people
            if by == "cell":
                totals["operator", self._first_of_cell[str(key)].operator, ""] += people
        for (by, key, name), people in sorted(
            totals.items(), key=lambda item: (item[0][0], -item[1][0], item[0])
        ):
            if any((counts := self._by_scenario(people)).values()):
                yield {"by": by, "key": key, "name": name or key} | counts

    def _summary(self, settings: str) -> dict[str, Any]:
        television = self._television
        rests_on = list(assumptions(self.study, television, self._setting.criteria.receivers.filter_edge_mhz))
        summary: dict[str, Any] = {
            "conditions": settings,
            "caution": CAUTION,
            "transmitters": len(television.transmitters),
            "transmitters_in_reach": len(self._coverage.in_reach),
            "channels_served": self._predictor.recall(_channels_served, self._coverage),
            "km2_at_risk": self._by_scenario(self._km2_at_risk),
            "method": television.method,
            "assumptions": rests_on,
        }
        if television.population and self._rasters:
            by_channel = [people for (by, _), people in self._people.items() if by == "channel"]
            summary |= {
                "population": television.population.method,
                "people_served": round(self._people_served),
                "people_not_assessed": round(self._people_unknown),
                "people_affected": self._by_scenario(sum(by_channel, np.zeros(len(self._scenarios)))),
                "homes": self._homes.summary(television),
                "assumptions": [*rests_on, *count_assumptions(television)],
            }
        return summary
