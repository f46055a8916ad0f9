"""`geoplan mask`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from geoplan.cli.console import print_table
from geoplan.errors import InputError
from geoplan.rules.band_plan import Span, block_fault
from geoplan.rules.mask import Carrier, Case, block_edge_mask, most_eirp_dbm


def mask(
    block: Annotated[str, typer.Option(metavar="FROM-TO", help="The block in MHz, as 791-801.")],
    eirp_dbm: Annotated[float, typer.Option(help="The carrier's whole EIRP.")],
    case: Annotated[Case, typer.Option(case_sensitive=False, help="The protection case of TV.")] = Case.A,
    bandwidth_mhz: Annotated[
        float | None, typer.Option(help="The carrier's width; the block's by default.")
    ] = None,
    in_block_limit_dbm_5mhz: Annotated[
        float | None, typer.Option(help="The state's limit, if it sets one.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw it, as PNG, SVG or PDF.")
    ] = None,
) -> None:
    """Print a base station's block edge mask, from 470 to 862 MHz."""
    span = _block(block)
    width_mhz = span.width_mhz if bandwidth_mhz is None else bandwidth_mhz
    _check_range("--eirp-dbm", eirp_dbm, -30, 100)
    _check_range("--bandwidth-mhz", width_mhz, 0.1, span.width_mhz)
    _check_range("--in-block-limit-dbm-5mhz", in_block_limit_dbm_5mhz or 0, 0, 100)
    eirp_dbm_10mhz = most_eirp_dbm([Carrier(Span.centred(span.centre_mhz, width_mhz), eirp_dbm)], 10)
    rows = block_edge_mask(span, eirp_dbm_10mhz, case, in_block_limit_dbm_5mhz)
    title = f"Block {span}, case {case}, P = {eirp_dbm_10mhz:.2f} dBm, the most EIRP in any 10 MHz"
    if plot:
        from geoplan.outputs.mask_plot import plot_mask

        plot_mask(rows, title, plot)
    if as_json:
        print(json.dumps([row.span._asdict() | row.limit._asdict() for row in rows], indent=2))
        return
    print(title)
    table = [["range", "limit", "for", "basis"]]
    for span, (limit_dbm, per_mhz, per_antenna, basis) in rows:
        limit = "none" if limit_dbm is None else f"{round(limit_dbm, 2):g} dBm/{per_mhz:g} MHz"
        table.append([str(span), limit, "each of 1-4 antennas" if per_antenna else "the device", basis])
    print_table(table, numeric=[1])


def _block(text: str) -> Span:
    edges = re.fullmatch(r"\s*([0-9]+(?:\.[0-9]+)?)\s*[-–]\s*([0-9]+(?:\.[0-9]+)?)\s*(?:MHz)?\s*", text)
    if not edges:
        raise InputError(f'--block: "{text}" is not a range. Give it in MHz, as 791-801.')
    span = Span(float(edges[1]), float(edges[2]))
    if fault := block_fault(span):
        raise InputError(f"--block: {fault}. Give one such as 791-801.")
    return span


def _check_range(option: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(
            f"{option}: {value:g} is not within {low:g} to {high:g}. Check the value and its unit."
        )
