import json
import re

import httpx2
import pytest

from tests.support.books import book, store
from tests.support.commands import Command
from tests.support.lending import staff


@pytest.mark.parametrize(("sent", "kept"), [("proxy-12345678", True), ("<b>not an id</b>", False)])
async def test_a_proxy_s_request_id_is_kept_and_otherwise_one_is_made(demo, sent, kept):
    returned = (await demo.get("/healthz", headers={"X-Request-ID": sent})).headers["X-Request-ID"]

    assert returned == sent if kept else re.fullmatch("[0-9a-f]{16}", returned)


async def test_metrics_are_for_system_administrators_alone(site, client):
    assert (await client.get("/metrics")).status_code == 401
    assert (await client.get("/metrics", headers={"Authorization": "Bearer "})).status_code == 401
    assert (await client.get("/metrics", headers=await staff(site, "manager", "main"))).status_code == 403


async def test_metrics_tell_of_the_queue(site, client):
    await store(site, book("One"), book("Two"))

    text = (await client.get("/metrics", headers=await staff(site, "system"))).text

    assert 'stacklane_index_queue{for="changes"} 2.0' in text
    assert 'stacklane_jobs{state="failed"} 0.0' in text


def test_requests_are_counted_over_all_processes_and_logged_without_what_was_asked(stacklane, tmp_path):
    logging = Command(stacklane.environment | {"STACKLANE_LOG_REQUESTS": "true", "STACKLANE_METRICS_TOKEN": "t" * 16})
    scraper = {"Authorization": "Bearer " + "t" * 16}
    with (tmp_path / "log").open("w") as log, logging.serving("--workers", "2", stderr=log) as server:
        ids = [
            httpx2.get(f"{server.url}/opds/search/2?q=secret", trust_env=False).headers["X-Request-ID"]
            for _ in range(20)
        ]
        scrapes = [httpx2.get(f"{server.url}/metrics", headers=scraper, trust_env=False).text for _ in range(4)]

    counted = 'stacklane_request_seconds_count{method="GET",route="/search/{lane}",status="2xx"} 20.0'
    assert all(counted in text for text in scrapes)
    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert [line["request_id"] for line in lines if line.get("route") == "/search/{lane}"] == ids
    assert "secret" not in str(lines)
