"""A study and its remaining parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from geoplan.errors import InputError
from geoplan.geo.geodesy import Bounds, Geometry
from geoplan.geo.grid import WorldMap
from geoplan.geo.population import Population
from geoplan.geo.terrain import Terrain
from geoplan.model.abroad import Border, Receiver, model_notices
from geoplan.model.antennas import AntennaLibrary
from geoplan.model.calibration import Calibration
from geoplan.model.carrier import Carrier, Site, by_site, positions
from geoplan.model.cautions import Cautions, cautions_of
from geoplan.model.doubts import Doubt
from geoplan.model.protection import Protection
from geoplan.model.register import Coordination
from geoplan.model.television import Television
from geoplan.pathloss.model import Model
from geoplan.regulation.annex import Annex
from geoplan.regulation.band import Band, Blocks, band_of
from geoplan.regulation.band_plan import BandPlan, FrequencyRange
from geoplan.regulation.deviations import Deviation
from geoplan.regulation.relaxations import Agreement
from geoplan.words import counted, fates_in_words


@dataclass(frozen=True)
class Grid:
    """Where maps are made. Without an area, they hold every site with its radius."""

    area: Geometry | None
    resolution_m: float
    radius_km: float
    crs: str


@dataclass(frozen=True)
class Propagation:
    """The settings of the field map. The refractivity holds for every prediction: ask `climate_at`."""

    model: Model
    time_percent: float
    receiver_height_m: float
    delta_n: float
    n0: float
    delta_n_map: WorldMap | None = None  # with a map, the number is its value in the middle of the country
    n0_map: WorldMap | None = None
    calibration: Calibration | None = None  # of `model`, for the field map and its explanations alone

    @property
    def prediction(self) -> tuple[Model, float, float]:
        """Its model, share of time and height."""
        return self.model, self.time_percent, self.receiver_height_m

    def climate_at(self, lon: float, lat: float) -> tuple[float, float]:
        """ΔN and N0 for the paths from a mast."""
        return (
            self.delta_n_map.at(lon, lat) if self.delta_n_map else self.delta_n,
            self.n0_map.at(lon, lat) if self.n0_map else self.n0,
        )


class Environment(NamedTuple):
    """What every path of a study runs through: the ground, and the air above it."""

    terrain: Terrain
    propagation: Propagation


@dataclass(frozen=True, eq=False)
class DeviationArea:
    """An Article 2(4) deviation, and where it holds."""

    terms: Deviation
    area: Geometry
    extent: Geometry  # a strip along a third country also holds for sites just outside our outline
    built_in_outline: bool


@dataclass(frozen=True)
class Terminal:
    """A type of terminal. Powers that are not given are NaN."""

    name: str
    operator: str
    fixed: bool  # or installed, and so judged by its EIRP; or else by its total radiated power
    eirp_dbm: float
    trp_dbm: float
    measured: bool  # or else nominal
    relaxation: tuple[str, float] | None  # the use for which the state has relaxed its limit, and to what
    band: str = ""  # the first that the study judges, if empty


class Regulation(NamedTuple):
    """The law of one band on a study's date: all that the emission mask of a cell rests on."""

    date: date
    band: Band
    blocks: Blocks  # in this band
    in_block_limit_dbm_5mhz: float | None  # the state's
    protection: Protection
    deviations: tuple[DeviationArea, ...]  # in force, or drafts
    agreements: tuple[Agreement, ...]
    doubts: tuple[Doubt, ...]

    @property
    def usual_block(self) -> FrequencyRange:
        """The block for a mask that names none: the lowest of any operator's, or else of the plan."""
        first_mhz = self.band.plan.for_base_stations[0].from_mhz
        lowest = FrequencyRange(first_mhz, first_mhz + self.band.annex.block_step_mhz)
        return min((own[0] for own in self.blocks.values()), default=lowest)


class SiteCounts(NamedTuple):
    """What became of the rows of the site lists. The others add up to the first."""

    rows_read: int = 0
    rows_filtered_out: int = 0
    rows_skipped: int = 0
    rows_repeated: int = 0
    rows_kept: int = 0
    rows_in_other_bands: int = 0
    rows_in_uplink: int = 0
    rows_of_totals: int = 0  # and of notes

    @property
    def fates(self) -> str:
        """What became of them, in words."""
        return fates_in_words(self._asdict())


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a run needs. `load_study` and `make_study` make one, and it does not change.

    Attributes
    ----------
    name, country, date
        Its name, its country's ISO code, and the day on which dated things are judged.
    cells
        Its carriers, sorted by the id in `cell`, with the canonical columns of a site list as attributes.
    bands
        The bands that it judges, each with its `name`, such as "800".
    borders
        The borders at which cells are judged.
    warnings
        What was doubtful in its inputs, in sentences.

    Examples
    --------
    >>> [(carrier.cell, carrier.eirp_dbm) for carrier in study.cells]
    [('East/90', 61.0), ('West/90', 45.0)]
    """

    name: str
    country: str
    date: date
    territory: Geometry
    terrain: Terrain
    grid: Grid
    propagation: Propagation
    cells: tuple[Carrier, ...]  # their carriers, sorted by id, those outside the grid's area included
    band: Band  # that of the cases and deviations, whether or not it is among `bands`
    blocks: Mapping[str, FrequencyRange]  # each operator's lowest in that band; see `all_blocks`
    agreements: tuple[Agreement, ...]
    terminals: tuple[Terminal, ...]
    television: Television | None
    population: Population | None
    protection: Protection
    deviations: tuple[DeviationArea, ...]
    borders: tuple[Border, ...]
    receivers: tuple[Receiver, ...]
    neighbour_cells: Mapping[str, tuple[Carrier, ...]]  # by country; they are judged at our border alone
    made_up: str  # what in it is not real, to be said on every output
    site_counts: SiteCounts
    parameters: Mapping[str, Any]  # the study file, with every default filled in
    inputs: Mapping[str, Path]  # every file that it rests on, by its path from the study file
    warnings: tuple[str, ...]
    antennas: AntennaLibrary = field(default_factory=AntennaLibrary)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by key: how each was read
    doubts: tuple[Doubt, ...] = ()  # those that concern every cell; each cell has its own as well
    judged_ids: frozenset[str] | None = None  # if only these cells get findings, wherever they stand
    folder: Path = Path()  # from which its paths start
    digests: Mapping[str, str] = field(default_factory=dict)  # of the inputs that are no files, by name
    further_blocks: Blocks = field(default_factory=dict)  # the operators' other blocks, in any judged band
    judged_bands: tuple[Band, ...] = ()  # `band` alone, if empty
    # With [tv], our downlink carriers up to 960 MHz in bands that are not judged. Only TV takes them in.
    other_carriers: tuple[Carrier, ...] = ()
    other_rows_unread: int = 0  # the rows of such bands that could not be read, and so are missing there
    coordination: Coordination = field(default_factory=Coordination)

    def __repr__(self) -> str:
        cells = counted(len({carrier.cell for carrier in self.cells}), "cell")
        parts = f"{cells}, {counted(len(self.borders), 'border')}, {counted(len(self.warnings), 'warning')}"
        return f"<Study {self.name!r} of {self.country} on {self.date}: {parts}>"

    @property
    def annex(self) -> Annex:
        """The limits of its band."""
        return self.band.annex

    @property
    def band_plan(self) -> BandPlan:
        """The plan of its band: the state's own, or else the Annex's."""
        return self.band.plan

    @property
    def bands(self) -> tuple[Band, ...]:
        """The bands that it judges; `band` first, if it is among them."""
        return self.judged_bands or (self.band,)

    @property
    def cautions(self) -> Cautions:
        """What every output must say. Outputs take both cautions from here, so that none omits one."""
        return cautions_of(self.made_up, [band.name for band in self.bands if band.unchecked])

    @property
    def unchecked(self) -> str:
        """What every output must say if some band's figures were not checked; or else empty."""
        return self.cautions["unchecked"]

    @cached_property
    def all_blocks(self) -> Blocks:
        """Every block of each operator, in all the judged bands."""
        found = dict(self.further_blocks)
        return {
            name: tuple(sorted([block, *found.pop(name, ())])) for name, block in self.blocks.items()
        } | found

    def block_of(self, operator: str, band: Band | None = None) -> FrequencyRange | None:
        """An operator's lowest block in a band; or else in the first judged band in which it has any."""
        for each in [band] if band else self.bands:
            if own := self.regulation_of(each).blocks.get(operator):
                return own[0]
        return None

    def band_of(self, carrier: Carrier) -> Band:
        """The band by whose rules one of its `cells` is judged."""
        return band_of(carrier.transmission.span, self.bands)

    def band_named(self, name: str) -> Band:
        """One of the bands that it judges. Any other name is bad input."""
        for band in self.bands:
            if band.name == name:
                return band
        names = " and ".join(sorted(band.name for band in self.bands))
        raise InputError(
            f'The study does not judge a band "{name}", only {names}. Check it, or add it to `bands`.'
        )

    def block_for_mask(self, operator: str, band: Band | None) -> FrequencyRange | None:
        """The block of `block_of`; or failing one, the usual block of the band, if one is given."""
        return self.block_of(operator, band) or (self.regulation_of(band).usual_block if band else None)

    def is_in_a_band(self, carrier: Carrier) -> bool:
        """Whether any of a carrier lies in a judged band."""
        return any(carrier.transmission.span.overlap_mhz(band.range) for band in self.bands)

    def regulation_of(self, band: Band) -> Regulation:
        """All that the emission masks of one of its bands rest on."""
        return self._regulations[band.name]

    @cached_property
    def environment(self) -> Environment:
        """All that its losses rest on."""
        return Environment(self.terrain, self.propagation)

    @property
    def regulation(self) -> Regulation:
        """All that the emission masks of `band` rest on."""
        return self.regulation_of(self.band)

    @cached_property
    def _regulations(self) -> dict[str, Regulation]:
        limits = {
            **self.protection.other_in_block_limits,
            self.band.name: self.protection.in_block_limit_dbm_5mhz,
        }
        return {
            band.name: Regulation(
                date=self.date,
                band=band,
                blocks=band.blocks_among(self.all_blocks),
                in_block_limit_dbm_5mhz=limits.get(band.name),
                protection=self.protection,
                deviations=self.current_deviations if band.name == self.band.name else (),
                agreements=tuple(each for each in self.agreements if each.band == band.name),
                doubts=self.doubts,
            )
            for band in (self.band, *self.bands)
        }

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Our own sites, each with its cells and their carriers."""
        return by_site(self.cells)

    @cached_property
    def judged_cells(self) -> tuple[Carrier, ...]:
        """The cells that get findings: those in the grid's area."""
        if self.judged_ids is not None:
            return tuple(carrier for carrier in self.cells if carrier.cell in self.judged_ids)
        if self.grid.area is None:
            return self.cells
        inside = shapely.intersects_xy(self.grid.area, *positions(self.cells))
        return tuple(self.cells[i] for i in inside.nonzero()[0].tolist())

    def of_cells(self, carriers: Iterable[Carrier]) -> "Study":
        """The study of some cells in place of ours, sorted by id. They get findings wherever they stand."""
        grid = replace(self.grid, area=None)
        return replace(self, cells=tuple(carriers), grid=grid, judged_ids=None, other_carriers=())

    @property
    def foreign_cells(self) -> list[Carrier]:
        """The cells of all the neighbours."""
        return [carrier for carriers in self.neighbour_cells.values() for carrier in carriers]

    @property
    def outgoing_borders(self) -> tuple[Border, ...]:
        """The borders at which our own cells are judged."""
        return tuple(border for border in self.borders if not border.incoming)

    @property
    def model_notices(self) -> list[str]:
        """One for each neighbour whose border is judged by another model than its rules name."""
        return model_notices(self.outgoing_borders)

    def cells_at(self, border: Border) -> tuple[tuple[Carrier, ...], tuple[Carrier, ...]]:
        """The cells that get findings at a border, and those that count in its sums."""
        if border.incoming:
            theirs = border.in_band(self.neighbour_cells[border.home])
            return theirs, theirs
        return border.in_band(self.judged_cells), border.in_band(self.cells)

    @cached_property
    def current_deviations(self) -> tuple[DeviationArea, ...]:
        """Those within their dates: in force, or drafts."""
        return tuple(area for area in self.deviations if area.terms.status(self.date) != "not in force")

    @cached_property
    def focus(self) -> Geometry:
        """What it is about: its area; or else its sites with their radius, its regions, or the territory."""
        if self.grid.area is not None:
            return self.grid.area
        if self.cells:
            return shapely.box(*Bounds.around(*positions(self.cells)).widened(self.grid.radius_km))
        regions = [region.area for region in self.protection.regions]
        return shapely.union_all(regions) if regions else self.territory


class Plan(NamedTuple):
    """The cells of one list, sorted by id, and what reading it gave."""

    cells: tuple[Carrier, ...]
    counts: SiteCounts
    warnings: tuple[str, ...]
    inputs: Mapping[str, Path]
    other_carriers: tuple[Carrier, ...] = ()  # these two are as in a study
    other_rows_unread: int = 0
