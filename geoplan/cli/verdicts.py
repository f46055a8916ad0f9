"""Findings on the screen: how many there are, the worst, and what to do about them."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from geoplan.assessment.results import Frame, Results
from geoplan.assessment.rules import RULES
from geoplan.cli.console import print_table, say, say_cautions
from geoplan.cli.television import print_homes
from geoplan.io.outputs.folder import MOST_FINDINGS_IN_WORKBOOK, WORKBOOK
from geoplan.model.finding import OF_CELLS, Reason, Verdict
from geoplan.model.study import SiteCounts
from geoplan.words import counted

_WORST_SHOWN = 3
# How to make known what is not.
_SETTLED_BY = {
    Reason.LEAKAGE_UNKNOWN: "declare tv_leakage_dbm in the site list",
    Reason.EMISSIONS_UNKNOWN: "give emissions that cover the band, in bandwidths no wider than the limits'",
    Reason.POWER_UNKNOWN: "give the terminal's power",
    Reason.ROWS_SKIPPED: "correct the rows that were skipped",
    Reason.BLOCK_UNKNOWN: "give the operator a block under [operators]",
    Reason.TERRAIN_MISSING: "add the tiles that the notes name, as `geoplan terrain fetch STUDY` does",
    Reason.ALIGNMENT_UNKNOWN: "give the border's neighbour_centres_mhz, or for the neighbour's cells its "
    "own_centres_mhz; [] says that none is aligned",
    Reason.PCI_SHARE_UNKNOWN: "give the border's preferential_pci, or for the neighbour's cells its "
    "neighbour_preferential_pci",
    Reason.TDD_UNKNOWN: "say whether the neighbour uses TDD, as the border's neighbour_tdd",
    Reason.OTHER_BAND: "give the border `rules` for the cell's band, or add that band to `bands`",
    Reason.BEYOND_RANGE: "raise range_km, so that the sum takes in the cells that could break it",
    Reason.DOUBTFUL_INPUT: "settle the doubts that the warnings name",
}


def print_closing(results: Results, out: Path) -> None:
    """Print the summary on standard output."""
    summary = results.summary
    cells = counted(summary["cells"], "cell")
    if outside := summary["cells_outside_area"]:
        cells += f", and {outside:,} outside the area"
    say(f"{summary['name']}: {cells}, judged as of {summary['date']}.")
    say_cautions(results.study.cautions)
    print_verdicts(results.findings)
    if results.nothing_judged:
        print("Nothing was judged against a limit, so --strict does not pass.")
    _print_television(results)
    print_without_row(summary["cells_without_row"], results.study.site_counts)
    for basis in sorted(set(results.border_lines["basis"])):
        say(f"Borders: {basis}.")
    for notice in results.study.model_notices:
        say(notice)
    if "field" in results.maps:
        print(f"Field map: {results.maps['field'].conditions}.")
    first = "the layer `cases` of results.gpkg" if results.findings.empty else "findings.csv"
    print(f"Results are in {out}. Start with {first}.")
    if not results.findings.empty:
        is_whole = len(results.findings) <= MOST_FINDINGS_IN_WORKBOOK
        print(f"For Excel, {WORKBOOK} has {'the same findings' if is_whole else 'all but the passes'}.")


def _print_television(results: Results) -> None:
    tv = results.summary.get("tv")
    if not (tv and "tv_loss" in results.maps):
        return
    people = tv.get("people_affected", {})
    served = f", of {tv['people_served']:,} people served" if people else ""
    print(f"\nTV reception{served}:")
    rows = [["", "scenario", "km² at risk", "people affected" if people else ""]]
    for scenario, km2 in tv["km2_at_risk"].items():
        rows.append(["", scenario, f"{km2:,.1f}", f"{people[scenario]:,.0f}" if people else ""])
    print_table(rows, numeric=[2, 3])
    if tv.get("people_not_assessed"):
        print(f"For {tv['people_not_assessed']:,} people it is not assessed.")
    print_homes(results)
    print(textwrap.fill(tv["caution"], 110))


def print_verdicts(findings: Frame) -> None:
    """The counts by rule, the worst that are exceeded, and what would settle those that are not assessed."""
    if findings.empty:
        return
    _print_counts(findings)
    _print_exceeded(findings[findings["verdict"] == Verdict.EXCEEDED])
    print_unknown(findings["reason"][findings["verdict"] == Verdict.NOT_ASSESSED])


def print_unknown(reasons: Iterable[str]) -> None:
    """From the reasons of findings that are not assessed, what the user could add."""
    if counts := Counter(reasons):
        print(f"\nNot assessed: {counted(counts.total(), 'finding')}. The notes say why.")
    for reason, cure in _SETTLED_BY.items():
        if count := counts[reason]:
            print(f"  For {count:,}: {cure}.")


def print_without_row(without_row: Mapping[str, int], rows: SiteCounts) -> None:
    """What has no finding: cells under some rules, and rows that made no cell."""
    print()
    for reason, count in without_row.items():
        say(f"No finding for {counted(count, 'cell')} under {reason}.")
    if rows.rows_read:
        print(f"Of {counted(rows.rows_read, 'row')} in the site lists: {rows.fates}.")
    if rows.rows_skipped:
        print(f"Skipped, and so not judged: {counted(rows.rows_skipped, 'bad row')}.")


def _print_counts(findings: Frame) -> None:
    columns = {verdict.value: findings["verdict"] == verdict for verdict in Verdict}
    columns |= {flag: findings[flag] for flag in ("indicative", "advisory")}
    rules = findings["rule"].astype(str)
    if findings["band"].nunique() > 1:
        rules += ", " + findings["band"].astype(str) + " MHz"
    counts = pd.DataFrame(columns).groupby(rules).sum()
    rows = [[str(rule), *(f"{count:,}" for count in of_rule)] for rule, of_rule in counts.iterrows()]
    print()
    print_table([["rule", *columns], *rows], numeric=range(1, len(columns) + 1))
    if counts["advisory"].any():
        print("Advisory findings come from predicted TV reception, and are no limits in law.")
    if counts["indicative"].any():
        print("Indicative findings rest on assumed values. Replace those with real ones before acting.")


def _print_exceeded(exceeded: Frame) -> None:
    kinds = [exceeded["rule"], exceeded["scope"].isin(OF_CELLS)]
    for (rule, of_cells), findings in exceeded.sort_values("margin_db", kind="stable").groupby(kinds):
        count = counted(findings["cell"].nunique(), "cell") if of_cells else counted(len(findings), "finding")
        print(f"\n{rule}, {count}: {RULES[str(rule)].cure}. The worst:")
        rows = []
        for row in findings.drop_duplicates("site" if of_cells else "subject")[:_WORST_SHOWN].to_dict(
            "records"
        ):
            whose = [row["cell"], row["operator"]] if of_cells else []
            rows.append(
                ["", *whose, row["subject"], f"{row['value']:.1f} {row['unit']}", f"limit {row['limit']:.1f}"]
            )
        print_table(rows, numeric=[len(rows[0]) - 2])
