import os
import signal
import socket

import httpx2
import psutil
import pytest

from tests.api.hosting.embedded.rig import alive, named, processes
from tests.support.commands import Command, eventually
from tests.support.opds import ACQUISITION, Atom
from tests.support.servers import scratch_folder


def get(url):
    return httpx2.get(url, trust_env=False, timeout=60)


def test_a_new_lane_is_in_the_feeds_at_once_and_can_be_paged_to_each_download(stacklane):
    with stacklane.serving("--demo", "--workers", "2") as server:
        assert get(f"{server.url}/readyz").status_code == 200
        assert "At sea" not in Atom(get(f"{server.url}/opds/navigation")).titles

        lane = stacklane.json("lane", "add", "At sea", 'subject:"sea stories" language:eng sort:title')

        eventually(lambda: all("At sea" in Atom(get(f"{server.url}/opds/navigation")).titles for _ in range(6)), 20)
        url, downloads = f"{server.url}/opds/feed/{lane['id']}?size=2", []
        while url:
            page = Atom(get(url))
            downloads += page.all(f"a:entry/a:link[@rel='{ACQUISITION}/open-access']/@href")
            url = page.link("next")
        assert len(set(downloads)) == lane["size"] > 4
        assert "already" in stacklane("serve", "--port", "0", status=1).stderr
        assert eventually(lambda: stacklane.json("status")["redis"]["worker"])

    assert server.returncode == 0
    assert stacklane.json("demo", "remove")["removed"]
    assert stacklane.json("search", "sort:title")["total"] == 0


def test_a_taken_port_gets_a_plain_message(stacklane):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]

        assert f"Port {port} is in use" in stacklane("serve", "--port", port, status=1).stderr


@pytest.mark.slow
def test_a_worker_of_its_own_finishes_a_rebuild_and_an_api_process_that_dies_is_replaced(stacklane):
    with stacklane.serving("--demo", "--no-worker") as server:
        index = stacklane.json("reindex", "--no-wait")["index"]
        assert stacklane.json("status")["search"]["rebuild"]["index"] == index
        [api] = psutil.Process(server.pid).children()
        api.kill()

        with stacklane.start("worker") as worker:
            try:
                eventually(lambda: stacklane.json("status")["search"]["index"] == index)
            finally:
                worker.terminate()

        assert worker.returncode == 0
        assert Atom(get(f"{server.url}/opds/feed/")).total >= 220


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_with_embedded_services_no_process_outlives_serve(stop):
    with scratch_folder() as data:
        stacklane = Command({"STACKLANE_DATA": str(data)})
        with stacklane.serving("--demo") as server:
            assert stacklane.json("search", "melville whale")["works"][0]["title"] == "Moby Dick"
            started = psutil.Process(server.pid).children() + processes(data)
            assert all(named(started, name) for name in ("postgres", "java", "valkey-server"))

            os.kill(server.pid, stop)

            eventually(lambda: not alive(started))
        assert stacklane.json("verify")["works"] >= 220
