"""The block edge mask as a chart."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from geoplan.errors import InputError
from geoplan.rules.mask import MaskRow

_FROM_MHZ = 774  # two TV channels stand for all


def plot_mask(rows: Sequence[MaskRow], title: str, path: Path) -> None:
    """Draw each limit as a density, labelled in its own bandwidth. The file's suffix sets its format."""
    figure = Figure((11, 5), dpi=110, layout="constrained")
    axes = figure.add_subplot(
        xlabel="MHz", ylabel="EIRP, dBm/MHz", xlim=(_FROM_MHZ, rows[-1].span.to_mhz), ylim=(-65, 75)
    )
    axes.set_title(f"{title}\n* per antenna, for one to four antennas", size=11)
    axes.grid(color="#e4e4e4")
    for span, limit in rows:
        low = max(span.from_mhz, _FROM_MHZ)
        if limit.limit_dbm is None:
            axes.axvspan(*span, color="#fbeec1")
            level, label = 40.0, "in block: no limit"
        else:
            level = limit.limit_dbm - 10 * math.log10(limit.per_mhz)
            axes.fill_between([low, span.to_mhz], -65, level, color="#b5d8e8", linewidth=0)
            axes.plot([low, span.to_mhz], [level, level], color="#0072b2", linewidth=2)
            label = f"{limit.limit_dbm:.4g} dBm/{limit.per_mhz:g} MHz{'*' * limit.per_antenna}"
        axes.text(
            (low + span.to_mhz) / 2,
            level + 2,
            label,
            ha="center",
            size=9,
            rotation=90 * (span.width_mhz < 10),
        )
    try:
        figure.savefig(path, format=path.suffix[1:] or "png")
    except (OSError, ValueError, RuntimeError) as error:
        cure = "Name a .png, .svg or .pdf file in a folder that exists."
        raise InputError(f"{path}: the plot cannot be written. {cure}") from error
