STATE = "//td[progress]"


async def test_a_reindex_is_started_cancelled_and_tried_again(site, console):
    await console.work_as("system")

    page = await console.post("/admin/operations/reindex")
    assert page(STATE) == ["Queued"]
    page = await console.post(*page("//td/form/@action"))
    assert page(STATE) == ["Cancelled"]
    assert (await console.post(*page("//td/form/@action")))(STATE) == ["Queued"]
