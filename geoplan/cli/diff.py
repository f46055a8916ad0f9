"""`geoplan diff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.console import print_json, print_table, say, warn
from geoplan.model.cautions import caution_sentences
from geoplan.words import first_few

if TYPE_CHECKING:
    from geoplan.planning.comparison.differences import Comparison

_MOST_REGIONS = 5


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A results folder; or a study, for cells only.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="Another.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for every change, as CSV and GeoPackage.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
) -> None:
    """Say what changed between two results: cells, verdicts, and the people who lose TV."""
    from geoplan.io.outputs.comparing import compare, write_comparison
    from geoplan.io.outputs.folder import check_writable

    if out:
        check_writable(out)
    comparison = compare(old, new)
    if out:
        write_comparison(comparison, out)
    summary = comparison.summary
    warn(summary["warnings"])
    if as_json:
        return print_json(summary)
    for side, path, about in (("Old", old, summary["old"]), ("New", new, summary["new"])):
        title = f"{side}: {path} ({about['name']}, as of {about['date']})."
        say(" ".join([title, *caution_sentences(about)]))
    if summary["inputs_changed"]:
        say(f"Inputs that differ: {first_few(summary['inputs_changed'])}.")
    print(f"\nCells: {', '.join(f'{n:,} {change}' for change, n in summary['cells'].items())}.")
    if summary["fields"]:
        print_table([["field", "cells"], *([name, f"{n:,}"] for name, n in summary["fields"].items())], [1])
    _print_verdicts(comparison)
    _print_people(comparison)
    print("", *summary["not_compared"], sep="\n")
    print(f"Every change is in {out}." if out else "--out DIR writes every change.")


def _print_verdicts(comparison: "Comparison") -> None:
    summary = comparison.summary
    if summary["verdicts"] is None or summary["checks"] is None:
        return
    indicative = summary["verdicts"]["indicative"]
    caution = f", of which {indicative:,} rest on assumed values" if indicative else ""
    print(f"\nVerdicts that differ ({', '.join(summary['checks'])}): {len(comparison.verdicts):,}{caution}.")
    rows = [
        [
            f"{each['rule']} (advisory)" if each["advisory"] else each["rule"],
            *(it.replace("_", " ") or "no finding" for it in (each["old_verdict"], each["new_verdict"])),
            f"{each['count']:,}",
        ]
        for each in summary["flips"] or ()
    ]
    if rows:
        print_table([["rule", "was", "is", "findings"], *rows], [3])


def _print_people(comparison: "Comparison") -> None:
    if not (totals := comparison.summary["people"]):
        return
    labels = {"served": "served by TV", "not_assessed": "not assessed", "affected": "predicted to lose TV"}
    counts = [(label, totals[key]["old"], totals[key]["new"]) for key, label in labels.items()]
    regions = comparison.people[comparison.people["by"] == "region"].head(_MOST_REGIONS)
    counts += [
        (f"  in {row['name']}", row["old_affected"], row["new_affected"])
        for row in regions.to_dict("records")
    ]
    if homes := comparison.summary["homes"]:
        labels = {"at_risk": "Homes at risk", "at_risk_with_filter": "  with a filter"}
        counts += [(label, homes[key]["old"], homes[key]["new"]) for key, label in labels.items()]
    rows = [[label, f"{was:,.0f}", f"{now:,.0f}", f"{round(now - was):+,}"] for label, was, now in counts]
    print()
    print_table([["People", "old", "new", "change"], *rows], [1, 2, 3])
