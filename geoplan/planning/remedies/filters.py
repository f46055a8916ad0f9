"""A mended list as it will be once the filters that it needs are fitted."""

from dataclasses import replace

from geoplan.planning.remedies.mending import Remedies
from geoplan.study.cell import Cell, leakage_column


def with_filters(remedies: Remedies) -> Remedies:
    """Lower each declared leakage by the filtering that is needed, and mark it as assumed.

    A file of emissions is a measurement, and is never rewritten.
    """
    needed_db = {each.cell.cell: each.filtering_db for each in remedies.cells}
    cells = tuple(_filtered(cell, needed_db.get(cell.cell, 0)) for cell in remedies.mended.cells)
    return replace(remedies, mended=replace(remedies.mended, cells=cells))


def _filtered(cell: Cell, filter_db: float) -> Cell:
    if not filter_db or cell.emissions:
        return cell
    by_channel = tuple((channel, round(dbm - filter_db, 9)) for channel, dbm in cell.channel_leakage_dbm)
    columns = {leakage_column(channel) for channel, _ in by_channel}
    leakage_dbm = cell.tv_leakage_dbm
    if leakage_dbm is not None:
        leakage_dbm = round(leakage_dbm - filter_db, 9)
        columns.add("tv_leakage_dbm")
    return replace(
        cell, tv_leakage_dbm=leakage_dbm, channel_leakage_dbm=by_channel, assumed=cell.assumed | columns
    )
