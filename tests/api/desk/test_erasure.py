"""Erasing a patron leaves none of their strings in any table."""

from core.circulation.mail import send_notices
from core.patrons.credentials.credentials import lcp_passphrase
from core.platform.migrations.schema import all_tables
from tests.support.books import query
from tests.support.desk import ok, why
from tests.support.lending import PIN, Copies
from tests.support.mail import mail_server

# Every string of the patron's holds one of these.
THEIRS = "zelda|quaverly|larch lane|expired on|70417"
CARD, NAME, EMAIL = "70417-new", "Zelda Quaverly", "zelda@larch.example"
# These take a distributor or a reading app to write, which their own tests do.
_WRITTEN_ELSEWHERE = """
    WITH device AS (INSERT INTO drm_device (patron_id, device) VALUES (%(id)s, 'Zelda''s phone')),
    shelf AS (INSERT INTO remote_shelf SELECT id, %(id)s, now() FROM external_integration),
    hold AS (INSERT INTO remote_hold (integration_id, patron_id, identifier_id, ready)
        SELECT id, %(id)s, %(book)s, false FROM external_integration)
    INSERT INTO annotation (patron_id, identifier_id, motivation, place, target, body, updated_at)
    VALUES (%(id)s, %(book)s, 'commenting', 'x', '{}', '"Zelda was here"', now())
"""


async def tables_that_hold(site, pattern):
    each = "SELECT '{0}' FROM \"{0}\" t WHERE t::text ~* %(pattern)s"
    found = await query(site, " UNION ".join(map(each.format, all_tables().tables)), {"pattern": pattern})
    return {name for (name,) in found}


async def live_a_full_life(site, client, desk):
    """Give the patron's id."""

    async def staff(line, **body):
        return ok(await desk.send(*line.split(), **body))

    async def own(method, path, **body):
        return ok(await client.request(method, path, json=body, auth=(CARD, PIN)))

    csv = f"id,card,username,name,email,pin,home\np-70417,70417-old,zelda.q,{NAME},{EMAIL},{PIN},North\n"
    ok(await client.post("/api/v1/patrons/import", content=csv, headers=desk.headers))
    [zelda] = [each["id"] for each in await desk.get("/patrons?q=zelda")]
    desk.cards[CARD] = zelda
    await staff(f"PATCH /patrons/{zelda}", card=CARD)
    await client.get("/patrons/me", auth=(CARD, "zelda's wrong PIN"))
    await client.get("/catalog/sign-in")
    await client.post("/catalog/sign-in", data={"card": CARD, "pin": PIN, "csrf": client.cookies["stacklane_csrf"]})
    profile = {"Content-Type": "vnd.librarysimplified/user-profile+json"}
    keep = {"settings": {"stacklane:keep_history": True}}
    ok(await client.put("/patrons/me/", json=keep, headers=profile, auth=(CARD, PIN)))
    await own("POST", "/api/v1/me/searches", name="Zelda's eels", query="eels")
    await own("POST", "/api/v1/me/literature-requests", title=f"Eels for {NAME}", note="Post it to 9 Larch Lane")
    digital = await Copies.of(site)
    await digital.borrow(CARD)
    report = {"type": "wrong-title", "detail": f"Write to {EMAIL}"}
    await own("POST", "/works/Gull%20Press%20ID/1/report", **report)

    await staff("POST /providers", name="Tern")
    for number, ending in enumerate(("return", "cancel", None), 1):
        notes = f"Ring {NAME}" if ending else "She is at 9 Larch Lane"
        await staff("POST /borrowing-requests", provider_id=1, card=CARD, book={"title": "Tides"}, notes=notes)
        await staff(f"POST /borrowing-requests/{number}/place")
        if ending == "return":
            await staff(f"POST /borrowing-requests/{number}/loan", due_on="2027-03-15", location="North")
            await staff(f"POST /borrowing-requests/{number}/return")
        elif ending:
            await staff(f"POST /borrowing-requests/{number}/cancel", reason="Quaverly, Zelda has moved")
    await staff("POST /orders", provider_id=1, notes=f"For {NAME}, card 70417-old", lines=[{"book": {"title": "Eels"}}])
    await staff("POST /orders/1/cancel", reason=f"{NAME.upper()} found it")
    await query(site, "UPDATE acquisition_line SET patron_id = %s", [zelda])

    await desk.shelve("B1", title="Withy Beds")
    ok(await desk.request(await desk.shelve("B2", title="Locks"), CARD))
    await desk.scan("B2")
    for standing in ({"block_reason": f"{NAME} of 9 Larch Lane owes £3"}, {"expires_on": "2026-11-23"}):
        await staff(f"PATCH /patrons/{zelda}", **standing)
        assert ok(await desk.lend("B1", CARD, override=True))["overrode"]
        await staff("POST /desk/renew", barcode="B1", override=True)
        await desk.scan("B1")
    async with mail_server(site) as box:
        box.refusals[EMAIL] = f"550 No such user as {EMAIL}"
        await client.post("/patrons/pin", data={"card": CARD})
        await send_notices(site)
    async with site.database.transaction() as db:
        await lcp_passphrase(db, site.keyring, zelda, now=site.clock())
    await query(site, _WRITTEN_ELSEWHERE, {"id": zelda, "book": digital.identifier_id})
    return zelda


async def test_after_a_full_life_erasure_leaves_none_of_the_patrons_strings(site, client, desk):
    zelda = await live_a_full_life(site, client, desk)
    keys = [key.parent for table in all_tables().tables.values() for key in table.foreign_keys]
    for column in (each for each in keys if each.references(all_tables().tables["patron"].c.id)):
        rows = await query(site, f'SELECT 1 FROM "{column.table.name}" WHERE {column.name} = %s', [zelda])
        assert rows, f"Give the patron a row of {column} in live_a_full_life."
    assert await tables_that_hold(site, THEIRS) >= {"patron", "saved_search", "staff_change", "complaint"}

    ok(await desk.send("DELETE", f"/patrons/{zelda}"))

    assert await tables_that_hold(site, THEIRS) == set()
    assert (await desk.get("/orders/1"))["notes"] == "For [erased], card [erased]"


async def test_only_the_patrons_own_book_on_order_stands_in_the_way(desk):
    ok(await desk.send("POST", "/providers", name="Tern"))
    lines = [{"book": {"title": title}} for title in ("Eels", "Tides")]
    order = ok(await desk.send("POST", "/orders", provider_id=1, lines=lines))
    ok(await desk.send("POST", "/orders/1/place"))
    ok(await desk.as_patron("ann", "POST", "/literature-requests", title="Eels"))
    ok(await desk.send("PUT", "/literature-requests/1/links", work=order["lines"][0]["book"]["work"], order_id=1))
    ok(await desk.send("POST", "/literature-requests/1/accept"))
    assert "order 1 is open" in why(await desk.send("DELETE", f"/patrons/{desk.cards['ann']}"))

    ok(await desk.send("POST", "/orders/1/receive", lines=[{"line": 1, "barcodes": ["E1"], "location": "North"}]))

    ok(await desk.send("DELETE", f"/patrons/{desk.cards['ann']}"))
