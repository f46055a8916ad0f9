"""`geoplan preset` and `geoplan schema`, which print what is built in."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.arguments import StudyPath
from geoplan.cli.console import print_json, print_table, say, warn
from geoplan.errors import InputError
from geoplan_data import FOLDER


def preset(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="Without one, list them.")] = "",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Write it to a new file instead.")
    ] = None,
) -> None:
    """Print built-in rules, as the start of your own."""
    presets = {path.stem: path for path in sorted((FOLDER / "presets").glob("*.toml"))}
    if not name:
        return print(*presets, sep="\n")
    if name not in presets:
        raise InputError(f'There is no preset "{name}". Choose {", ".join(presets)}.')
    text = presets[name].read_text(encoding="utf-8")
    if out is None:
        return print(text, end="")
    from geoplan.io.outputs.folder import replacing

    if out.exists():
        raise InputError(f"{out}: it is there already, and would be lost. Name a new file.")
    with replacing((), out) as (file,):
        file.write_text(text, encoding="utf-8")
    print(f"Wrote {out}.")


def schema() -> None:
    """Print the JSON Schema of the study file."""
    from geoplan.io.schema.json_schema import study_schema

    print_json(study_schema())


def cells(study: StudyPath) -> None:
    """Print the cells as they were read, as CSV in the canonical columns."""
    from geoplan.io.outputs.csv_tables import site_list, write_csv
    from geoplan.io.study.load import load_for_cells

    loaded = load_for_cells(study)
    warn(loaded.warnings)
    write_csv(site_list(loaded.cells), sys.stdout)


_TITLES = {"pieces": "sweeps around masts", "results": "results of tiles and paths"}


def cache(clear: Annotated[bool, typer.Option("--clear", help="Remove all that it holds.")] = False) -> None:
    """Show what runs have kept on disk. GEOPLAN_CACHE names the folder, and GEOPLAN_CACHE_GB its limit."""
    from geoplan.prediction.engine import cache_folder as kept

    folder, limit_bytes = kept.cache_folder(), kept.cache_limit_bytes()
    if clear:
        say(f"Freed {_megabytes(kept.clear(folder))} in {folder}.")
        return
    limit = f"may take {limit_bytes / 1e9:g} GB" if limit_bytes else "is turned off"
    say(f"The cache is in {folder}, and {limit}.")
    sizes = {kind: [entry.size_bytes for entry in kept.entries(folder / kind)] for kind in kept.KINDS}
    rows = [[_TITLES[kind], f"{len(each):,}", _megabytes(sum(each))] for kind, each in sizes.items()]
    print_table([["kind", "entries", "size"], *rows], numeric=(1, 2))


def _megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:,.1f} MB"
