"""Holds placed at distributors."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "remote_hold",
        sa.Column("integration_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("ready", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("remote_hold_identifier_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("remote_hold_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("remote_hold_patron_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("integration_id", "patron_id", "identifier_id", name=op.f("remote_hold_pk")),
    )
    op.create_index(op.f("remote_hold_identifier_id_index"), "remote_hold", ["identifier_id"], unique=False)
    op.create_index(op.f("remote_hold_patron_id_index"), "remote_hold", ["patron_id"], unique=False)
