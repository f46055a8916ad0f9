"""The public functions that hold a table of addresses, or of confirmed cases, against a study."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from geoplan.assessment.results import Frame
from geoplan.errors import InputError
from geoplan.io.outputs.csv_tables import save_csv
from geoplan.io.outputs.folder import replacing
from geoplan.io.study.places import AddressList, ConfirmedList, read_places
from geoplan.io.study.planned import TableSource
from geoplan.model.study import Study
from geoplan.planning.addresses import LEAST_RISK_PERCENT, to_write_to
from geoplan.planning.confirmed import Confirmed, learn
from geoplan.prediction.engine.engine import CacheChoice, Execution, Progress

CONFIRMED_FILES = ("confirmed_cases.csv", "expected_cases.csv", "confirmed.json")


def addresses_at_risk(
    study: Study,
    addresses: TableSource,
    *,
    least_risk_percent: float = LEAST_RISK_PERCENT,
    settings: str | Mapping[str, Any] = "",
    workers: int | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> Frame:
    """List the addresses or postcodes whose TV reception is at risk, from the highest risk.

    Parameters
    ----------
    study
        From `load_study` or `make_study`, with a section `tv`.
    addresses
        A table with a position in each row: a DataFrame, a GeoDataFrame or the path of a file.
    least_risk_percent
        Rows with less risk are left out. Those that cannot be assessed are always kept.
    settings
        Keys as those of `[[sites]]` that say how to read the table, such as `columns` and `crs`.
    workers, cache, progress
        As for `run`.

    Returns
    -------
    GeoDataFrame
        The table's own columns, and then `status`, `risk_percent` (the chance that a home which watches
        terrestrial TV there loses a channel), `with_filter_percent`, `cause`, `site`, `operator` and `town`.
        Its `attrs` hold the `assumptions`, the `warnings`, and the count of all rows by their `statuses`.

    Examples
    --------
    >>> streets = [{"street": "Near", "lat": 47.2, "lon": 27.61}]
    >>> geoplan.addresses_at_risk(study, streets, least_risk_percent=0)[["street", "site"]].to_dict("records")
    [{'street': 'Near', 'site': 'West'}]
    """
    written, read, warnings = read_places(study, addresses, AddressList, settings)
    found = to_write_to(
        study, written, read, least_risk_percent, Execution(workers, cache=cache, progress=progress)
    )
    found.attrs["warnings"] = [*warnings, *found.attrs["warnings"]]
    return found


def learn_from_confirmed(
    study: Study,
    cases: TableSource,
    *,
    since: date | None = None,
    until: date | None = None,
    settings: str | Mapping[str, Any] = "",
    workers: int | None = None,
    cache: CacheChoice = True,
    progress: Progress | None = None,
) -> Confirmed:
    """Say how well the ranking found confirmed cases of interference, and scale homes at risk to cases.

    Parameters
    ----------
    study
        From `load_study` or `make_study`, with a section `tv` that has a `population`.
    cases
        A table with a position and a `date` in each row, and perhaps the `site` that was found responsible.
    since, until
        Only the cases of these days and between them count.
    settings, workers, cache, progress
        As for `addresses_at_risk`.

    Returns
    -------
    Confirmed
        Its `summary` has the scale and the tests of the ranking. Its `homes` has the `expected_cases` of each
        site and town, and its `cases` has the risk that was predicted for each.

    Examples
    --------
    >>> town = pd.DataFrame([{"name": "Made up", "lat": 47.2, "lon": 27.61, "population": 5000}])
    >>> peopled = geoplan.make_study(**keys | {"tv": keys["tv"] | {"population": town}})
    >>> case = {"lat": 47.2, "lon": 27.61, "date": "2026-05-04"}
    >>> geoplan.learn_from_confirmed(peopled, [case]).summary["cases_counted"]
    1
    """
    _, read, warnings = read_places(study, cases, ConfirmedList, settings)
    read = read[(read["date"] >= (since or date.min)) & (read["date"] <= (until or date.max))]
    if read.empty:
        raise InputError("No confirmed case lies between these dates. Widen them.")
    found = learn(study, read.reset_index(drop=True), Execution(workers, cache=cache, progress=progress))
    found.summary["warnings"][:0] = warnings
    return found


def write_confirmed(confirmed: Confirmed, folder: Path, inputs: Iterable[Path]) -> None:
    """Write the CONFIRMED_FILES, sparing the inputs."""
    with replacing(list(inputs), *(folder / name for name in CONFIRMED_FILES)) as (cases, homes, summary):
        save_csv(confirmed.cases, cases)
        save_csv(confirmed.homes, homes)
        summary.write_text(
            json.dumps(confirmed.summary, indent=2, ensure_ascii=False) + "\n", encoding="utf-8"
        )
