"""Carry the counter behind a table's ids to another database.

The highest id that is left will not do: the rows with higher ones may have been erased.
"""

from sqlalchemy import Connection, Table, func, select, text


def copy_counter(source: Connection, target: Connection, table: Table) -> None:
    """Give the target's table the source's counter of ids, after its rows have been copied."""
    if (column := table.autoincrement_column) is None:
        return
    named = {"name": table.name}
    sequence = func.pg_get_serial_sequence(table.name, column.name)
    if source.dialect.name == "sqlite":
        counted = source.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = :name"), named)
    else:
        counted = source.scalar(select(func.pg_sequence_last_value(sequence)))
    if not (last := max(counted or 0, target.scalar(select(func.max(column))) or 0)):
        return
    if target.dialect.name == "sqlite":
        target.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), named)
        adding = text("INSERT INTO sqlite_sequence VALUES (:name, :last)")
        target.execute(adding, named | {"last": last})
    else:
        target.execute(select(func.setval(sequence, last)))
