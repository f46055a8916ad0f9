"""How far field.tif and the border findings of the Sudetes study are from plain exact paths.

python -m benchmarks.agreement
"""

import math
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
import rasterio

import geoplan
from benchmarks import SHARED
from benchmarks.plain_paths import GEOD, PlainPaths
from geoplan.arrays import FloatArray
from geoplan.geo.border_lines import inner_line, space_points
from geoplan.study.cell import Cell
from geoplan.study.study import Study

SUDETES = SHARED / "studies" / "sudetes" / "study.toml"
TERRAIN = SHARED / "real" / "terrain-poland"
LEVELS_DBUV_M_5MHZ = {0: 59, 6: 41}  # by km inside the neighbour: ECC Recommendation (11)04


class BorderAgreement(NamedTuple):
    """Findings against exact paths to every test point in range."""

    findings: int
    verdicts_differing: int
    near_limit: int  # over it, or within 10 dB of it
    worst_difference_db: float  # among those


def seeded_cells(study: Study, count: int) -> tuple[Cell, ...]:
    """Some of the judged cells, always the same."""
    chosen = np.random.default_rng(2010).choice(len(study.judged_cells), count, replace=False)
    return tuple(study.judged_cells[i] for i in sorted(chosen))


@cache
def _paths(time_percent: float, receiver_height_m: float) -> PlainPaths:
    return PlainPaths(TERRAIN, time_percent, receiver_height_m)


def field_differences_db(study: Study, cell: Cell, pixels: int) -> FloatArray:
    """For a study of one cell, how far seeded pixels of field.tif are from exact paths to their centres."""
    with tempfile.TemporaryDirectory() as folder:
        geoplan.write_results(geoplan.run(replace(study, cells=(cell,)), only=["field"]), folder)
        with rasterio.open(Path(folder) / "maps" / "field.tif") as file:
            field = file.read(1)
            rows, columns = np.random.default_rng(267).permutation(np.argwhere(np.isfinite(field)))[:pixels].T
            to_degrees = pyproj.Transformer.from_crs(file.crs, "EPSG:4326", always_xy=True)
            centres = zip(*to_degrees.transform(*file.xy(rows, columns)), strict=True)
    paths = _paths(study.propagation.time_percent, study.propagation.receiver_height_m)
    return np.asarray(
        np.abs(field[rows, columns] - [paths.field_dbuv_m(cell, lon, lat) for lon, lat in centres])
    )


def _highest_field_dbuv_m(cell: Cell, lon: FloatArray, lat: FloatArray, range_km: float) -> float:
    near = GEOD.inv(np.full(len(lon), cell.lon), np.full(len(lon), cell.lat), lon, lat)[2] <= range_km * 1000
    fields = (_paths(10, 3).field_dbuv_m(cell, *point) for point in zip(lon[near], lat[near], strict=True))
    return max(fields, default=math.nan)


def border_agreement(study: Study, cells: tuple[Cell, ...], workers: int | None = None) -> BorderAgreement:
    """Compare the findings of some cells. A row that only one side has counts as a verdict that differs."""
    (border,) = study.borders
    findings = geoplan.run(replace(study, cells=cells), only=["border"]).findings.set_index(
        ["cell", "subject"]
    )
    differing, differences_db = 0, []
    with ProcessPoolExecutor(workers) as pool:
        for km, level in LEVELS_DBUV_M_5MHZ.items():
            points = space_points(inner_line(border.line, border.territory, km) if km else border.line)
            futures = [
                pool.submit(_highest_field_dbuv_m, c, points.lon, points.lat, border.range_km) for c in cells
            ]
            for cell, future in zip(cells, futures, strict=True):
                exact, limit = future.result(), level + 10 * math.log10(cell.bandwidth_mhz / 5)
                key = cell.cell, f"{border.neighbour} {km} km"
                expected = None if math.isnan(exact) else "exceeded" if exact > limit else "pass"
                differing += findings["verdict"].get(key) != expected
                if exact >= limit - 10:
                    differences_db.append(abs(findings["value"].get(key, math.inf) - exact))
    return BorderAgreement(len(findings), differing, len(differences_db), float(max(differences_db)))


def main() -> None:
    study = geoplan.load_study(SUDETES)
    for time_percent, height_m in ((50, 10), (10, 3)):
        settings = replace(study.propagation, time_percent=time_percent, receiver_height_m=height_m)
        maps = [
            field_differences_db(replace(study, propagation=settings), c, 2000)
            for c in seeded_cells(study, 20)
        ]
        median, p95 = np.percentile(np.concatenate(maps), [50, 95])
        worst_median, worst_p95 = np.percentile(maps, [50, 95], axis=1).max(axis=1)
        print(
            f"field.tif at {time_percent} % and {height_m} m, 20 cells x 2,000 pixels: "
            f"median {median:.2f} dB, 95th percentile {p95:.2f} dB; "
            f"for the worst cell {worst_median:.2f} and {worst_p95:.2f} dB",
            flush=True,
        )
    print("Borders, 200 cells:", border_agreement(study, seeded_cells(study, 200)))


if __name__ == "__main__":
    main()
