"""From the loss around a mast to the field of each cell on it."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from geoplan.arrays import FloatArray
from geoplan.prediction.loss import Loss, Mast, Settings
from geoplan.propagation.p1812.link import Polarisation, least_loss_db
from geoplan.propagation.power import field_dbuv_m
from geoplan.study.cell import Cell
from geoplan.study.study import Study

_MODEL_NAMES = {"p1812": "ITU-R P.1812", "p1546": "ITU-R P.1546"}


def by_mast(
    study: Study, cells: Iterable[Cell], time_percent: float, receiver_height_m: float
) -> list[tuple[Mast, Settings, tuple[Cell, ...]]]:
    """The cells that share one loss and one operator. A slant antenna propagates as a vertical one."""
    groups: dict[tuple[Mast, float, Polarisation, str], list[Cell]] = defaultdict(list)
    for cell in cells:
        polarisation: Polarisation = "H" if cell.polarisation == "horizontal" else "V"
        groups[
            Mast(cell.lat, cell.lon, cell.height_m), cell.frequency_mhz, polarisation, cell.operator
        ].append(cell)
    climate = study.propagation.delta_n, study.propagation.n0
    return [
        (
            mast,
            Settings(study.terrain, mhz, time_percent, receiver_height_m, polarisation, *climate),
            tuple(group),
        )
        for (mast, mhz, polarisation, _), group in groups.items()
    ]


def cell_field_dbuv_m(cell: Cell, loss: Loss) -> FloatArray:
    """The cell's field, with its pattern read where each ray leaves. NaN where the path is unknown."""
    field = cell.pattern.gain_db(loss.azimuth_deg, loss.theta_t_deg)
    field -= loss.loss_db
    field += field_dbuv_m(0.0, cell.frequency_mhz, cell.eirp_dbm)
    return field


def field_bound_dbuv_m(cell: Cell, loss: Loss, settings: Settings) -> FloatArray:
    """For the unknown paths alone: a field that no terrain could make the cell exceed."""
    least_db = least_loss_db(loss.distance_km[loss.unknown], settings.frequency_mhz, settings.time_percent)
    gain_db = cell.pattern.highest_gain_db(loss.azimuth_deg[loss.unknown])
    return np.asarray(field_dbuv_m(least_db, cell.frequency_mhz, cell.eirp_dbm) + gain_db)


def conditions(study: Study, model: str, time_percent: float, receiver_height_m: float) -> str:
    """What every predicted number must say of itself."""
    ground = ", over flat ground" if study.terrain.flat else ""
    return f"{_MODEL_NAMES[model]}, {time_percent:g} % of time, receiver at {receiver_height_m:g} m{ground}"
