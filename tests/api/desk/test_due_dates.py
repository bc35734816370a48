from datetime import UTC, datetime

import pytest

from core.circulation import upkeep
from tests.support.desk import WEEK, ok, why
from tests.support.lending import set_policy


def closed(start, end=None, **more):
    return {"title": "Works", "start": start, "end": end or start, **more}


async def test_the_period_follows_the_copys_restriction_and_the_patrons_type(site, desk):
    await desk.shelve("A", "C")
    await desk.shelve("B", restriction="ONE_WEEK")
    await set_policy(site, {"patron_type": "teacher"}, loan_days=56)
    await desk.card("tess", patron_type="Teacher")

    assert ok(await desk.lend("A", "ann"))["next"] == "Due on Monday 29 March 2027."
    assert ok(await desk.lend("B", "bo"))["due_at"] == "2027-03-08T23:59:59Z"
    assert ok(await desk.lend("C", "tess"))["due_at"] == "2027-04-26T23:59:59Z"


async def test_a_due_date_skips_closed_days_and_an_exception_can_open_one(desk):
    await desk.shelve("A", "B")
    ok(await desk.set_hours(closed("2027-03-29", "2027-04-02")))
    assert ok(await desk.lend("A", "ann"))["next"] == "Due on Monday 5 April 2027."

    ok(await desk.set_hours(closed("2027-03-29", "2027-04-02"), closed("2027-04-03", is_open=True)))
    assert ok(await desk.lend("B", "bo"))["next"] == "Due on Saturday 3 April 2027."


async def test_days_are_the_branchs_own_late_at_night_and_when_the_clocks_change(site, desk):
    await desk.shelve("A")
    ok(await desk.set_hours(time_zone="America/New_York"))
    site.clock.now = datetime(2027, 2, 9, 4, 30, tzinfo=UTC)  # Monday 8 February at 23:30 there

    assert ok(await desk.lend("A", "ann"))["due_at"] == "2027-03-09T04:59:59Z"
    renewed = ok(await desk.send("POST", "/desk/renew", barcode="A"))
    assert (renewed["next"], renewed["due_at"]) == ("Due on Monday 5 April 2027.", "2027-04-06T03:59:59Z")


async def test_a_new_closure_moves_the_due_date_and_tells_the_patron_once(desk):
    await desk.shelve("A")
    ok(await desk.lend("A", "ann"))

    assert [ok(await desk.set_hours(closed("2027-03-29")))["due_dates_moved"] for _ in range(2)] == [1, 0]
    ok(await desk.set_hours())

    assert (await desk.item("A"))["due_at"] == "2027-03-30T23:59:59Z"
    assert await desk.notices() == [("ann", "due_date_moved")]


@pytest.mark.parametrize(
    ("exceptions", "week", "said"),
    [
        ([closed("2027-03-01", "2027-03-05"), closed("2027-03-05")], WEEK, "exceptions.*overlap"),
        ([], {day: periods for day, periods in WEEK.items() if day != "friday"}, "week.*friday is missing"),
        ([], {day: [] for day in WEEK}, "week.*no day is open"),
        ([], WEEK | {"monday": [["09:00", "12:00"], ["12:00", "17:00"]]}, "week.*monday"),
    ],
)
async def test_impossible_hours_are_refused_by_name(desk, exceptions, week, said):
    refused = why(await desk.set_hours(*exceptions, week=week), 400)

    assert all(part in refused for part in said.split(".*"))
    assert (await desk.get("/locations"))[0]["hours"] == {"week": WEEK, "exceptions": []}


async def test_a_patron_renews_three_times_and_staff_once_more_with_a_record(desk):
    await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    for _ in range(3):
        due = ok(await desk.as_patron("ann", "POST", "/renew", barcode="a"))["due_at"]

    assert "all the renewals" in why(await desk.as_patron("ann", "POST", "/renew", barcode="A"), 400)
    assert (await desk.item("A"))["due_at"] == due == "2027-06-21T23:59:59Z"
    ok(await desk.send("POST", "/desk/renew", barcode="A", override=True))

    assert (await desk.get("/loans"))[0]["renewals"] == 4
    line = (await desk.get("/items/A"))["history"][0]
    assert line["staff"] == "manager@main.example"
    assert line["overrode"] == ["This loan has had all the renewals that the library allows (3)."]


async def test_an_overdue_copy_stays_on_loan_and_is_renewed_from_today(site, desk):
    await desk.shelve("A")
    site.clock.advance(days=-35)
    assert ok(await desk.lend("A", "ann"))["next"] == "Due on Monday 22 February 2027."
    await desk.wait(days=35)

    assert ok(await desk.as_patron("ann", "POST", "/renew", barcode="A"))["next"] == "Due on Monday 29 March 2027."


async def test_a_copy_that_someone_waits_for_is_renewed_only_by_an_override(desk):
    work = await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    ok(await desk.request(work, "bo"))

    assert (
        why(await desk.as_patron("ann", "POST", "/renew", barcode="A"), 400) == "Someone else is waiting for this book."
    )
    assert why(await desk.send("POST", "/desk/renew", barcode="A"), 400) == "Someone else is waiting for this book."
    overridden = ok(await desk.send("POST", "/desk/renew", barcode="A", override=True))
    assert overridden["overrode"] == ["Someone else is waiting for this book."]


async def test_renewing_all_moves_what_is_nearly_due_reports_refusals_and_sends_one_notice(site, desk):
    site.clock.advance(days=-14)
    for barcode, due in {"SOON": "03-04", "LATE": "02-22", "FAR": "03-22", "WANTED": "02-22"}.items():
        work = await desk.shelve(barcode, title=f"The {barcode.title()} One")
        ok(await desk.lend(barcode, "ann", due_on=f"2027-{due}"))
    site.clock.advance(days=14)
    ok(await desk.request(work, "bo"))

    results = ok(await desk.as_patron("ann", "POST", "/renew-all"))

    assert [(each["barcode"], each["due_at"][5:10], each["refused"]) for each in results] == [
        ("SOON", "04-01", None),
        ("LATE", "03-29", None),
        ("WANTED", "02-22", "Someone else is waiting for this book."),
    ]
    assert await desk.notices() == [("ann", "renewed")]


async def test_reminders_come_a_week_ahead_and_every_third_day_overdue_and_never_twice(site, desk):
    await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    sent = {}
    site.clock.advance(days=19)
    for _ in range(17):
        site.clock.advance(days=1)
        if count := sum(
            [await upkeep.queue_due_soon_notices(site) + await upkeep.queue_overdue_notices(site) for _ in range(2)]
        ):
            sent[f"{site.clock():%d %B}"] = count

    assert sent == {"23 March": 1, "01 April": 1, "04 April": 1}
    assert await desk.notices() == [("ann", "due_soon"), ("ann", "overdue"), ("ann", "overdue")]
