"""The limits that hold for all our cells together: summed border lines, and receivers."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from geoplan.checks.base import Outcome
from geoplan.checks.border.summed import SumOnLine
from geoplan.checks.findings import Finding
from geoplan.checks.power_sum import PowerSum
from geoplan.checks.receivers import receiver_basis, receiver_sum
from geoplan.geo.border_lines import LinePoints
from geoplan.propagation.model import Model
from geoplan.rules.band_plan import Span
from geoplan.study.study import Study


class Sum(NamedTuple):
    """One such limit, and the sum that is held against it."""

    rule: str
    subject: str
    basis: str
    total: PowerSum
    points: LinePoints
    prediction: tuple[Model, float, float]
    range_km: float

    def conclude(self, outcome: Outcome) -> Finding:
        """Once the sum and its shares are predicted: add the shares to an outcome, and give the finding."""
        return self.total.conclude(outcome, self.rule, self.subject, self.basis)


def sums_of(study: Study, other_carriers: Collection[Span] = ()) -> Iterator[Sum]:
    """Those of a study, not yet predicted. A line is also summed in the bands of `other_carriers`."""
    for border in study.outgoing_borders:
        for line in border.rules.lines:
            if line.summed:
                on = SumOnLine(study, border, line, other_carriers)
                yield Sum("border", on.subject, on.basis, on.sum, on.points, on.prediction, border.range_km)
    for each in study.receivers:
        basis, total = receiver_basis(study, each), receiver_sum(study, each)
        yield Sum("receiver", each.name, basis, total, each.points, each.prediction, each.range_km)
