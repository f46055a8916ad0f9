"""A table of measurements, read against a study and compared with its predictions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from geoplan.errors import InputError
from geoplan.geo.geodesy import GEOD
from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.toml_file import validated
from geoplan.io.lists.measurements import MeasurementTable, read_log
from geoplan.io.schema.models import MODELS
from geoplan.io.schema.study_file import PropagationSection
from geoplan.io.study.models import Models
from geoplan.io.study.planned import TableSource, folder_of_table, parsed_settings
from geoplan.model.abroad import ModelOffer
from geoplan.model.calibration import SHORTEST_KM
from geoplan.model.carrier import Carrier
from geoplan.model.study import Study
from geoplan.planning.measuring.residuals import Measured, compare_log
from geoplan.planning.measuring.squares import FARTHEST_KM, Log

_SAME_MAST_M = 100.0


def measure(
    study: Study,
    measurements: TableSource,
    *,
    calibrate: bool = False,
    within_km: float = FARTHEST_KM,
    **how: Any,
) -> Measured:
    """Compare measurements with the study's predictions, along exact paths and at 50 % of time.

    Parameters
    ----------
    study
        From `load_study` or `make_study`.
    measurements
        A DataFrame or GeoDataFrame, a dict for each row, or the path of a file, with the columns of
        docs/measurements.md.
    calibrate
        Whether to fit a correction. It is kept only if it helps on blocks that it has not seen.
    within_km
        Squares that are farther than this from their cell are left out.
    **how
        Keys that say how to read the table, as for a site list: `columns`, `assume`, `keep`, `crs` and so on.

    Returns
    -------
    Measured
        Its residuals are predicted less measured, in dB.

    Examples
    --------
    >>> row = {"cell": "East/90", "lat": 47.2, "lon": 27.7, "height_m": 1.5, "level_dbm": -70}
    >>> geoplan.measure(study, [row, row]).summary["rows"]
    {'rows_read': 2, 'rows_used': 2}
    """
    return measure_cells(study, measurements, how, calibrate=calibrate, within_km=within_km)


def measure_cells(
    study: Study,
    source: TableSource,
    settings: str | Mapping[str, Any],
    *,
    calibrate: bool = False,
    within_km: float = FARTHEST_KM,
    among: Study | None = None,
    others: Sequence[ModelOffer] = (),  # the study's `other_models`, if they are at hand
) -> Measured:
    """As `measure`, with the settings perhaps as TOML. Only the cells of `among` can be matched, if given."""
    if not SHORTEST_KM < within_km <= FARTHEST_KM:
        raise InputError(
            f"The distance of {within_km:g} km is not within {SHORTEST_KM} to {FARTHEST_KM:g} km."
        )
    if study.parameters["terrain"] is None:
        raise InputError("The study has no terrain, so nothing can be predicted. Add [terrain] to it.")
    folder = folder_of_table(study, source, "measurements")
    path = folder.study_file
    entry = MeasurementTable.model_construct(path=path.name, **parsed_settings(settings, MeasurementTable))
    visible = among or study
    carriers: Sequence[Carrier] = (*visible.cells, *visible.other_carriers, *visible.foreign_cells)
    log, carriers = _with_cells(read_log(path, entry, folder, study.bands), carriers)
    others = others or other_models(study)
    found = compare_log(study, log, carriers, others, calibrate=calibrate, within_km=within_km)
    return replace(found, inputs=() if folder.frames else (path,))


def _with_cells(log: Log, carriers: Sequence[Carrier]) -> tuple[Log, Sequence[Carrier]]:
    """A log whose rows name no cell is of the mast that it describes, or else of the study's only cell."""
    if log.rows.empty or (log.rows["cell"] != "").any():
        return log, carriers
    if log.rows["pci"].notna().any():
        if all(carrier.pci is None for carrier in carriers):
            raise InputError(
                f"{log.name} names its cells by PCI, but the site lists give none. Map their column to pci, "
                'as in columns.pci = "Heading" under [[sites]].'
            )
        return log, carriers
    if mast := log.mast:
        there = [
            each
            for each in carriers
            if abs(each.frequency_mhz - mast.frequency_mhz) <= each.bandwidth_mhz / 2
            and GEOD.inv(each.lon, each.lat, mast.lon, mast.lat)[2] <= _SAME_MAST_M
        ]
        carriers = there if len(there) == 1 else [mast]
        whose = (
            f"the study's cell {there[0].cell}" if len(there) == 1 else "the mast that its first lines give"
        )
        log.warnings.append(f"{log.name} is compared with {whose}.")
    if len({carrier.cell for carrier in carriers}) != 1:
        raise InputError(
            f"{log.name} does not say which cell was measured. Map a column to cell, or to pci and earfcn; "
            'or name the cell, as in assume.cell = "Hill/120".'
        )
    return log._replace(rows=log.rows.assign(cell=carriers[0].cell)), carriers


def other_models(study: Study) -> list[ModelOffer]:
    """The models beside the study's own, each ready or with the reason why it is not."""
    section = validated(dict(study.parameters["propagation"]), PropagationSection, "propagation")
    models = Models(StudyFolder(study.folder / "study.toml", study.country), section)
    of_borders = {offer.name: offer for border in study.borders for offer in border.offers if offer.model}
    found = []
    for offer in models.offers(section, section.receiver_height_m, 0.0, [50.0]):
        if MODELS[offer.name].model.lines_only:
            found.append(offer._replace(model=None, lacking="It holds at border lines alone."))
        elif offer.name != section.model:
            found.append(offer if offer.model else of_borders.get(offer.name, offer))
    return found
