"""Ids that are never used twice, the revision of a scenario, and whose data each model holds."""

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    """Change nothing yet."""
