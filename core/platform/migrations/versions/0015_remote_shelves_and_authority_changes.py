"""Shelves at distributors and changes by authorities."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "authority_change",
        sa.Column("contributor_id", sa.BigInteger(), nullable=False),
        sa.Column("data_source_id", sa.BigInteger(), nullable=False),
        sa.Column("viaf", sa.String(), nullable=False),
        sa.Column("dates", sa.String(), nullable=True),
        sa.Column("display_name", sa.String(), nullable=True),
        sa.Column("sort_name", sa.String(), nullable=True),
        sa.Column("former_sort_name", sa.String(), nullable=False),
        sa.Column("former_family_name", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(
            ["contributor_id"], ["contributor.id"], name=op.f("authority_change_contributor_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["data_source_id"], ["data_source.id"], name=op.f("authority_change_data_source_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("contributor_id", "data_source_id", name=op.f("authority_change_pk")),
    )
    op.create_index(op.f("authority_change_data_source_id_index"), "authority_change", ["data_source_id"], unique=False)
    op.create_table(
        "remote_shelf",
        sa.Column("integration_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=False),
        sa.Column("asked_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("remote_shelf_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["patron_id"], ["patron.id"], name=op.f("remote_shelf_patron_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("integration_id", "patron_id", name=op.f("remote_shelf_pk")),
    )
    op.create_index(op.f("remote_shelf_patron_id_index"), "remote_shelf", ["patron_id"], unique=False)
    op.add_column("remote_hold", sa.Column("hold_id", sa.BigInteger(), nullable=True))
    op.add_column("remote_hold", sa.Column("made_there", sa.Boolean(), server_default="false", nullable=False))
    op.create_index(op.f("remote_hold_hold_id_index"), "remote_hold", ["hold_id"], unique=False)
    op.create_foreign_key(
        op.f("remote_hold_hold_id_fk"), "remote_hold", "hold", ["hold_id"], ["id"], ondelete="SET NULL"
    )
