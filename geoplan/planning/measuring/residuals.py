"""Predicted beside measured, along exact paths, and the statistics of the difference."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame, points_from_xy
from typing_extensions import TypedDict

from geoplan.arrays import FloatArray
from geoplan.assessment.radiation import cell_field_dbuv_m, conditions, path_settings
from geoplan.assessment.verdicts import FIELD_COLUMNS
from geoplan.errors import InputError
from geoplan.geo.geodesy import WGS84, Bounds, distances_km
from geoplan.geo.terrain import Terrain
from geoplan.model.abroad import ModelOffer
from geoplan.model.calibration import SHORTEST_KM, Calibration, excess_and_least_db, with_calibration
from geoplan.model.carrier import Carrier, positions
from geoplan.model.cautions import Cautions
from geoplan.model.study import Study
from geoplan.pathloss.model import Model
from geoplan.planning.measuring.at_borders import MEASURED_TIME_PERCENT, BorderLevel, border_levels
from geoplan.planning.measuring.fitting import FitReport, calibrated_residual_db, fit_calibration, rms_db
from geoplan.planning.measuring.squares import ABOVE_FLOOR_DB, Log, places_by, require_some, squares_of
from geoplan.planning.measuring.suspects import FEWEST_CELLS, Suspect, find_suspects
from geoplan.prediction.points import point_loss
from geoplan.words import counted, first_few

USED, NEAR_FLOOR = "used", "near_the_noise_floor"

_PREDICTED = ("predicted_dbuv_m", "loss_db", "excess_db", "least_db", "azimuth_deg", "elevation_deg")
_SHOWN = (
    *("cell", "frequency_mhz", "lat", "lon", "height_m", "rows", "distance_km", "azimuth_deg", "clutter_m"),
    *("measured_dbuv_m", "predicted_dbuv_m", "residual_db", "status"),
)
_DISTANCE_EDGES_KM = (SHORTEST_KM, 1, 2, 5, 10, 20, 50, 100, 301)
_CLUTTER_EDGES_M = (0, 5, 12.5, 17.5, 1000)  # between P.1812's representative heights


class Errors(TypedDict):
    """Predicted less measured, over some squares: their mean, standard deviation and RMS."""

    name: str
    count: int
    bias_db: float
    sd_db: float
    rms_db: float


class MeasuredSummary(Cautions):
    """The contents of summary.json. The errors at its top are those of the study's model, uncalibrated."""

    format: int
    file: str
    study: str
    conditions: str
    count: int
    bias_db: float
    sd_db: float
    rms_db: float
    held_out_rms_db: float | None
    calibration: FitReport | None
    rows: dict[str, int]
    columns: dict[str, str | int]
    by_cell: list[Errors]
    by_distance: list[Errors]
    by_clutter: list[Errors]
    by_model: list[Errors]
    models_lacking: dict[str, str]
    suspects: list[Suspect]
    borders: list[BorderLevel]
    warnings: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Measured:
    """Measurements beside their predictions, as `measure` gives them.

    Attributes
    ----------
    squares
        A GeoDataFrame with the columns of squares.csv: a row for each carrier, height and square of 100 m.
    summary
        The contents of summary.json: the errors, the fate of every row, suspect cells and levels at borders.
    calibration
        The correction that was fitted and kept, or None.

    Examples
    --------
    >>> row = {"cell": "East/90", "lat": 47.2, "lon": 27.7, "height_m": 1.5, "field_dbuv_m": 60}
    >>> geoplan.measure(study, [row]).squares[["cell", "measured_dbuv_m", "status"]].to_dict("records")
    [{'cell': 'East/90', 'measured_dbuv_m': 60.0, 'status': 'used'}]
    """

    study: Study
    squares: GeoDataFrame
    summary: MeasuredSummary
    calibration: Calibration | None
    carriers: tuple[Carrier, ...]  # those that were measured
    assumptions: tuple[str, ...]  # about the receiver, in sentences
    inputs: tuple[Path, ...] = ()  # the path of the log, if it is a file

    def __repr__(self) -> str:
        summary = self.summary
        errors = f"bias {summary['bias_db']:+.1f} dB, deviation {summary['sd_db']:.1f} dB"
        return f"<Measured {summary['file']!r}: {counted(summary['count'], 'square')}, {errors}>"


def errors_of(name: str, residuals: Any) -> Errors:
    """The statistics of some residuals, of which there is at least one."""
    db = np.asarray(residuals, float)
    bias_db, sd_db = round(float(db.mean()), 2) + 0.0, round(float(db.std()), 2)
    return Errors(name=name, count=len(db), bias_db=bias_db, sd_db=sd_db, rms_db=rms_db(db))


def _by_span(used: pd.DataFrame, column: str, edges: Sequence[float], unit: str) -> list[Errors]:
    known = used[used[column].notna()]
    names = [f"{low:g} to {high:g} {unit}" for low, high in pairwise(edges[:-1])]
    names.append(f"{edges[-2]:g} {unit} or more")
    spans = known.assign(span=np.searchsorted(edges[1:-1], known[column], "right"))
    return [errors_of(names[span], known["residual_db"].iloc[at]) for span, at in places_by(spans, "span")]


def _predicted(study: Study, squares: pd.DataFrame, carriers: Sequence[Carrier], model: Model) -> FloatArray:
    """The columns `_PREDICTED`, at each square's own height. They are NaN over unknown ground."""
    found = np.full((len(_PREDICTED), len(squares)), np.nan)
    lon, lat = squares["lon"].to_numpy(), squares["lat"].to_numpy()
    for (index, height_m), at in places_by(squares, "carrier", "height_m"):
        if fault := model.receiver_fault(height_m):
            raise InputError(fault)
        carrier = carriers[index]
        mast, settings = path_settings(
            study.environment, carrier, model, MEASURED_TIME_PERCENT, float(height_m)
        )
        loss = point_loss(mast, (lon[at], lat[at]), settings)
        field = cell_field_dbuv_m(carrier, loss)
        found[:, at] = (
            field,
            loss.loss_db,
            *excess_and_least_db(loss, settings),
            loss.azimuth_deg,
            loss.theta_t_deg,
        )
    return found


def _clutter_m(terrain: Terrain, squares: pd.DataFrame) -> FloatArray:
    """The height of the clutter at each square; NaN if the study has none."""
    found, lattice = np.full(len(squares), np.nan), terrain.lattice
    for at in squares.groupby("carrier").indices.values() if terrain.clutter else ():
        lon, lat = squares["lon"].to_numpy()[at], squares["lat"].to_numpy()[at]
        ground, _ = terrain.window(Bounds.around(lon, lat).widened(0.5))
        row = np.rint((lat - lattice.lat0) / lattice.lat_step).astype(int) - ground.row0
        column = np.rint((lon - lattice.lon0) / lattice.lon_step).astype(int) - ground.column0
        found[at] = ground.clutter_m[row, column] if ground.clutter_m.size else 0.0
    return found


def _compared(
    study: Study, squares: pd.DataFrame, carriers: Sequence[Carrier], within_km: float
) -> pd.DataFrame:
    """The squares with their predictions, and with a `status` that says whether each counts."""
    index = squares["carrier"].to_numpy()
    mast_lon, mast_lat = (each[index] for each in positions(carriers))
    km = distances_km(mast_lon, mast_lat, squares["lon"].to_numpy(), squares["lat"].to_numpy())
    in_range = (km >= SHORTEST_KM) & (km <= within_km)
    columns = np.full((len(_PREDICTED), len(squares)), np.nan)
    columns[:, in_range] = _predicted(study, squares[in_range], carriers, study.propagation.model)
    reasons = {
        "too_near": km < SHORTEST_KM,
        "too_far": km > within_km,
        NEAR_FLOOR: squares["over_floor_db"].to_numpy() < ABOVE_FLOOR_DB,
        "over_unknown_terrain": ~np.isfinite(columns[0]),
    }
    return squares.assign(
        **dict(zip(_PREDICTED, columns, strict=True)),
        cell=np.array([carrier.cell for carrier in carriers], object)[index],
        distance_km=km,
        clutter_m=_clutter_m(study.terrain, squares),
        residual_db=columns[0] - squares["measured_dbuv_m"],
        status=np.select(list(reasons.values()), list(reasons), USED),
    )


def _by_model(
    study: Study, used: pd.DataFrame, carriers: Sequence[Carrier], others: Sequence[ModelOffer]
) -> tuple[list[Errors], dict[str, str]]:
    """The errors of each model, the study's own first; and why any other has none."""
    own, calibration = study.propagation.model, study.propagation.calibration
    found = [errors_of(str(own), used["residual_db"])]
    if calibration:
        found.append(
            errors_of(with_calibration(str(own), calibration), calibrated_residual_db(used, calibration))
        )
    lacking = {offer.title: offer.lacking for offer in others if not offer.model}
    for model in (offer.model for offer in others if offer.model):
        try:
            residual_db = _predicted(study, used, carriers, model)[0] - used["measured_dbuv_m"].to_numpy()
        except InputError as error:  # a frequency or a height is outside this model's
            lacking[model.title] = str(error)
            continue
        if (known := np.isfinite(residual_db)).any():
            found.append(errors_of(str(model), residual_db[known]))
    return found, lacking


def _cautions(squares: pd.DataFrame, measured: Sequence[Carrier], tested: int) -> Iterator[str]:
    if len(km := squares.loc[squares["status"] == NEAR_FLOOR, "distance_km"]):
        yield (
            f"Left out as upper bounds, within {ABOVE_FLOOR_DB:g} dB of the noise floor: "
            f"{counted(len(km), 'square')}, from {km.min():.1f} to {km.max():.1f} km, with a median of "
            f"{km.median():.1f} km. Without the weakest levels, a model looks too low at such distances."
        )
    if guessed := sorted({each.cell for each in measured if not each.assumed.isdisjoint(FIELD_COLUMNS)}):
        yield f"The errors include those of assumed values of {first_few(guessed)}."
    if tested < len(measured):
        untested = counted(len(measured) - tested, "carrier")
        yield f"Measured in too few places for a test of azimuth and power: {untested}."
    if 0 < tested < FEWEST_CELLS:
        yield f"With fewer than {FEWEST_CELLS} cells, a wrong power cannot be told from the model's own bias."


def compare_log(
    study: Study,
    log: Log,
    carriers: Sequence[Carrier],
    other_models: Sequence[ModelOffer],
    *,
    calibrate: bool,
    within_km: float,
) -> Measured:
    """Compare a log with the predictions for some carriers. Suspect cells do not enter a calibration."""
    counts, model = Counter(log.counts), study.propagation.model
    squares = _compared(study, squares_of(log, carriers, study.grid.crs, counts), carriers, within_km)
    counts.update({f"rows_{status}": int(n) for status, n in squares.groupby("status")["rows"].sum().items()})
    used = squares[squares["status"] == USED]
    require_some(used, log.name, counts)
    measured = tuple(carriers[index] for index in used["carrier"].unique())
    suspects, tested = find_suspects(used, carriers)
    calibration, report = None, None
    if calibrate:
        sound = used[~used["cell"].isin([suspect["cell"] for suspect in suspects])]
        calibration, report = fit_calibration(sound, str(model), bool(study.terrain.clutter))
    by_model, lacking = _by_model(study, used, carriers, other_models)
    said = conditions(study.environment, model, MEASURED_TIME_PERCENT, low_m := used["height_m"].min())
    if (high_m := used["height_m"].max()) > low_m:
        said = said.replace(f"at {low_m:g} m", f"at {low_m:g} to {high_m:g} m")
    summary = MeasuredSummary(
        format=1,
        file=log.name,
        study=study.name,
        **study.cautions,
        conditions=said,
        count=len(used),
        bias_db=by_model[0]["bias_db"],
        sd_db=by_model[0]["sd_db"],
        rms_db=by_model[0]["rms_db"],
        held_out_rms_db=report["held_out_rms_db"] if report else None,
        calibration=report,
        rows={name: count for name, count in counts.items() if count},
        columns=log.columns,
        by_cell=[errors_of(str(cell), db) for cell, db in used.groupby("cell")["residual_db"]],
        by_distance=_by_span(used, "distance_km", _DISTANCE_EDGES_KM, "km"),
        by_clutter=_by_span(used, "clutter_m", _CLUTTER_EDGES_M, "m"),
        by_model=by_model,
        models_lacking=lacking,
        suspects=suspects,
        borders=list(border_levels(study, used, carriers)),
        warnings=[*log.warnings, *_cautions(squares, measured, tested)],
    )
    decimals = dict.fromkeys(_SHOWN, 2) | {"lat": 6, "lon": 6, "distance_km": 3, "frequency_mhz": 6}
    shown = squares[list(_SHOWN)].round(decimals)
    points = GeoDataFrame(shown, geometry=points_from_xy(shown["lon"], shown["lat"]), crs=WGS84)
    return Measured(study, points, summary, calibration, measured, tuple(log.assumptions))
