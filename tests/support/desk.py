"""A library with the branches North and South, open Monday to Friday, as its staff's HTTP requests see it."""

from core.circulation import upkeep
from core.holdings.branches.hours import WEEKDAYS
from tests.support.books import book, query, store
from tests.support.lending import PIN, patron, staff

WEEK = {day: [] if day in ("saturday", "sunday") else [["09:00", "17:00"]] for day in WEEKDAYS}


def ok(reply):
    assert reply.status_code < 300, reply.text
    return reply.json() if reply.content else None


def why(reply, status=409):
    assert reply.status_code == status, reply.text
    return reply.json()["detail"]


class Desk:
    def __init__(self, site, client, headers):
        self.site, self.client, self.headers = site, client, headers
        self.branches, self.cards = {}, {}

    @classmethod
    async def open(cls, site, client):
        desk = cls(site, client, await staff(site, "manager", "main"))
        await client.reload()
        client.reloads = False
        for name in ("North", "South"):
            desk.branches[name] = ok(await desk.send("POST", "/locations", name=name, hours={"week": WEEK}))["id"]
        return desk

    async def send(self, method, path, **body):
        return await self.client.request(method, f"/api/v1{path}", json=body or None, headers=self.headers)

    async def get(self, path):
        return ok(await self.send("GET", path))

    async def as_patron(self, card, method, path, **body):
        await self.card(card)
        return await self.client.request(method, f"/api/v1/me{path}", json=body or None, auth=(card, PIN))

    async def card(self, card, **data):
        if card not in self.cards:
            self.cards[card] = await patron(self.site, card, email=f"{card}@home.example", **data)
        return card

    async def shelve(self, *barcodes, title="The Salt Orchard", location="North", **facts):
        """Copies of one work. Gives its id."""
        [change] = await store(self.site, book(title, number=title))
        statement = "SELECT work_id FROM work_identifier WHERE identifier_id = %s"
        [(work_id,)] = await query(self.site, statement, [change.identifier_id])
        for barcode in barcodes:
            ok(await self.send("POST", "/items", barcode=barcode, work_id=work_id, location=location, **facts))
        return work_id

    async def lend(self, barcode, card, at="North", **more):
        return await self.send("POST", "/desk/checkout", barcode=barcode, card=await self.card(card), at=at, **more)

    async def scan(self, barcode, at="North"):
        """Gives what to do next."""
        return ok(await self.send("POST", "/desk/checkin", barcode=barcode, at=at))["next"]

    async def request(self, work_id, card, pickup="North", **more):
        await self.card(card)
        return await self.send("POST", "/desk/requests", work_id=work_id, card=card, pickup=pickup, **more)

    async def mark(self, barcode, status):
        return ok(await self.send("PATCH", f"/items/{barcode}", status=status))

    async def set_hours(self, *exceptions, branch="North", week=WEEK, **more):
        hours = {"week": week, "exceptions": list(exceptions)}
        return await self.send("PATCH", f"/locations/{self.branches[branch]}", hours=hours, **more)

    async def item(self, barcode):
        return (await self.get(f"/items/{barcode}"))["item"]

    async def history(self, barcode):
        return [line["action"] for line in reversed((await self.get(f"/items/{barcode}"))["history"])]

    async def queue(self):
        """For each card: its place, or the state of its hold."""
        return {hold["card"]: hold["position"] or hold["state"] for hold in await self.get("/holds")}

    async def notices(self):
        statement = (
            "SELECT authorization_identifier, kind FROM notice n JOIN patron p ON p.id = patron_id ORDER BY n.id"
        )
        return await query(self.site, statement)

    async def wait(self, **period):
        self.site.clock.advance(**period)
        await upkeep.expire(self.site)
