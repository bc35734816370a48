"""Series, relations, vocabularies, thumbnails and kept copies."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from core.platform.migrations.triggers import reindex_on_change

revision = "0003"
down_revision = "0002"

_SWITCHES = (("collection", "keep_covers"), ("collection", "keep_books"), ("library", "files_by_catalogue_keys"))
_TAGS = ("Award winner", "Book club", "Local author", "Local interest", "Staff pick")


def upgrade() -> None:
    for table, column in _SWITCHES:
        op.add_column(table, sa.Column(column, sa.Boolean(), server_default="false", nullable=False))
    op.add_column("contributor", sa.Column("uniform_name", sa.String()))
    _resources()
    _series()
    _relations()
    _vocabularies()


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True)


def _reference(name: str, table: str, on_delete: str, **options: Any) -> sa.Column[Any]:
    kind: sa.types.TypeEngine[Any] = sa.Uuid() if table == "resource" else sa.BigInteger()
    return sa.Column(name, kind, sa.ForeignKey(f"{table}.id", ondelete=on_delete), **options)


def _resources() -> None:
    op.alter_column("representation", "resource_id", nullable=True)
    op.add_column("representation", _reference("thumbnail_of_id", "representation", "CASCADE"))
    op.add_column("representation", sa.Column("thumbnail_size", sa.String()))
    op.add_column("representation", sa.Column("failure", sa.String()))
    op.add_column("representation", sa.Column("failures", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("representation", sa.Column("retry_at", sa.DateTime(timezone=True)))
    op.create_index(None, "representation", ["digest"])
    op.create_unique_constraint(None, "representation", ["thumbnail_of_id", "thumbnail_size"])
    op.create_check_constraint("original", "representation", "(resource_id IS NULL) <> (thumbnail_of_id IS NULL)")
    op.create_table(
        "resource_transformation",
        _reference("derivative_id", "resource", "CASCADE", primary_key=True),
        _reference("original_id", "resource", "RESTRICT", nullable=False, index=True),
        sa.Column("settings", postgresql.JSONB(none_as_null=True), nullable=False),
    )
    op.create_table(
        "discarded_file",
        sa.Column("digest", sa.String(), primary_key=True),
        sa.Column("discarded_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.execute("""
        CREATE FUNCTION discard_files() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            INSERT INTO discarded_file SELECT DISTINCT digest, now() FROM gone WHERE digest IS NOT NULL
            ON CONFLICT (digest) DO UPDATE SET discarded_at = now();
            RETURN NULL;
        END $$;
        CREATE TRIGGER discard_files AFTER DELETE ON representation REFERENCING OLD TABLE AS gone
            FOR EACH STATEMENT EXECUTE FUNCTION discard_files();
    """)
    reindex_on_change(
        "representation",
        """SELECT m.work_id FROM changed c JOIN license_pool_delivery_mechanism d USING (resource_id)
           JOIN edition e ON e.id = d.edition_id JOIN work_identifier m ON m.identifier_id = e.identifier_id
           WHERE c.digest IS NOT NULL""",
    )


def _works_in(series: str) -> str:
    return f"""
        SELECT id FROM work WHERE series_id = ANY(ARRAY({series}))
        UNION SELECT work_id FROM series_member JOIN work_identifier USING (identifier_id)
            WHERE series_id = ANY(ARRAY({series}))
    """


def _series() -> None:
    op.create_table(
        "series",
        _id(),
        sa.Column("title", sa.String(), nullable=False),
        sa.Column("mode", sa.Enum("serial", "multipart-monograph", native_enum=False, length=40), nullable=False),
        sa.Column("established", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("issn", sa.String()),
        sa.Column("publisher", sa.String()),
        sa.Column("summary", sa.String()),
        _reference("serial_id", "series", "RESTRICT", index=True),
        sa.Column("volume", sa.Float()),
        sa.CheckConstraint("serial_id IS NULL OR (mode = 'multipart-monograph' AND serial_id <> id)", name="nesting"),
    )
    op.create_table(
        "series_name",
        sa.Column("key", sa.String(), primary_key=True),
        _reference("series_id", "series", "CASCADE", nullable=False, index=True),
    )
    op.create_table(
        "series_member",
        _reference("identifier_id", "identifier", "RESTRICT", primary_key=True),
        _reference("series_id", "series", "CASCADE", primary_key=True, index=True),
        sa.Column("volume", sa.Float()),
    )
    op.create_table(
        "series_sequence",
        _reference("earlier_id", "series", "CASCADE", primary_key=True),
        _reference("later_id", "series", "CASCADE", primary_key=True, index=True),
        sa.CheckConstraint("earlier_id <> later_id", name="ends"),
    )
    op.add_column("work", _reference("series_id", "series", "RESTRICT"))
    op.create_index(None, "work", ["series_id"], postgresql_where=sa.text("series_id IS NOT NULL"))

    # One that an import has just made has no works yet.
    neighbours = """
        SELECT id FROM changed WHERE established
        UNION SELECT s.id FROM changed c JOIN series s ON s.serial_id = c.id
        UNION SELECT q.earlier_id FROM changed c JOIN series_sequence q ON q.later_id = c.id
        UNION SELECT q.later_id FROM changed c JOIN series_sequence q ON q.earlier_id = c.id
    """
    reindex_on_change("series", _works_in(neighbours))
    reindex_on_change("series_sequence", _works_in("SELECT unnest(ARRAY[earlier_id, later_id]) FROM changed"))
    reindex_on_change("series_member", "SELECT work_id FROM changed JOIN work_identifier USING (identifier_id)")


def _relations() -> None:
    op.create_table(
        "work_relation",
        _reference("identifier_id", "identifier", "RESTRICT", primary_key=True),
        sa.Column("kind", sa.Text(), primary_key=True),
        sa.Column("group_id", sa.BigInteger(), nullable=False, index=True),
        sa.Column("note", sa.String()),
    )
    op.execute("CREATE SEQUENCE work_relation_group_id_seq OWNED BY work_relation.kind")
    reindex_on_change(
        "work_relation",
        """SELECT work_id FROM changed JOIN work_identifier USING (identifier_id)
           UNION SELECT m.work_id FROM changed c JOIN work_relation r USING (group_id)
           JOIN work_identifier m ON m.identifier_id = r.identifier_id""",
    )


def _vocabularies() -> None:
    vocabulary = op.create_table(
        "vocabulary",
        _id(),
        sa.Column("type", sa.Enum("subject", "tag", native_enum=False, length=40), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("text", sa.String(), nullable=False),
        sa.UniqueConstraint("type", "key"),
        sa.CheckConstraint("key <> ''", name="key"),
    )
    op.bulk_insert(vocabulary, [{"type": "tag", "key": text.lower(), "text": text} for text in _TAGS])
