from core.editing.merging import merge_works
from tests.support.actors import call
from tests.support.desk import ok, why
from tests.support.lending import PIN, refusal, set_policy, standing


async def test_a_second_request_is_refused_saying_whether_it_is_a_request_or_a_loan(desk):
    work = await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    ok(await desk.request(work, "bo"))

    assert "on loan" in why(await desk.request(work, "ann"), 400)
    assert "a request for this book on this card already" in why(await desk.request(work, "bo"))


async def test_a_request_for_a_book_that_one_has_on_loan_gets_the_problem_that_apps_know(desk):
    work = await desk.shelve("A", "B")
    ok(await desk.lend("A", "ann"))

    reply = await desk.as_patron("ann", "POST", "/requests", work_id=work, pickup="North")

    assert refusal(reply) == (400, "loan-already-exists")


async def test_a_request_needs_a_branch_and_a_window_within_the_librarys_limit(site, desk):
    await set_policy(site, hold_days=60)
    work = await desk.shelve("A")

    async def ask(**sent):
        return await desk.as_patron("ann", "POST", "/requests", work_id=work, **sent)

    assert why(await ask(), 400) == "Name a branch. The branches are: North, South."
    for day in ("2027-05-01", "2027-02-28"):
        assert "until Friday 30 April 2027" in why(await ask(pickup="North", not_needed_after=day), 400)
    assert "not in that medium or format" in why(await ask(pickup="North", format="hardback"), 400)
    assert (await desk.queue(), (await desk.item("A"))["state"]) == ({}, "on_shelf")


async def test_a_request_lapses_after_its_last_day_even_with_a_copy_on_the_pull_list(desk):
    work = await desk.shelve("A")
    ok(await desk.request(work, "ann", not_needed_after="2027-03-01"))
    ok(await desk.request(work, "bo", not_needed_after="2027-03-02"))
    await desk.wait(days=1)

    assert await desk.queue() == {"bo": 1}
    assert await desk.notices() == [("ann", "hold_expired")]


async def test_any_copy_fulfils_a_request_and_frees_the_one_set_aside(desk):
    work = await desk.shelve("A", "B")
    ok(await desk.request(work, "ann"))
    await desk.scan("A")
    ok(await desk.lend("B", "ann"))

    assert (await desk.queue(), len(await desk.get("/loans"))) == ({}, 1)
    assert [(each["barcode"], each["state"]) for each in await desk.get("/desk/pull-list?at=North")] == [
        ("A", "to_clear")
    ]
    assert await desk.scan("A") == "Shelve it."


async def test_a_copy_is_pulled_sent_across_kept_and_lent_and_nobody_else_can_take_it(desk):
    work = await desk.shelve("A", shelf_mark="QUI")
    ok(await desk.request(work, "20417", "South"))
    assert [(c["shelf_mark"], c["pickup"]) for c in await desk.get("/desk/pull-list?at=north")] == [("QUI", "South")]

    assert await desk.scan("A") == await desk.scan("A") == "Send to South for a hold."
    assert "another patron's hold" in why(await desk.lend("A", "bo"))
    assert (await desk.queue(), await desk.notices()) == ({"20417": "on_its_way"}, [])
    await desk.wait(days=2)
    assert await desk.scan("A", "South") == await desk.scan("A", "South") == "Hold shelf for card …0417."
    assert "another patron's hold" in why(await desk.lend("A", "bo", "South"))

    [kept] = await desk.get("/desk/hold-shelf?at=South")
    assert kept["collect_by"] == "2027-03-15T23:59:59Z"
    assert await desk.notices() == [("20417", "hold_ready")]
    assert ok(await desk.lend("A", "20417", "South")) == ok(await desk.lend("A", "20417", "South"))
    assert await desk.history("A") == ["added", "sent", "put on the hold shelf", "lent"]


async def test_a_hold_that_is_not_collected_passes_its_copy_on_only_by_a_scan_and_the_last_sends_it_home(desk):
    work = await desk.shelve("A")
    for card in ("ann", "bo"):
        ok(await desk.request(work, card, "South"))
    await desk.scan("A", "South")
    assert await desk.queue() == {"ann": "ready", "bo": 1}

    await desk.wait(days=11)
    assert (await desk.queue(), await desk.notices()) == ({"bo": 1}, [("ann", "hold_expired")])
    assert [each["barcode"] for each in await desk.get("/desk/to-clear?at=South")] == ["A"]
    scanned = ok(await desk.send("POST", "/desk/checkin", barcode="A", at="South"))
    assert (scanned["next"], scanned["notes"][0]) == ("Hold shelf for card …bo.", "Take the old hold slip out.")
    assert (await desk.queue(), await desk.get("/desk/to-clear?at=South")) == ({"bo": "ready"}, [])
    await desk.wait(days=11)

    assert [each["state"] for each in await desk.get("/desk/pull-list?at=South")] == ["to_clear"]
    assert await desk.scan("A", "South") == "Send to North."


async def test_a_returned_copy_goes_to_the_first_hold_that_is_not_suspended(desk):
    work = await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    first, _ = ok(await desk.request(work, "bo")), ok(await desk.request(work, "cy", "South"))
    ok(await desk.send("PATCH", f"/holds/{first['id']}", suspended=True))

    assert await desk.scan("A") == "Send to South for a hold."
    assert await desk.queue() == {"bo": 1, "cy": "on_its_way"}


async def test_a_copy_in_hand_spares_fetching_one_from_another_branch(desk):
    work = await desk.shelve("A", "B")
    ok(await desk.lend("B", "ann"))
    ok(await desk.request(work, "bo", "South"))

    assert await desk.scan("B", "South") == "Hold shelf for card …bo."
    assert await desk.get("/desk/pull-list?at=North") == []


async def test_a_hold_whose_copy_is_lost_is_first_again_and_a_new_copy_serves_it(desk):
    work = await desk.shelve("A")
    for card in ("ann", "bo"):
        ok(await desk.request(work, card))
    await desk.scan("A")

    await desk.mark("A", "lost")
    assert await desk.queue() == {"ann": 1, "bo": 2}
    await desk.shelve("B")
    assert await desk.queue() == {"ann": 1, "bo": 2}
    assert await desk.scan("A", "North") == "Hold shelf for card …ann."
    assert await desk.queue() == {"ann": "ready", "bo": 1}
    assert (await desk.item("B"))["state"] == "to_pull"


async def test_a_record_with_no_copy_can_be_requested_and_a_format_is_kept_to(desk):
    work = await desk.shelve()
    assert ok(await desk.request(work, "ann"))["position"] == 1
    await desk.shelve("SOFT", "SOFT2", format="paperback")
    await desk.shelve("HARD", format="hardback", location="South")
    ok(await desk.request(work, "bo", format="hardback"))

    assert [(await desk.item(each))["state"] for each in ("SOFT", "SOFT2", "HARD")] == [
        "to_pull",
        "on_shelf",
        "to_pull",
    ]


async def test_a_merge_puts_the_other_works_copy_on_the_pull_list_at_once(site, desk):
    wanted, stocked = await desk.shelve(), await desk.shelve("A", title="Tide Tables")
    ok(await desk.request(wanted, "ann"))

    await call(site, merge_works, [wanted, stocked])

    assert (await desk.queue(), (await desk.item("A"))["state"]) == ({"ann": 1}, "to_pull")


async def test_the_branch_can_be_changed_until_the_copy_is_on_the_hold_shelf(desk):
    hold = ok(await desk.request(await desk.shelve("A"), "ann", "South"))["id"]
    await desk.scan("A")

    assert ok(await desk.as_patron("ann", "PATCH", f"/requests/{hold}", pickup="North"))["pickup"] == "North"
    assert await desk.scan("A", "South") == "Send to North for a hold."
    await desk.scan("A")
    assert "no longer be changed" in why(await desk.as_patron("ann", "PATCH", f"/requests/{hold}", pickup="South"))


async def test_a_patron_reaches_only_their_own_and_cannot_end_a_print_loan(client, desk):
    work = await desk.shelve("A")
    loan, hold = ok(await desk.lend("A", "ann"))["loan_id"], ok(await desk.request(work, "bo"))["id"]

    assert ok(await desk.as_patron("bo", "GET", "/items")) == ok(await desk.as_patron("ann", "GET", "/requests")) == []
    assert "not on loan to you" in why(await desk.as_patron("bo", "POST", "/renew", barcode="A"), 400)
    assert (await desk.as_patron("ann", "DELETE", f"/requests/{hold}")).status_code == 404
    assert (await client.put(f"/loans/{loan}/revoke", auth=("ann", PIN))).status_code == 404
    ok(await desk.as_patron("bo", "DELETE", f"/requests/{hold}"))

    assert [each["barcode"] for each in ok(await desk.as_patron("ann", "GET", "/items"))] == ["A"]
    assert await desk.queue() == {}


async def test_the_shelf_shows_print_as_a_web_page_that_no_app_would_download(client, desk):
    work = await desk.shelve("A")
    ok(await desk.lend("A", "ann"))
    ok(await desk.request(work, "bo"))
    await client.reload()

    loan, hold = [standing(await client.get("/loans", auth=(card, PIN)), entry="a:entry") for card in ("ann", "bo")]

    assert (loan["rel"], loan["revoke"], loan["copies"]) == ("/borrow", None, {"total": "1", "available": "0"})
    assert loan["availability"] == {
        "status": "unavailable",
        "since": "2027-03-01T10:00:00Z",
        "until": "2027-03-29T23:59:59Z",
    }
    assert (hold["availability"]["status"], hold["holds"]["position"]) == ("reserved", "1")


async def test_a_merged_work_s_old_id_still_lists_its_copies_and_holds(site, desk):
    kept, gone = await desk.shelve("K1", title="Eels"), await desk.shelve("G1", title="Weirs")
    ok(await desk.request(gone, "ann"))

    await call(site, merge_works, [kept, gone])

    for work in (kept, gone):
        assert [len(await desk.get(f"/{what}?work={work}")) for what in ("items", "holds")] == [2, 1]
