"""The rows of a SQL query, as a CSV file for each span of days."""

import csv
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import writing_in
from qedanalytics.core.source_settings import SourceSettings
from qedanalytics.sources.secrets import scrubbed

if TYPE_CHECKING:  # SQLAlchemy is slow to import, and most runs do not need it
    from sqlalchemy import URL, Connection

_CONNECT_S, _ROWS_AT_ONCE = 20, 10_000
# By SQLAlchemy's name for a kind of database: our extra, and the driver that it installs.
_DRIVERS = {
    "postgresql": ("postgres", "psycopg"),
    "mysql": ("mysql", "pymysql"),
    "mariadb": ("mysql", "pymysql"),
}


def fetch_rows(
    name: str, source: SourceSettings, spans: Mapping[Path, tuple[date, date]], zone: str | None
) -> None:
    """Write the rows of each span of days, both ends included, to its file. No rows make no file.

    Nothing is committed. A database that cannot be reached raises ConnectionError.
    """
    from sqlalchemy import NullPool, create_engine
    from sqlalchemy.exc import DBAPIError, NoSuchModuleError, SQLAlchemyError

    url, connected = _url(name, source), False
    try:
        waits = {"connect_timeout": _CONNECT_S} if url.get_backend_name() in _DRIVERS else {}
        options = {key: value for key, value in waits.items() if key not in url.query}
        with create_engine(url, poolclass=NullPool, connect_args=options).connect() as connection:
            connected = True
            for path, span in spans.items():
                _write(connection, source, _bounds(*span, zone), path)
        return
    except (ImportError, NoSuchModuleError):
        extra, _ = _DRIVERS.get(url.get_backend_name(), (None, None))
        remedy = (
            f'Run `pip install ".[{extra}]"`' if extra else "Install SQLAlchemy's driver for it"
        )
        failure: Exception = InputError(f"{name}: its database has no driver here. {remedy}.")
    except (SQLAlchemyError, TypeError, ValueError) as error:
        options_given = (
            str(value) for key, value in url.query.items() if "pass" in key or "=" in str(value)
        )
        why = scrubbed(
            getattr(error, "orig", None) or error, [url.password, url.username, *options_given]
        )
        if isinstance(error, DBAPIError) and (error.connection_invalidated or not connected):
            failure = ConnectionError(
                f"{name} cannot be reached: {why}. Check the server, and {source.url_env}."
            )
        else:
            failure = InputError(
                f"{name}: the query failed: {why}. Check it, and {source.url_env}."
            )
    raise failure  # out here, it holds no link to the driver's own error


def _url(name: str, source: SourceSettings) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    if not (written := os.environ.get(source.url_env or "")):
        raise InputError(
            f"{name}: the environment has no {source.url_env}. Set it to the database's URL."
        )
    url = None
    with suppress(ArgumentError, ValueError):
        url = make_url(written.replace("postgres://", "postgresql://", 1))
    # An @ in a password would leave the rest of it in the host, where messages show it.
    if url is None or (url.host and "@" in f"{url.host}{url.database}"):
        raise InputError(
            f"{name}: {source.url_env} is not a database's URL. Write it as "
            "postgresql://USER:PASSWORD@HOST/DATABASE, with %40 for any @ in the password."
        )
    _, driver = _DRIVERS.get(url.drivername, (None, None))
    return url.set(drivername=f"{url.drivername}+{driver}") if driver else url


def _bounds(first: date, last: date, zone: str | None) -> dict[str, Any]:
    start, end = (datetime.combine(day, time()) for day in (first, last + timedelta(1)))
    epochs = (int(x.replace(tzinfo=ZoneInfo(zone or "UTC")).timestamp()) for x in (start, end))
    return dict(
        zip(("start", "end", "start_epoch", "end_epoch"), (start, end, *epochs), strict=True)
    )


def _write(
    connection: "Connection", source: SourceSettings, bounds: dict[str, Any], path: Path
) -> None:
    from sqlalchemy import DateTime, bindparam, text

    bound = (
        bindparam(name, bounds[name], type_=None if name.endswith("epoch") else DateTime)
        for name in source.parameters
    )
    query = text(source.query or "").bindparams(*bound).execution_options(yield_per=_ROWS_AT_ONCE)
    with connection.execute(query) as result:
        if (first := result.fetchone()) is None:
            return
        with writing_in(path.parent), path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerows([result.keys(), _cells(first)])
            table.writerows(map(_cells, result))


def _cells(row: Iterable[object]) -> list[object]:
    def cell(value: object) -> object:
        if isinstance(value, timedelta):
            return value.total_seconds()
        return (
            bytes(value).decode(errors="replace")
            if isinstance(value, bytes | memoryview)
            else value
        )

    return [cell(value) for value in row]
