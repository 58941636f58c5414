"""Statements over many rows, for the live path.

Left to themselves, SQLAlchemy and psycopg build, parse and plan new SQL for each size of batch,
which takes longer than the rest of storing a window.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from pydantic_core import to_json
from sqlalchemy import JSON, Connection, LargeBinary, Text, any_, bindparam, func, select
from sqlalchemy.dialects.postgresql import ARRAY

from wearabouts_server.database import Base, Instant, to_microseconds

Values = dict[str, Any]


def among(column: Any, name: str, dialect: str) -> Any:
    """Return the condition that a column's text is in the list given as the parameter `name`."""
    if dialect == "sqlite":
        return column.in_(select(func.json_each(bindparam(name, type_=JSON)).table_valued("value")))
    return column == any_(bindparam(name, type_=ARRAY(Text)))


def insert_all(
    connection: Connection, table: type[Base], rows: Sequence[Values], returning: str = ""
) -> Sequence[Any]:
    """Insert rows that all have the same keys, and return the columns that `returning` names."""
    names, dialect = tuple(rows[0]), connection.dialect.name
    converters = _converters(table, names, dialect)
    rows = [
        row | {n: convert(row[n]) for n, convert in converters if row[n] is not None}
        for row in rows
    ]
    columns = ", ".join(f'"{name}"' for name in names)
    start = f"INSERT INTO {table.__tablename__} ({columns})"
    end = f"RETURNING {returning}" if returning else ""
    if dialect == "sqlite":
        values = ", ".join([f"({', '.join('?' * len(names))})"] * len(rows))
        sql, given = f"{start} VALUES {values} {end}", [row[n] for row in rows for n in names]
    else:
        source = f"json_populate_recordset(NULL::{table.__tablename__}, %s::json)"
        sql, given = f"{start} SELECT {columns} FROM {source} {end}", [to_json(rows).decode()]
    done = connection.exec_driver_sql(sql, tuple(given))
    return done.all() if returning else []


@cache
def _converters(
    table: type[Base], names: tuple[str, ...], dialect: str
) -> list[tuple[str, Callable[[Any], Any]]]:
    by_type: dict[type, Callable[[Any], Any]] = {Instant: to_microseconds}
    if dialect == "sqlite":
        by_type[JSON] = lambda data: to_json(data).decode()
    else:
        by_type[LargeBinary] = lambda content: f"\\x{content.hex()}"
    kinds = ((name, type(table.__table__.c[name].type)) for name in names)
    return [(name, by_type[kind]) for name, kind in kinds if kind in by_type]
