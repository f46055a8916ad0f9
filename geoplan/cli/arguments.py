"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_PORT = 8000

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, or its folder.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port on this machine; 0 takes any free one.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads; one for each core by default.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", envvar="GEOPLAN_SCHEDULER", help="Predict on this Dask cluster."),
]
