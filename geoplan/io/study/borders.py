"""Borders: the line, the agreed rules, and the cells that are coordinated."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import shapely

from geoplan.geo.border_lines import SHARED_WITHIN_KM, border_line
from geoplan.geo.geodesy import Geometry
from geoplan.io.files.folder import StudyFolder
from geoplan.io.lists.site_lists import SiteReader
from geoplan.io.schema.abroad import BorderSection
from geoplan.io.schema.study_file import StudyFile
from geoplan.io.study.coordinated import of_country
from geoplan.io.study.models import Models
from geoplan.io.study.outlines import Outlines
from geoplan.io.study.presets import PresetFile, read_preset
from geoplan.io.tables.shapes import read_line
from geoplan.model.abroad import Border, Coordinated, ModelOffer
from geoplan.model.carrier import Carriers, in_band
from geoplan.pathloss.model import Model
from geoplan.pathloss.p1812 import P1812
from geoplan.regulation.band import Band
from geoplan.regulation.band_plan import UHF_CHANNELS, Use
from geoplan.regulation.border_levels import LTE_PCI_COUNT, BorderRules, Preset, Siting
from geoplan.words import first_few

_LINE_NEAR_OUTLINE_DEG = 0.1


def with_border_defaults(file: StudyFile, folder: StudyFolder, band: Band) -> StudyFile:
    """The study file, with the `rules` and the `id` of each border filled in."""
    entries, taken = [], set()
    for number, section in enumerate(file.borders, 1):
        rules = section.rules or band.border_rules
        name = section.id or PurePosixPath(rules).stem
        for code in section.neighbour:
            if (code, name) in taken:
                twins = f'two borders have the same neighbour and rules or id, "{code}, {name}"'
                raise folder.error(f"borders[{number}]", f"{twins}. Remove one, or give it another `id`.")
            taken.add((code, name))
        entries.append(section.model_copy(update={"rules": rules, "id": name}))
    return file.model_copy(update={"borders": entries})


class _Agreement(NamedTuple):
    """The rules of one entry for one band."""

    id: str
    band: Band
    preset: Preset
    choices: PresetFile | None


class _Place(NamedTuple):
    """What the borders of one entry and neighbour share."""

    key: str  # of the entry, for errors
    section: BorderSection
    neighbour: str
    line: Geometry
    ours: tuple[Coordinated, ...]  # the cells that are agreed
    theirs: tuple[Coordinated, ...]


@dataclass(frozen=True)
class BorderReader:
    """Reads `[[borders]]`. The cells are by country, our own included."""

    folder: StudyFolder
    models: Models
    outlines: Outlines
    sites: SiteReader
    cells: Mapping[str, Carriers]
    main_band: Band  # whose subjects do not name it
    registered: Mapping[tuple[str, str], Sequence[Coordinated]]  # by their country, and the one that agreed

    def borders(self, sections: Sequence[BorderSection]) -> Iterator[Border]:
        """A border for each entry, neighbour and band; and its reverse, if the study has cells there.

        A band for which no entry of a neighbour has rules gets a border without any.
        """
        seen = set[tuple[str, str]]()
        first: dict[str, _Place] = {}
        named = {(code, each.rules) for each in sections for code in each.neighbour}
        for number, section in enumerate(sections, 1):
            key = f"borders[{number}]"
            agreements = list(self._agreements(key, section))
            for code in section.neighbour:
                place = self._place(key, section, code)
                first.setdefault(code, place)
                for each in agreements:
                    has_own_entry = not section.rules and (code, each.band.border_rules) in named
                    if has_own_entry and each.band is not self.sites.bands[0]:
                        continue
                    tag = f" ({each.id})" if (code, each.band.name) in seen else ""
                    seen.add((code, each.band.name))
                    yield from self._both_ways(place, each, tag)
        for (code, place), band in product(first.items(), self.sites.bands):
            if (code, band.name) not in seen:
                preset = Preset(
                    f"no levels for the {band.name} MHz band", "", "", band.range, (), {}, Siting()
                )
                lacking = _Agreement(f"none-{band.name}", band, preset, None)
                self.folder.warnings.append(
                    f"The border with {code} has {preset.name}, so it is not assessed."
                )
                yield from self._both_ways(place, lacking, "")

    def _coordinated(self, key: str, section: BorderSection, code: str) -> list[tuple[Coordinated, ...]]:
        """Our cells that are agreed, and the neighbour's: from the entry's lists, and from the register."""
        home = self.folder.country
        listed = list(self.sites.coordinated(section.coordinated, f"{key}.coordinated", code))
        return [
            (
                *of_country(listed, one, other, self.cells, self.outlines.by_country),
                *self.registered.get((one, other), ()),
            )
            for one, other in ((home, code), (code, home))
        ]

    def _agreements(self, key: str, section: BorderSection) -> Iterator[_Agreement]:
        """An entry is for the bands that its rules cover. Without `rules`, each band brings its own."""
        bands, ids = self.sites.bands, set[str]()
        for band in bands:
            written = section.rules or band.border_rules
            preset, choices = read_preset(self.folder, f"{key}.rules", written)
            covered = [each for each in bands if preset.band.covered_mhz(each.plan.for_base_stations)]
            if band in covered or (band is self.main_band and not covered):
                name = section.id or PurePosixPath(written).stem
                yield _Agreement(f"{name}-{band.name}" if name in ids else name, band, preset, choices)
                ids.add(name)

    def _place(self, key: str, section: BorderSection, code: str) -> _Place:
        ours, theirs = self.outlines.reaching(code, self.outlines.territory), self.outlines.by_country[code]
        line = self._line(key, section, ours, theirs, code)
        return _Place(key, section, code, line, *self._coordinated(key, section, code))

    def _both_ways(self, place: _Place, agreement: _Agreement, tag: str) -> Iterator[Border]:
        border = self._ours(place, agreement, tag)
        yield border
        for_their_tv = {level.per_tv_channel for level in border.rules.preset.levels} == {True}
        if border.in_band(self.cells.get(border.neighbour, ())) and not for_their_tv:
            yield replace(self._reversed(place.key, place.section, border), coordinated=place.theirs)

    def _ours(self, place: _Place, agreement: _Agreement, tag: str) -> Border:
        key, section, code = place.key, place.section, place.neighbour
        border_id, band, preset, choices = agreement
        rules = BorderRules(
            preset,
            self._centres(section.neighbour_centres_mhz, code, band),
            self._pcis(section.preferential_pci, preset, f"{key}.preferential_pci"),
            section.neighbour_tdd,
            tuple(UHF_CHANNELS) if section.neighbour_channels is None else section.neighbour_channels,
        )
        lowest_m = min((level.line.receiver_height_m for level in preset.levels), default=10)
        model: Model = P1812()  # without levels nothing is predicted, so no curves are needed
        name, offers = "", tuple[ModelOffer, ...]()
        if choices and preset.levels:
            name, times = section.model or choices.model, {line.time_percent for line in rules.lines}
            model = self.models.named(
                f"{key}, {code}", name, choices, lowest_m, section.range_km, line_times_percent=times
            )
            offers = tuple(self.models.offers(choices, lowest_m, section.range_km, times))
        return Border(
            id=border_id,
            neighbour=code,
            home=self.folder.country,
            protected=code,
            territory=self.outlines.by_country[code],
            line=place.line,
            rules=rules,
            model=model,
            range_km=section.range_km,
            built_in_outline=not section.line and self.outlines.is_built_in(code, self.folder.country),
            coordinated=place.ours,
            tag=tag if band is self.main_band else f" ({band.name} MHz){tag}",
            band=band,
            bands=tuple(self.sites.bands),
            model_name=name,
            rules_model=choices.model if choices and preset.levels else "",
            offers=offers,
        )

    def _reversed(self, key: str, section: BorderSection, border: Border) -> Border:
        preset, ours = border.rules.preset, self.folder.country
        rules = BorderRules(
            preset,
            self._centres(section.own_centres_mhz, ours, border.band),
            self._pcis(section.neighbour_preferential_pci, preset, f"{key}.neighbour_preferential_pci"),
            bool(border.band.plan.spans(Use.TDD)) or section.neighbour_tdd,
            keys=("own_centres_mhz", "neighbour_preferential_pci"),
        )
        territory = self.outlines.ours(facing=[border.neighbour])
        return replace(
            border,
            home=border.neighbour,
            protected=ours,
            territory=territory,
            line=self._line(key, section, border.territory, territory, border.neighbour, incoming=True),
            rules=rules,
            built_in_outline=not section.line and self.outlines.is_built_in(ours, border.neighbour),
        )

    def _line(
        self,
        key: str,
        section: BorderSection,
        origin: Geometry,
        territory: Geometry,
        code: str,
        *,
        incoming: bool = False,
    ) -> Geometry:
        """The line at which `territory` is protected from the cells in `origin`."""
        folder = self.folder
        home, protected = (code, folder.country) if incoming else (folder.country, code)
        if section.line:
            line = read_line(folder, f"{key}.line", section.line)
            if not shapely.dwithin(line, territory, _LINE_NEAR_OUTLINE_DEG):
                raise folder.error(
                    f"{key}.line", f"it is nowhere near {protected}. Check the file, and its axes."
                )
            return line
        land = shapely.from_wkb(self.sites.terrain.land_wkb)
        if (line := border_line(origin, territory, section.range_km, land)).is_empty:
            raise folder.error(
                f"{key}.neighbour",
                f"{protected} has no border within {SHARED_WITHIN_KM:g} km of {home}, and no coast "
                f"within {section.range_km:g} km. Check the country, or give the `line`.",
            )
        return line

    def _centres(self, stated: list[float] | None, country: str, band: Band) -> tuple[float, ...] | None:
        """A list of cells adds to the stated centres. It may be partial, so it cannot stand for them.

        Centres that all lie in other bands say nothing of this one.
        """
        is_alone = list(self.sites.bands) == [self.main_band]
        if stated is None or (stated and not is_alone and not any(map(band.range.holds, stated))):
            return None
        cells = in_band(self.cells.get(country, ()), band, self.sites.bands)
        known = {
            *stated,
            *(carrier.frequency_mhz for carrier in cells if "frequency_mhz" not in carrier.assumed),
        }
        assumed = {carrier.frequency_mhz for carrier in cells} - known
        centres = first_few([f"{mhz:g} MHz" for mhz in sorted(assumed)])
        warning = (
            f"Cells of {country} are only assumed to be on {centres}, but carriers there count as aligned."
        )
        if assumed and warning not in self.folder.warnings:
            self.folder.warnings.append(warning)
        return tuple(sorted(known | assumed))

    def _pcis(self, written: list[Any] | None, preset: Preset, key: str) -> frozenset[int] | None:
        """The PCIs that names of sets, numbers and ranges stand for."""
        if written is None or not (preset.levels or any(preset.siting)):
            return None
        found: set[int] = set()
        for each in written:
            text = "-".join(map(str, each)) if isinstance(each, list) else str(each).strip().upper()
            run = re.fullmatch("([0-9]{1,4})(?:-([0-9]{1,4}))?", text)
            if text in preset.pci_sets:
                found.update(preset.pci_sets[text])
            elif run and int(run[1]) <= int(run[2] or run[1]) < 2 * LTE_PCI_COUNT:
                found.update(pci % LTE_PCI_COUNT for pci in range(int(run[1]), int(run[2] or run[1]) + 1))
            else:
                cure = f'Name sets ({", ".join(preset.pci_sets)}), numbers, or ranges such as "0-83".'
                raise self.folder.error(key, f"{each!r} is not a set of PCIs. {cure}")
        return frozenset(found)
