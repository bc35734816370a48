"""The catalog, its collections, libraries and lanes, and the index queue."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "collection",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.CheckConstraint("name <> ''", name=op.f("collection_name_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("collection_pk")),
    )
    op.create_index(
        "collection_name_unique",
        "collection",
        [sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "contributor",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name_key", sa.String(), nullable=False),
        sa.Column("display_name", sa.String(), nullable=False),
        sa.Column("sort_name", sa.String(), nullable=False),
        sa.Column("family_name", sa.String(), nullable=True),
        sa.Column("dates", sa.String(), nullable=True),
        sa.Column("lc", sa.String(), nullable=True),
        sa.Column("viaf", sa.String(), nullable=True),
        sa.Column("wikipedia_name", sa.String(), nullable=True),
        sa.Column("biography", sa.String(), nullable=True),
        sa.Column("established", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("merged_into_id", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("merged_into_id <> id", name=op.f("contributor_merged_check")),
        sa.ForeignKeyConstraint(
            ["merged_into_id"], ["contributor.id"], name=op.f("contributor_merged_into_id_fk"), ondelete="SET NULL"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("contributor_pk")),
    )
    op.create_index(op.f("contributor_merged_into_id_index"), "contributor", ["merged_into_id"], unique=False)
    op.create_index(op.f("contributor_name_key_index"), "contributor", ["name_key"], unique=False)
    op.create_table(
        "data_source",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("trust", sa.Integer(), nullable=False),
        sa.Column("popularity_ceiling", sa.Float(), nullable=False),
        sa.CheckConstraint("name <> ''", name=op.f("data_source_name_check")),
        sa.CheckConstraint("trust BETWEEN 0 AND 100", name=op.f("data_source_trust_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("data_source_pk")),
    )
    op.create_index(
        "data_source_name_unique",
        "data_source",
        [sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "delivery_mechanism",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("content_type", sa.String(), nullable=False),
        sa.Column("drm_scheme", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("delivery_mechanism_pk")),
        sa.UniqueConstraint(
            "content_type",
            "drm_scheme",
            name=op.f("delivery_mechanism_content_type_drm_scheme_unique"),
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_table(
        "genre",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("genre_pk")),
        sa.UniqueConstraint("name", name=op.f("genre_name_unique")),
    )
    op.create_table(
        "identifier",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.CheckConstraint("type <> '' AND value <> ''", name=op.f("identifier_value_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("identifier_pk")),
        sa.UniqueConstraint("value", "type", name=op.f("identifier_value_type_unique")),
    )
    op.create_table(
        "index_queue",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("work_id", sa.BigInteger(), nullable=False),
        sa.Column("search_index_id", sa.BigInteger(), nullable=True),
        sa.Column("priority", sa.Integer(), nullable=False),
        sa.Column(
            "queued_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("clock_timestamp()"),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("index_queue_pk")),
    )
    op.create_index("index_queue_order_index", "index_queue", ["priority", "id"], unique=False)
    op.create_table(
        "library",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("short_name", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("is_default", sa.Boolean(), nullable=False),
        sa.Column("digital_only", sa.Boolean(), nullable=False),
        sa.CheckConstraint("short_name ~ '^[a-z0-9][a-z0-9_-]*$'", name=op.f("library_short_name_check")),
        sa.PrimaryKeyConstraint("id", name=op.f("library_pk")),
        sa.UniqueConstraint("short_name", name=op.f("library_short_name_unique")),
    )
    op.create_index(
        "library_default_unique", "library", ["is_default"], unique=True, postgresql_where=sa.text("is_default")
    )
    op.create_table(
        "resource",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("url", sa.String(), nullable=True),
        sa.Column("content", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("resource_pk")),
    )
    op.create_table(
        "rights_status",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("uri", sa.String(), nullable=False),
        sa.Column("open_access", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("rights_status_pk")),
        sa.UniqueConstraint("uri", name=op.f("rights_status_uri_unique")),
    )
    op.create_table(
        "search_index",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("mapping_version", sa.String(), nullable=False),
        sa.Column(
            "state", sa.Enum("building", "live", name="indexstate", native_enum=False, length=40), nullable=False
        ),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("search_index_pk")),
        sa.UniqueConstraint("name", name=op.f("search_index_name_unique")),
        sa.UniqueConstraint("state", name=op.f("search_index_state_unique")),
    )
    op.create_table(
        "subject",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("identifier", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("subject_pk")),
        sa.UniqueConstraint("identifier", "type", name=op.f("subject_identifier_type_unique")),
    )
    op.create_table(
        "contributor_alias",
        sa.Column("contributor_id", sa.BigInteger(), nullable=False),
        sa.Column("data_source_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["contributor_id"], ["contributor.id"], name=op.f("contributor_alias_contributor_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["data_source_id"], ["data_source.id"], name=op.f("contributor_alias_data_source_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("contributor_id", "data_source_id", "name", name=op.f("contributor_alias_pk")),
    )
    op.create_index(
        op.f("contributor_alias_data_source_id_index"), "contributor_alias", ["data_source_id"], unique=False
    )
    op.create_table(
        "edition",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("data_source_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("title", sa.String(), nullable=True),
        sa.Column("subtitle", sa.String(), nullable=True),
        sa.Column("sort_title", sa.String(), nullable=True),
        sa.Column("variant_titles", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.Column("series", sa.String(), nullable=True),
        sa.Column("series_position", sa.Float(), nullable=True),
        sa.Column("language", sa.String(), nullable=True),
        sa.Column("publisher", sa.String(), nullable=True),
        sa.Column("imprint", sa.String(), nullable=True),
        sa.Column(
            "medium",
            sa.Enum(
                "Book",
                "Audio",
                "Periodical",
                "Music",
                "Video",
                "Image",
                "Courseware",
                name="medium",
                native_enum=False,
                length=40,
            ),
            nullable=True,
        ),
        sa.Column(
            "format",
            sa.Enum("hardback", "paperback", "ebook", "audiobook", name="bookformat", native_enum=False, length=40),
            nullable=True,
        ),
        sa.Column("features", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.Column("issued", sa.String(), nullable=True),
        sa.Column("published", sa.String(), nullable=True),
        sa.Column("pages", sa.Integer(), nullable=True),
        sa.Column("duration", sa.Float(), nullable=True),
        sa.Column("marc", sa.LargeBinary(), nullable=True),
        sa.Column("cleared", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.Column("likeness", sa.String(), nullable=True),
        sa.Column("match_key", sa.BigInteger(), nullable=True),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["data_source_id"], ["data_source.id"], name=op.f("edition_data_source_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("edition_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("edition_pk")),
        sa.UniqueConstraint(
            "identifier_id", "data_source_id", name=op.f("edition_identifier_id_data_source_id_unique")
        ),
    )
    op.create_index(op.f("edition_data_source_id_index"), "edition", ["data_source_id"], unique=False)
    op.create_index(op.f("edition_match_key_index"), "edition", ["match_key"], unique=False)
    op.create_table(
        "lane",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("parent_id", sa.BigInteger(), nullable=True),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("query", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=False),
        sa.Column("inherits", sa.Boolean(), nullable=False),
        sa.Column("visible", sa.Boolean(), nullable=False),
        sa.CheckConstraint("name <> ''", name=op.f("lane_name_check")),
        sa.CheckConstraint("parent_id <> id", name=op.f("lane_parent_check")),
        sa.ForeignKeyConstraint(["library_id"], ["library.id"], name=op.f("lane_library_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["parent_id"], ["lane.id"], name=op.f("lane_parent_id_fk"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("lane_pk")),
    )
    op.create_index(
        "lane_library_id_parent_id_name_unique",
        "lane",
        ["library_id", "parent_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_index(op.f("lane_parent_id_index"), "lane", ["parent_id"], unique=False)
    op.create_table(
        "library_collection",
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("collection_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["collection_id"], ["collection.id"], name=op.f("library_collection_collection_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("library_collection_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("library_id", "collection_id", name=op.f("library_collection_pk")),
    )
    op.create_index(
        op.f("library_collection_collection_id_index"), "library_collection", ["collection_id"], unique=False
    )
    op.create_table(
        "license_pool",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("collection_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "access",
            sa.Enum("open", "unlimited", "metered", name="access", native_enum=False, length=40),
            nullable=False,
        ),
        sa.Column("licenses_owned", sa.Integer(), nullable=False),
        sa.Column("licenses_available", sa.Integer(), nullable=False),
        sa.Column("licenses_reserved", sa.Integer(), nullable=False),
        sa.Column("patrons_in_hold_queue", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "least(licenses_owned, licenses_available, licenses_reserved, patrons_in_hold_queue) >= 0",
            name=op.f("license_pool_counts_check"),
        ),
        sa.CheckConstraint("licenses_available <= licenses_owned", name=op.f("license_pool_available_check")),
        sa.ForeignKeyConstraint(
            ["collection_id"], ["collection.id"], name=op.f("license_pool_collection_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("license_pool_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("license_pool_pk")),
        sa.UniqueConstraint(
            "identifier_id", "collection_id", name=op.f("license_pool_identifier_id_collection_id_unique")
        ),
    )
    op.create_index(op.f("license_pool_collection_id_index"), "license_pool", ["collection_id"], unique=False)
    op.create_table(
        "representation",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("resource_id", sa.Uuid(), nullable=False),
        sa.Column("media_type", sa.String(), nullable=True),
        sa.Column("digest", sa.String(), nullable=True),
        sa.Column("size", sa.BigInteger(), nullable=True),
        sa.Column("fetched_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["resource_id"], ["resource.id"], name=op.f("representation_resource_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("representation_pk")),
        sa.UniqueConstraint("resource_id", name=op.f("representation_resource_id_unique")),
    )
    op.create_table(
        "work",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("merged_into_id", sa.BigInteger(), nullable=True),
        sa.Column("version", sa.BigInteger(), server_default="1", nullable=False),
        sa.Column("presentation", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("fiction", sa.Boolean(), nullable=True),
        sa.Column(
            "audience",
            sa.Enum(
                "Children",
                "Young Adult",
                "Adult",
                "Adults Only",
                "All Ages",
                "Research",
                name="audience",
                native_enum=False,
                length=40,
            ),
            nullable=True,
        ),
        sa.Column("youngest_age", sa.Integer(), nullable=True),
        sa.Column("oldest_age", sa.Integer(), nullable=True),
        sa.Column("popularity", sa.Float(), nullable=False),
        sa.Column("quality", sa.Float(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=True),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.CheckConstraint(
            "merged_into_id IS NULL OR (merged_into_id <> id AND presentation IS NULL)", name=op.f("work_merged_check")
        ),
        sa.CheckConstraint("popularity BETWEEN 0 AND 1 AND quality BETWEEN 0 AND 1", name=op.f("work_scores_check")),
        sa.CheckConstraint("youngest_age <= oldest_age", name=op.f("work_ages_check")),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("work_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["merged_into_id"], ["work.id"], name=op.f("work_merged_into_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("work_pk")),
        sa.UniqueConstraint("identifier_id", name=op.f("work_identifier_id_unique")),
    )
    op.create_index(
        "work_merged_into_id_index",
        "work",
        ["merged_into_id"],
        unique=False,
        postgresql_where=sa.text("merged_into_id IS NOT NULL"),
    )
    op.create_table(
        "classification",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("subject_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("weight", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("classification_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["subject_id"], ["subject.id"], name=op.f("classification_subject_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("edition_id", "subject_id", name=op.f("classification_pk")),
    )
    op.create_index(op.f("classification_subject_id_index"), "classification", ["subject_id"], unique=False)
    op.create_table(
        "contribution",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("contributor_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "role",
            sa.Enum(
                "Author",
                "Editor",
                "Translator",
                "Narrator",
                "Illustrator",
                "Artist",
                "Photographer",
                "Colorist",
                "Introduction Author",
                "Foreword Author",
                "Afterword Author",
                "Director",
                "Producer",
                "Actor",
                "Performer",
                "Musician",
                "Composer",
                "Lyricist",
                "Compiler",
                "Adapter",
                "Engineer",
                "Designer",
                "Transcriber",
                "Copyright holder",
                "Contributor",
                "Associated name",
                name="role",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("display_name", sa.String(), nullable=False),
        sa.Column("sort_name", sa.String(), nullable=False),
        sa.Column("dates", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(
            ["contributor_id"], ["contributor.id"], name=op.f("contribution_contributor_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("contribution_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("edition_id", "position", name=op.f("contribution_pk")),
    )
    op.create_index(op.f("contribution_contributor_id_index"), "contribution", ["contributor_id"], unique=False)
    op.create_table(
        "equivalency",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("strength", sa.Float(), nullable=False),
        sa.CheckConstraint("strength BETWEEN -1 AND 1", name=op.f("equivalency_strength_check")),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("equivalency_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("equivalency_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("edition_id", "identifier_id", name=op.f("equivalency_pk")),
    )
    op.create_index(op.f("equivalency_identifier_id_index"), "equivalency", ["identifier_id"], unique=False)
    op.create_table(
        "holding",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("collection_id", sa.BigInteger(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("fingerprint", sa.LargeBinary(), nullable=False),
        sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["collection_id"], ["collection.id"], name=op.f("holding_collection_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["edition_id"], ["edition.id"], name=op.f("holding_edition_id_fk"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("holding_pk")),
        sa.UniqueConstraint("edition_id", "collection_id", name=op.f("holding_edition_id_collection_id_unique")),
    )
    op.create_index(op.f("holding_collection_id_index"), "holding", ["collection_id"], unique=False)
    op.create_table(
        "hyperlink",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("rel", sa.String(), nullable=False),
        sa.Column("resource_id", sa.Uuid(), nullable=False),
        sa.Column("media_type", sa.String(), nullable=True),
        sa.Column("rights_uri", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("hyperlink_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["resource_id"], ["resource.id"], name=op.f("hyperlink_resource_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("edition_id", "position", name=op.f("hyperlink_pk")),
    )
    op.create_index(op.f("hyperlink_resource_id_index"), "hyperlink", ["resource_id"], unique=False)
    op.create_table(
        "license_pool_delivery_mechanism",
        sa.Column("license_pool_id", sa.BigInteger(), nullable=False),
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("delivery_mechanism_id", sa.BigInteger(), nullable=False),
        sa.Column("rights_status_id", sa.BigInteger(), nullable=False),
        sa.Column("resource_id", sa.Uuid(), nullable=True),
        sa.ForeignKeyConstraint(
            ["delivery_mechanism_id"],
            ["delivery_mechanism.id"],
            name=op.f("license_pool_delivery_mechanism_delivery_mechanism_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.ForeignKeyConstraint(
            ["edition_id"],
            ["edition.id"],
            name=op.f("license_pool_delivery_mechanism_edition_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["license_pool_id"],
            ["license_pool.id"],
            name=op.f("license_pool_delivery_mechanism_license_pool_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["resource_id"],
            ["resource.id"],
            name=op.f("license_pool_delivery_mechanism_resource_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.ForeignKeyConstraint(
            ["rights_status_id"],
            ["rights_status.id"],
            name=op.f("license_pool_delivery_mechanism_rights_status_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.PrimaryKeyConstraint(
            "license_pool_id", "edition_id", "delivery_mechanism_id", name=op.f("license_pool_delivery_mechanism_pk")
        ),
    )
    op.create_index(
        op.f("license_pool_delivery_mechanism_edition_id_index"),
        "license_pool_delivery_mechanism",
        ["edition_id"],
        unique=False,
    )
    op.create_index(
        op.f("license_pool_delivery_mechanism_resource_id_index"),
        "license_pool_delivery_mechanism",
        ["resource_id"],
        unique=False,
    )
    op.create_table(
        "measurement",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("quantity", sa.String(), nullable=False),
        sa.Column("value", sa.Float(), nullable=False),
        sa.Column("taken_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("measurement_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("edition_id", "quantity", name=op.f("measurement_pk")),
    )
    op.create_table(
        "recommendation",
        sa.Column("edition_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["edition_id"], ["edition.id"], name=op.f("recommendation_edition_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("recommendation_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.PrimaryKeyConstraint("edition_id", "identifier_id", name=op.f("recommendation_pk")),
    )
    op.create_index(op.f("recommendation_identifier_id_index"), "recommendation", ["identifier_id"], unique=False)
    op.create_table(
        "rejected_document",
        sa.Column("work_id", sa.BigInteger(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["work_id"], ["work.id"], name=op.f("rejected_document_work_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("work_id", name=op.f("rejected_document_pk")),
    )
    op.create_table(
        "work_genre",
        sa.Column("work_id", sa.BigInteger(), nullable=False),
        sa.Column("genre_id", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("affinity", sa.Float(), nullable=False),
        sa.CheckConstraint("affinity > 0 AND affinity <= 1", name=op.f("work_genre_affinity_check")),
        sa.ForeignKeyConstraint(["genre_id"], ["genre.id"], name=op.f("work_genre_genre_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["work_id"], ["work.id"], name=op.f("work_genre_work_id_fk"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("work_id", "genre_id", name=op.f("work_genre_pk")),
    )
    op.create_table(
        "work_identifier",
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("work_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("work_identifier_identifier_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["work_id"], ["work.id"], name=op.f("work_identifier_work_id_fk"), ondelete="RESTRICT"),
        sa.PrimaryKeyConstraint("identifier_id", name=op.f("work_identifier_pk")),
    )
    op.create_index(op.f("work_identifier_work_id_index"), "work_identifier", ["work_id"], unique=False)
