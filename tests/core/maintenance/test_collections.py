"""What staff have set up on a collection does not vanish unannounced."""

import pytest

from core.libraries.configuration.integrations import set_up
from core.maintenance.collections import remove_collection, set_shared
from core.maintenance.setup import open_library
from core.maintenance.sources import SET_UP_ON_COLLECTIONS, remove_source_now
from core.platform.migrations.schema import all_tables
from core.platform.storage.database import acting_as
from tests.support.actors import call
from tests.support.books import book, query, store
from tests.support.lending import staff

POLICY = "INSERT INTO circulation_policy (collection_id, terms) VALUES (1, '{\"loan_days\": 3}') RETURNING id"


def test_all_that_names_a_collection_is_announced_or_is_about_its_books():
    naming = {
        name for name, t in all_tables().tables.items() for k in t.foreign_keys if k.target_fullname == "collection.id"
    }

    unannounced = {name for name in naming if f"FROM {name}" not in SET_UP_ON_COLLECTIONS}

    assert unannounced == {"holding", "license_pool", "import_batch", "library_collection"}


async def test_an_integration_and_a_client_are_named_and_go_only_by_a_system_administrator(site, client):
    system, manager = await staff(site, "system"), await staff(site, "manager")
    await store(site, book())
    await query(site, POLICY)
    await client.post("/api/v1/clients", json={"name": "Town", "collection": "Books"}, headers=system)
    async with site.database.transaction() as db:
        await set_up(db, site.keyring, "Gull", "opds", {"url": "http://127.0.0.1/feed"}, collection="Books")

    preview = (await client.get("/api/v1/collections/1/removal", headers=manager)).json()
    refused = await client.delete("/api/v1/collections/1", headers=manager)

    named = {each["kind"]: each["books"] for each in preview["touched"]}
    assert named == {"integrations": ["“Gull”"], "clients": ["“Town”"], "policies": ["“Every library”"]}
    assert (refused.status_code, refused.json()["detail"]) == (403, preview["refusal"])
    assert (await client.delete("/api/v1/collections/1", headers=system)).status_code == 204


async def test_the_log_has_only_what_a_removal_did(records):
    await store(records, book())
    await query(records, POLICY)

    with acting_as("ida@town.example", records.clock()):
        await call(records, remove_collection, "Books")

    logged = "SELECT action, kind, name FROM staff_change WHERE kind IN ('collection', 'loan policy') ORDER BY id"
    assert await query(records, logged) == [("removed", "loan policy", "Books"), ("removed", "collection", "Books")]


@pytest.mark.parametrize(("given", "left"), [("nothing", 0), ("a policy", 1), ("a share", 1)])
async def test_a_sources_emptied_collection_stays_once_staff_have_built_on_it(records, given, left):
    await store(records, book(), collection="Gull Press")
    if given == "a policy":
        await query(records, POLICY)
    if given == "a share":
        async with records.database.transaction() as db:
            await open_library(db, "north", "North")
        await call(records, set_shared, "Gull Press", "north", shared=True)

    await call(records, remove_source_now, "Gull Press")

    assert await query(records, "SELECT count(*) FROM collection") == [(left,)]
