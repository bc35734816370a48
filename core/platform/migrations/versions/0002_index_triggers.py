"""Triggers that queue changed works for the index, and tell processes to reload their snapshots."""

from alembic import op

from core.platform.migrations.triggers import reindex_on_change, reload_on_change

revision = "0002"
down_revision = "0001"

_OF_EDITIONS = """
    SELECT m.work_id FROM changed c JOIN edition e ON e.id = c.edition_id
    JOIN work_identifier m ON m.identifier_id = e.identifier_id
"""


def upgrade() -> None:
    op.execute("""
        CREATE FUNCTION raise_work_version() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            NEW.version := greatest(NEW.version, OLD.version + 1);
            RETURN NEW;
        END $$;
        CREATE TRIGGER raise_version BEFORE UPDATE ON work FOR EACH ROW EXECUTE FUNCTION raise_work_version();

        CREATE FUNCTION queue_works() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            INSERT INTO index_queue (work_id, priority)
            SELECT id, CASE current_setting('stacklane.bulk', true) WHEN 'on' THEN 1 ELSE 0 END FROM changed;
            IF FOUND THEN
                NOTIFY stacklane_index;
            END IF;
            RETURN NULL;
        END $$;
        CREATE TRIGGER queue_on_insert AFTER INSERT ON work REFERENCING NEW TABLE AS changed
            FOR EACH STATEMENT EXECUTE FUNCTION queue_works();
        CREATE TRIGGER queue_on_update AFTER UPDATE ON work REFERENCING NEW TABLE AS changed
            FOR EACH STATEMENT EXECUTE FUNCTION queue_works();

        CREATE FUNCTION reload_snapshots() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            NOTIFY stacklane_snapshot;
            RETURN NULL;
        END $$;

        ALTER TABLE index_queue SET (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 5000);
    """)
    reindex_on_change("holding", _OF_EDITIONS)
    reindex_on_change("license_pool_delivery_mechanism", _OF_EDITIONS)
    reindex_on_change("license_pool", "SELECT m.work_id FROM changed JOIN work_identifier m USING (identifier_id)")
    for table in ("library", "library_collection", "collection", "data_source", "lane"):
        reload_on_change(table)
