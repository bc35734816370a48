from core.libraries.configuration.protocols import describe_protocols
from core.maintenance.status import site_status
from tests.support.actors import operator
from tests.support.lending import staff

STATE = "//td[progress]"


async def test_a_reindex_is_started_cancelled_and_tried_again(site, console):
    await console.work_as("system")

    page = await console.post("/admin/operations/reindex")
    assert page(STATE) == ["Queued"]
    page = await console.post(*page("//td/form/@action"))
    assert page(STATE) == ["Cancelled"]
    assert (await console.post(*page("//td/form/@action")))(STATE) == ["Queued"]


async def test_the_api_gives_the_whole_status_and_the_protocols(site, client):
    client.headers.update(await staff(site, "system"))

    assert (await client.get("/api/v1/status")).json() == (await site_status(site, await operator(site))).model_dump()
    assert (await client.get("/api/v1/protocols")).json() == describe_protocols()
