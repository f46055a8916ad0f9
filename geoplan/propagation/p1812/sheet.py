"""The worksheet: a row for each quantity and a lane for each path.

It is one record whose fields are short arrays. It stays in the processor's cache, and since its offsets are
constants the compiler can prove that rows do not overlap and work on several lanes at once. Every lane is
always computed, so a path's result does not depend on its lane or its neighbours.
"""

from typing import Any

import numpy as np

from geoplan.compiled import inline

LANES = 120  # not a power of two, which would put every row in the same few cache sets

# The radio-climatic zones of a profile.
SEA, COASTAL, INLAND = 1, 3, 4
NO_COAST_KM = 500.0

_GEOMETRY = (
    "slot",  # where the result belongs
    "d",
    "step",  # between profile points, where they are evenly spaced
    "phi",
    "hts",
    "hrs",
    "tan_t",  # 1000 tan θt, and likewise θr
    "tan_r",
    "dlt",
    "dlr",
    "hstd",
    "hsrd",
    "hte",
    "hre",
    "hm",
    "omega",
    "dtm",
    "dlm",
    "dct",
    "dcr",
    "edge_e",  # λ ν |ν| of the real profile's Bullington edge, at ae and at aβ
    "edge_beta",
    "smooth_edge_e",  # the same for the smooth profile
    "smooth_edge_beta",
)
_CLIMATE = ("tau", "ln_beta0", "Fi")
_DIFFRACTION = ("edge", "smooth_edge", "d1", "ln_a", "per_cbrt_a", "share", "first_term", "Ld50", "Ldp")
_DUCTING = ("ln_d", "ln_beta", "gamma_decay", "Lba")
_BLEND = ("theta_t", "theta_r", "theta", "Lbfs", "Lb0p", "Lb0beta", "Lbs", "Lbam", "Lbc", "Lb")
_ROWS = _GEOMETRY + _CLIMATE + _DIFFRACTION + _DUCTING + _BLEND
_DTYPE = np.dtype([(name, np.float64, LANES) for name in _ROWS])

Sheet = Any  # a record of _DTYPE; in compiled code its rows are attributes


def new_sheet() -> Sheet:
    """A sheet whose unused lanes hold a harmless path over land."""
    sheet = np.ones(1, _DTYPE)[0]
    sheet["hts"][:] = sheet["hrs"][:] = sheet["d"][:] = 10
    sheet["omega"][:] = 0
    return sheet


@inline
def put_zones(s: Sheet, j: int, omega: float, dtm: float, dlm: float, dct: float, dcr: float) -> None:
    """Enter how a path divides between land and sea."""
    s.omega[j], s.dtm[j], s.dlm[j], s.dct[j], s.dcr[j] = omega, dtm, dlm, dct, dcr


@inline
def put_smooth_earth(
    s: Sheet, j: int, h0: float, hn: float, v1: float, v2: float, hobs: float, share_t: float
) -> tuple[float, float]:
    """Enter the smooth-earth heights of a lane that has d, hts and hrs.

    `share_t` is αt / (αt + αr), and `hobs` is 0 for a path that nothing obstructs. Returns the height at the
    transmitter and the slope of the surface from which the roughness hm is measured.
    """
    per_d = 1 / s.d[j]
    hst = (2 * v1 - v2 * per_d) * per_d
    hsr = (v2 * per_d - v1) * per_d
    s.hstd[j] = min(h0, hst - hobs * share_t)
    s.hsrd[j] = min(hn, hsr - hobs * (1 - share_t))
    a, b = min(hst, h0), min(hsr, hn)
    s.hte[j] = s.hts[j] - a
    s.hre[j] = s.hrs[j] - b
    return a, (b - a) * per_d
