"""What the engine and the checks expect of each other."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from geoplan.checks.findings import Finding
from geoplan.geo.grid import Window
from geoplan.geo.tiled import TiledRaster
from geoplan.prediction.loss import Loss
from geoplan.prediction.pieces import Piece
from geoplan.prediction.requests import Request
from geoplan.study.study import Study

Feature = dict[str, Any]  # attributes, and a `geometry`
# A tile's pieces, each with the index of its request, in that order. They may be read again and again, and
# come from disk one at a time. A request with no pixel in its radius on the tile has none.
Pieces = Iterable[tuple[int, Piece]]


class Job(NamedTuple):
    """Work on some losses. `run` gets a tile's `Pieces`; or with no tile, each whole loss once, in order.

    `run` is called on a worker, and its result is cached by all that it holds. So it is a function, a
    `partial` or a dataclass's method, made of plain values, dataclasses, arrays and geometries that no longer
    change; and if it has requests, it learns of the terrain only through them.
    """

    requests: Sequence[Request]
    run: Callable[[Any], Any]
    take: Callable[[Any], None]  # is handed the result, one job at a time and in a fixed order
    tile: Window | None = None


class Need(NamedTuple):
    """Work on one loss. The engine makes jobs of needs, and predicts a loss that several share once."""

    request: Request
    reduce: Callable[[Loss], Any]  # as a job's `run`
    take: Callable[[Any], None]


class MapLayer(NamedTuple):
    """A map, and what it shows."""

    raster: TiledRaster
    title: str
    unit: str
    conditions: str  # the model and its settings
    blank: str = ""  # what a pixel with no value means
    operator: str = ""  # if it is of that one's cells alone


@dataclass
class Outcome:
    """What checks conclude."""

    findings: list[Finding] = field(default_factory=list)
    features: defaultdict[str, list[Feature]] = field(default_factory=lambda: defaultdict(list))  # by layer
    maps: dict[str, MapLayer] = field(default_factory=dict)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    summaries: dict[str, Any] = field(default_factory=dict)  # by their key in summary.json
    warnings: list[str] = field(default_factory=list)
    without_row: Counter[str] = field(default_factory=Counter)  # cells, by why they have no finding


class Check(ABC):
    """One question about a study, for one run."""

    def __init__(self, study: Study) -> None:
        self.study = study

    def first_needs(self) -> Iterable[Need | Job]:
        """Losses that must all be taken before the others can be."""
        return ()

    def needs(self) -> Iterable[Need | Job]:
        """The losses to predict."""
        return ()

    @abstractmethod
    def conclude(self, outcome: Outcome) -> None:
        """Add to the outcome, once every need has been taken."""
