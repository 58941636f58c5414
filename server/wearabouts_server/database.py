"""The connection to the database, and what all tables share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from pydantic_core import from_json, to_json
from sqlalchemy import (
    JSON,
    BigInteger,
    Connection,
    Dialect,
    Engine,
    Integer,
    MetaData,
    TypeDecorator,
    create_engine,
    event,
    update,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DatabaseError
from sqlalchemy.orm import DeclarativeBase, Session, sessionmaker

from wearabouts_messages.errors import InvalidInput, WearaboutsError
from wearabouts_server.settings import needing_extra

Sessions = sessionmaker[Session]
Serial = BigInteger().with_variant(Integer(), "sqlite")  # only INTEGER counts by itself there

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_LOCK_WAIT_S = 30
_MIGRATION_LOCK = 0x77656172
_POSTGRESQL_LIMITS = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}


def now() -> datetime:
    """Return the present instant in UTC."""
    return datetime.now(UTC)


def to_microseconds(instant: datetime) -> int:
    """Return the microseconds since 1970 UTC."""
    return (instant - _EPOCH) // _MICROSECOND


def from_microseconds(microseconds: int) -> datetime:
    """Return the instant that is so many microseconds after 1970 UTC."""
    return _EPOCH + microseconds * _MICROSECOND


def from_seconds(seconds: float) -> datetime:
    """Return the instant of a Unix time."""
    return from_microseconds(round(seconds * 1e6))


class Instant(TypeDecorator[datetime]):
    """Microseconds since 1970 UTC, which every database stores and orders alike."""

    impl = BigInteger
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> int | None:
        return None if value is None else to_microseconds(value)

    def process_result_value(self, value: int | None, dialect: Dialect) -> datetime | None:
        return None if value is None else from_microseconds(value)


class Base(DeclarativeBase):
    """The class from which every table's class derives."""

    type_annotation_map = {datetime: Instant, dict[str, Any]: JSON}
    # Named constraints can be altered by later migrations.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )


def connect(url: str) -> Engine:
    """Return an engine for a SQLite or PostgreSQL URL."""
    # Parameters are health data, so no error may quote them.
    options: dict[str, Any] = {
        "pool_size": 10,
        "pool_use_lifo": True,
        "max_overflow": -1,
        "hide_parameters": True,
    }
    options |= {
        "json_serializer": lambda data: to_json(data).decode(),
        "json_deserializer": from_json,
    }
    if not url.startswith("sqlite"):
        try:
            with needing_extra("PostgreSQL"):
                return create_engine(url, connect_args=_POSTGRESQL_LIMITS, **options)
        except (ArgumentError, ValueError):
            raise InvalidInput("the database's URL cannot be read") from None
    engine = create_engine(url, connect_args={"timeout": _LOCK_WAIT_S}, **options)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # FULL makes a commit survive a power cut, which is what an acknowledgement promises.
        for pragma in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "foreign_keys = ON",
            "secure_delete = ON",
        ):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def sessions_for(engine: Engine) -> Sessions:
    """Return a maker of sessions whose rows stay readable after a commit."""
    return sessionmaker(engine, expire_on_commit=False)


def lock(session: Session, row: Any) -> None:
    """Hold a row until the commit, and reread it. SQLite has no FOR UPDATE; a write does both."""
    table = type(row)
    session.execute(update(table).where(table.id == row.id).values(id=table.id))
    session.refresh(row)


@contextmanager
def without_key_checks(session: Session) -> Iterator[Session]:
    """Yield a session that, on SQLite, neither checks foreign keys nor cascades along them."""
    if (engine := session.get_bind().engine).dialect.name != "sqlite":
        yield session
        return
    with Session(engine) as unchecked:
        connection = unchecked.connection()
        connection.detach()  # it must not go back to the pool like this
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        yield unchecked


def insert_if_new(connection: Connection, table: type[Base]) -> Any:
    """Return an insert that does nothing where the row is there already."""
    dialect = sqlite if connection.dialect.name == "sqlite" else postgresql
    return dialect.insert(table).on_conflict_do_nothing()


def migration_config() -> Config:
    """Return Alembic's configuration for our migrations."""
    config = Config()
    folder = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", folder.replace("%", "%%"))
    return config


def migrate(engine: Engine) -> None:
    """Bring the database up to date, all or nothing."""
    config = migration_config()
    try:
        with engine.begin() as connection:
            if engine.dialect.name == "sqlite":
                connection.exec_driver_sql("BEGIN IMMEDIATE")  # the driver begins nothing for DDL
            else:  # replicas that start together take turns
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except CommandError as error:
        raise WearaboutsError(f"the database is from a later Wearabouts ({error})") from None
    except DatabaseError as error:
        raise WearaboutsError(f"cannot open {engine.url.database}: {error.orig}") from None
