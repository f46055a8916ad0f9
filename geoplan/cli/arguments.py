"""Arguments that several commands take, and the reading of the study and the planned list that they name."""

import re
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.console import warn
from geoplan.errors import InputError
from geoplan.regulation.band_plan import FrequencyRange

if TYPE_CHECKING:
    from geoplan.model.study import Plan, Study

DEFAULT_PORT = 8000

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file, or its folder.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port on this machine; 0 takes any free one.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Threads; one for each core by default.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", envvar="GEOPLAN_SCHEDULER", help="Predict on this Dask cluster."),
]


def day_of(option: datetime | None) -> date | None:
    """The date that an option gives."""
    return option.date() if option else None


def parse_place(option: str, text: str) -> tuple[float, float]:
    """A latitude and a longitude, as an option gives them."""
    number = r"\s*([+-]?[0-9]+(?:\.[0-9]*)?)\s*"
    if not (place := re.fullmatch(f"{number},{number}", text)):
        raise InputError(f'{option}: "{text}" is no place. Write latitude and longitude, as 50.77,16.28.')
    return float(place[1]), float(place[2])


def parse_span(option: str, text: str) -> FrequencyRange:
    """A range of frequencies, as an option gives it."""
    edges = re.fullmatch(r"\s*([0-9]+(?:\.[0-9]+)?)\s*[-–]\s*([0-9]+(?:\.[0-9]+)?)\s*(?:MHz)?\s*", text)
    if not edges or float(edges[1]) >= float(edges[2]):
        raise InputError(f'{option}: "{text}" is not a rising range. Give it in MHz, as 791-801.')
    return FrequencyRange(float(edges[1]), float(edges[2]))


Sites = Annotated[
    Path | None, typer.Option(metavar="LIST", help="Planned sites, which the study does not hold.")
]
PlanOperator = Annotated[
    str, typer.Option(metavar="NAME", help="Take every row of the list for this operator's.")
]
PlanSettings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A key of [[sites]] for the list: columns.height_m=7."),
]
SkipBadRows = Annotated[bool, typer.Option("--skip-bad-rows", help="List them, and go on without them.")]


def plan_for(
    study: "Study", path: Path | None, operator: str, settings: list[str] | None, skip_bad_rows: bool | None
) -> "Plan | None":
    """Read a list if there is one, and print its warnings. `skip_bad_rows` is None without such a flag."""
    from geoplan.io.study.planned import read_planned

    if path is None:
        if operator or settings or skip_bad_rows:
            raise InputError("--operator, --set and --skip-bad-rows are for a list. Name it with --sites.")
        return None
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    lines = "\n".join(settings or ())
    plan = read_planned(
        study,
        path,
        operator=operator,
        settings=lines,
        skip_bad_rows=bool(skip_bad_rows),
        can_skip=skip_bad_rows is not None,
    )
    warn(plan.warnings)
    return plan


def load_for(study: Path, *outputs: Path) -> "Study":
    """Read a study and print its warnings. Fail now, not after a long run, if a file cannot be written."""
    from geoplan.io.outputs.folder import check_replaceable
    from geoplan.io.study.load import load_study

    loaded = load_study(study)
    check_replaceable(loaded, *outputs)
    warn(loaded.warnings)
    return loaded
