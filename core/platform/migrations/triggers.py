"""Triggers that migrations put on tables. Old migrations call these, so what they create must never change."""

from collections.abc import Sequence

from alembic import op


def reindex_on_change(table: str, works: str) -> None:
    """Add triggers by which any change to the table queues the works that `works` selects for indexing.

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
    """Add a trigger by which any change makes every process reload its snapshot of libraries, lanes and names."""
    op.execute(f"""
        CREATE TRIGGER reload_snapshots AFTER INSERT OR UPDATE OR DELETE ON {table}
        FOR EACH ROW EXECUTE FUNCTION reload_snapshots()
    """)


def log_changes(
    table: str, kind: str, name: str, library: str = "NULL", /, private: Sequence[str] = (), **facts: str
) -> None:
    """Add triggers that write each change that staff make to `staff_change`, in the same transaction.

    `name`, `library` and each fact are SQL about the row `r`. Of a private fact, the log tells only that it changed.
    """
    pairs = ", ".join(f"'{fact}', {value}" for fact, value in facts.items())
    op.execute(f"""
        CREATE FUNCTION {table}_facts(r {table}) RETURNS jsonb LANGUAGE sql STABLE
        AS $$ SELECT jsonb_build_object({pairs}) $$;

        CREATE FUNCTION {table}_log_change() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE r {table} := coalesce(NEW, OLD);
        BEGIN
            PERFORM log_change(
                TG_OP, '{kind}', {name}, {library}, '{{{",".join(private)}}}',
                CASE WHEN TG_OP <> 'INSERT' THEN {table}_facts(OLD) END,
                CASE WHEN TG_OP <> 'DELETE' THEN {table}_facts(NEW) END
            );
            RETURN NULL;
        END $$;

        CREATE TRIGGER log_change AFTER INSERT OR UPDATE OR DELETE ON {table} FOR EACH ROW
        WHEN (current_setting('stacklane.staff', true) <> '') EXECUTE FUNCTION {table}_log_change()
    """)


def keep_former_names(table: str, kind: str, *columns: str) -> None:
    """Add triggers that note in `former_name` what a row was called before each rename, until it is deleted."""
    old, new = (", ".join(f"{row}.{column}" for column in columns) for row in ("OLD", "NEW"))
    op.execute(f"""
        CREATE FUNCTION {table}_keep_names() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            IF TG_OP = 'DELETE' THEN
                DELETE FROM former_name WHERE kind = '{kind}' AND named_id = OLD.id;
            ELSE
                INSERT INTO former_name (kind, named_id, name)
                SELECT '{kind}', OLD.id, name FROM unnest(ARRAY[{old}]) name WHERE name NOT IN ({new})
                ON CONFLICT DO NOTHING;
            END IF;
            RETURN NULL;
        END $$;

        CREATE TRIGGER keep_names AFTER UPDATE ON {table} FOR EACH ROW
        WHEN (ARRAY[{old}] <> ARRAY[{new}]) EXECUTE FUNCTION {table}_keep_names();
        CREATE TRIGGER forget_names AFTER DELETE ON {table} FOR EACH ROW EXECUTE FUNCTION {table}_keep_names()
    """)
