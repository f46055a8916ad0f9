"""A commented study file, from a first look at a site list."""

import textwrap
from collections.abc import Iterator
from typing import Any

import tomlkit

from geoplan.inputs.places.layout import Column
from geoplan.inputs.survey import Survey
from geoplan.inputs.tables.table import as_text
from geoplan.words import counted, first_few, printable

_MOST_OPERATORS = 50
_STAND_INS = {
    "height_m": "above the ground",
    "azimuth_deg": "a list makes that many cells of each row",
    "eirp_dbm": "of each cell",
    "gain_dbi": "added to the transmitter's power",
    "frequency_mhz": "remove this and bandwidth_mhz once each operator has its block",
    "bandwidth_mhz": "of each carrier",
}
_EXAMPLES = {
    "columns": "columns = { lat = 2, lon = 3 }",
    "crs": 'crs = "EPSG:2180"',
    "country": 'country = "PL"',
    "antennas": 'antennas = { path = "antennas" }',
    "territory": 'territory = "outline.geojson"',
}


def draft(found: Survey, name: str) -> str:
    """The text of the file."""
    sections = _top(found, name), _sites(found), _operators(found), _further(found)
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def _toml(value: Any) -> str:
    return str(tomlkit.item(value).as_string())


def _comment(text: str) -> list[str]:
    """Users' text can never leave the comment, as it keeps no control character."""
    return [f"# {line}" for line in textwrap.wrap(printable(text), 108)]


def _question(found: Survey, key: str, example: str = "") -> Iterator[str]:
    if key in found.questions:
        yield from _comment(f"TO DO: {found.questions[key]}")
        if example := example or _EXAMPLES.get(key, ""):
            yield f"# {example}"


def _top(found: Survey, name: str) -> Iterator[str]:
    yield from _comment(
        f"Drafted by `geoplan init` from {found.sites.table.path.name}. Paths start from this file."
    )
    yield "format = 1"
    yield f"name = {_toml(name)}"
    yield from ([f"country = {_toml(found.country)}"] if found.country else [])
    for key in ("country", "territory", "antennas"):
        yield from _question(found, key)
    yield "\n[terrain]"
    yield 'path = "terrain"  # `geoplan terrain fetch` fills it. Or name your own rasters, or "flat"'


def _sites(found: Survey) -> Iterator[str]:
    entry, sites = found.entry, found.sites
    yield "[[sites]]"
    yield f"path = {_toml(entry.path)}"
    yield from ([f"crs = {_toml(entry.crs)}"] if entry.crs else [])
    yield from ([f"join = {_toml([join.path for join in entry.join])}"] if entry.join else [])
    unitless = "".join(sites.layout.unitless_powers[:1])
    yield from _question(found, "eirp_dbm", f"columns = {{ eirp_dbm = {_toml(unitless)} }}")
    for key in ("columns", "crs", "rows"):
        yield from _question(found, key)
    if counts := found.counts:
        yield from _comment(f"Of {counted(counts.rows_read, 'row')}: {counts.fates}.")
        if counts.rows_skipped:
            yield from _comment(
                "Bad rows are listed and left unjudged. Remove this line to stop at them instead."
            )
            yield 'on_error = "skip"'
    yield from _columns(found)
    if "frequency_mhz" in found.assume and "band" not in sites.columns:
        yield "# No column tells the band, so every row is taken to be in the 800 MHz one."
    yield '# To read only some rows: keep = { "Heading" = ["a value", "another"] }'
    if found.assume:
        yield "\n# Missing, and so MADE UP: put in your own values. What rests on them is indicative."
        yield "[sites.assume]"
        yield from (f"{name} = {_toml(value)}  # {_STAND_INS[name]}" for name, value in found.assume.items())
    if not any(name.startswith(("tv_leakage", "emissions")) for name in sites.columns):
        yield from _comment(
            "Nothing declares the leakage into TV channels (tv_leakage_dbm), so it is not assessed."
        )


def _columns(found: Survey) -> Iterator[str]:
    table, columns = found.sites.table, found.sites.columns

    def named(column: Column) -> str:
        return " + ".join(_toml(table.heading(at) or at + 1) for at in column.at)

    if columns:
        yield '# Recognised columns. To name another, or none: columns = { site = "Heading", cell = false }'
        yield from (f"#   {name} = {printable(named(column))}" for name, column in columns.items())
    used = {at for column in columns.values() for at in column.at}
    if not table.headings:
        yield "# No heading was recognised. By number, the first row holds:"
        yield from (
            f"#   {n}: {printable(as_text(v))[:80]}" for n, v in enumerate(table.rows[0].values[:60], 1)
        )
    elif unused := [heading for at, heading in enumerate(table.headings) if heading and at not in used]:
        yield from _comment(f"Not used: {first_few(unused, 40)}.")


def _operators(found: Survey) -> Iterator[str]:
    if any(found.operators.values()):
        yield from _comment(
            "Give each operator the block in its licence; until then `block` is not assessed. "
            "Those below are what its carriers span: check them, and remove the #."
        )
    else:
        yield "# Give each operator the block in its licence, and remove the #. Until then, none passes."
    yield "[operators]"
    for name, block in list((found.operators or {"Name": None}).items())[:_MOST_OPERATORS]:
        edges = f"{block.from_mhz:g}, {block.to_mhz:g}" if block else "FROM, TO"
        yield f"# {printable(_toml(name))} = {{ block_mhz = [{edges}] }}"


def _further(found: Survey) -> Iterator[str]:
    yield "# Maps reach 20 km from every site. To study less: [west, south, east, north]."
    yield "# [grid]\n# area = [WEST, SOUTH, EAST, NORTH]\n"
    yield "# Case A, the strictest, holds everywhere until regions say otherwise."
    yield '# [protection]\n# regions = "regions.geojson"'
    if found.neighbours:
        yield "\n# These neighbours are near. To check the field at their borders:"
        yield f'# [[borders]]\n# neighbour = {_toml(found.neighbours)}\n# model = "p1812"'
