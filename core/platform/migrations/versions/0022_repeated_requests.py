"""Changes to the schema for repeated requests."""

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    pass
