"""Opening the database, and bringing its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import alembic.command
import alembic.config
import alembic.util
import sqlalchemy as sa
from sqlalchemy.orm import sessionmaker

from geoplan.errors import InputError

SQLITE_FILE = "geoplan.sqlite"


def connect(data: Path, url: str = "") -> sa.Engine:
    """The PostgreSQL database at a URL, or else SQLite in the data folder."""
    try:
        data.mkdir(parents=True, exist_ok=True)
        address = sa.make_url(url) if url else sa.URL.create("sqlite", database=str(data / SQLITE_FILE))
        if url and address.get_backend_name() not in ("postgresql", "postgres"):
            raise sa.exc.ArgumentError
        engine = sa.create_engine(
            address.set(drivername="postgresql+psycopg") if url else address, pool_pre_ping=bool(url)
        )
        if not url:
            sa.event.listen(engine, "connect", _set_up_sqlite)
            sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE"))
        engine.connect().close()
    except OSError as error:
        raise InputError(
            f"{data}: the service cannot keep its data there ({error.strerror}). Choose another."
        ) from error
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("--database: write it as postgresql://user:password@host/name.") from None
    except ImportError:
        raise InputError(
            "PostgreSQL needs its driver. Install geoplan with the extra [postgresql]."
        ) from None
    except sa.exc.DBAPIError as error:
        raise InputError(f"The database cannot be opened: {error.orig}") from error
    return engine


@contextmanager
def database_errors() -> Iterator[None]:
    """For a command: a database that is damaged, full or away is something for the user to put right."""
    try:
        yield
    except sa.exc.DatabaseError as error:
        cure = "Check its disk and permissions. If it is damaged, restore a backup."
        raise InputError(f"The database cannot be read or written ({error.orig}). {cure}") from error


def _set_up_sqlite(connection: Any, _: Any) -> None:
    """Transactions take turns, hold schema changes too, and are on the disk when they end."""
    connection.isolation_level = None
    for pragma in ("busy_timeout = 60000", "foreign_keys = ON", "synchronous = FULL"):
        connection.execute(f"PRAGMA {pragma}")


def migrate(connection: sa.Connection, version: str = "head") -> None:
    """Bring the tables up to a version."""
    config = alembic.config.Config(attributes={"connection": connection})
    config.set_main_option("script_location", "geoplan_api.store:migrations")
    try:
        alembic.command.upgrade(config, version)
    except alembic.util.CommandError as error:
        raise InputError("This data was written by a later geoplan. Upgrade geoplan to open it.") from error


class Database:
    """An open database whose tables are up to date.

    `with session()` is one transaction. Its rows can still be read once it has ended.
    """

    def __init__(self, data: Path, url: str = "") -> None:
        self.engine = connect(data, url)
        with self.engine.begin() as connection:
            migrate(connection)
        self.session = sessionmaker(self.engine, expire_on_commit=False).begin
