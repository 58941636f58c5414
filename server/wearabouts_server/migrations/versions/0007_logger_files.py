"""Loggers' files that clinicians upload, and days that have no scenario."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "logger_files",
        sa.Column("patient_id", sa.Integer(), sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("id", sa.String(), primary_key=True),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("created", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.String(), nullable=True),
        sa.Column("found", sa.JSON(), nullable=False),
    )
    op.create_table(
        "logger_days",
        sa.Column("patient_id", sa.Integer(), sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("date", sa.Date(), primary_key=True),
        sa.Column("file_id", sa.String(), primary_key=True),
        sa.Column("created", sa.BigInteger(), nullable=False),
        sa.Column("log", sa.LargeBinary(), nullable=False),
    )
    with op.batch_alter_table("days") as days:
        days.alter_column("scenario_id", existing_type=sa.String(), nullable=True)
        days.alter_column("scenario_version", existing_type=sa.Integer(), nullable=True)
