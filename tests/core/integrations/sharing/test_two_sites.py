import httpx2
import pytest

from core.integrations.sharing import feed
from core.libraries.configuration.integrations import set_up
from core.platform.errors import RemoteFailure
from indexer.harvesting import harvest
from tests.support.books import book, free, query, store
from tests.support.distributor import serving
from tests.support.lending import CONTENT, PASSWORD, PIN, borrow_url, lendable, patron, staff
from tests.support.sites import Client, indexed_site, own_settings


@pytest.fixture
async def county(servers, template):
    """A second site on loopback, with a client of it that sends a system administrator's token."""
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as site, Client(site) as inside, serving(inside.app) as url:
            open_book = book("Low Water", number="3", links=[free()])
            await store(site, lendable(copies=None), lendable("Counted", number="2"), open_book, collection="Shared")
            await store(site, lendable("Kept Back", number="4", copies=None), collection="Own")
            await inside.reload()
            async with httpx2.AsyncClient(base_url=url, headers=await staff(site, "system"), trust_env=False) as admin:
                yield admin


SYSTEM = ("system@site.example", PASSWORD)


async def granted(county):
    return (await county.post("/api/v1/clients", json={"name": "Town", "collection": "Shared"}, auth=SYSTEM)).json()


async def test_one_site_harvests_and_lends_anothers_collection_until_its_secret_is_revoked(
    site, client, county, monkeypatch
):
    monkeypatch.setattr(feed, "PAGE_SIZE", 1)
    given = await granted(county)
    settings = {"url": given["url"], "password": given["secret"], "delivery": "redirect"}
    async with site.database.transaction() as db:
        await set_up(db, site.keyring, "County", "opds-for-distributors", settings, collection="County")
    await patron(site, "ada")

    await harvest(site, "County")
    entry = (await client.put(borrow_url(prefix="/opds2"), auth=("ada", PIN))).json()
    address = (await client.get(entry["links"][-1]["href"], auth=("ada", PIN))).headers["location"]

    statement = "SELECT title, access FROM license_pool JOIN edition USING (identifier_id) ORDER BY 1"
    assert await query(site, statement) == [("Low Water", "open"), ("The Salt Orchard", "unlimited")]
    assert entry["metadata"]["author"][0]["name"] == "Marta Quill"
    assert (await county.get(address, headers={"Authorization": ""})).content == CONTENT

    assert (await county.delete("/api/v1/clients/town")).status_code == 204
    assert (await county.get(address)).status_code == 401
    with pytest.raises(RemoteFailure, match="refused"):
        await harvest(site, "County")


async def test_a_client_reaches_only_what_its_feed_lists(county):
    given = await granted(county)
    assert (await county.get(given["url"])).status_code == 401
    assert (await county.post(f"{given['url']}/token", auth=("Town", "wrong"))).status_code == 401
    token = (await county.post(f"{given['url']}/token", auth=("Town", given["secret"]))).json()["access_token"]
    bearer = {"Authorization": f"Bearer {token}"}

    replies = [await county.get(f"{given['url']}/books/{pool}/1", headers=bearer) for pool in (1, 2, 4, 0)]

    assert [each.status_code for each in replies] == [302, 404, 404, 404]
    link = replies[0].headers["location"]
    assert (await county.get(link.replace("/files/1/", "/files/3/"))).status_code == 401
    as_token = {"Authorization": f"Bearer {link.rpartition('/')[2]}"}
    assert (await county.get(given["url"], headers=as_token)).status_code == 401
    for route in ("/loans", "/api/v1/clients"):
        assert (await county.get(route, headers=bearer)).status_code == 401
    assert (
        await county.post("/api/v1/clients", json={"name": "town", "collection": "Own"}, auth=SYSTEM)
    ).status_code == 409
    assert given["secret"] not in (await county.get("/api/v1/clients")).text
