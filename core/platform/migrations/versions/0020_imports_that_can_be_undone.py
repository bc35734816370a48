"""Every import with what it changed, where each copy came from, and the barcodes that staff have retired."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0020"
down_revision = "0019"

# Bulk work is an import or a removal, whose deletions are no decision of staff's about one copy.
_RETIRE = """
    CREATE FUNCTION retire_barcode() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        INSERT INTO former_barcode (holding_id, barcode, item_id)
        SELECT id, OLD.barcode, NEW.id FROM holding WHERE id = OLD.holding_id
        ON CONFLICT (holding_id, barcode) DO UPDATE SET item_id = excluded.item_id;
        RETURN NULL;
    END $$;
    CREATE TRIGGER retire_barcode_on_update AFTER UPDATE OF barcode ON item FOR EACH ROW
    WHEN (OLD.barcode <> NEW.barcode) EXECUTE FUNCTION retire_barcode();
    CREATE TRIGGER retire_barcode_on_delete AFTER DELETE ON item FOR EACH ROW
    WHEN (current_setting('stacklane.bulk', true) IS DISTINCT FROM 'on') EXECUTE FUNCTION retire_barcode()
"""
# The log of changes tells which copies staff have relabelled or deleted. It names a deleted copy's book by its title.
_MEND_COPIES = """
    INSERT INTO former_barcode (holding_id, barcode, item_id)
    WITH RECURSIVE label AS (
        SELECT holding_id, barcode::text, id AS item_id, 9223372036854775807 AS until FROM item
        UNION ALL SELECT l.holding_id, c.facts->'barcode'->>0, l.item_id, c.id FROM label l JOIN staff_change c
            ON (c.kind, c.action) = ('copy', 'changed') AND c.facts->'barcode'->>1 = l.barcode AND c.id < l.until)
    SELECT holding_id, barcode, item_id FROM label WHERE until < 9223372036854775807 ON CONFLICT DO NOTHING;

    INSERT INTO former_barcode (holding_id, barcode)
    SELECT h.id, c.name FROM staff_change c JOIN work w ON w.presentation->>'title' = c.facts->'title'->>0
    JOIN work_identifier m ON m.work_id = w.id JOIN edition e ON e.identifier_id = m.identifier_id
    JOIN holding h ON h.edition_id = e.id AND h.added_at <= c.at
    WHERE (c.kind, c.action) = ('copy', 'removed') AND (c.name !~ '^SL[0-9]+-' OR c.name LIKE 'SL' || h.id || '-%')
    ON CONFLICT DO NOTHING;

    ALTER TABLE item DISABLE TRIGGER USER;
    UPDATE item i SET origin = CASE WHEN barcode LIKE 'SL' || holding_id || '-%' OR EXISTS (
        SELECT FROM former_barcode f WHERE f.item_id = i.id AND f.barcode LIKE 'SL' || f.holding_id || '-%'
    ) THEN 'counted' ELSE 'listed' END
    WHERE NOT EXISTS (SELECT FROM item_event WHERE item_id = i.id AND action = 'added');
    ALTER TABLE item ENABLE TRIGGER USER;

    ALTER TABLE holding DISABLE TRIGGER USER;
    UPDATE holding h SET counted = made.highest FROM (
        SELECT holding_id, max(substring(barcode FROM '-([0-9]{1,5})$')::int) AS highest
        FROM (SELECT holding_id, barcode FROM item UNION ALL SELECT holding_id, barcode FROM former_barcode) label
        WHERE barcode ~ ('^SL' || holding_id || '-[0-9]{1,5}$') GROUP BY 1) made
    WHERE made.holding_id = h.id;
    ALTER TABLE holding ENABLE TRIGGER USER
"""
# Unless its terms say otherwise, an import's collection was named after its source.
_MEND_UPLOADS = """
    UPDATE upload u SET state = j.state, error = j.error, terms = j.parameters - 'upload' - 'library',
        sources = array_remove(ARRAY[coalesce(j.parameters->>'source', CASE WHEN j.parameters->'collection' IS NULL
            THEN u.report->'outcome'->'collections'->>0 END)], NULL)
    FROM job j WHERE j.id = u.job_id;
    UPDATE upload SET state = 'undone' WHERE state = 'done' AND sources <> '{}'
        AND NOT EXISTS (SELECT FROM data_source WHERE lower(name) = lower(sources[1]))
"""


def _reference(table: str, column: str, target: str, on_delete: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{target}.id"], name=op.f(f"{table}_{column}_fk"), ondelete=on_delete)


def upgrade() -> None:
    op.alter_column("upload", "digest", nullable=True)
    op.add_column("upload", sa.Column("fingerprint", sa.String(), nullable=True))
    op.add_column("upload", sa.Column("state", sa.String(40), nullable=True))
    op.add_column("upload", sa.Column("error", sa.String(), nullable=True))
    op.add_column("upload", sa.Column("terms", postgresql.JSONB(none_as_null=True), nullable=True))
    op.add_column("upload", sa.Column("sources", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False))
    op.add_column("upload", sa.Column("undo_until", sa.DateTime(timezone=True), nullable=True))
    op.drop_constraint(op.f("upload_job_id_fk"), "upload")
    op.create_foreign_key(op.f("upload_job_id_fk"), "upload", "job", ["job_id"], ["id"], ondelete="SET NULL")
    op.create_table(
        "import_batch",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("upload_id", sa.BigInteger(), nullable=False),
        sa.Column("turn", sa.BigInteger(), nullable=False),
        sa.Column("collection_id", sa.BigInteger(), nullable=True),
        sa.Column("editions", postgresql.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("positions", postgresql.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("earlier", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.Column("files", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        _reference("import_batch", "upload_id", "upload", "CASCADE"),
        _reference("import_batch", "collection_id", "collection", "SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("import_batch_pk")),
    )
    op.create_index(op.f("import_batch_upload_id_index"), "import_batch", ["upload_id"])

    op.add_column("holding", sa.Column("counted", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("item", sa.Column("origin", sa.String(40), nullable=True))
    op.create_table(
        "former_barcode",
        sa.Column("holding_id", sa.BigInteger(), nullable=False),
        sa.Column("barcode", sa.String(), nullable=False),
        sa.Column("item_id", sa.BigInteger(), nullable=True),
        _reference("former_barcode", "holding_id", "holding", "CASCADE"),
        _reference("former_barcode", "item_id", "item", "SET NULL"),
        sa.PrimaryKeyConstraint("holding_id", "barcode", name=op.f("former_barcode_pk")),
    )
    op.create_index(op.f("former_barcode_item_id_index"), "former_barcode", ["item_id"])
    for statement in (_RETIRE, _MEND_COPIES, _MEND_UPLOADS):
        op.execute(statement)
