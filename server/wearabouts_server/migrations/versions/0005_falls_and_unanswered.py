"""Falls, what waits for a model, and when each result arrived."""

import time

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "falls",
        sa.Column("patient_id", sa.Integer(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("scenario_id", sa.String(), nullable=False),
        sa.Column("context", sa.String(), nullable=True),
        sa.Column("detail", sa.String(), nullable=True),
        sa.Column("folded", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["patient_id"], ["users.id"], name=op.f("fk_falls_patient_id")),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("fk_falls_scenario_id")
        ),
        sa.PrimaryKeyConstraint("patient_id", "time", name=op.f("pk_falls")),
    )
    op.create_table(
        "suspected_falls",
        sa.Column("scenario_id", sa.String(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("context", sa.String(), nullable=True),
        sa.Column("detail", sa.String(), nullable=True),
        sa.Column("due", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("fk_suspected_falls_scenario_id")
        ),
        sa.PrimaryKeyConstraint("scenario_id", "time", name=op.f("pk_suspected_falls")),
    )
    op.create_table(
        "fall_watches",
        sa.Column("patient_id", sa.Integer(), nullable=False),
        sa.Column("scenario_id", sa.String(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("unwatched", sa.String(), nullable=True),
        sa.Column("received", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["patient_id"], ["users.id"], name=op.f("fk_fall_watches_patient_id")
        ),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("fk_fall_watches_scenario_id")
        ),
        sa.PrimaryKeyConstraint("patient_id", name=op.f("pk_fall_watches")),
    )
    op.create_table(
        "unanswered",
        sa.Column("sequence", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("scenario_id", sa.String(), nullable=False),
        sa.Column("model_version", sa.Integer(), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["sequence"],
            ["results.sequence"],
            name=op.f("fk_unanswered_sequence"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["scenario_id"], ["scenarios.id"], name=op.f("fk_unanswered_scenario_id")
        ),
        sa.PrimaryKeyConstraint("sequence", name=op.f("pk_unanswered")),
    )
    op.create_index(op.f("ix_unanswered_scenario_id_time"), "unanswered", ["scenario_id", "time"])
    op.add_column("results", sa.Column("received", sa.BigInteger(), nullable=True))
    # What is dated in the future has arrived by now, at least.
    future = sa.text(
        "UPDATE results SET received = :now"
        " WHERE patient_id IN (SELECT id FROM users) AND start > :now"
    )
    op.get_bind().execute(future, {"now": time.time_ns() // 1000})
