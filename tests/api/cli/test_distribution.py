import asyncio

import pytest

from tests.support.distributor import Distributor


@pytest.mark.slow
async def test_harvests_clients_and_complaints_from_the_command_line(site, client, stacklane):
    async with Distributor.running() as gull:
        await gull.supply(site)
        report = await asyncio.to_thread(stacklane.json, "harvest", "run", "gull")
    await client.post("/works/URI/urn:gull:1/report", json={"type": "wrong-title"})

    assert report["created"] == 1
    assert await client.found("tide") == ["Tide Tables 1"]
    assert "Gull" in stacklane("harvest", "list").stdout
    assert "from a distributor" in stacklane("client", "add", "Town", "--collection", "Gull", status=1).stderr
    assert stacklane.json("client", "list") == []
    stacklane("complaint", "resolve", "1")
    assert [each["title"] for each in stacklane.json("complaint", "list", "--resolved")] == ["Tide Tables 1"]
