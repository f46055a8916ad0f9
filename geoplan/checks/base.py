"""What the engine and the checks expect of each other."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from geoplan.checks.findings import Finding
from geoplan.geo.tiled import TiledRaster
from geoplan.prediction.loss import Loss
from geoplan.prediction.requests import Request

Feature = dict[str, Any]  # attributes, and a `geometry`


class Need(NamedTuple):
    """A loss that a check needs, and what becomes of it."""

    request: Request
    reduce: Callable[[Loss], Any]  # runs on a worker, so it is picklable and touches nothing shared
    take: Callable[[Any], None]  # is handed the reduced part, one part at a time and in a fixed order


class MapLayer(NamedTuple):
    """A map, and what it shows."""

    raster: TiledRaster
    title: str
    unit: str
    conditions: str  # the model and its settings


@dataclass
class Outcome:
    """What checks conclude."""

    findings: list[Finding] = field(default_factory=list)
    features: defaultdict[str, list[Feature]] = field(default_factory=lambda: defaultdict(list))  # by layer
    maps: dict[str, MapLayer] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    without_row: Counter[str] = field(default_factory=Counter)  # cells, by why they have no finding


class Check(Protocol):
    """Made from a study, for one run."""

    def needs(self) -> Iterable[Need]:
        """The losses to predict."""

    def conclude(self, outcome: Outcome) -> None:
        """Add to the outcome, once every need has been taken."""
