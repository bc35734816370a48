"""Triggers that migrations put on tables. Old migrations call these, so what they create must never change."""

from alembic import op


def reindex_on_change(table: str, works: str) -> None:
    """Any change to the table raises the version of the works that `works` selects, and so queues them.

    `works` is SQL that selects work ids from `changed`, which holds the changed rows.
    """
    op.execute(f"""
        CREATE FUNCTION {table}_touch_works() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            -- EXECUTE plans anew each time: a plan made for one row would be kept for a million.
            EXECUTE $sql$ UPDATE work SET updated_at = greatest(updated_at, now()) WHERE id = ANY(ARRAY({works})) $sql$;
            RETURN NULL;
        END $$
    """)
    for event, rows in (("insert", "NEW"), ("update", "NEW"), ("delete", "OLD")):
        op.execute(f"""
            CREATE TRIGGER touch_works_on_{event} AFTER {event} ON {table} REFERENCING {rows} TABLE AS changed
            FOR EACH STATEMENT EXECUTE FUNCTION {table}_touch_works()
        """)


def reload_on_change(table: str) -> None:
    """Any change to a row makes every process reload its snapshot of libraries, lanes and names."""
    op.execute(f"""
        CREATE TRIGGER reload_snapshots AFTER INSERT OR UPDATE OR DELETE ON {table}
        FOR EACH ROW EXECUTE FUNCTION reload_snapshots()
    """)
