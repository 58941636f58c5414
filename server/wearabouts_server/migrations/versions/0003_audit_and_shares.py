"""The audit log, shares in models, login attempts and jobs' heartbeats."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "audit",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("time", sa.BigInteger(), nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("changed", sa.Boolean(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audit")),
    )
    op.create_index(op.f("ix_audit_actor"), "audit", ["actor"], unique=False)
    op.create_index(op.f("ix_audit_subject"), "audit", ["subject"], unique=False)
    op.create_table(
        "login_attempts",
        sa.Column("username", sa.String(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("latest", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("username", name=op.f("pk_login_attempts")),
    )
    op.create_index(op.f("ix_login_attempts_latest"), "login_attempts", ["latest"], unique=False)
    op.create_table(
        "shares",
        sa.Column("holder", sa.String(), nullable=False),
        sa.Column("donor_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["donor_id"], ["users.id"], name=op.f("fk_shares_donor_id")),
        sa.PrimaryKeyConstraint("holder", "donor_id", name=op.f("pk_shares")),
    )
    op.create_index(op.f("ix_shares_donor_id"), "shares", ["donor_id"], unique=False)
    op.add_column(
        "jobs", sa.Column("heartbeat", sa.BigInteger(), server_default="0", nullable=False)
    )
    op.add_column("models", sa.Column("lean", sa.LargeBinary(), nullable=True))
    op.add_column("models", sa.Column("digest", sa.String(), nullable=True))
    op.add_column(
        "models", sa.Column("withdrawn", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.create_index(op.f("ix_models_digest"), "models", ["digest"], unique=False)
    op.add_column("products", sa.Column("digest", sa.String(), nullable=True))
    op.create_index(op.f("ix_products_digest"), "products", ["digest"], unique=False)
    op.add_column("users", sa.Column("withdrew", sa.BigInteger(), nullable=True))
    if op.get_bind().dialect.name == "postgresql":  # a window is then stored in its row, as it is
        op.execute("ALTER TABLE windows SET (toast_tuple_target = 8160)")
    _trace_models()


def _trace_models() -> None:
    """A cohort prior already lists its patients. Any model of its scenario may hold them too."""
    connection = op.get_bind()
    priors = sa.table("priors", sa.column("scenario_id"), sa.column("detail", sa.JSON()))
    shares = sa.table("shares", sa.column("holder"), sa.column("donor_id"))
    versions = sa.text("SELECT version FROM models WHERE scenario_id = :id")
    for scenario_id, detail in connection.execute(priors.select()).all():
        holders = [
            f"model {scenario_id} {n}" for n in connection.scalars(versions, {"id": scenario_id})
        ]
        for holder in (f"prior {scenario_id} ", *holders):
            for donor_id in detail["patients"]:
                connection.execute(shares.insert().values(holder=holder, donor_id=donor_id))
