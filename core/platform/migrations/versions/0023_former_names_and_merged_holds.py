"""The names that things had before they were renamed, and holds that a merge has set aside."""

import sqlalchemy as sa
from alembic import op

from core.platform.migrations.triggers import keep_former_names

revision = "0023"
down_revision = "0022"

# The forms of a name that staff's renames and merges took off the books, as `core.catalog.opinions` reads them.
_FORMER_NAMES_IN_CREDITS = """
    UPDATE work w SET presentation = jsonb_set(presentation, '{credits}', (
        SELECT jsonb_agg(credit || jsonb_strip_nulls(jsonb_build_object('former_names', (
            SELECT array_agg(DISTINCT name ORDER BY name) FROM contributor p, LATERAL (
                SELECT unnest(ARRAY[display_name, sort_name]) FROM contributor WHERE merged_into_id = p.id
                UNION SELECT unnest(ARRAY[display_name, sort_name]) FROM contribution WHERE contributor_id = p.id
            ) known (name)
            WHERE p.id = (credit->>'contributor_id')::bigint AND p.established
            AND name NOT IN (p.display_name, p.sort_name)))) ORDER BY place)
        FROM jsonb_array_elements(presentation->'credits') WITH ORDINALITY AS listed (credit, place)))
    WHERE jsonb_array_length(presentation->'credits') > 0 AND id IN (
        SELECT m.work_id FROM contributor p JOIN contribution c ON c.contributor_id = p.id
        JOIN edition e ON e.id = c.edition_id JOIN work_identifier m USING (identifier_id) WHERE p.established)
"""


def upgrade() -> None:
    op.create_table(
        "former_name",
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("named_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "named_id", "name"),
    )
    keep_former_names("contributor", "contributor", "display_name", "sort_name")
    keep_former_names("custom_list", "list", "name")
    keep_former_names("location", "location", "name")
    op.execute(_FORMER_NAMES_IN_CREDITS)
    op.create_index(
        "hold_merged_identifier_index", "hold", ["identifier_id"], postgresql_where=sa.text("state = 'merged'")
    )
