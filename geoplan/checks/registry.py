"""The checks, by the names that `--only` takes."""

from collections.abc import Callable

from geoplan.checks.base import Check
from geoplan.checks.border import BorderCheck
from geoplan.checks.field import FieldCheck
from geoplan.checks.mask import MaskCheck
from geoplan.study.study import Study

# None stands for a check of a section that this version leaves out.
CHECKS: dict[str, Callable[[Study], Check] | None] = {
    "mask": MaskCheck,
    "border": BorderCheck,
    "receivers": None,
    "tv": None,
    "field": FieldCheck,
}
