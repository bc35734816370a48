import base64
import re
import uuid

import pytest
from lxml import etree

from core.libraries.configuration.integrations import set_up
from core.maintenance.patrons import delete_patron
from core.metadata import CirculationData, FormatData
from core.patrons.credentials.adobe import Adobe, AdobeLibraryOptions, AdobeOptions
from core.platform.security.rotation import rotate_keys
from tests.support.books import book, query
from tests.support.lending import PIN, Copies, patron

ADA, BEN = ("ada", PIN), ("ben", PIN)
SECRET = "example-secret-0123456789abcdef0123"
DEVICES = {"Content-Type": "vnd.librarysimplified/drm-device-id-list"}


@pytest.fixture
async def adobe(site):
    given = {"vendor_id": "Town", "node_value": "0x685b35c00f05", "short_name": "exlib", "shared_secret": SECRET}
    async with site.database.transaction() as db:
        await set_up(db, site.keyring, "Adobe", "adobe", given)
    await patron(site, "ada")
    await patron(site, "ben")


async def token_of(client, who=ADA):
    return (await client.get("/patrons/me/", auth=who)).json()["drm"][0]["drm:clientToken"]


async def ask(client, route="SignIn", **fields):
    """What Adobe would read in the answer."""
    name = f"{route[0].lower()}{route[1:]}Request"
    inside = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    sent = f'<{name} xmlns="http://ns.adobe.com/adept" method="standard">{inside}</{name}>'
    reply = await client.post(f"/AdobeAuth/{route}", content=sent)
    assert reply.status_code == 200
    root = etree.fromstring(reply.content)
    return root.get("data") or root[0].text


async def sign_in(client, token):
    username, _, password = token.rpartition("|")
    return await ask(client, username=username, password=password)


def test_a_token_matches_the_published_vector():
    adobe = Adobe(1, "A", AdobeOptions(vendor_id="V"), AdobeLibraryOptions(short_name="exlib", shared_secret=SECRET))

    assert adobe.token_for("patron-0001", 1900000000) == (
        "EXLIB|1900000000|patron-0001|oP8fVGznKAz1ooj8uVPyVLjojH4iz8LPnvnDWVTHEP4@"
    )


@pytest.mark.usefixtures("adobe")
async def test_the_token_is_in_the_profile_the_shelf_and_the_download_link(site, client):
    locked = FormatData(content_type="application/epub+zip", drm_scheme="application/vnd.adobe.adept+xml")
    await (await Copies.of(site, book(circulation=CirculationData(licenses_owned=1, formats=[locked])))).borrow("ada")
    token = await token_of(client)

    atom = (await client.get("/loans", auth=ADA)).text
    [publication] = (await client.get("/opds2/loans", auth=ADA)).json()["publications"]

    assert re.findall('drm:vendor="Town"[^>]*><drm:clientToken>([^<]*)', atom) == [token, token]
    assert publication["links"][-1]["properties"]["licensor"] == {"vendor": "Town", "clientToken": token}
    assert token.split("|")[2] not in str(await query(site, "SELECT * FROM credential"))


@pytest.mark.usefixtures("adobe")
async def test_every_way_of_signing_in_leads_to_the_same_lasting_account(site, client):
    account = await sign_in(client, await token_of(client))
    await rotate_keys(site.database, site.keyring, forget_old=True)
    data = (await client.get("/AdobeAuth/authdata", auth=ADA)).content

    assert (account[:10], uuid.UUID(account).version, account[-12:]) == ("urn:uuid:0", 1, "685b35c00f05")
    assert await ask(client, username="ada", password=PIN) == account
    assert await ask(client, username=data.decode()) == account
    assert await ask(client, authData=base64.b64encode(base64.b64encode(data)).decode()) == account
    assert await ask(client, "AccountInfo", user=account) == f"Delegated account ID {account}"
    assert await sign_in(client, await token_of(client, BEN)) != account
    assert (await client.get("/AdobeAuth/Status")).text == "UP"


@pytest.mark.usefixtures("adobe")
async def test_forged_late_and_forgotten_tokens_are_refused(site, client):
    wrong = "E_Town_AUTH Incorrect barcode or PIN."
    token, bens = await token_of(client), await token_of(client, BEN)
    data = (await client.get("/AdobeAuth/authdata", auth=ADA)).text

    assert await sign_in(client, token.replace(token.split("|")[2], bens.split("|")[2])) == wrong
    assert await ask(client, username="ada", password="0000") == wrong
    assert await ask(client, authData="é") == await ask(client, user="<") == "E_Town_AUTH Incorrect token."
    assert (await ask(client, "AccountInfo", user="urn:uuid:0")).startswith("E_Town_ACCOUNT_INFO")
    assert (await client.delete("/patrons/me/adobe_id/", auth=BEN)).status_code == 200
    assert await sign_in(client, bens) == wrong
    site.clock.advance(minutes=60)
    assert await sign_in(client, token) == wrong
    assert await ask(client, username=data) == "E_Town_AUTH Incorrect token."


async def test_a_library_without_adobe_has_no_token_and_no_service(site, client):
    await patron(site, "ada")

    assert "drm" not in (await client.get("/patrons/me/", auth=ADA)).json()
    assert (await client.post("/AdobeAuth/SignIn")).status_code == 404


@pytest.mark.usefixtures("adobe")
async def test_devices_are_their_owners_alone_and_go_with_the_patron(site, client):
    address = (await client.get("/patrons/me/", auth=ADA)).json()["links"][-1]["href"]
    sent = ("urn:b", "urn:a", "urn:b", "urn:c", "urn:d\nurn:e", "\0")
    replies = [await client.post(address, content=each, headers=DEVICES, auth=ADA) for each in sent]
    await client.delete(f"{address}/urn:a", auth=BEN)
    await client.delete(f"{address}/urn%3Ac", auth=ADA)

    assert [each.status_code for each in replies] == [200, 200, 200, 200, 413, 400]
    assert (await client.post(address, content="urn:f", auth=ADA)).status_code == 415
    assert [(await client.get(address, auth=who)).text for who in (ADA, BEN)] == ["urn:a\nurn:b", ""]
    exported = (await client.get("/patrons/me/export", auth=ADA)).json()
    assert len(exported["drm_device"]) == 2
    assert [(each["type"], "secret" in each) for each in exported["credential"]] == [("adobe-alias", False)]
    async with site.database.transaction() as db:
        await delete_patron(db, exported["patron"]["id"], now=site.clock())
    assert await query(site, "SELECT id FROM credential UNION ALL SELECT id FROM drm_device") == []
