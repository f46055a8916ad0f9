"""The cells of a study's site lists: our own, neighbours', and those that are coordinated."""

import gc
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import shapely

from geoplan.errors import InputError
from geoplan.geo.geodesy import Geometry
from geoplan.geo.terrain import Terrain
from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.reuse import reused
from geoplan.io.formats.hcm import station_table
from geoplan.io.lists.antennas import pattern_doubts
from geoplan.io.lists.bands import described, set_aside_others
from geoplan.io.lists.cell_sets import CarrierKind, CellSet, Kind, Made, Spot
from geoplan.io.lists.cell_values import CellMaker
from geoplan.io.lists.emissions import read_emissions
from geoplan.io.lists.hcm_lists import check_senders, hcm_tables
from geoplan.io.lists.other_carriers import LowRows, OtherCarriers, OtherCells, with_carriers
from geoplan.io.lists.place_lists import PlaceList, Places
from geoplan.io.lists.positions import FARTHEST_OUTSIDE_KM
from geoplan.io.lists.site_doubts import AS_WRITTEN, ListDoubts
from geoplan.io.schema.abroad import CoordinatedList
from geoplan.io.schema.lists import SiteList, SiteTable
from geoplan.io.tables.columns import FREQUENCY, HEIGHT, POWER, antenna_reader, quantity_of
from geoplan.io.tables.conditions import unread_conditions
from geoplan.io.tables.quantities import BadValueError
from geoplan.io.tables.table import Table
from geoplan.model.abroad import Coordinated
from geoplan.model.antennas import AntennaLibrary
from geoplan.model.carrier import Carrier, Carriers, in_band
from geoplan.model.doubts import Doubt
from geoplan.model.plausible import PLAUSIBLE
from geoplan.model.register import AGREED_STATUSES, ANSWER_STATUSES, GONE_STATUSES, STATUSES
from geoplan.model.study import SiteCounts
from geoplan.regulation.band import Band, Blocks
from geoplan.regulation.band_plan import FrequencyRange
from geoplan.words import counted, first_few, place_name

MOST_CELLS = 2_000_000

_OF_THE_SPOT = ("site", "cell", "lat", "lon", "reference", "status", "until")
_DIRECTION = ("azimuth_deg", "antenna", "beamwidth_deg")
_AGREED = (*AGREED_STATUSES, "agreed")


class TooManyCellsError(InputError):
    """The lists would make more cells than the limit."""


class SiteLists(NamedTuple):
    """What some lists hold."""

    by_country: dict[str, tuple[Carrier, ...]]
    counts: SiteCounts
    others: OtherCarriers


@dataclass(frozen=True)
class SiteReader:
    """Reads lists of sites. The outlines are those of our own country and of the neighbours.

    Rows that lie wholly in `uplink` are set aside. Without `ground`, a height above sea level becomes NaN.
    Lists that would make more than `most_cells` between them are refused before their cells are made.
    With `for_tv`, our rows of other bands up to 960 MHz are read as well.
    """

    folder: StudyFolder
    outlines: Mapping[str, Geometry]
    terrain: Terrain
    blocks: Blocks | None  # None before a study has any
    bands: Sequence[Band]
    antennas: AntennaLibrary = field(default_factory=AntennaLibrary)
    _: KW_ONLY
    uplink: Sequence[FrequencyRange] = ()
    ground: bool = True
    for_tv: bool = False
    how_to_skip: str = 'set on_error = "skip"'
    most_cells: int = MOST_CELLS
    _cell_counts: dict[str, int] = field(default_factory=dict, init=False)  # by the key of each list

    def cells(self, lists: Sequence[SiteList]) -> SiteLists:
        """The cells of each country. Rows that are equal in every canonical column count once."""
        settings = vars(self) | {"folder": None, "terrain": self.terrain.key, "lists": lists}
        readings = {} if self.folder.readings is None else self.folder.readings
        made: dict[str, Made] = readings.setdefault("carriers", defaultdict(dict))  # by country
        with _collector_paused():
            found, cell_counts = reused(
                self.folder, "sites", settings, lambda own: replace(self, folder=own)._cells(lists, made)
            )
        self._cell_counts.update(cell_counts)
        return found._replace(by_country=dict(found.by_country))

    def _cells(self, lists: Sequence[SiteList], made: dict[str, Made]) -> tuple[SiteLists, dict[str, int]]:
        folder = self.folder
        counts = Counter[str]()
        problems = list[str]()
        hopeless = list[str]()  # the files in which every row is bad
        by_country = defaultdict[str, CellSet](CellSet, {folder.country: CellSet()})
        others, rows_unread, spans = OtherCells(), 0, set[FrequencyRange]()
        countries = [entry.country or folder.country for entry in lists]
        tables = hcm_tables(folder, "sites", lists, countries) if len(lists) > 1 else {}
        for number, (entry, country) in enumerate(zip(lists, countries, strict=True), 1):
            key = f"sites[{number}]"
            sites, low_rows = self._add(entry, key, tables.get(key), by_country[country], problems, hopeless)
            counts += sites.counts
            if country == folder.country:
                spans |= sites.spans_set_aside
            if self.for_tv and low_rows and country == folder.country:
                rows_unread += self._add_others(sites, low_rows, others)
        if problems:
            cure = f"Correct these rows, or {self.how_to_skip} to go on without them."
            if hopeless:
                cure = f"No row of {first_few(hopeless)} can be read. Correct the rows or the settings."
            raise InputError.listing(problems, cure)
        if self.blocks is not None:
            folder.warnings += self._without_blocks(by_country[folder.country].models, self.blocks)
        named = {code: self._named(by_country.pop(code), code, made[code]) for code in list(by_country)}
        of_other_bands = OtherCarriers(
            others.named(named[folder.country], self.bands), rows_unread, frozenset(spans)
        )
        return SiteLists(named, SiteCounts(**counts), of_other_bands), self._cell_counts

    def _without_blocks(self, carriers: Carriers, blocks: Blocks) -> Iterator[str]:
        for band in self.bands:
            operators = {carrier.operator for carrier in in_band(carriers, band, self.bands)}
            if unlisted := sorted(operators - band.blocks_among(blocks).keys() - {""}):
                where = f" in the {band.name} MHz band" if len(self.bands) > 1 else ""
                lack = f"[operators] gives no block{where} to {first_few(unlisted)}"
                yield f"{lack}, so `block` is not assessed."

    def stations(self, records: Sequence[dict[str, str]], country: str) -> list[Carrier | str]:
        """For each of some HCM records of one country: its cell, or why it makes none."""
        reader = replace(
            self, folder=StudyFolder(self.folder.study_file, self.folder.country, has_files=False)
        )
        table = station_table(Path("the HCM record"), records, country=country)
        sites, _ = reader._open(
            SiteTable.model_validate({"path": "", "set_aside": False}), "register", country, table
        )
        places = reader._places(sites, country)
        made = {
            places.rows[index].number: next(iter(kind.values())).at(*spot)
            for index, spot, kind in reader._kinds(sites, places, country)
        }
        return [made.get(row.number) or sites.problem_of[row.number] for row in table.rows]

    def coordinated(
        self, lists: Sequence[CoordinatedList], key: str, neighbour: str
    ) -> Iterator[Coordinated]:
        """Cells as they were agreed, on either side of the border. One that is in any doubt is left out."""
        check_senders(self.folder, key, lists, neighbour)
        tables = hcm_tables(self.folder, key, lists, [neighbour] * len(lists))
        for number, entry in enumerate(lists, 1):
            sites, _ = self._open(entry, f"{key}[{number}]", "", tables.get(f"{key}[{number}]"))
            places = self._places(sites, "")
            name = sites.table.path.name
            settled = sites.layout.settled | sites.layout.kept_by
            if unread := unread_conditions(sites.table, settled):
                self.folder.warnings.append(
                    f"{name} waives nothing, because columns that may limit the agreement were not read: "
                    f"{first_few(unread)}. Map each in `columns` to `until` or `status`, choose rows by "
                    "it with `keep`, or list it in `ignore`."
                )
            doubted, refused = [], []
            statuses = {str(status).upper() for status in places.columns.get("status", ())}
            is_an_answer = not statuses.isdisjoint((*ANSWER_STATUSES, *AGREED_STATUSES, *GONE_STATUSES))
            for index, spot, kind in self._kinds(sites, places, ""):
                row = places.rows[index]
                values = entry.assume | places.values(index)
                status = values.get("status", "")
                until = min(filter(None, (entry.until, values.get("until"))), default=None)
                has_statuses = "status" in places.columns.keys() | values.keys()
                is_agreed = not has_statuses or status.upper() in map(str.upper, _AGREED)
                if not is_agreed and is_an_answer and status.upper() in STATUSES:
                    refused.append(f"{row.number} ({status.upper()})")
                elif not is_agreed:
                    cure = f"Keep only those that are: keep = {{ status = {list(_AGREED)} }}."
                    sites.reject(row, f'The status "{status}" is no agreement. {cure}')
                elif not (reference := values.get("reference", entry.reference)):
                    sites.reject(row, "There is no reference. Fill it in, or give the list a `reference`.")
                elif unread or next(iter(kind)).doubts or ("until" in places.columns and not until):
                    doubted.append(str(row.number))
                else:
                    sites.counts["rows_kept"] += 1
                    yield from (Coordinated(reference, draft.at(*spot), until) for draft in kind.values())
            if sites.problems:
                raise InputError.listing(sites.problems)
            sites.counts["rows_in_doubt"] = len(doubted)
            if refused:
                sites.counts["rows_filtered_out"] += len(refused)
                self.folder.warnings.append(
                    f"In {name}, row {first_few(refused)} waives nothing, as its status is no agreement."
                )
            if doubted and not unread:
                self.folder.warnings.append(
                    f"In {name}, row {first_few(doubted)} waives nothing, because a value is in doubt, or "
                    "`until` is blank. For an agreement with no end, `assume` a distant `until`."
                )
            sites.account()

    def _add(
        self,
        entry: SiteList,
        key: str,
        table: Table | None,
        cells: CellSet,
        problems: list[str],
        hopeless: list[str],
    ) -> tuple[PlaceList, LowRows]:
        """Add a list's cells and its problems to those of the others. The result is as of `_open`."""
        folder = self.folder
        country = entry.country or self.folder.country
        if country not in self.outlines:
            raise folder.error(f"{key}.country", f"there is no border with {country}. Add it as [[borders]].")
        sites, low_rows = self._open(entry, key, country, table)
        if (theirs := sites.table.country) not in (None, "", country):
            cure = f'Set country = "{theirs}" to check it against our border.'
            raise folder.error(key, f"{sites.table.path} is a list of {theirs}, not of {country}. {cure}")
        made = self._kinds(sites, self._places(sites, country), country)
        if entry.replaces and (old := cells.give_way_to([(spot, kind) for _, spot, kind in made])):
            name = sites.table.path.name
            folder.warnings.append(f"The rows of {name} take the place of {first_few(old)} of earlier lists.")
        new = [cells.add(spot, kind) for _, spot, kind in made]
        sites.counts.update(rows_kept=sum(new), rows_repeated=len(new) - sum(new))
        if sites.bad_row_count and not made:
            hopeless.append(sites.table.path.name)
        if entry.on_error == "stop" or not made:
            problems += sites.problems
        else:
            sites.counts["rows_skipped"] += sites.bad_row_count
            folder.warnings += [f"Skipped, and so not judged: {problem}" for problem in sites.problems]
        sites.account()
        return sites, low_rows

    def _add_others(self, sites: PlaceList, low_rows: LowRows, others: OtherCells) -> int:
        """Add the carriers of bands that are not judged, and count the bad rows, which stop nothing."""
        folder = self.folder
        quiet = replace(self, folder=replace(folder, warnings=[], doubts=list(folder.doubts)))
        carriers = {row.number: low for row, low in low_rows if low.frequency_mhz}
        rows = [row for row, _ in low_rows if row.number in carriers]
        part = sites.part(rows, (*FREQUENCY, "bandwidth_mhz", "pci"), quiet.folder)
        for row, low in low_rows:
            if not low.frequency_mhz:
                part.reject(row, "Its frequencies cannot be read.")
        try:
            if rows and (places := quiet._places(part, folder.country)).rows:
                for _, spot, kind in quiet._kinds(part, with_carriers(places, carriers), folder.country):
                    others.add(spot, kind)
            count, problems = part.bad_row_count, part.problems
        except InputError as error:
            count, problems = len(low_rows), [str(error)]
        if count:
            folder.warnings.append(
                f"TV reception lacks {counted(count, 'row')} of bands that are not judged, so overload may "
                f"be worse than is shown. The first: {problems[0]}"
            )
        return count

    def _open(
        self, entry: SiteTable, key: str, country: str, table: Table | None
    ) -> tuple[PlaceList, LowRows]:
        """A list without its rows of other bands; and those of them that TV reception takes in."""
        read_antenna = antenna_reader(self.antennas.spelling)
        if "antenna" in entry.assume:
            try:
                assume = entry.assume | {"antenna": read_antenna(entry.assume["antenna"], "")}
            except BadValueError as error:
                raise self.folder.error(f"{key}.assume.antenna", str(error)) from error
            entry = entry.model_copy(update={"assume": assume})
        sites = PlaceList(entry, key, self.folder, {"antenna": read_antenna}, table, self.bands)
        sites.require({"height": HEIGHT, "power": POWER})
        to_fill = set(map(quantity_of, entry.assume)) - set(map(quantity_of, entry.confirm))
        if sites.table.country is None:  # an HCM file has no placeholders
            sites.filled = {name for name in sites.columns.keys() & PLAUSIBLE if quantity_of(name) in to_fill}
        # An HCM record gives a transmit frequency, and a neighbour's plan may be another than ours.
        may_transmit = sites.table.country is not None or country != self.folder.country
        return sites, set_aside_others(
            sites, self.bands, self.uplink, may_transmit
        ) if entry.set_aside else []

    def _places(self, sites: PlaceList, country: str) -> Places:
        """The good rows. Without a country, they may stand in any of the study's."""
        territory = self.outlines[country] if country else shapely.union_all(list(self.outlines.values()))
        places = sites.places(territory, FARTHEST_OUTSIDE_KM, country)
        if country and places.outside_km.any():
            rows = [str(places.rows[index].number) for index in places.outside_km.nonzero()[0]]
            self.folder.warnings.append(
                f"{sites.table.path.name} has sites up to {places.outside_km.max():.1f} km outside the "
                f"outline of {country}, which were kept: row {first_few(rows)}."
            )
        return places

    def _count(self, sites: PlaceList, places: Places) -> None:
        """Refuse a list that takes the cells past the limit. Rows that are equal count once."""
        assume, columns = sites.entry.assume, places.columns
        room = self.most_cells - sum(n for key, n in self._cell_counts.items() if key != sites.key)
        if (count := _cell_count(columns, assume)) > room:
            distinct = zip(*set(zip(*columns.values(), strict=True)), strict=True)
            if (count := _cell_count(dict(zip(columns, distinct, strict=True)), assume)) > room:
                raise TooManyCellsError(
                    f"{sites.table.path}: its {count:,} cells would make more than the limit of "
                    f"{self.most_cells:,} cells in all. Split the list, or choose rows with `keep`."
                )
        self._cell_counts[sites.key] = count

    def _kinds(self, sites: PlaceList, places: Places, country: str) -> list[tuple[int, Spot, Kind]]:
        """For each row that makes cells: its index, its spot, and their drafts."""
        folder = self.folder
        columns = places.columns
        assume = sites.entry.assume
        blocks = (self.blocks or {}) if country in ("", folder.country) else {}
        emissions = cache(partial(read_emissions, folder))
        self._count(sites, places)
        doubts = ListDoubts(sites, places, self.antennas)
        if as_written := doubts.as_written(places.rows):
            columns = columns | {AS_WRITTEN: as_written}
        terrain = self.terrain if self.ground else None
        maker = CellMaker(assume, self.bands, blocks, terrain, emissions, self.antennas, doubts)
        names = [name for name in columns if name not in _OF_THE_SPOT]
        if "height_asl_m" in columns or "height_asl_m" in assume:  # it depends on the ground at the spot
            names += ["lat", "lon"]
        keys = list(zip(*(columns[name] for name in names), strict=True)) or [()] * len(places.rows)
        kinds = {}
        errors = {}
        elsewhere = Counter[float]()
        for key, count in Counter(keys).items():
            try:
                models = maker.cells({name: v for name, v in zip(names, key, strict=True) if v is not None})
            except BadValueError as error:
                errors[key] = str(error)
            else:
                kinds[key] = {model: CarrierKind.of(model) for model in models}
                if not any(models[0].transmission.span.overlap_mhz(band.range) for band in self.bands):
                    elsewhere[models[0].frequency_mhz] += count
        if elsewhere:
            frequencies = first_few([f"{mhz:.10g} MHz" for mhz in sorted(elsewhere)])
            outside = f"{counted(elsewhere.total(), 'row')} outside {described(self.bands)}"
            folder.warnings.append(f"{sites.table.path.name} has {outside}: {frequencies}.")
        if errors:
            for row, key in zip(places.rows, keys, strict=True):
                if key in errors:
                    sites.reject(row, errors[key])
        rows_of = defaultdict[Doubt, list[int]](list)
        if doubted := {key: each for key, kind in kinds.items() if (each := next(iter(kind)).doubts)}:
            for row, key in zip(places.rows, keys, strict=True):
                for doubt in doubted.get(key, ()):
                    rows_of[doubt].append(row.number)
        doubts.warn(rows_of, len(keys))

        usual_site = assume.get("site")
        usual_cell = assume.get("cell", "")
        given = (columns.get(name) or repeat(None) for name in ("site", "cell"))
        rows = zip(*given, columns["lat"], columns["lon"], map(kinds.get, keys), strict=False)
        return [
            (index, (site or usual_site or place_name(lat, lon), cell or usual_cell, lat, lon), kind)
            for index, (site, cell, lat, lon, kind) in enumerate(rows)
            if kind
        ]

    def _named(self, found: CellSet, country: str, made: Made) -> tuple[Carrier, ...]:
        """Cells with their ids. A neighbour's start with its code, so that none is taken for one of ours."""
        cells, split = found.named(self.bands, made)
        if split:
            reason = (
                "differ in place, height or azimuth, or overlap in frequency, so their powers do not add up"
            )
            self.folder.warnings.append(f"Rows with one site and cell id {reason}: {first_few(split)}.")
        if self.antennas.patterns:
            for band in self.bands:
                self.folder.warnings += pattern_doubts(in_band(cells, band, self.bands), band.range)
        if country == self.folder.country:
            return cells
        return tuple(each.renamed(f"{country}:{each.cell}", f"{country}:{each.key}") for each in cells)


def _cell_count(columns: Mapping[str, Sequence[object]], assume: Mapping[str, object]) -> int:
    """One for each azimuth that a row has or assumes. An antenna that radiates all round assumes none."""

    def values(name: str) -> Iterator[object]:
        given = columns.get(name) or repeat(None, len(columns["lat"]))
        return (assume.get(name) if value is None else value for value in given)

    count = 0
    for azimuth, antenna, width_deg in zip(*map(values, _DIRECTION), strict=True):
        if isinstance(azimuth, list) and (antenna == "isotropic" or width_deg == 360):
            count += 1
        else:
            count += len(azimuth) if isinstance(azimuth, list | tuple) else 1
    return count


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows and cells hold no cycles, and searching them for some would double a register's time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()
