"""What each source says of a contributor, and the branches that it added."""

import sqlalchemy as sa
from alembic import op

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    op.create_table(
        "contributor_detail",
        sa.Column("contributor_id", sa.BigInteger(), nullable=False),
        sa.Column("data_source_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["contributor_id"],
            ["contributor.id"],
            name=op.f("contributor_detail_contributor_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["data_source_id"],
            ["data_source.id"],
            name=op.f("contributor_detail_data_source_id_fk"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("contributor_id", "data_source_id", "name", name=op.f("contributor_detail_pk")),
    )
    op.create_index(
        op.f("contributor_detail_data_source_id_index"), "contributor_detail", ["data_source_id"], unique=False
    )
    op.execute(
        """INSERT INTO contributor_detail (contributor_id, data_source_id, name, value)
           SELECT contributor_id, data_source_id, 'dates', dates FROM authority_change WHERE dates IS NOT NULL"""
    )
    op.drop_column("authority_change", "dates")
    op.add_column("location", sa.Column("data_source_id", sa.BigInteger(), nullable=True))
    op.create_foreign_key(
        op.f("location_data_source_id_fk"), "location", "data_source", ["data_source_id"], ["id"], ondelete="SET NULL"
    )
