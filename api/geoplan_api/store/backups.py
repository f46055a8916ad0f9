"""A backup is a zip of the rows, the files and the results. It restores into either kind of database."""

import json
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import sqlalchemy as sa

from geoplan.errors import InputError
from geoplan.outputs.folder import scratch_in
from geoplan_api.store.blobs import Blobs, flush
from geoplan_api.store.database import connect, migrate

_ROWS = "rows.json"
_VERSIONS = "alembic_version"
_RESULT = re.compile(r"runs/[0-9a-f]{32}/(maps/)?\w[\w.-]*")


def _tables(connection: sa.Connection) -> list[sa.Table]:
    """The tables as they are, those that others refer to first."""
    found = sa.MetaData()
    found.reflect(connection, only=lambda name, _: name in ("revisions", "jobs", "tokens", _VERSIONS))
    return found.sorted_tables


def write_backup(data: Path, url: str, out: Path) -> int:
    """Write the store as of one moment, and give the number of its studies."""
    if not data.is_dir():
        raise InputError(f"{data}: there is no such folder. Name the service's with --data.")
    engine = connect(data, url)
    with engine.connect() as connection:
        if url:  # SQLite reads one moment as it is
            connection.execution_options(isolation_level="SERIALIZABLE")
        rows = {
            t.name: [dict(row) for row in connection.execute(t.select()).mappings()]
            for t in _tables(connection)
        }
    engine.dispose()
    if not rows:
        raise InputError(f"{data}: there is no service's data. Check --data and --database.")
    with scratch_in(out.parent) as scratch:
        with zipfile.ZipFile(scratch / out.name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_ROWS, json.dumps(rows))
            for digest in sorted(
                {digest for revision in rows["revisions"] for digest in revision["files"].values()}
            ):
                archive.write(Blobs(data).path(digest), f"files/{digest}")
            for job in (job for job in rows["jobs"] if job["status"] == "done"):
                _add_results(archive, data, data / "runs" / job["id"])
        flush(scratch / out.name)
        (scratch / out.name).replace(out)
    return len({revision["study"] for revision in rows["revisions"]})


def _add_results(archive: zipfile.ZipFile, data: Path, folder: Path) -> None:
    """The summary goes last. Results that expire meanwhile lack it, and are run again if wanted."""
    with suppress(FileNotFoundError):
        others = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != "summary.json")
        for path in (*others, folder / "summary.json"):
            archive.write(path, path.relative_to(data).as_posix())


def restore_backup(data: Path, url: str, source: Path) -> int:
    """Fill an empty store, and give the number of its studies. The rows come last, and all or none."""
    engine = connect(data, url)
    try:
        with zipfile.ZipFile(source) as archive, engine.begin() as connection:
            rows = json.loads(archive.read(_ROWS))
            tables = _tables(connection)
            if any(connection.execute(t.select().limit(1)).first() for t in tables if t.name != _VERSIONS):
                raise InputError(f"{data}: the store is not empty. Restore into a new folder or database.")
            for table in reversed(tables):
                table.drop(connection)
            migrate(connection, rows[_VERSIONS][0]["version_num"])
            _restore_files(
                archive, data, {digest for row in rows["revisions"] for digest in row["files"].values()}
            )
            for table in _tables(connection):
                if table.name != _VERSIONS and rows[table.name]:
                    connection.execute(table.insert(), rows[table.name])
            migrate(connection)
    except (OSError, zipfile.BadZipFile, zlib.error, LookupError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "it is no backup, or a damaged one"
        raise InputError(f"{source}: it cannot be restored ({cause}).") from error
    finally:
        engine.dispose()
    return len({revision["study"] for revision in rows["revisions"]})


def _restore_files(archive: zipfile.ZipFile, data: Path, digests: set[str]) -> None:
    for digest in digests:
        with archive.open(f"files/{digest}") as content:
            if Blobs(data).put(content) != digest:
                raise ValueError(digest)
    for name in filter(_RESULT.fullmatch, archive.namelist()):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        with archive.open(name) as content, (data / name).open("wb") as file:
            shutil.copyfileobj(content, file)
