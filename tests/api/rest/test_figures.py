from datetime import UTC, datetime

import pytest

from core.circulation.desk.checkout import check_out
from core.maintenance.patrons import delete_patron
from core.maintenance.setup import open_library
from core.metadata import CirculationData, ItemData
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import book, isbn, query, store
from tests.support.lending import Copies, lendable, patron, staff


@pytest.fixture
async def figure(site, client):
    """Gives the named columns of a figure."""
    client.headers.update(await staff(site, "librarian", "main"))

    async def get(name, columns, **parameters):
        reply = await client.get(f"/api/v1/figures/{name}", params=parameters)
        assert reply.status_code == 200, reply.text
        return [tuple(row[column] for column in columns.split()) for row in reply.json()]

    return get


async def shelve(site, title, *barcodes):
    items = [ItemData(barcode=barcode, shelf_mark="F QUI") for barcode in barcodes]
    await store(site, book(title, circulation=CirculationData(items=items)))


async def lend(site, barcode, card):
    patron_id = await patron(site, card)
    await call(site, check_out, barcode, to=patron_id)


async def test_loans_are_counted_by_the_librarys_calendar_with_no_gaps(site, figure):
    statement = "INSERT INTO configuration_setting (library_id, key, value) VALUES (1, 'time_zone', %s)"
    await query(site, statement, ['"America/New_York"'])
    await shelve(site, "Tide Tables", "T1")
    site.clock.now = datetime(2027, 3, 1, 2, tzinfo=UTC)
    await lend(site, "T1", "ann")
    site.clock.advance(days=2)
    await (await Copies.of(site)).borrow("bob")

    assert await figure("loans", "period print digital", by="day") == [
        ("2027-02-28", 1, 0),
        ("2027-03-01", 0, 0),
        ("2027-03-02", 0, 1),
    ]
    assert await figure("loans", "period loans", by="week") == [("2027-02-22", 1), ("2027-03-01", 1)]
    assert await figure("loans", "period loans", form="print") == [("2027-02-01", 1), ("2027-03-01", 0)]
    days = {"from": "2026-12-31", "to": "2027-02-28"}
    assert await figure("loans", "period loans", by="year", **days) == [("2026-01-01", 0), ("2027-01-01", 1)]


async def test_the_most_borrowed_outlast_an_erasure_and_follow_a_merge(site, figure):
    first = await Copies.of(site, lendable("The Salt Orchard", copies=5, identifiers=[isbn("9780306406157")]))
    await first.borrow("ann", "bob")
    await (await Copies.of(site, lendable("Orchard of Salt", number="2"))).borrow("cy")
    ann = await first.id_of("ann")
    async with site.database.transaction() as db:
        await delete_patron(db, ann, now=site.clock())

    assert await figure("most-borrowed", "title author loans") == [
        ("The Salt Orchard", "Marta Quill", 2),
        ("Orchard of Salt", "Marta Quill", 1),
    ]
    assert await figure("most-borrowed", "loans", skip=1) == [(1,)]
    await store(site, lendable("The Salt Orchard", number="2", identifiers=[isbn("9780306406157")]))
    assert await figure("most-borrowed", "title loans") == [("The Salt Orchard", 3)]


async def test_a_print_loan_is_overdue_after_its_day(site, figure):
    await shelve(site, "Tide Tables", "T1")
    await lend(site, "T1", "ann")
    await (await Copies.of(site)).borrow("bob")
    await query(site, "UPDATE loan SET due_at = '2027-03-08 23:59Z', due_on = '2027-03-08'")
    assert await figure("overdue", "card") == []

    site.clock.advance(days=10)

    assert await figure("overdue", "card barcode due_on days_overdue") == [("ann", "T1", "2027-03-08", 3)]


async def test_holds_on_a_book_with_no_copy_come_first_among_what_to_buy(site, figure):
    await (await Copies.of(site, lendable(copies=2))).borrow("a", "b", "c", "d", "e")
    await (await Copies.of(site, lendable("Tide Tables", number="2", copies=0))).borrow("a")

    assert await figure("holds-per-copy", "title holds copies holds_per_copy") == [
        ("Tide Tables", 1, 0, None),
        ("The Salt Orchard", 3, 2, 1.5),
    ]
    assert await figure("holds-per-copy", "title", form="print") == []


async def test_what_was_not_out_in_the_range_is_listed_for_weeding(site, figure):
    await shelve(site, "Tide Tables", "T1", "T2")
    await shelve(site, "Lamp Oil", "L1", "L2")
    await lend(site, "L1", "ann")
    copies = await Copies.of(site)
    await copies.borrow("bob")
    await copies.revoke("bob")

    assert await figure("never-borrowed", "title copies barcodes") == [("Tide Tables", 2, ["T1", "T2"])]
    assert await figure("never-borrowed", "title form", **{"from": "2027-03-02"}) == [
        ("Tide Tables", "print"),
        ("The Salt Orchard", "digital"),
    ]


async def test_a_title_is_no_formula_in_csv(site, client, figure):
    await shelve(site, "=1+1", "T1", "T2")

    reply = await client.get("/api/v1/figures/never-borrowed?format=csv")

    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    assert reply.content.decode("utf-8-sig").splitlines() == [
        "work,title,author,form,copies,shelf_marks,barcodes,added_on",
        "1,'=1+1,Marta Quill,print,2,F QUI,T1 | T2,2027-03-01",
    ]


async def test_figures_are_of_one_library_and_for_its_staff(site, client, figure):
    await (await Copies.of(site)).borrow("ann")
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    path = "/api/v1/figures/most-borrowed?library=north"

    assert (await client.get(path)).status_code == 403
    assert (await client.get(path, headers=await staff(site, "librarian", "north"))).json() == []
    for wrong in ("from=2027-03-02&to=2027-03-01", "to=9999-12-31", "by=hour"):
        assert (await client.get(f"/api/v1/figures/loans?{wrong}")).status_code in (400, 422)


async def test_activity_counts_the_librarys_own_events_and_those_of_its_distributors(site, client, figure):
    await (await Copies.of(site, lendable())).borrow("ana")
    await catch_up(site)
    for _ in range(2):
        await client.post("/analytics/Gull%20Press%20ID/1/open_book", headers={"Authorization": ""})
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    statement = """
        INSERT INTO circulation_event (type, at, library_id, identifier_id, license_pool_id, form, old_value, new_value)
        VALUES ('distributor_license_add', %(at)s, NULL, 1, 1, 'digital', 1, 4),
            ('open_book', %(at)s, 2, 1, NULL, 'digital', NULL, NULL)
    """
    await query(site, statement, {"at": site.clock()})

    assert await figure("activity", "what times records") == [
        ("Licences added", 3, 1),
        ("Books opened in an app", 2, 1),
        ("Loans", 1, 1),
    ]
    assert await figure("activity", "what", to="2020-01-01") == []
