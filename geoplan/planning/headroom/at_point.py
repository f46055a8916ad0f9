"""The headroom at one place, from the same exact paths as in the checks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from geoplan.errors import InputError
from geoplan.geo.geodesy import Bounds
from geoplan.model.carrier import Carrier
from geoplan.model.ground_doubts import with_ground_doubts
from geoplan.model.study import Study
from geoplan.planning.headroom.predicted import lowest_at, require_terrain, warnings_of
from geoplan.planning.headroom.reference import ReferenceCell
from geoplan.planning.headroom.targets import Targets
from geoplan.prediction.engine.engine import Engine


class PointHeadroom(NamedTuple):
    """The highest EIRP of a cell at one place."""

    eirp_dbm: float  # inf: no limit; -inf: no station; NaN: unknown
    rule: str  # the one that binds, or is unknown
    cell: Carrier  # at that place, at 0 dBm
    warnings: tuple[str, ...]


def headroom_at(
    study: Study, reference: ReferenceCell, lat: float, lon: float, work: Engine
) -> PointHeadroom:
    """The highest EIRP that a new cell may use at a place within our territory."""
    if not shapely.intersects_xy(study.territory, lon, lat):
        raise InputError(f"The place lies outside {study.country}. Choose one within it.")
    require_terrain(study)
    study = with_ground_doubts(study, Bounds(lon, lat, lon, lat).widened(1))
    cell, place = reference.cell(study), (np.array([lon]), np.array([lat]))
    targets = Targets(study, [cell], work).of(cell)
    least = lowest_at(study, reference, targets, place, work)
    return PointHeadroom(
        eirp_dbm=float(least.eirp_dbm[0]),
        rule=least.rules[least.rule[0]],
        cell=replace(cell, lat=lat, lon=lon),
        warnings=tuple(warnings_of(study, targets, least, work, "Terrain is missing: {}.")),
    )
