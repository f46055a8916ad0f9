"""What is worst at each point of a line, as features for maps and charts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from geoplan.arrays import BoolArray, FloatArray, IntArray
from geoplan.checks.base import Feature, Outcome
from geoplan.checks.findings import DECIMALS, FIELD_UNIT, Verdict
from geoplan.checks.radiation import conditions
from geoplan.geo.geodesy import GEOD
from geoplan.rules.border_levels import Line
from geoplan.study.abroad import Border
from geoplan.study.study import Study


@dataclass
class WorstAlongLine:
    """At each point of a line, what has the least margin so far."""

    margin_db: FloatArray
    field_dbuv_m: FloatArray
    agreed_dbuv_m: FloatArray
    cell: NDArray[np.object_]
    in_doubt: BoolArray  # something is not sure to pass there
    waived: BoolArray

    @classmethod
    def of_nothing(cls, count: int) -> "WorstAlongLine":
        """Before anything is counted."""
        numbers = np.full(count, math.inf), np.full(count, math.nan), np.full(count, math.nan)
        return cls(*numbers, np.full(count, "", object), np.zeros(count, bool), np.zeros(count, bool))

    def only(self, points: IntArray) -> "WorstAlongLine":
        """Some of its points."""
        return WorstAlongLine(*(values[points] for values in vars(self).values()))

    def join(self, points: IntArray, other: "WorstAlongLine") -> None:
        """Count what another has counted at some of the points."""
        self.in_doubt[points] |= other.in_doubt
        self.waived[points] |= other.waived
        self.add(points, other.margin_db, other.field_dbuv_m, other.agreed_dbuv_m, other.cell)

    def add(
        self,
        points: IntArray,
        margin_db: FloatArray,
        field: FloatArray,
        agreed: float | FloatArray,
        cell: str | NDArray[np.object_] = "",
    ) -> None:
        """Count one more cell, or a sum, whose level is agreed as `agreed`."""
        worse = margin_db < self.margin_db[points]
        at = points[worse]
        self.margin_db[at], self.field_dbuv_m[at] = margin_db[worse], field[worse]
        self.agreed_dbuv_m[at], self.cell[at] = (
            each[worse] if isinstance(each, np.ndarray) else each for each in (agreed, cell)
        )

    def verdicts(self) -> NDArray[np.str_]:
        """That of each point."""
        tests = [self.margin_db < 0, self.in_doubt, self.waived]
        return np.select(tests, [Verdict.EXCEEDED, Verdict.NOT_ASSESSED, Verdict.WAIVED], Verdict.PASS)

    def at(self, i: int) -> Feature:
        """The numbers of one point."""
        value, margin_db = float(self.field_dbuv_m[i]), float(self.margin_db[i])
        numbers = {"value": value, "limit": value + margin_db, "agreed_level": float(self.agreed_dbuv_m[i])}
        numbers["margin_db"] = margin_db if math.isfinite(margin_db) else math.nan
        return {"cell": self.cell[i]} | {name: round(number, DECIMALS) for name, number in numbers.items()}


class BorderLine:
    """One line of one border, with what becomes known of its points."""

    def __init__(self, study: Study, border: Border, line: Line) -> None:
        self.study, self.border, self.line = study, border, line
        self.subject, self.points = border.line_subject(line), border.test_points[line.inside_km]
        self.prediction = border.model, line.time_percent, line.receiver_height_m
        self.basis = f"{border.rules.preset.name}: {conditions(study, *self.prediction)}"
        self.worst = WorstAlongLine.of_nothing(len(self.points.lon))
        self.in_range = np.zeros(len(self.points.lon), bool)

    def add_line(self, outcome: Outcome) -> None:
        """Add the parts of the line that are in range, and their test points."""
        about = {"subject": self.subject, "neighbour": self.border.neighbour}
        if not len(self.points.lon):
            where = f"{self.border.protected} lies {self.line.inside_km:g} km"
            outcome.warnings.append(f"No part of {where} from the border.")
        outcome.features["border_lines"] += (
            about | {"inside_km": self.line.inside_km, "basis": self.basis, "geometry": part}
            for _, part in self.points.stretches(self.in_range)
        )
        index = np.flatnonzero(self.in_range)
        verdicts, along_km = self.worst.verdicts(), self.points.along_km.round(DECIMALS)
        outcome.features["test_points"] += (
            about
            | self.worst.at(int(i))
            | {"verdict": str(verdicts[i]), "along_km": along_km[i], "geometry": point}
            for i, point in zip(
                index, shapely.points(self.points.lon[index], self.points.lat[index]), strict=True
            )
        )

    def add_stretches(
        self, outcome: Outcome, worst: WorstAlongLine, operator: str, assumed: Callable[[str], str]
    ) -> None:
        """Add each unbroken stretch that does not pass. `assumed` tells what a cell's finding rests on."""
        about, verdicts = {"subject": self.subject, "operator": operator}, worst.verdicts()
        for run, stretch in self.points.stretches(verdicts == Verdict.EXCEEDED):
            at = worst.at(int(run[worst.margin_db[run].argmin()]))
            length_km = round(GEOD.geometry_length(stretch) / 1000, DECIMALS)
            exceeded = {"kind": "stretch", "rule": "border", "unit": FIELD_UNIT, "basis": self.basis}
            outcome.features["exceedances"].append(
                about
                | at
                | exceeded
                | {"assumed": assumed(at["cell"]), "length_km": length_km, "geometry": stretch}
            )
        for verdict in (Verdict.WAIVED, Verdict.NOT_ASSESSED):
            outcome.features["open_stretches"] += (
                about | {"verdict": verdict.value, "geometry": stretch}
                for _, stretch in self.points.stretches(verdicts == verdict)
            )
