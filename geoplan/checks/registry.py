"""The checks, by the names that `--only` takes."""

from collections.abc import Callable

from geoplan.checks.base import Check
from geoplan.checks.border import BorderCheck
from geoplan.checks.field import FieldCheck
from geoplan.checks.mask.check import MaskCheck
from geoplan.checks.tv.check import television_check
from geoplan.study.study import Study

# A check is None if the study has nothing for it, or if this version leaves its section out.
CHECKS: dict[str, Callable[[Study], Check | None]] = {
    "mask": MaskCheck,
    "border": BorderCheck,
    "receivers": lambda study: None,
    "tv": television_check,
    "field": FieldCheck,
}
