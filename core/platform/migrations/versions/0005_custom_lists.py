"""Custom lists, their entries, and the libraries that they are shared with."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from core.platform.migrations.triggers import reindex_on_change, reload_on_change

revision = "0005"
down_revision = "0004"


_LISTED = """
    SELECT m.work_id FROM changed JOIN work_identifier m USING (identifier_id)
    UNION SELECT m.work_id FROM changed JOIN equivalency q USING (identifier_id)
    JOIN edition e ON e.id = q.edition_id JOIN work_identifier m ON m.identifier_id = e.identifier_id
"""


def upgrade() -> None:
    op.create_table(
        "custom_list",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("query", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.CheckConstraint("name <> ''", name=op.f("custom_list_name_check")),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("custom_list_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("custom_list_pk")),
    )
    op.create_index(
        "custom_list_library_id_name_unique",
        "custom_list",
        ["library_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "custom_list_entry",
        sa.Column("custom_list_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("note", sa.String(), nullable=True),
        sa.Column("featured", sa.Boolean(), nullable=False),
        sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["custom_list_id"], ["custom_list.id"], name=op.f("custom_list_entry_custom_list_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("custom_list_entry_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("custom_list_id", "identifier_id", name=op.f("custom_list_entry_pk")),
    )
    op.create_index(op.f("custom_list_entry_identifier_id_index"), "custom_list_entry", ["identifier_id"], unique=False)
    op.create_table(
        "custom_list_share",
        sa.Column("custom_list_id", sa.BigInteger(), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["custom_list_id"], ["custom_list.id"], name=op.f("custom_list_share_custom_list_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("custom_list_share_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("custom_list_id", "library_id", name=op.f("custom_list_share_pk")),
    )
    op.create_index(op.f("custom_list_share_library_id_index"), "custom_list_share", ["library_id"], unique=False)
    reindex_on_change("custom_list_entry", _LISTED)
    reload_on_change("custom_list")
    reload_on_change("custom_list_share")
