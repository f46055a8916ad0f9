"""The shared studies on a changed copy of their register, which is a workbook like the real one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks import SHARED

_REGISTER = SHARED / "real" / "sites" / "pl-uke-lte800-2024-09.xlsx"
_SITE, _LON, _LAT = "IdStacji", "Dł geogr stacji", "Szer geogr stacji"


class Permit(NamedTuple):
    """A row of the register."""

    lon: float
    lat: float
    values: dict[str, Any]  # by heading

    @property
    def site(self) -> str:
        """Its station's id."""
        return str(self.values[_SITE])

    def moved(self, east_deg: float, north_deg: float, suffix: str = "") -> "Permit":
        """The permit at another place, and perhaps under another id."""
        lon, lat = self.lon + east_deg, self.lat + north_deg
        changes = {_LON: _written(lon, "E"), _LAT: _written(lat, "N")}
        return Permit(lon, lat, self.values | changes | ({_SITE: self.site + suffix} if suffix else {}))

    def with_eirp(self, dbm: float) -> "Permit":
        """The permit with a power of its own, where the others have the study's assumed one."""
        return self._replace(values=self.values | {"eirp_dbm": dbm})


def _degrees(text: str) -> float:
    degrees, minutes, seconds = map(int, re.findall("[0-9]+", text))
    return degrees + minutes / 60 + seconds / 3600


def _written(degrees: float, side: str) -> str:
    minutes, seconds = divmod(round(degrees * 3600), 60)
    return f"{minutes // 60}{side}{minutes % 60:02}'{seconds:02}\""


def permits() -> list[Permit]:
    """Every row of the Polish register."""
    headings, *rows = CalamineWorkbook.from_path(_REGISTER).get_sheet_by_index(0).to_python()
    named = (dict(zip(map(str, headings), row, strict=True)) for row in rows)
    return [Permit(_degrees(str(row[_LON])), _degrees(str(row[_LAT])), row) for row in named]


def write_study(name: str, register: Sequence[Permit], folder: Path) -> Path:
    """A shared study with another register. Its other files are read where they lie."""
    folder.mkdir(exist_ok=True)
    headings = list(dict.fromkeys(heading for permit in register for heading in permit.values))
    with xlsxwriter.Workbook(folder / "register.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([headings, *([p.values.get(h) for h in headings] for p in register)]):
            sheet.write_row(number, 0, row)
    home = SHARED / "studies" / name
    text = (home / "study.toml").read_text(encoding="utf-8")
    text = re.sub(
        r'"(\.\./[^"]+|[^"/]+\.csv)"', lambda path: f'"{(home / path[1]).resolve().as_posix()}"', text
    )
    study: Any = tomlkit.parse(text)
    study["sites"][0]["path"] = "register.xlsx"
    (folder / "study.toml").write_text(tomlkit.dumps(study), encoding="utf-8")
    return folder
