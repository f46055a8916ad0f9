"""`geoplan cache`."""

from typing import Annotated

import typer

from geoplan.cli.console import print_table
from geoplan.words import printable

_TITLES = {"pieces": "sweeps around masts", "results": "results of tiles and paths"}


def cache(clear: Annotated[bool, typer.Option("--clear", help="Remove all that it holds.")] = False) -> None:
    """Show what runs have kept on disk. GEOPLAN_CACHE names the folder, and GEOPLAN_CACHE_GB its limit."""
    from geoplan.engine import cache_folder as kept

    folder, limit_bytes = kept.cache_folder(), kept.cache_limit_bytes()
    if clear:
        print(printable(f"Freed {_megabytes(kept.clear(folder))} in {folder}."))
        return
    limit = f"may take {limit_bytes / 1e9:g} GB" if limit_bytes else "is turned off"
    print(printable(f"The cache is in {folder}, and {limit}."))
    sizes = {kind: [entry.size_bytes for entry in kept.entries(folder / kind)] for kind in kept.KINDS}
    rows = [[_TITLES[kind], f"{len(each):,}", _megabytes(sum(each))] for kind, each in sizes.items()]
    print_table([["kind", "entries", "size"], *rows], numeric=(1, 2))


def _megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 1e6:,.1f} MB"
