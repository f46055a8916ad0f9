"""`geoplan cells`."""

import sys

from geoplan.cli.arguments import StudyPath
from geoplan.cli.console import warn


def cells(study: StudyPath) -> None:
    """Print the cells as understood, as CSV in the canonical columns."""
    from geoplan.inputs.load import load_for_cells
    from geoplan.outputs.csv_tables import write_csv
    from geoplan.outputs.site_list import site_list

    loaded = load_for_cells(study)
    warn(loaded.warnings)
    write_csv(site_list(loaded.cells), sys.stdout)
