"""Patrons' saved searches and browser sessions, and libraries' logos."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.create_table(
        "saved_search",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("patron_id", sa.BigInteger(), sa.ForeignKey("patron.id", ondelete="CASCADE"), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("query", postgresql.JSONB(), nullable=False),
        sa.Column("new_since", sa.DateTime(timezone=True)),
        sa.Column("told", postgresql.JSONB(), nullable=False),
    )
    op.create_index(
        "saved_search_patron_id_name_unique",
        "saved_search",
        ["patron_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "patron_session",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("patron_id", sa.BigInteger(), sa.ForeignKey("patron.id", ondelete="CASCADE"), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("patron_session_patron_id_index", "patron_session", ["patron_id"])
    op.add_column("library", sa.Column("logo_digest", sa.String()))
    op.add_column("library", sa.Column("logo_width", sa.Integer()))
    op.execute("""
        CREATE OR REPLACE FUNCTION library_facts(r library) RETURNS jsonb LANGUAGE sql STABLE AS $$
            SELECT jsonb_build_object(
                'short_name', r.short_name, 'name', r.name, 'is_default', r.is_default,
                'digital_only', r.digital_only, 'files_by_catalogue_keys', r.files_by_catalogue_keys,
                'logo', left(r.logo_digest, 8)
            )
        $$
    """)
