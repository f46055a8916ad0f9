"""Borders: the neighbour's outline, the line, and the agreed levels."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

import shapely
from pydantic import Field, model_validator

from geoplan.geo.border_lines import SHARED_WITHIN_KM, border_line
from geoplan.geo.geodesy import Geometry
from geoplan.geo.terrain import Terrain
from geoplan.inputs.fields import ReceiverHeight, SpanMhz, TimePercent
from geoplan.inputs.folder import StudyFolder
from geoplan.inputs.schema import BorderSection, Model
from geoplan.inputs.shapes import built_in_outline, read_area, read_line
from geoplan.inputs.toml_file import Section, read_toml
from geoplan.rules.border_levels import LTE_PCI_COUNT, BorderRules, Preset
from geoplan.study.study import Border
from geoplan_data import FOLDER

_LINE_NEAR_OUTLINE_DEG = 0.1
_PRESETS = FOLDER / "presets"


class _Level(Section):
    inside_km: float = Field(ge=0, le=200)
    limit_dbuv_m: float = Field(ge=-50, le=150)


class _PresetFile(Section):
    name: str
    source: str = ""
    status: str = ""
    band_mhz: SpanMhz
    model: Model
    time_percent: TimePercent
    receiver_height_m: ReceiverHeight
    per_mhz: float = Field(gt=0, le=100)
    levels: list[_Level] = Field(min_length=1)
    aligned_levels: list[_Level] = Field([])
    pci_sets: dict[str, Annotated[list[int], Field(min_length=2, max_length=2)]] = Field({})

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(len({lv.inside_km for lv in each}) < len(each) for each in (self.levels, self.aligned_levels)):
            raise ValueError("two levels have the same inside_km. Keep one.")
        return self


def read_borders(
    sections: Sequence[BorderSection], folder: StudyFolder, home: Geometry, terrain: Terrain
) -> Iterator[Border]:
    """A border for each neighbour."""
    land = shapely.from_wkb(terrain.land_wkb)
    for number, section in enumerate(sections, 1):
        key = f"borders[{number}]"
        preset = _read_preset(folder, f"{key}.rules", section.rules)
        centres, pci = section.neighbour_centres_mhz, section.preferential_pci
        rules = BorderRules(
            preset,
            None if centres is None else tuple(centres),
            None if pci is None else frozenset(n for each in pci for n in _pcis(each, preset, folder, key)),
        )
        for code in section.neighbour:
            if code == folder.country:
                raise folder.error(
                    f"{key}.neighbour", f"{code} is the study's own country. Name a neighbour."
                )
            if section.territory:
                territory = read_area(folder, f"{key}.territory", section.territory)
            else:
                territory = built_in_outline(folder, f"{key}.neighbour", code)
            if section.line:
                line = read_line(folder, f"{key}.line", section.line)
                if not shapely.dwithin(line, territory, _LINE_NEAR_OUTLINE_DEG):
                    raise folder.error(
                        f"{key}.line", f"it is nowhere near {code}. Check the file, and its axes."
                    )
            else:
                line = border_line(home, territory, section.range_km, land)
            if line.is_empty:
                raise folder.error(
                    f"{key}.neighbour",
                    f"{code} has no border within {SHARED_WITHIN_KM:g} km of {folder.country}, and no coast "
                    f"within {section.range_km:g} km. Check the country, or give the `line`.",
                )
            built_in = not section.territory and not section.line
            yield Border(
                code, territory, line, rules, section.model or preset.model, section.range_km, built_in
            )


def _read_preset(folder: StudyFolder, key: str, written: str) -> Preset:
    built_in = {path.stem: path for path in _PRESETS.glob("*.toml") if ".annex" not in path.name}
    if written not in built_in and not re.search(r"[./\\]", written):
        raise folder.error(
            key, f'there is no preset "{written}". Use {", ".join(built_in)}, or a .toml file.'
        )
    file = read_toml(built_in.get(written) or folder.find(key, written), _PresetFile)
    levels, aligned = (
        {lv.inside_km: lv.limit_dbuv_m for lv in each} for each in (file.levels, file.aligned_levels)
    )
    sets = {
        name.upper(): range(max(low, 0), min(high + 1, LTE_PCI_COUNT))
        for name, (low, high) in file.pci_sets.items()
    }
    # A changed copy must not pass for the preset whose name it kept.
    name = file.name if written in built_in else f"{file.name} ({written})"
    settings = file.model, file.time_percent, file.receiver_height_m, file.per_mhz
    return Preset(name, file.source, file.status, file.band_mhz, *settings, levels, aligned, sets)


def _pcis(written: Any, preset: Preset, folder: StudyFolder, key: str) -> list[int]:
    """The PCIs that a set's name, a number or a range stands for."""
    text = "-".join(map(str, written)) if isinstance(written, list) else str(written).strip().upper()
    if text in preset.pci_sets:
        return list(preset.pci_sets[text])
    run = re.fullmatch("([0-9]{1,4})(?:-([0-9]{1,4}))?", text)
    if not run or not int(run[1]) <= int(run[2] or run[1]) < 2 * LTE_PCI_COUNT:
        cure = f'Name sets ({", ".join(preset.pci_sets)}), numbers, or ranges such as "0-83".'
        raise folder.error(f"{key}.preferential_pci", f"{written!r} is not a set of PCIs. {cure}")
    return [pci % LTE_PCI_COUNT for pci in range(int(run[1]), int(run[2] or run[1]) + 1)]
