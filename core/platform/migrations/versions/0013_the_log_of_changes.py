"""The log of who changed what."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

from core.platform.migrations.triggers import log_changes

revision = "0013"
down_revision = "0012"

# A row whose name is null went with what it belonged to, whose own removal is in the log.
_LOG_CHANGE = """
    CREATE FUNCTION log_change(
        operation text, kind text, name text, library_id bigint, private text[], before jsonb, after jsonb
    ) RETURNS void LANGUAGE plpgsql AS $$
    DECLARE
        act text := nullif(current_setting('stacklane.act', true), '');
        facts jsonb := (
            SELECT jsonb_object_agg(key, CASE WHEN key <> ALL(private) THEN jsonb_build_array(b.value, a.value) END)
            FROM jsonb_each(before) b FULL JOIN jsonb_each(after) a USING (key)
            WHERE coalesce(b.value, 'null') <> coalesce(a.value, 'null')
        );
    BEGIN
        IF name IS NULL OR (operation = 'UPDATE' AND facts IS NULL) THEN RETURN; END IF;
        IF act IS NULL THEN
            act := set_config('stacklane.act', nextval(pg_get_serial_sequence('staff_change', 'id'))::text, true);
        END IF;
        INSERT INTO staff_change (act, at, staff, library_id, action, kind, name, facts) VALUES (
            act::bigint, current_setting('stacklane.at')::timestamptz, current_setting('stacklane.staff'), library_id,
            CASE operation WHEN 'INSERT' THEN 'added' WHEN 'UPDATE' THEN 'changed' ELSE 'removed' END,
            kind, name, coalesce(facts, '{}')
        );
    END $$
"""


def _of(table: str, key: str, column: str = "name") -> str:
    return f"(SELECT t.{column} FROM {table} t WHERE t.id = r.{key})"


def _columns(names: str) -> dict[str, str]:
    return {name: f"r.{name}" for name in names.split()}


def _title(identifier: str = "identifier_id") -> str:
    return f"""(
        SELECT w.presentation ->> 'title' FROM work_identifier i JOIN work w ON w.id = i.work_id
        WHERE i.identifier_id = r.{identifier}
    )"""


_LIBRARY = "r.library_id"


def upgrade() -> None:
    op.create_table(
        "staff_change",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("act", sa.BigInteger(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("staff", sa.String(), nullable=False),
        sa.Column("library_id", sa.BigInteger(), nullable=True),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("facts", postgresql.JSONB(none_as_null=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("staff_change_pk")),
    )
    op.create_index(op.f("staff_change_act_index"), "staff_change", ["act"], unique=False)
    op.execute(_LOG_CHANGE)
    _log_the_site()
    _log_shelves()
    _log_the_catalog()
    _log_lending()
    _log_acquisitions()


def _log_the_site() -> None:
    library = _of("library", "library_id")
    integration = _of("external_integration", "integration_id")
    log_changes("library", "library", "r.name", "r.id", **_columns("short_name name is_default digital_only"))
    log_changes(
        "collection",
        "collection",
        "r.name",
        parent=_of("collection", "parent_id"),
        **_columns("name keep_covers keep_books"),
    )
    log_changes(
        "library_collection", "share of a collection", _of("collection", "collection_id"), _LIBRARY, library=library
    )
    log_changes("external_integration", "integration", "r.name", **_columns("name protocol"))
    log_changes("integration_library", "use of an integration", integration, library=library)
    log_changes("integration_client", "sharing client", "r.name", collection=_of("collection", "collection_id"))
    log_changes(
        "configuration_setting",
        "setting",
        f"CASE WHEN r.integration_id IS NULL THEN r.key ELSE {integration} || ': ' || r.key END",
        "CASE WHEN r.integration_id IS NULL THEN r.library_id END",
        private=["secret"],
        **_columns("value secret"),
    )
    log_changes("admin", "staff account", "r.email", private=["password"], email="r.email", password="r.password_hash")
    log_changes("admin_role", "role", _of("admin", "admin_id", "email"), _LIBRARY, role="r.role", library=library)
    log_changes("api_token", "API token", f"{_of('admin', 'admin_id', 'email')} || ': ' || r.name", ends="r.expires_at")
    # An import's addresses can hold a password.
    log_changes("job", "job", "r.kind || ' ' || r.id", state="r.state", terms="r.parameters - 'locations'")


def _log_shelves() -> None:
    log_changes(
        "lane",
        "lane",
        "r.name",
        _LIBRARY,
        parent=_of("lane", "parent_id"),
        **_columns("name position query inherits visible"),
    )
    log_changes("custom_list", "list", "r.name", _LIBRARY, **_columns("name query"))
    on_list, of_list = _of("custom_list", "custom_list_id"), _of("custom_list", "custom_list_id", "library_id")
    log_changes(
        "custom_list_entry",
        "list entry",
        f"{on_list} || ': ' || {_title()}",
        of_list,
        **_columns("position note featured"),
    )
    log_changes("custom_list_share", "share of a list", on_list, of_list, library=_of("library", "library_id"))
    log_changes("suppression", "suppression", _title(), _LIBRARY)


def _log_the_catalog() -> None:
    title = "r.presentation ->> 'title'"
    shown = (
        "title sort_title subtitle series series_position language publisher imprint medium features issued published"
    )
    log_changes(
        "work",
        "book",
        title,
        private=["cover"],
        contributors="jsonb_path_query_array(r.presentation, '$.credits[*].name')",
        summary="left(r.presentation ->> 'summary', 300)",
        merged_into=_of("work", "merged_into_id", "presentation ->> 'title'"),
        **{name: f"r.presentation -> '{name}'" for name in f"{shown} pages duration subjects tags cover".split()},
        **_columns("fiction audience youngest_age oldest_age"),
    )
    book = _of("work", "work_id", "presentation ->> 'title'")
    log_changes("work_genre", "genre of a book", book, genre=_of("genre", "genre_id"))
    log_changes(
        "contributor",
        "contributor",
        "r.display_name",
        merged_into=_of("contributor", "merged_into_id", "display_name"),
        **_columns("display_name sort_name dates lc viaf wikipedia_name biography"),
    )
    log_changes("series", "series", "r.title", **_columns("title mode issn publisher summary"))
    log_changes(
        "series_member",
        "book in a series",
        f"{_of('series', 'series_id', 'title')} || ': ' || {_title()}",
        volume="r.volume",
    )
    log_changes("work_relation", "relation of a book", _title(), **_columns("kind note"))
    log_changes("vocabulary", "term", "r.type || ': ' || r.key", text="r.text")
    log_changes("data_source", "source", "r.name", trust="r.trust")
    log_changes("complaint", "complaint", _title(), _LIBRARY, resolved="r.resolved_at")


def _log_lending() -> None:
    personal = _columns("name email username") | {"card": "r.authorization_identifier", "pin": "r.pin_hash"}
    personal |= _columns("block_reason home_location")
    log_changes(
        "patron", "patron", "'no. ' || r.id", _LIBRARY, list(personal), **personal, **_columns("patron_type expires_on")
    )
    log_changes(
        "patron_type", "patron type", "r.name", _LIBRARY, lane=_of("lane", "root_lane_id"), audiences="r.audiences"
    )
    scope = f"{_of('collection', 'collection_id')}, r.patron_type, r.form, r.item_restriction"
    log_changes(
        "circulation_policy",
        "loan policy",
        f"coalesce(nullif(concat_ws(', ', {scope}), ''), 'all loans')",
        _LIBRARY,
        terms="r.terms",
    )
    log_changes("notice_template", "wording of a notice", "r.kind", _LIBRARY, **_columns("subject body"))
    log_changes("location", "branch", "r.name", _LIBRARY, **_columns("name code time_zone hours address email phone"))
    log_changes(
        "internal_location",
        "room",
        f"{_of('location', 'location_id')} || ': ' || r.name",
        _of("location", "location_id", "library_id"),
    )
    # Where a copy is and whether it is out are left out: beside the time, they would tell who borrowed it.
    log_changes(
        "item",
        "copy",
        "r.barcode",
        _of("location", "home_id", "library_id"),
        title=_title(),
        branch=_of("location", "home_id"),
        room=_of("internal_location", "internal_location_id"),
        **_columns("barcode status shelf_mark restriction format features"),
    )
    log_changes("license_pool", "stock of licences", _title(), access="r.access", owned="r.licenses_owned")


def _log_acquisitions() -> None:
    provider = _of("provider", "provider_id")
    log_changes("provider", "provider", "r.name", _LIBRARY, **_columns("name email phone address notes"))
    log_changes(
        "acquisition_order",
        "order",
        "'no. ' || r.id",
        _LIBRARY,
        provider=provider,
        **_columns("status cancel_reason currency notes expected_on"),
    )
    log_changes(
        "acquisition_line",
        "line of an order",
        f"'no. ' || {_of('acquisition_order', 'order_id', 'id')} || ': ' || {_title()}",
        _of("acquisition_order", "order_id", "library_id"),
        **_columns("form copies received unit_price budget_code"),
    )
    log_changes(
        "borrowing_request",
        "inter-library loan",
        "'no. ' || r.id",
        _LIBRARY,
        provider=provider,
        **_columns("status expected_on due_back_on extension"),
    )
    log_changes("literature_request", "request", "'no. ' || r.id", _LIBRARY, **_columns("status decline_reason"))
