"""`geoplan measure`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import StudyPath, load_for
from geoplan.cli.console import print_table, say, say_cautions, warn
from geoplan.words import fates_in_words

if TYPE_CHECKING:
    from geoplan.planning.measuring.residuals import MeasuredSummary

_MOST_CELLS_SHOWN = 20


def measure(
    study: StudyPath,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of measurements.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the comparison.")],
    calibrate: Annotated[bool, typer.Option("--calibrate", help="Fit a correction, and test it.")] = False,
    within_km: Annotated[float, typer.Option(help="Leave out what is farther from its cell.")] = 300.0,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="How to read the table: columns.rsrp_dbm=16."),
    ] = None,
    reference: Annotated[str, typer.Option(help="Ours, on the papers for neighbours.")] = "",
) -> None:
    """Compare measurements with the predictions, and fit a calibration to them."""
    from geoplan.io.outputs.measurement_files import write_measured
    from geoplan.io.study.measuring import measure_cells

    loaded = load_for(study, out / "summary.json")
    found = measure_cells(loaded, file, "\n".join(settings or ()), calibrate=calibrate, within_km=within_km)
    paths = write_measured(found, out, reference=reference)
    warn(found.summary["warnings"])
    _print(found.summary)
    say_cautions(found.summary)
    say(f"Wrote {', '.join(path.name for path in paths)} into {out}.")


def _print(summary: "MeasuredSummary") -> None:
    say(f"Rows: {fates_in_words(summary['rows'])}.")
    say(f"Predicted less measured, in dB, by {summary['conditions']}:")
    cells = sorted(summary["by_cell"], key=lambda each: -each["count"])[:_MOST_CELLS_SHOWN]
    groups = {
        "Model": summary["by_model"],
        "Distance": summary["by_distance"],
        "Clutter": summary["by_clutter"],
        "Cell" if len(cells) == len(summary["by_cell"]) else "Most measured cells": cells,
    }
    for heading, errors in groups.items():
        if errors:
            rows = [
                [
                    e["name"],
                    f"{e['count']:,}",
                    f"{e['bias_db']:+.1f}",
                    f"{e['sd_db']:.1f}",
                    f"{e['rms_db']:.1f}",
                ]
                for e in errors
            ]
            print()
            print_table([[heading, "Squares", "Bias", "Deviation", "RMS"], *rows], numeric=range(1, 5))
    say("", *(f"Not compared: {title}. {why}" for title, why in summary["models_lacking"].items()))
    for suspect in summary["suspects"]:
        say(f"Suspect: {suspect['cell']}. {suspect['text']}")
    for level in summary["borders"]:
        say(
            f"{level['cell']} on {level['subject']}: {level['converted_dbuv_m']:.1f} dBµV/m as measured and "
            f"converted, and {level['predicted_dbuv_m']:.1f} predicted; "
            f"the level is {level['limit_dbuv_m']:.1f}."
        )
    if summary["calibration"]:
        say(summary["calibration"]["text"])
