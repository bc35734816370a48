"""Staff, settings, patrons and lending"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from core.platform.migrations.triggers import reload_on_change

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "admin",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("email", sa.String(), nullable=False),
        sa.Column("password_hash", sa.String(), nullable=False),
        sa.Column("demo", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("admin_pk")),
    )
    op.create_index(
        "admin_email_unique",
        "admin",
        [sa.literal_column("lower(email::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "failed_sign_in",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("subject", sa.LargeBinary(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("failed_sign_in_pk")),
    )
    op.create_index(op.f("failed_sign_in_subject_at_index"), "failed_sign_in", ["subject", "at"], unique=False)
    op.create_table(
        "monitor_timestamp",
        sa.Column("monitor", sa.String(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("succeeded_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("achievements", sa.String(), nullable=True),
        sa.Column("error", sa.String(), nullable=True),
        sa.Column("progress", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.PrimaryKeyConstraint("monitor", name=op.f("monitor_timestamp_pk")),
    )
    op.create_table(
        "admin_role",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("admin_id", sa.BigInteger(), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column(
            "role", sa.Enum("librarian", "manager", "system", name="role", native_enum=False, length=40), nullable=False
        ),
        sa.CheckConstraint("role <> 'system' OR library_id IS NULL", name=op.f("admin_role_system_check")),
        sa.ForeignKeyConstraint(["admin_id"], ["admin.id"], name=op.f("admin_role_admin_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("admin_role_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("admin_role_pk")),
        sa.UniqueConstraint(
            "admin_id",
            "library_id",
            name=op.f("admin_role_admin_id_library_id_unique"),
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_index(op.f("admin_role_library_id_index"), "admin_role", ["library_id"], unique=False)
    op.create_table(
        "api_token",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("admin_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("digest", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("used_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["admin_id"], ["admin.id"], name=op.f("api_token_admin_id_fk"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("api_token_pk")),
        sa.UniqueConstraint("digest", name=op.f("api_token_digest_unique")),
    )
    op.create_index(op.f("api_token_admin_id_index"), "api_token", ["admin_id"], unique=False)
    op.create_table(
        "circulation_policy",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column("collection_id", sa.BigInteger(), nullable=True),
        sa.Column("patron_type", sa.String(), nullable=True),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=True),
        sa.Column("item_restriction", sa.String(), nullable=True),
        sa.Column("terms", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["collection_id"], ["collection.id"], name=op.f("circulation_policy_collection_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("circulation_policy_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("circulation_policy_pk")),
        sa.UniqueConstraint(
            "library_id",
            "collection_id",
            "patron_type",
            "form",
            "item_restriction",
            name="circulation_policy_conditions_unique",
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_table(
        "external_integration",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("protocol", sa.String(), nullable=False),
        sa.Column("goal", sa.String(), nullable=False),
        sa.Column("collection_id", sa.BigInteger(), nullable=True),
        sa.Column("self_test", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.ForeignKeyConstraint(
            ["collection_id"], ["collection.id"], name=op.f("external_integration_collection_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("external_integration_pk")),
        sa.UniqueConstraint("collection_id", name=op.f("external_integration_collection_id_unique")),
    )
    op.create_index(
        "external_integration_name_unique",
        "external_integration",
        [sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "notice_template",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("body", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("notice_template_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("notice_template_pk")),
        sa.UniqueConstraint("library_id", "kind", name=op.f("notice_template_library_id_kind_unique")),
    )
    op.create_table(
        "patron",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("external_identifier", sa.String(), nullable=False),
        sa.Column("authorization_identifier", sa.String(), nullable=False),
        sa.Column("username", sa.String(), nullable=True),
        sa.Column("pin_hash", sa.String(), nullable=True),
        sa.Column("stamp", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("email", sa.String(), nullable=True),
        sa.Column("patron_type", sa.String(), nullable=True),
        sa.Column("home_location", sa.String(), nullable=True),
        sa.Column("expires_on", sa.Date(), nullable=True),
        sa.Column("block_reason", sa.String(), nullable=True),
        sa.Column("keep_history", sa.Boolean(), nullable=False),
        sa.Column("synchronize_annotations", sa.Boolean(), nullable=True),
        sa.Column("demo", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["library_id"], ["library.id"], name=op.f("patron_library_id_fk"), ondelete="RESTRICT"),
        sa.PrimaryKeyConstraint("id", name=op.f("patron_pk")),
    )
    op.create_index(
        "patron_library_id_authorization_identifier_unique",
        "patron",
        ["library_id", sa.literal_column("lower(authorization_identifier::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_index(
        "patron_library_id_external_identifier_unique",
        "patron",
        ["library_id", sa.literal_column("lower(external_identifier::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_index(
        "patron_username_unique", "patron", ["library_id", sa.literal_column("lower(username::text)")], unique=True
    )
    op.create_table(
        "patron_type",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("root_lane_id", sa.BigInteger(), nullable=True),
        sa.Column("audiences", postgresql.ARRAY(sa.Text()), server_default="{}", nullable=False),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("patron_type_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("patron_type_pk")),
    )
    op.create_index(
        "patron_type_library_id_name_unique",
        "patron_type",
        ["library_id", sa.literal_column("lower(name::text)")],
        unique=True,
        postgresql_nulls_not_distinct=True,
    )
    op.create_table(
        "suppression",
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("suppression_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("suppression_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("library_id", "identifier_id", name=op.f("suppression_pk")),
    )
    op.create_index(op.f("suppression_identifier_id_index"), "suppression", ["identifier_id"], unique=False)
    op.create_table(
        "circulation_event",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("license_pool_id", sa.BigInteger(), nullable=True),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=False),
        sa.Column("old_value", sa.Integer(), nullable=True),
        sa.Column("new_value", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("circulation_event_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("circulation_event_library_id_fk"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["license_pool_id"],
            ["license_pool.id"],
            name=op.f("circulation_event_license_pool_id_fk"),
            ondelete="SET NULL",
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("circulation_event_pk")),
    )
    op.create_index(
        op.f("circulation_event_library_id_at_index"), "circulation_event", ["library_id", "at"], unique=False
    )
    op.create_index(
        op.f("circulation_event_license_pool_id_index"), "circulation_event", ["license_pool_id"], unique=False
    )
    op.create_table(
        "configuration_setting",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("integration_id", sa.BigInteger(), nullable=True),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("value", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True),
        sa.Column("secret", sa.Text(), nullable=True),
        sa.CheckConstraint("(value IS NULL) <> (secret IS NULL)", name=op.f("configuration_setting_value_check")),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("configuration_setting_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("configuration_setting_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("configuration_setting_pk")),
        sa.UniqueConstraint(
            "integration_id",
            "library_id",
            "key",
            name="configuration_setting_key_unique",
            postgresql_nulls_not_distinct=True,
        ),
    )
    op.create_index(
        op.f("configuration_setting_library_id_index"), "configuration_setting", ["library_id"], unique=False
    )
    op.create_table(
        "hold",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=True),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("entry_identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=False),
        sa.Column("medium", sa.String(), nullable=False),
        sa.Column(
            "state",
            sa.Enum(
                "waiting",
                "ready",
                "collecting",
                "fulfilled",
                "cancelled",
                "expired",
                name="holdstate",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("placed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("not_needed_after", sa.DateTime(timezone=True), nullable=True),
        sa.Column("suspended", sa.Boolean(), nullable=False),
        sa.Column("suspended_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("position", sa.Integer(), nullable=True),
        sa.Column("expected_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("ready_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("collect_by", sa.DateTime(timezone=True), nullable=True),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("license_pool_id", sa.BigInteger(), nullable=True),
        sa.CheckConstraint("state <> 'ready' OR collect_by IS NOT NULL", name=op.f("hold_ready_check")),
        sa.CheckConstraint("ended_at IS NOT NULL OR patron_id IS NOT NULL", name=op.f("hold_patron_check")),
        sa.ForeignKeyConstraint(
            ["entry_identifier_id"], ["identifier.id"], name=op.f("hold_entry_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("hold_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(["library_id"], ["library.id"], name=op.f("hold_library_id_fk"), ondelete="RESTRICT"),
        sa.ForeignKeyConstraint(
            ["license_pool_id"], ["license_pool.id"], name=op.f("hold_license_pool_id_fk"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["patron_id"], ["patron.id"], name=op.f("hold_patron_id_fk"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("hold_pk")),
    )
    op.create_index(op.f("hold_license_pool_id_index"), "hold", ["license_pool_id"], unique=False)
    op.create_index(
        "hold_once_unique",
        "hold",
        ["patron_id", "identifier_id", "form", "medium"],
        unique=True,
        postgresql_where=sa.text("ended_at IS NULL"),
    )
    op.create_index(
        "hold_open_identifier_index",
        "hold",
        ["identifier_id"],
        unique=False,
        postgresql_where=sa.text("ended_at IS NULL"),
    )
    op.create_index(op.f("hold_patron_id_index"), "hold", ["patron_id"], unique=False)
    op.create_table(
        "integration_library",
        sa.Column("integration_id", sa.BigInteger(), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["integration_id"],
            ["external_integration.id"],
            name=op.f("integration_library_integration_id_fk"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["library_id"], ["library.id"], name=op.f("integration_library_library_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("integration_id", "library_id", name=op.f("integration_library_pk")),
    )
    op.create_index(op.f("integration_library_library_id_index"), "integration_library", ["library_id"], unique=False)
    op.create_table(
        "license",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("license_pool_id", sa.BigInteger(), nullable=False),
        sa.Column("identifier", sa.String(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("concurrency", sa.Integer(), nullable=True),
        sa.Column("checkouts_left", sa.Integer(), nullable=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("longest_loan_seconds", sa.BigInteger(), nullable=True),
        sa.Column("lent_elsewhere", sa.Integer(), nullable=False),
        sa.Column("checkout_url", sa.String(), nullable=True),
        sa.Column("status_url", sa.String(), nullable=True),
        sa.CheckConstraint(
            "least(concurrency, checkouts_left, lent_elsewhere, longest_loan_seconds) >= 0",
            name=op.f("license_counts_check"),
        ),
        sa.ForeignKeyConstraint(
            ["license_pool_id"], ["license_pool.id"], name=op.f("license_license_pool_id_fk"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("license_pk")),
        sa.UniqueConstraint("license_pool_id", "identifier", name=op.f("license_license_pool_id_identifier_unique")),
    )
    op.create_index("license_expiry_index", "license", ["expires_at"], unique=False, postgresql_where=sa.text("active"))
    op.create_table(
        "loan",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=True),
        sa.Column("identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("entry_identifier_id", sa.BigInteger(), nullable=False),
        sa.Column("form", sa.Enum("digital", "print", name="form", native_enum=False, length=40), nullable=False),
        sa.Column("medium", sa.String(), nullable=False),
        sa.Column(
            "state",
            sa.Enum(
                "pending",
                "active",
                "returning",
                "returned",
                "expired",
                "revoked",
                name="loanstate",
                native_enum=False,
                length=40,
            ),
            nullable=False,
        ),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("renewals", sa.Integer(), nullable=False),
        sa.Column("license_pool_id", sa.BigInteger(), nullable=True),
        sa.Column("license_id", sa.BigInteger(), nullable=True),
        sa.Column("delivery_mechanism_id", sa.BigInteger(), nullable=True),
        sa.Column("integration_id", sa.BigInteger(), nullable=True),
        sa.Column("checkout_id", sa.Uuid(), nullable=True),
        sa.Column("external_identifier", sa.String(), nullable=True),
        sa.CheckConstraint(
            "ended_at IS NOT NULL OR form <> 'digital' OR license_pool_id IS NOT NULL", name=op.f("loan_pool_check")
        ),
        sa.CheckConstraint("ended_at IS NOT NULL OR patron_id IS NOT NULL", name=op.f("loan_patron_check")),
        sa.ForeignKeyConstraint(
            ["delivery_mechanism_id"],
            ["delivery_mechanism.id"],
            name=op.f("loan_delivery_mechanism_id_fk"),
            ondelete="RESTRICT",
        ),
        sa.ForeignKeyConstraint(
            ["entry_identifier_id"], ["identifier.id"], name=op.f("loan_entry_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["identifier_id"], ["identifier.id"], name=op.f("loan_identifier_id_fk"), ondelete="RESTRICT"
        ),
        sa.ForeignKeyConstraint(
            ["integration_id"], ["external_integration.id"], name=op.f("loan_integration_id_fk"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["library_id"], ["library.id"], name=op.f("loan_library_id_fk"), ondelete="RESTRICT"),
        sa.ForeignKeyConstraint(["license_id"], ["license.id"], name=op.f("loan_license_id_fk"), ondelete="SET NULL"),
        sa.ForeignKeyConstraint(
            ["license_pool_id"], ["license_pool.id"], name=op.f("loan_license_pool_id_fk"), ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["patron_id"], ["patron.id"], name=op.f("loan_patron_id_fk"), ondelete="SET NULL"),
        sa.PrimaryKeyConstraint("id", name=op.f("loan_pk")),
        sa.UniqueConstraint("checkout_id", name=op.f("loan_checkout_id_unique")),
    )
    op.create_index(op.f("loan_license_id_index"), "loan", ["license_id"], unique=False)
    op.create_index(op.f("loan_license_pool_id_index"), "loan", ["license_pool_id"], unique=False)
    op.create_index(
        "loan_once_unique",
        "loan",
        ["patron_id", "license_pool_id"],
        unique=True,
        postgresql_where=sa.text("state IN ('pending', 'active')"),
    )
    op.create_index(
        "loan_open_due_index", "loan", ["due_at"], unique=False, postgresql_where=sa.text("ended_at IS NULL")
    )
    op.create_index(
        "loan_open_identifier_index",
        "loan",
        ["identifier_id"],
        unique=False,
        postgresql_where=sa.text("ended_at IS NULL"),
    )
    op.create_index(
        "loan_open_patron_index", "loan", ["patron_id"], unique=False, postgresql_where=sa.text("ended_at IS NULL")
    )
    op.create_index(op.f("loan_patron_id_index"), "loan", ["patron_id"], unique=False)
    op.create_index(
        "loan_unconfirmed_index",
        "loan",
        ["id"],
        unique=False,
        postgresql_where=sa.text("state IN ('pending', 'returning')"),
    )
    op.create_table(
        "notice",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("patron_id", sa.BigInteger(), nullable=False),
        sa.Column("loan_id", sa.BigInteger(), nullable=True),
        sa.Column("hold_id", sa.BigInteger(), nullable=True),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("step", sa.String(), nullable=False),
        sa.Column("facts", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("send_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("error", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["hold_id"], ["hold.id"], name=op.f("notice_hold_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["loan_id"], ["loan.id"], name=op.f("notice_loan_id_fk"), ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["patron_id"], ["patron.id"], name=op.f("notice_patron_id_fk"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=op.f("notice_pk")),
        sa.UniqueConstraint("loan_id", "kind", "step", name=op.f("notice_loan_id_kind_step_unique")),
    )
    op.create_index(op.f("notice_hold_id_index"), "notice", ["hold_id"], unique=False)
    op.create_index(
        "notice_owed_index", "notice", ["send_at"], unique=False, postgresql_where=sa.text("send_at IS NOT NULL")
    )
    op.create_index(op.f("notice_patron_id_index"), "notice", ["patron_id"], unique=False)
    op.add_column("license_pool", sa.Column("licenses_lent", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("license_pool", sa.Column("lent_elsewhere", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("license_pool", sa.Column("waiting_elsewhere", sa.BigInteger(), server_default="0", nullable=False))
    op.add_column("collection", sa.Column("parent_id", sa.BigInteger(), nullable=True))
    op.create_index(op.f("collection_parent_id_index"), "collection", ["parent_id"], unique=False)
    op.create_foreign_key(
        op.f("collection_parent_id_fk"), "collection", "collection", ["parent_id"], ["id"], ondelete="SET NULL"
    )
    op.execute("""
        CREATE RECURSIVE VIEW library_reach (library_id, collection_id) AS
            SELECT library_id, collection_id FROM library_collection
            UNION SELECT r.library_id, c.parent_id FROM library_reach r JOIN collection c ON c.id = r.collection_id
            WHERE c.parent_id IS NOT NULL;
        UPDATE license_pool SET lent_elsewhere = licenses_owned - licenses_available,
            waiting_elsewhere = patrons_in_hold_queue
        WHERE licenses_available < licenses_owned OR patrons_in_hold_queue > 0;
    """)
    for table in ("configuration_setting", "suppression"):
        reload_on_change(table)
