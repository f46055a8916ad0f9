"""Whole runs beside release 7aa2cc5, and with three bands on each mast beside one.

    python -m benchmarks.release [borders] [maps] [bands] [national]

The first three run the Sudetes study. The last runs Poland once, and needs 40 GB for temporary files.

The release is taken from this repository's history, and runs on the same libraries. Each figure is the
median ratio of CPU times over some rounds. In a round the two runs go at once, so that they meet the same
machine, each with one worker and an empty cache. It exits with 1 if a ratio misses its target.
"""

import csv
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from benchmarks import SHARED, commands
from benchmarks.registers import permits, write_study
from geoplan.assessment.assessment import CHECKS

RELEASE = "7aa2cc5"
ROUNDS = 3
SUDETES = SHARED / "studies" / "sudetes"
POLAND = SHARED / "studies" / "poland"
MAPS = "mask,field,tv"
# Made up but for the 800 MHz blocks: each operator's carriers, as centre and width in MHz.
CARRIERS = {
    "Orange Polska S.A.": ((796, 10), (763, 10), (947.5, 5)),
    "P4 Sp. z o.o.": ((803.5, 5), (773, 10), (927.5, 5)),
    "T-Mobile Polska S.A.": ((811, 10), (783, 10), (942.5, 5)),
}


class Side(NamedTuple):
    """One of two runs that are compared."""

    study: Path
    checkout: Path | None = None


def cpu_ratio(above: Side, below: Side, checks: str, folder: Path, rounds: int = ROUNDS) -> float:
    """The median of one run's CPU time over another's."""

    def cost(side: Side, name: str) -> commands.Cost:
        found = commands.run(
            side.study, folder / name, "--only", checks, "--workers", "1", checkout=side.checkout
        )
        shutil.rmtree(folder / name)
        shutil.rmtree(folder / f"{name}-results")
        return found

    ratios = []
    for _ in range(rounds):
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(cost, (above, below), ("above", "below"))
        ratios.append(first.cpu_s / second.cpu_s)
        print(f"  {first.cpu_s:.1f} CPU s against {second.cpu_s:.1f}: {ratios[-1]:.2f}", flush=True)
    return statistics.median(ratios)


def checked_out(folder: Path) -> Path:
    """The release's sources."""
    repository = Path(__file__).parents[1]
    subprocess.run(
        ["git", "archive", "--output", folder / "release.tar", RELEASE], cwd=repository, check=True
    )
    shutil.unpack_archive(folder / "release.tar", folder / "release")
    return folder / "release"


def edited(folder: Path, bands: int = 0, **tv: float) -> Path:
    """The study with some keys of [tv]; or with a list that puts carriers in some bands on every sector."""
    path = write_study("sudetes", register := permits(), folder) / "study.toml"
    study: Any = tomlkit.parse(path.read_text(encoding="utf-8"))
    study["tv"].update(tv)
    if bands:
        with (folder / "sites.csv").open("w", encoding="utf-8", newline="") as file:
            rows = csv.writer(file)
            rows.writerow(["site", "operator", "lat", "lon", "frequency_mhz", "bandwidth_mhz"])
            for permit in register:
                operator = permit.values["Nazwa Operatora"]
                for carrier in CARRIERS.get(operator, ())[:bands]:
                    rows.writerow([permit.site, operator, permit.lat, permit.lon, *carrier])
        study["sites"][0]["path"] = "sites.csv"
        del study["sites"][0]["columns"]
        study["bands"] = ["800", "700"][:bands]
        for operator, carriers in CARRIERS.items():
            blocks = [[mhz - width / 2, mhz + width / 2] for mhz, width in carriers[: min(bands, 2)]]
            study["operators"][operator] = {"blocks_mhz": blocks}
    path.write_text(tomlkit.dumps(study), encoding="utf-8")
    return folder


def main(names: Sequence[str]) -> None:
    missed = False
    with tempfile.TemporaryDirectory(prefix="geoplan-") as scratch:
        folder = Path(scratch)
        release = Side(SUDETES, checked_out(folder))
        small = write_study(
            "sudetes", [p for p in permits() if "Kłodzko" in p.values.values()], folder / "small"
        )
        for checkout in (release.checkout, None):  # so that no measured run compiles
            commands.run(small, folder / "compiling", checkout=checkout)
        if "borders" in names:
            ratio = cpu_ratio(release, Side(SUDETES), "border", folder)
            missed |= ratio < 2
            print(f"Borders are {ratio:.2f} times as fast as the release's (target 2).")
        if "maps" in names:
            ratio = cpu_ratio(release, Side(SUDETES), MAPS, folder)
            missed |= ratio < 1.3
            print(f"Mask, field and TV are {ratio:.2f} times as fast (target 1.3).")
            ratio = cpu_ratio(release, Side(edited(folder / "bare", built_up_clutter_m=0)), MAPS, folder)
            print(f"With no clutter assumed in towns, as in the release, they are {ratio:.2f} times as fast.")
        if "bands" in names:
            three, one = (Side(edited(folder / f"{count}-bands", count)) for count in (3, 1))
            ratio = cpu_ratio(three, one, MAPS, folder)
            missed |= ratio >= 2
            print(f"With three bands they cost {ratio:.2f} times what they do with one (target under 2).")
        if "national" in names:
            ratio = cpu_ratio(
                Side(POLAND, release.checkout), Side(POLAND), ",".join(CHECKS), folder, rounds=1
            )
            missed |= ratio < 1
            print(f"Poland with every check is {ratio:.2f} times as fast as the release's (target 1).")
    sys.exit(int(missed))


if __name__ == "__main__":
    main(sys.argv[1:] or ["borders", "maps", "bands", "national"])
