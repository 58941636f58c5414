"""With WEARABOUTS_TEST_POSTGRESQL set to a server's URL, each clinic gets a new database there."""

import os
import secrets
from contextlib import contextmanager


@contextmanager
def database_url():
    """Empty, which means SQLite, if there is no such server."""
    if not (server := os.environ.get("WEARABOUTS_TEST_POSTGRESQL")):
        yield ""
        return
    import psycopg

    name = f"wearabouts_test_{secrets.token_hex(6)}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server}/{name}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
