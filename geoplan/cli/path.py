"""`geoplan path`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def path(
    cases: Annotated[Path, typer.Argument(metavar="CASES.jsonl", help="One path a line.")],
    p1546_curves: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Predict single paths by P.1812, and print each loss with its steps as a line of JSON."""
    from geoplan.inputs.path_cases import read_path_cases
    from geoplan.propagation.p1812.path import path_loss

    for name, link, profile, percent, sigma_db in read_path_cases(cases):
        loss = path_loss(link, profile, location_percent=percent, location_sigma_db=sigma_db)
        print(json.dumps({"name": name, **vars(loss)}))
