"""ITU's maps of refractivity, DN50.TXT and N050.TXT."""

from contextlib import suppress

import numpy as np

from geoplan.errors import InputError
from geoplan.geo.world_map import COLUMNS, ROWS, WorldMap
from geoplan.inputs.files.folder import StudyFolder
from geoplan.inputs.files.text import decode, read_bytes

_RANGES = {"delta_n": (10, 100, "DN50.TXT"), "n0": (200, 450, "N050.TXT")}


def read_refractivity(name: str, written: float | str, folder: StudyFolder) -> WorldMap | None:
    """The map that `propagation.delta_n` or `propagation.n0` names; None if it gives a number."""
    if not isinstance(written, str):
        return None
    path = folder.find(f"propagation.{name}", written)
    low, high, usual = _RANGES[name]
    text = decode(read_bytes(path), path).text
    text = text.replace(";", " ").replace(",", " " if "." in text else ".")
    lines = [words for line in text.splitlines() if (words := line.split())]
    if len(lines) == ROWS and all(len(words) == COLUMNS for words in lines):
        with suppress(ValueError):
            values = np.array(lines, np.float64)
            if not ((low <= values) & (values <= high)).all():
                cure = f"Give ITU's {usual} as {name}."
                raise InputError(f"{path}: not all its values are within {low} to {high}. {cure}")
            return WorldMap(values)
    raise InputError(f"{path}: this is not {ROWS} rows of {COLUMNS} numbers. Give ITU's {usual} as it comes.")
