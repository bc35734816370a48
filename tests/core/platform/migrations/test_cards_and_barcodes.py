from tests.support.books import query

# The history's copy is beside the point, so its foreign key is dropped.
_STORED = """
    INSERT INTO library (short_name, name, is_default, digital_only) VALUES ('main', 'Main', true, false);
    INSERT INTO location (library_id, name, hours, demo) VALUES (1, 'Quay', '{}', false);
    INSERT INTO staff_change (act, at, staff, library_id, action, kind, name, facts) VALUES
        (1, now(), 'lee', 1, 'changed', 'branch', 'Harbour', '{"name": ["South", "Harbour"]}'),
        (2, now(), 'lee', 1, 'changed', 'branch', 'Quay', '{"name": ["Harbour", "Quay"]}');
    INSERT INTO patron (library_id, external_identifier, authorization_identifier, name, block_reason, home_location,
        stamp, keep_history, demo, created_at)
    VALUES (1, 'a', '2 1', 'Zoë O’Müller', 'No', 'south', '', false, false, now()),
        (1, 'b', '21', NULL, 'Owes', 'Elsewhere', '', false, false, now());
    ALTER TABLE item_event DROP CONSTRAINT item_event_item_id_fk;
    INSERT INTO item_event (item_id, at, action, overrode) VALUES (1, now(), 'lent', ARRAY[
        'The copy B1 is marked reference.',
        'The card cannot be used to borrow: Zoë of Larch Lane owes. The library can lift the block.',
        'The card expired on 2026-01-01. The library can renew it.'])
"""


async def test_what_the_first_release_stored_about_patrons_is_mended(upgraded):
    site = await upgraded(_STORED)

    assert await query(site, "SELECT search_name, block_reason, home_location FROM patron ORDER BY id") == [
        ("zoe omuller", None, "Quay"),
        (None, "Owes", "Elsewhere"),
    ]
    assert await query(site, "SELECT overrode FROM item_event") == [
        (["The copy B1 is marked reference.", "The card was blocked.", "The card had expired."],)
    ]
