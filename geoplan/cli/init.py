"""`geoplan init` and `geoplan schema`."""

import json
import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.console import warn
from geoplan.errors import InputError
from geoplan.words import counted, first_few, printable

_MOST_WARNINGS = 12


def init(
    sites: Annotated[Path, typer.Argument(metavar="SITES", help="A site list, as you have it.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The study file to write.")] = Path("study.toml"),
    country: Annotated[str, typer.Option(metavar="CODE", help="By default, where most sites lie.")] = "",
    crs: Annotated[str, typer.Option(metavar="EPSG:N", help="For positions in a national grid.")] = "",
    join: Annotated[
        list[Path] | None, typer.Option(metavar="TABLE", help="A table with more columns, such as the masts.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the study file if there is one.")] = False,
) -> None:
    """Draft a commented study file from a site list."""
    import pydantic

    from geoplan.inputs.files.toml_file import describe_errors
    from geoplan.inputs.schema.lists import SiteList
    from geoplan.inputs.survey import survey
    from geoplan.outputs.folder import scratch_in
    from geoplan.outputs.study_draft import draft

    out, lists = out / "study.toml" if out.is_dir() else out, [sites, *(join or ())]
    if missing := [
        path for path in lists if not Path(str(path).partition("#")[0]).is_file() and not path.is_file()
    ]:
        raise InputError(f"{missing[0]}: there is no such file. Check the path.")
    if out.exists() and (not force or out.resolve() in map(Path.resolve, lists)):
        raise InputError(f"{out} is there already. Name another with --out, or replace a study with --force.")
    path, *joins = (_path_from(out.parent, each) for each in lists)
    try:
        entry = SiteList.model_validate(
            {"path": path, "join": joins, "country": country or None} | ({"crs": crs} if crs else {})
        )
    except pydantic.ValidationError as error:
        raise InputError.listing(describe_errors("The options", error, SiteList)) from error
    with scratch_in(out.parent) as scratch:
        found = survey(out, entry.model_copy(update={"country": None}), entry.country or "")
        (scratch / out.name).write_text(draft(found, sites.stem), encoding="utf-8")
        (scratch / out.name).replace(out)

    more = len(found.warnings) - _MOST_WARNINGS
    warn([*found.warnings[:_MOST_WARNINGS], *[f"{more:,} more, which `geoplan cells` lists."] * (more > 0)])
    print(f"Wrote {out}.")
    if counts := found.counts:
        cells = f"{counted(found.cell_count, 'cell')} in {found.country}"
        print(f"{cells}, from {counted(counts.rows_read, 'row')}: {counts.fates}.")
    print(f"Recognised: {', '.join(found.sites.columns) or 'no column'}.")
    if found.operators:
        print(printable(f"Operators: {first_few(list(found.operators)).rstrip('.')}."))
    if found.assume:
        print(f"Missing, and made up under `assume` for you to correct: {', '.join(found.assume)}.")
    for question in found.questions.values():
        print(printable(f"To do in the file: {question}"))
    study = shlex.quote(str(out))
    print(f"Then:\n  geoplan terrain fetch {study}\n  geoplan run {study} --out results")


def _path_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def schema() -> None:
    """Print the JSON Schema of the study file, for editors and other programs."""
    from geoplan.inputs.schema.json_schema import study_schema

    print(json.dumps(study_schema(), indent=2, ensure_ascii=False))
