"""Connections to the database, with exact decimals in JSON."""

from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from math import ceil
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.errors import LockNotAvailable, QueryCanceled, ReadOnlySqlTransaction
from sqlalchemy import create_engine, event, exc, func, select
from sqlalchemy.orm import Session

from app.db.embedded import embedded_url
from app.planning.schema.jsonio import read_own_json, write_json
from app.settings import CannotStart, Settings

#: A pool opens up to this many connections beyond `database_connections`.
SPARE_CONNECTIONS = 4

#: The TCP settings detect a lost server within seconds. The system's defaults would take hours.
_DEFAULTS: dict[str, Any] = {
    "application_name": "millplan",
    "connect_timeout": 3,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "keepalives_count": 3,
    "tcp_user_timeout": 20_000,
}
#: Run this on each new connection. It overrides the defaults of the server, the database and the
#: role wherever the code relies on a setting. A time limit that our own URL states is kept, and
#: `synchronous_commit` is only raised from `off`. A setting that the server lacks is skipped.
SESSION_SETUP = """
    SELECT set_config(name, wanted, false)
    FROM pg_settings JOIN (VALUES
        ('synchronous_commit', 'on'),
        ('TimeZone', 'UTC'),
        ('DateStyle', 'ISO, MDY'),
        ('IntervalStyle', 'postgres'),
        ('extra_float_digits', '1'),
        ('standard_conforming_strings', 'on'),
        ('array_nulls', 'on'),
        ('jit', 'off'),
        ('statement_timeout', '0'),
        ('lock_timeout', '0'),
        ('transaction_timeout', '0'),
        ('idle_in_transaction_session_timeout', '0'),
        ('idle_session_timeout', '0')
    ) AS ours (name, wanted) USING (name)
    WHERE CASE WHEN name = 'synchronous_commit' THEN setting = 'off'
               WHEN name ~ '_timeout$' THEN source <> 'client'
               ELSE true END
"""
#: A connection of the API waits only this long for a lock, unless its transaction asks for more.
_BRIEF_LOCK_WAIT = "SET lock_timeout = '10ms'"


class DatabaseDown(Exception):
    """The database cannot be used at the moment. The same work may be tried again."""


class LockTaken(DatabaseDown):
    """A statement gave up waiting for a lock. The message is the same for the same statement."""


class Database:
    """A connection pool for the configured database."""

    def __init__(
        self, settings: Settings, idle_seconds: float | None = None, api_id: str | None = None
    ) -> None:
        """With `idle_seconds`, the server ends any transaction that is idle for that long.

        An API process and its helpers state their `api_id`, which `heartbeat.py` explains.
        """
        self._idle_seconds, self._api_id = idle_seconds, api_id
        self._info = {"settings": settings}  # They say where a transaction's events go.
        self.parameters = _DEFAULTS | _parameters(settings)
        self.parameters["client_encoding"] = "utf8"
        if api_id:  # PostgreSQL keeps 63 bytes of a name, and writes other letters as several.
            name = self.parameters["application_name"].encode("ascii", "replace").decode()
            self.parameters["application_name"] = f"{name[:40]} {api_id}"
        self.engine = create_engine(
            "postgresql+psycopg://",
            connect_args=self.parameters,
            # After waiting for a lock, a statement must see what the lock's holder has committed.
            isolation_level="READ COMMITTED",
            pool_size=settings.database_connections,
            max_overflow=SPARE_CONNECTIONS,
            pool_pre_ping=True,
            pool_use_lifo=True,  # The last one used has its statements prepared.
            hide_parameters=True,
            json_serializer=write_json,
            json_deserializer=read_own_json,
        )
        event.listen(self.engine, "connect", self._set_up_session, insert=True)

    @contextmanager
    def transaction(self, lock_seconds: float | None = None) -> Iterator[Session]:
        """Open a transaction that commits at the end, or rolls back on any exception.

        With `lock_seconds`, it waits that long for each lock, and then raises `LockTaken`.
        """
        try:
            session = Session(self.engine, expire_on_commit=False, info=self._info)
            with session, session.begin():
                _set_timeout(session, "idle_in_transaction_session_timeout", self._idle_seconds)
                _set_timeout(session, "lock_timeout", lock_seconds)
                yield session
        except (exc.DBAPIError, psycopg.Error) as error:
            cause = getattr(error, "orig", error)
            if self._api_id and _is_lock_timeout(cause):
                statement = getattr(error, "statement", ""), getattr(error, "params", "")
                raise LockTaken(sha256(ascii(statement).encode()).hexdigest()) from error
            lost = getattr(error, "connection_invalidated", False)
            if lost or isinstance(cause, psycopg.OperationalError | ReadOnlySqlTransaction):
                raise DatabaseDown(str(cause).partition("\n")[0]) from error
            raise

    def close(self) -> None:
        self.engine.dispose()

    def _set_up_session(self, connection: psycopg.Connection[Any], _: object) -> None:
        connection.execute(SESSION_SETUP)
        if self._api_id:
            connection.execute(_BRIEF_LOCK_WAIT)
        connection.commit()


def _set_timeout(session: Session, name: str, seconds: float | None) -> None:
    if seconds:
        session.execute(select(func.set_config(name, str(ceil(1000 * seconds)), True)))


def _is_lock_timeout(error: object) -> bool:
    """If the time ends just as one lock is granted, PostgreSQL can report a user's cancellation."""
    is_cancelled = isinstance(error, QueryCanceled) and "statement timeout" not in str(error)
    return is_cancelled or isinstance(error, LockNotAvailable)


def driver_connection(session: Session) -> psycopg.Connection[Any]:
    """Return the psycopg connection on which the session's transaction runs."""
    connection = session.connection().connection.driver_connection
    assert isinstance(connection, psycopg.Connection)
    return connection


def _parameters(settings: Settings) -> dict[str, Any]:
    """Let libpq parse the URL, so that all of its forms work, such as several hosts."""
    given = settings.database_url
    try:
        return conninfo_to_dict(given.get_secret_value() if given else embedded_url(settings))
    except psycopg.ProgrammingError:
        raise CannotStart("MILLPLAN_DATABASE_URL is not a valid postgresql:// URL") from None
