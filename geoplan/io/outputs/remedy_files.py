"""A mended site list, and beside it the table of remedies."""

from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pandas as pd
from typing_extensions import TypedDict

from geoplan.io.outputs.csv_tables import save_csv, site_list
from geoplan.io.outputs.folder import check_suffix, replacing
from geoplan.model.finding import Finding, Verdict
from geoplan.planning.mitigation.changes import Change
from geoplan.planning.mitigation.options import Option
from geoplan.planning.mitigation.remedies import Remedies, Remedy, Status

_CHANGES = tuple(name for name in Change._fields if name != "band_cuts")  # `action` gives those in words
_COLUMNS = (
    *("cell", "site", "operator", "status", "exceeded", "rank", "kind", "action", *_CHANGES),
    *("coverage_lost", "filtering_db", "verdict", "remaining", "indicative", "coverage_basis", "homes_added"),
)


class Action(TypedDict):
    """A change to a cell, in words and in numbers. `coverage_lost` is a share; None if it covers nothing."""

    action: str
    power_cut_db: float
    downtilt_deg: float
    turn_deg: float
    lowering_m: float
    pci: int | None
    coverage_lost: float | None
    filtering_db: float


class RankedOption(Action):
    """One way to make a cell comply, with the worst verdict that it leaves."""

    rank: int
    kind: str
    verdict: Verdict
    homes_added: float | None


class RemedyRecord(Action):
    """What a cell exceeds, the change that was chosen, what remains after it, and the options."""

    cell: str
    site: str
    operator: str
    status: Status
    exceeded: str
    remaining: str
    indicative: bool
    options: list[RankedOption]


def remedy_paths(path: str | PathLike[str]) -> tuple[Path, Path]:
    """Where the mended list goes, and the table of remedies."""
    check_suffix(path := Path(path), ".csv")
    return path, path.with_name(f"{path.stem}-remedies.csv")


def write_remedies(remedies: Remedies, path: str | PathLike[str]) -> None:
    """Write every cell as mended to FILE.csv, and what was done and could be to FILE-remedies.csv.

    Parameters
    ----------
    remedies
        From `find_remedies`.
    path
        FILE.csv, which can serve as a site list.

    Examples
    --------
    >>> geoplan.write_remedies(geoplan.find_remedies(study), "mended.csv")
    """
    mended = site_list(remedies.mended.cells)
    rows = [
        row | {"coverage_basis": remedies.coverage_basis} for each in remedies.cells for row in _rows(each)
    ]
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "geometry"])
    with replacing(remedies.mended, *remedy_paths(path)) as (list_file, table_file):
        save_csv(mended, list_file)
        save_csv(table, table_file)


def named(findings: Iterable[Finding]) -> str:
    """The rule, subject and verdict of each."""
    return "; ".join(f"{each.rule}, {each.subject}: {each.verdict.replace('_', ' ')}" for each in findings)


def described(remedy: Remedy) -> RemedyRecord:
    """A remedy as plain data. It holds no value of a finding."""
    carrier = remedy.cell
    exceeded = [f"{finding.rule}, {finding.subject}" for finding in remedy.exceeded]
    if remedy.shared:
        exceeded += remedy.shared.subjects
    return {
        "cell": carrier.cell,
        "site": carrier.site,
        "operator": carrier.operator,
        "status": remedy.status,
        "exceeded": "; ".join(exceeded),
        **_action(remedy),
        "remaining": named(remedy.remaining),
        "indicative": remedy.indicative,
        "options": [
            {
                "rank": rank,
                "kind": each.kind,
                "verdict": each.verdict,
                "homes_added": each.homes_added,
                **_action(each),
            }
            for rank, each in enumerate(remedy.options, 1)
        ],
    }


def _action(chosen: Remedy | Option) -> Action:
    change, filtering_db = chosen.change, chosen.filtering_db
    parts = [*change.parts, *([f"add {filtering_db:g} dB of filtering"] if filtering_db else [])]
    numbers = {"coverage_lost": chosen.coverage_lost, "filtering_db": filtering_db}
    values = {name: getattr(change, name) for name in _CHANGES}
    return cast(Action, {"action": ", ".join(parts), **values, **numbers})


def _rows(remedy: Remedy) -> Iterator[dict[str, Any]]:
    """What the mended list does to a cell, and then each of its options."""
    record = described(remedy)
    whole = {**record, "indicative": "yes" if remedy.indicative else "no"}
    yield whole | {"kind": "chosen"}
    yield from ({**whole, "status": "", "remaining": "", **option} for option in record["options"])
