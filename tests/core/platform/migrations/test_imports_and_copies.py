from tests.support.books import query

_STORED = """
    INSERT INTO library (short_name, name, is_default, digital_only) VALUES ('main', 'Main', true, false);
    INSERT INTO location (name, hours, demo) VALUES ('Main', '{}', false);
    INSERT INTO collection (name) VALUES ('shelf');
    INSERT INTO data_source (name, trust, popularity_ceiling) VALUES ('shelf', 50, 1);
    INSERT INTO identifier (type, value) VALUES ('shelf ID', '1');
    INSERT INTO edition (data_source_id, identifier_id, fingerprint, updated_at) VALUES (1, 1, '', now());
    INSERT INTO work (identifier_id, presentation, popularity, quality, updated_at)
        VALUES (1, '{"title": "Reeds"}', 0, 0, now());
    INSERT INTO work_identifier VALUES (1, 1);
    INSERT INTO holding (edition_id, collection_id, withdrawn, fingerprint, added_at) VALUES (1, 1, false, '', now());
    INSERT INTO item (barcode, identifier_id, holding_id, home_id, at_id, state, status, added_at)
        SELECT unnest('{SL1-1,REAL,A1,OWN}'::text[]), 1, 1, 1, 1, 'on_shelf', 'can_circulate', now();
    INSERT INTO item_event (item_id, at, action) VALUES (4, now(), 'added');
    INSERT INTO staff_change (act, at, staff, action, kind, name, facts) VALUES
        (1, now(), 'a', 'changed', 'copy', 'TYPO', '{"barcode": ["SL1-2", "TYPO"]}'),
        (2, now(), 'a', 'changed', 'copy', 'REAL', '{"barcode": ["TYPO", "REAL"]}'),
        (3, now(), 'a', 'removed', 'copy', 'SL1-3', '{"title": ["Reeds", null]}');
    INSERT INTO job (kind, parameters, state, created_at) VALUES
        ('import', '{"upload": 1, "copies": 3}', 'done', now()), ('import', '{"source": "gone"}', 'done', now());
    INSERT INTO upload (library_id, name, digest, size, created_at, job_id, report)
        SELECT 1, 'shelf.csv', 'a', 1, now(), id, '{"outcome": {"collections": ["shelf"]}}' FROM job ORDER BY id
"""


async def test_the_copies_and_uploads_of_the_first_release_are_told_apart(upgraded):
    site = await upgraded(_STORED)

    origins = await query(site, "SELECT origin FROM item ORDER BY id")
    assert origins == [("counted",), ("counted",), ("listed",), (None,)]
    former = await query(site, "SELECT barcode, item_id FROM former_barcode ORDER BY 1")
    assert former == [("SL1-2", 2), ("SL1-3", None), ("TYPO", 2)]
    assert await query(site, "SELECT counted FROM holding") == [(3,)]
    assert await query(site, "SELECT state, terms, sources, undo_until FROM upload ORDER BY id") == [
        ("done", {"copies": 3}, ["shelf"], None),
        ("undone", {"source": "gone"}, ["gone"], None),
    ]
