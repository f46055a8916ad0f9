"""The folder that `geoplan measure` writes."""

import json
from os import PathLike
from pathlib import Path

from geoplan.errors import InputError
from geoplan.io.outputs.csv_tables import save_csv
from geoplan.io.outputs.folder import replacing
from geoplan.io.outputs.guard import check_spares_inputs
from geoplan.io.pictures.residuals import distance_chart, residual_map
from geoplan.io.reports.measured_levels import measured_levels_paper
from geoplan.io.study.calibration import calibration_text
from geoplan.planning.measuring.residuals import Measured


def write_measured(measured: Measured, folder: str | PathLike[str], *, reference: str = "") -> list[Path]:
    """Write summary.json, squares.csv and two pictures; and any calibration.toml, and papers for neighbours.

    Parameters
    ----------
    measured
        From `measure`.
    folder
        It is made if need be. It cannot be one that holds the results of a run.
    reference
        Our reference on the papers.

    Returns
    -------
    list of Path
        The files.

    Examples
    --------
    >>> row = {"cell": "East/90", "lat": 47.2, "lon": 27.7, "height_m": 1.5, "field_dbuv_m": 60}
    >>> [path.name for path in geoplan.write_measured(geoplan.measure(study, [row]), "measured")]
    ['summary.json', 'squares.csv', 'residuals.png', 'distance.png']
    """
    if ((folder := Path(folder)) / "findings.csv").exists():
        raise InputError(f"{folder} holds the results of a run, whose summary would be lost. Name another.")
    papers = {f"border-{level['neighbour']}.pdf": level["neighbour"] for level in measured.summary["borders"]}
    names = ["summary.json", "squares.csv", "residuals.png", "distance.png", *papers]
    paths = [folder / name for name in names + ["calibration.toml"] * bool(measured.calibration)]
    check_spares_inputs(measured.inputs, paths)
    with replacing(measured.study, *paths) as files:
        new = {file.name: file for file in files}
        new["summary.json"].write_text(json.dumps(measured.summary, indent=2, ensure_ascii=False), "utf-8")
        save_csv(measured.squares, new["squares.csv"])
        new["residuals.png"].write_bytes(residual_map(measured))
        new["distance.png"].write_bytes(distance_chart(measured))
        for name, neighbour in papers.items():
            measured_levels_paper(measured, neighbour, reference).write_pdf(new[name])
        if measured.calibration:
            new["calibration.toml"].write_text(calibration_text(measured.calibration), "utf-8")
    return paths
