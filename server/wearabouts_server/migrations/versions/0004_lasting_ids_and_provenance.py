"""Ids that are never used twice, whose data each model file holds, and what pruning goes by."""

import hashlib
import time

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_UNKNOWN_DONOR = 0  # no account has this id, so they count as erased


def upgrade() -> None:
    if op.get_bind().dialect.name == "sqlite":
        _stop_reusing_account_ids()
    op.add_column(
        "users", sa.Column("erasing", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.create_table(
        "provenance",
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("donor_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("digest", "donor_id", name=op.f("pk_provenance")),
    )
    _fill_digests("models", "version > 0", "scenario_id", "version")
    _fill_digests("products", "kind = 'model'", "study_id", "kind", "name")
    _trace_files()
    op.add_column("models", sa.Column("superseded", sa.BigInteger(), nullable=True))
    op.add_column("models", sa.Column("last_window_start", sa.BigInteger(), nullable=True))
    # Ages count from now, so that the upgrade itself prunes nothing.
    now_us = time.time_ns() // 1000
    for statement in (
        "UPDATE jobs SET heartbeat = :now WHERE state IN ('done', 'failed')",
        "UPDATE models SET superseded = :now WHERE NOT EXISTS (SELECT 1 FROM scenarios "
        "WHERE id = models.scenario_id AND model_version = models.version)",
    ):
        op.get_bind().execute(sa.text(statement), {"now": now_us})


def _stop_reusing_account_ids() -> None:
    """SQLite cannot add AUTOINCREMENT to a table, so the table is made again."""
    connection = op.get_bind()
    users = sa.Table("users", sa.MetaData(), autoload_with=connection, sqlite_autoincrement=True)
    op.execute("PRAGMA defer_foreign_keys = ON")  # until the commit, when the rows are back
    op.execute("CREATE TABLE users_before AS SELECT * FROM users")
    users.drop(connection)
    users.create(connection)
    op.execute("INSERT INTO users SELECT * FROM users_before")
    op.execute("DROP TABLE users_before")
    # Erased accounts may have had the highest ids. Each left a name of its own in the audit log.
    op.execute(
        "UPDATE sqlite_sequence SET seq = seq + "
        "(SELECT count(DISTINCT subject) FROM audit WHERE subject LIKE 'erased:%') "
        "WHERE name = 'users'"
    )


def _fill_digests(name: str, is_model: str, *keys: str) -> None:
    """Models from before schema 3 have none."""
    connection = op.get_bind()
    table = sa.table(name, *map(sa.column, (*keys, "content", "digest")))
    lacking = sa.select(*table.c[keys]).where(table.c.digest.is_(None), sa.text(is_model))
    for key in connection.execute(lacking).mappings().all():
        content = connection.execute(sa.select(table.c.content).filter_by(**key)).scalar_one()
        digest = hashlib.sha256(content).hexdigest()
        connection.execute(table.update().filter_by(**key).values(digest=digest))


def _trace_files() -> None:
    op.execute(
        f"""
        INSERT INTO provenance (digest, donor_id)
        SELECT digest, patient_id FROM models JOIN scenarios ON scenarios.id = scenario_id
        WHERE patient_id IN (SELECT patient_id FROM training_uploads WHERE kind = 'activity')
        UNION SELECT digest, donor_id FROM models
        JOIN shares ON holder = 'model ' || scenario_id || ' ' || version
        UNION SELECT digest, donor_id FROM products
        JOIN shares ON holder = 'study ' || study_id || ' ' || name WHERE kind = 'model'
        UNION SELECT digest, {_UNKNOWN_DONOR} FROM models WHERE withdrawn
        """
    )
