"""From the rows of a log to one field strength for each carrier, height and square of 100 m."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoplan.arrays import FloatArray, IntArray
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, cartesian_km, transform
from geoplan.model.carrier import Carrier, positions
from geoplan.propagation.power import field_dbuv_m
from geoplan.words import fates_in_words

SQUARE_M = 100
FARTHEST_KM = 300.0
ABOVE_FLOOR_DB = 6.0  # a level nearer than this to the noise floor is only an upper bound

_CLEARLY_NEARER = 2.0  # times, than the next cell with the same PCI and channel
_SAME_MHZ = 0.25  # a centre may be off the channel raster
_NO_CELL, _IN_DOUBT, _TOO_FAR = -1, -2, -3
_FATES = {_NO_CELL: "rows_of_unknown_cells", _IN_DOUBT: "rows_of_cells_in_doubt", _TOO_FAR: "rows_too_far"}


class Log(NamedTuple):
    """A table of measurements as it was read.

    `rows` has `lat`, `lon`, `height_m`, `cell`, `pci`, `frequency_mhz`, `gain_dbi`, `cable_loss_db`,
    `noise_floor_dbm`, `field_dbuv_m`, `level_dbm` and `rsrp_dbm`. What is not given is NaN, or empty.
    """

    name: str
    rows: pd.DataFrame
    counts: Counter[str]  # `rows_read`, and the fates of those that are not in `rows`
    columns: dict[str, str | int]  # the heading or number of each canonical column
    mast: Carrier | None  # the transmitter that the file itself describes
    warnings: list[str]
    assumptions: list[str]  # those of the warnings that a reader of the levels must know


def full_load_db(bandwidth_mhz: FloatArray) -> FloatArray:
    """How much more an LTE carrier has than one subcarrier: 12 in each block (3GPP TS 36.101, 5.6)."""
    blocks = np.where(bandwidth_mhz < 3, 6, np.round(5 * bandwidth_mhz))
    return np.asarray(10 * np.log10(12 * blocks))


def places_by(table: pd.DataFrame, *columns: str) -> list[tuple[Any, Any]]:
    """Each distinct value of some columns, with the positions of the rows that have it."""
    return list(table.groupby(list(columns) if len(columns) > 1 else columns[0]).indices.items())


def carriers_of(rows: pd.DataFrame, carriers: Sequence[Carrier]) -> IntArray:
    """The index of each row's carrier; or a negative code for why it has none.

    A row names its cell, or else its PCI, which repeats: the nearest counts, if it is clearly the nearest.
    """
    by_name, by_pci = defaultdict(list), defaultdict(list)
    for index, carrier in enumerate(carriers):
        by_name[carrier.cell].append(index)
        by_pci[carrier.pci].append(index)
    masts = cartesian_km(*positions(carriers))
    places = cartesian_km(rows["lon"].to_numpy(), rows["lat"].to_numpy())
    found = np.full(len(rows), _NO_CELL)
    keys = rows[["cell", "pci", "frequency_mhz"]].fillna({"pci": -1, "frequency_mhz": 0})
    for (cell, pci, mhz), at in places_by(keys, *keys.columns):
        named = by_name.get(cell, []) if cell else by_pci.get(int(pci), [])
        if fitting := [i for i in named if not mhz or abs(carriers[i].frequency_mhz - mhz) <= _SAME_MHZ]:
            km, nearest = KDTree(masts[fitting]).query(places[at], 2)
            chosen = np.where(
                km[:, 1] > _CLEARLY_NEARER * km[:, 0], np.take(fitting, nearest[:, 0]), _IN_DOUBT
            )
            found[at] = np.where(km[:, 0] > FARTHEST_KM, _TOO_FAR, chosen)
    return found


def squares_of(log: Log, carriers: Sequence[Carrier], crs: str, counts: Counter[str]) -> pd.DataFrame:
    """The median of each square's rows, as the field of the whole carrier. `counts` gets the other rows."""
    index = carriers_of(log.rows, carriers)
    counts.update({fate: int((index == code).sum()) for code, fate in _FATES.items()})
    rows, index = log.rows[index >= 0], index[index >= 0]
    require_some(rows, log.name, counts)
    mhz, width_mhz = np.array([(each.frequency_mhz, each.bandwidth_mhz) for each in carriers])[index].T
    at_0_dbm = np.array([field_dbuv_m(0.0, each.frequency_mhz, 0.0) for each in carriers])[index]
    level_dbm = rows["level_dbm"].fillna(rows["rsrp_dbm"] + full_load_db(width_mhz))
    field = rows["field_dbuv_m"].fillna(level_dbm + at_0_dbm - rows["gain_dbi"] + rows["cable_loss_db"])
    east_m, north_m = transform(WGS84, crs, rows["lon"].to_numpy(), rows["lat"].to_numpy())
    table = rows[["lat", "lon"]].assign(
        carrier=index,
        height_m=rows["height_m"].round(1),
        east_m=east_m // SQUARE_M * SQUARE_M,
        north_m=north_m // SQUARE_M * SQUARE_M,
        frequency_mhz=mhz,
        measured_dbuv_m=field,
        over_floor_db=rows["level_dbm"].fillna(rows["rsrp_dbm"]) - rows["noise_floor_dbm"],
    )
    groups = table.groupby(["carrier", "height_m", "east_m", "north_m"], dropna=False)
    return groups.median().assign(rows=groups.size()).reset_index()


def blocks_of(squares: pd.DataFrame, side_m: float) -> IntArray:
    """The number of the block that each square lies in, counted from 0."""
    corners = squares["east_m"].to_numpy() // side_m + 1j * (squares["north_m"].to_numpy() // side_m)
    return np.unique(corners, return_inverse=True)[1]


def require_some(table: pd.DataFrame, name: str, counts: Counter[str]) -> None:
    """Refuse a log of which nothing is left."""
    if table.empty:
        raise InputError(
            f"{name}: no row can be compared with a prediction. Of its rows: {fates_in_words(counts)}. Check "
            "the positions, the terrain, and that the study has these cells under the same ids or PCIs."
            + " A cell is in doubt if another with its PCI is almost as near."
            * bool(counts[_FATES[_IN_DOUBT]])
        )
