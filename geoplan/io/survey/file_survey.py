"""A first look at the files that someone has, with no study around them: what each is, and of where."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path, PurePosixPath

import numpy as np
import shapely

from geoplan.arrays import FloatArray
from geoplan.errors import InputError
from geoplan.geo.rasters import RASTER_SUFFIXES, raster_paths
from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.text import decode, read_bytes
from geoplan.io.files.toml_file import validated
from geoplan.io.formats.hcm_curves import looks_like_curves
from geoplan.io.formats.msi import is_msi
from geoplan.io.lists.measurements import holds_measurements
from geoplan.io.lists.multiplexes import by_multiplex
from geoplan.io.lists.place_lists import PlaceList
from geoplan.io.schema.lists import PlaceTable, SiteList, TransmitterList
from geoplan.io.survey.model_survey import ModelAdvice, survey_model
from geoplan.io.survey.site_survey import Survey, country_of, sampled_positions, survey
from geoplan.io.survey.table_survey import DraftEntry, survey_regions, survey_towns, survey_transmitters
from geoplan.io.tables.columns import TOWN_READERS, TRANSMITTER_READERS
from geoplan.io.tables.headings import heading_words
from geoplan.io.tables.shapes import read_features
from geoplan.io.tables.table import Table, as_text, column_values
from geoplan.io.tables.vector_files import SHAPEFILE_PARTS, VECTOR_SUFFIXES
from geoplan.regulation.band_plan import UHF_CHANNELS

_LEAST_SHARE_ON_UHF = 0.25  # a list of transmitters may hold radio's too


# Radio Mobile, TIA-804, EDX, Planet, NSMA and the like.
PATTERN_SUFFIXES = (".ant", ".adf", ".pat", ".apa", ".ana", ".pafx", ".nsma", ".dia")

_PATTERN_WORDS = {"pattern", "diagram", "diagramm", "diagramme", "attenuation", "attenuations"}
_FEWEST_ANGLES = 36
_NUMBER = re.compile(r"[+-]?[0-9]+(?:[.,][0-9]+)?")


def holds_patterns(table: Table) -> bool:
    """Whether a table with no positions has a pattern in each row, or a row for each angle of one."""
    first = [as_text(row.at(0)) for row in table.rows]
    headed = [at for at, heading in enumerate(table.headings) if _PATTERN_WORDS & {*heading_words(heading)}]
    if any(all(map(_NUMBER.fullmatch, as_text(table.rows[0].at(at)).split() or [""])) for at in headed):
        return True
    numbers = [float(text.replace(",", ".")) for text in first if _NUMBER.fullmatch(text)]
    if len(numbers) < max(_FEWEST_ANGLES, 0.9 * len(first)):
        return False
    goes_round = 0 in numbers and 350 <= max(numbers) - min(numbers) <= 360
    return table.width == 1 or (goes_round and table.width <= 4)


class Kind(StrEnum):
    """What a file is taken for."""

    SITES = "a site list"
    REGIONS = "the regions"
    OUTLINE = "a neighbour's outline"
    TRANSMITTERS = "TV transmitters"
    POPULATION = "the population"
    RULES = "the rules at the border"
    TERRAIN = "the terrain"
    ANTENNAS = "antenna patterns"
    OTHER_PATTERNS = (
        "antenna patterns in a format that is not read, and is left out. Export them as MSI files"
    )
    MEASUREMENTS = "measurements, and is left out. Compare them with the study by `geoplan measure`"
    CURVES = "the curves of P.1546"
    HCM_CURVES = "the curves of the HCM method"


_ONLY_ONE = (Kind.REGIONS, Kind.POPULATION, Kind.RULES, Kind.TERRAIN, Kind.CURVES, Kind.HCM_CURVES)
_MODEL_OF = {Kind.CURVES: "p1546", Kind.HCM_CURVES: "hcm"}


class _AnyPlaces(PlaceTable):
    """Only the columns that tell transmitters and towns from sites."""

    CANONICAL = TOWN_READERS | {name: TRANSMITTER_READERS[name] for name in ("channel", "height_m")}


@dataclass(frozen=True)
class FilesSurvey:
    """What was found. Paths are as a study file would write them."""

    country: str  # empty if nothing tells it
    kinds: Mapping[str, Kind]  # by path
    lists: Sequence[Survey]  # the first is of our own country
    outlines: Mapping[str, str]  # a path for each neighbour
    entries: Mapping[str, DraftEntry]  # by path: those of regions, and of tables of transmitters and towns
    model: ModelAdvice

    def paths(self, kind: Kind) -> list[str]:
        """The files of one kind."""
        return [path for path, each in self.kinds.items() if each == kind]

    @property
    def neighbours(self) -> list[str]:
        """The other countries that a list or an outline is of."""
        return sorted({*(each.country for each in self.lists), *self.outlines} - {self.country, ""})


def survey_files(
    study_file: Path, paths: Sequence[str], *, country: str = "", crs: str = "", join: Sequence[str] = ()
) -> FilesSurvey:
    """Look at files as a study in this place would name them. `crs` and `join` are for the first list."""
    given = _entry(path="", join=list(join), country=country or None, **({"crs": crs} if crs else {}))
    kinds, countries = dict[str, Kind](), dict[str, str]()
    for path in paths:
        if not path.lower().endswith(SHAPEFILE_PARTS):
            kinds[path], countries[path] = _look_at(
                StudyFolder(study_file, given.country or ""), path, given.crs
            )
    if set(kinds.values()) <= {Kind.OTHER_PATTERNS, Kind.MEASUREMENTS}:
        taken = "".join(f"{path} is taken for {kind}. " for path, kind in kinds.items())
        raise InputError(
            f"{taken}There is nothing to draft a study from. Give a site list, or a file of regions."
        )

    lists = _surveys(study_file, [path for path, kind in kinds.items() if kind == Kind.SITES], given)
    home = lists[0].country if lists else given.country or next(filter(None, countries.values()), "")

    outlines = {}
    for path, code in countries.items():
        if kinds[path] == Kind.REGIONS and home and code not in ("", home):
            kinds[path], outlines[code] = Kind.OUTLINE, path
    _refuse_rivals(kinds)
    entries = {}
    has_tv = Kind.TRANSMITTERS in kinds.values()
    crs = "" if lists else given.crs
    for path, kind in kinds.items():
        if kind == Kind.REGIONS:
            entries[path] = survey_regions(study_file, path, home, has_sites=bool(lists), has_tv=has_tv)
        elif kind == Kind.TRANSMITTERS:
            entries[path] = survey_transmitters(study_file, path, home, crs)
        elif kind == Kind.POPULATION and not path.lower().endswith(RASTER_SUFFIXES):
            entries[path] = survey_towns(study_file, path, home, crs)
    rules = next((path for path, kind in kinds.items() if kind == Kind.RULES), "")
    model = survey_model(study_file, rules, [_MODEL_OF[kind] for kind in kinds.values() if kind in _MODEL_OF])
    return FilesSurvey(home, kinds, lists, outlines, entries, model)


def _surveys(study_file: Path, paths: list[str], given: SiteList) -> list[Survey]:
    """Our own list comes first. Of several, each is of the country in which most of its sites lie."""
    ours = given.country or ""
    entries = [given.model_copy(update={"path": path, "country": None}) for path in paths[:1]]
    entries += (_entry(path=path) for path in paths[1:])
    if len(entries) == 1:
        return [survey(study_file, entries[0], ours)]
    found = (survey(study_file, entry) for entry in entries)
    placed = [each if each.country or not ours else survey(study_file, each.entry, ours) for each in found]
    if ours and placed and all(each.country != ours for each in placed):
        raise InputError(f"None of the site lists lies in {ours}. Check the country.")
    return sorted(placed, key=lambda each: bool(ours) and each.country != ours)


def _entry(**keys: object) -> SiteList:
    return validated(keys, SiteList, "The options")


def _refuse_rivals(kinds: Mapping[str, Kind]) -> None:
    by_kind = defaultdict(list)
    for path, kind in kinds.items():
        by_kind[kind].append(path)
    for kind in _ONLY_ONE:
        if len(by_kind[kind]) > 1:
            raise InputError(f"{' and '.join(by_kind[kind])} each look like {kind}. Leave all but one out.")


def _look_at(folder: StudyFolder, path: str, crs: str) -> tuple[Kind, str]:
    """A file's kind; and but for a site list, the country that it lies in, if it has places."""
    name = PurePosixPath(path).name.lower().partition("#")[0]
    if (place := folder.study_file.parent / path).is_dir():
        return Kind.TERRAIN if raster_paths(place) else Kind.ANTENNAS, ""
    if name.endswith(".toml"):
        return Kind.RULES, ""
    if name.endswith((".msi", ".pln")) or (name.endswith(".txt") and _is_msi(place)):
        return Kind.ANTENNAS, ""
    if name.endswith(PATTERN_SUFFIXES):
        return Kind.ANTENNAS if _is_msi(place) else Kind.OTHER_PATTERNS, ""
    if name.endswith(RASTER_SUFFIXES):
        return Kind.POPULATION if "pop" in name else Kind.TERRAIN, ""
    if "1546" in name and name.endswith((".xls", ".xlsx")):
        return Kind.CURVES, ""
    if name.endswith(".f90") or (name.endswith(".csv") and looks_like_curves(place)):
        return Kind.HCM_CURVES, ""
    try:
        if name.endswith(VECTOR_SUFFIXES) and (middles := _middles_of_areas(folder, path)):
            return Kind.REGIONS, country_of(*middles)
        places = PlaceList(_AnyPlaces.model_validate(path).model_copy(update={"crs": crs}), "", folder)
    except InputError:  # reading it as a site list will say what is wrong
        return Kind.SITES, ""
    kind = _kind_of_table(places)
    return kind, "" if kind in (Kind.SITES, Kind.MEASUREMENTS) else country_of(*sampled_positions(places))


def _is_msi(path: Path) -> bool:
    try:
        return is_msi(decode(read_bytes(path), path).text)
    except InputError:
        return False


def _middles_of_areas(folder: StudyFolder, path: str) -> tuple[FloatArray, FloatArray] | None:
    """The longitude and latitude of a point in each shape; None unless they are all polygons."""
    shapes = np.asarray(read_features(folder, "", path)[1].geometry.dropna())
    if not np.all(shapely.get_dimensions(shapes) == 2):
        return None
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(shapes)).T
    return lon, lat


def _kind_of_table(places: PlaceList) -> Kind:
    if holds_measurements(places.table):
        return Kind.MEASUREMENTS
    if not places.has_position and holds_patterns(places.table):
        return Kind.OTHER_PATTERNS
    if "channel" in places.columns:
        channels = places.parsed()[1]["channel"]
        if sum(channel is not None for channel in channels) > _LEAST_SHARE_ON_UHF * len(channels):
            return Kind.TRANSMITTERS
    for each in by_multiplex(places.table, TransmitterList.model_validate("")).values():
        if "channel" in each.columns:
            values = column_values(places.table.rows, each.columns["channel"] - 1)
            if {as_text(value) for value in values} & set(map(str, UHF_CHANNELS)):
                return Kind.TRANSMITTERS
    if "population" in places.columns and "height_m" not in places.columns:
        return Kind.POPULATION
    return Kind.SITES
