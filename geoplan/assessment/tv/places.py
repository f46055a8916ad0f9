"""The risk to TV reception at listed places, each as the map has it for its pixel."""

import math
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from geoplan.arrays import FloatArray, IntArray
from geoplan.assessment.tv.attribution import Attributor, SiteName
from geoplan.assessment.tv.homes import main_cause
from geoplan.assessment.tv.setting import ReceptionSetting, requests_of
from geoplan.assessment.tv.sources import interferers
from geoplan.assessment.tv.tile import TileJob
from geoplan.geo.geodesy import WGS84, transform
from geoplan.geo.grid import TILE
from geoplan.prediction.jobs import Job, Pieces, Predictor

ASSESSED, NOT_SERVED, NOT_ASSESSED, OUTSIDE = "assessed", "not_served", "not_assessed", "outside_area"


class PlaceRisk(NamedTuple):
    """The chance that a home which watches terrestrial TV there loses a channel."""

    status: str
    risk_percent: float = math.nan
    with_filter_percent: float = math.nan
    cause: str = ""
    site: SiteName | None = None  # that causes most of it
    town: str = ""


def _at_pixels(job: TileJob, pixels: IntArray, pieces: Pieces) -> list[PlaceRisk]:
    tile, wanted = job.tile.window, np.zeros(TILE * TILE, bool)
    wanted[pixels] = True
    inside = wanted & job.tile.inside().ravel()
    levels, aerials, found, served, unknown = job.losses_at(inside.reshape(tile.shape), pieces)
    viewers, no_areas = inside.astype(float), np.zeros(len(inside), np.int32)
    attributor = Attributor(levels, aerials, found, (viewers, viewers), no_areas, job.radius_m)
    sites, by_cause = attributor.main_sites(pixels), attributor.by_cause()
    points, (towns, town) = found.points[0], job.towns(wanted)
    risks = []
    for pixel, site in zip(pixels.tolist(), sites, strict=True):
        name = near.key if (near := towns[town[pixel]]) else ""
        if inside[pixel] and served[pixel] and not unknown[pixel]:
            *causes, with_filter = by_cause[:, pixel].tolist()
            risks.append(
                PlaceRisk(ASSESSED, float(points[pixel]), with_filter, main_cause(causes), site, name)
            )
        else:
            status = NOT_ASSESSED if unknown[pixel] else NOT_SERVED if inside[pixel] else OUTSIDE
            risks.append(PlaceRisk(status, town=name))
    return risks


def risks_at(
    setting: ReceptionSetting, lon: FloatArray, lat: FloatArray, predictor: Predictor
) -> list[PlaceRisk]:
    """That of each place. Only the tiles that hold some are worked out."""
    grid, found = setting.study.grid, [PlaceRisk(OUTSIDE)] * len(lon)
    x, y = transform(WGS84, grid.crs, lon.copy(), lat.copy())
    by_tile: dict[tuple[int, int], dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place, (row, column) in enumerate(
        np.floor(np.column_stack([-y, x]) / grid.resolution_m).astype(int).tolist()
    ):
        by_tile[row - row % TILE, column - column % TILE][row % TILE * TILE + column % TILE].append(place)

    def take(places: list[list[int]], risks: list[PlaceRisk]) -> None:
        for at_pixel, risk in zip(places, risks, strict=True):
            for place in at_pixel:
                found[place] = risk

    jobs, swept = [], setting.swept(interferers(setting.study, setting.television))
    masts = setting.masts(swept)
    for tile, indices in swept.tiles() if masts else ():
        if places := by_tile.get((tile.window.row, tile.window.column)):
            job = setting.job(tile, [masts[i] for i in indices])
            run = partial(_at_pixels, job, np.array(list(places)))
            jobs.append(Job(requests_of(job), run, partial(take, list(places.values())), tile.window))
    predictor.run(jobs)
    return found
