"""Telling how each table was read, and what became of its rows."""

from collections.abc import Mapping, Sequence

from geoplan.inputs.files.folder import StudyFolder
from geoplan.inputs.tables.table import Row, Table, as_text
from geoplan.words import counted, first_few


def account_for(
    table: Table,
    key: str,
    columns: Mapping[str, Sequence[int]],
    counts: Mapping[str, int],
    folder: StudyFolder,
) -> None:
    """Note a table for the summary. The other counts add up to `rows_read`."""
    folder.tables[key] = {
        "file": table.path.name,
        "columns": {name: [table.heading(at) or at + 1 for at in each] for name, each in columns.items()},
        "title_rows": len(table.above),
        **{name: count for name, count in counts.items() if count},
    }


def warn_of_remarks(table: Table, rows: Sequence[Row], folder: StudyFolder) -> None:
    """Name the rows that were taken for totals or notes."""
    if rows:
        quoted = [f'row {row.number} "{next(filter(None, map(as_text, row.values)))[:30]}"' for row in rows]
        aside = f"{counted(len(rows), 'row')} of {table.path.name} set aside as totals or notes"
        folder.warnings.append(f"{aside}: {first_few(quoted)}.")
