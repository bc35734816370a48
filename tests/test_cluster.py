"""Two API processes and two workers on a three-node OpenSearch cluster, with two shards and one replica."""

import subprocess
from contextlib import ExitStack

import httpx2
import pytest

from api.hosting.embedded.folders import PASSABLE, as_server
from api.hosting.embedded.node import node_answers, prepare_node
from api.hosting.embedded.server import free_port
from tests.support.commands import Command, eventually
from tests.support.opds import links
from tests.support.servers import scratch_folder

NAMES = ("one", "two", "three")


@pytest.fixture
def cluster(settings):
    """Each node's process, by its address."""
    ports = {name: (free_port(), free_port()) for name in NAMES}
    seeds = {"discovery.seed_hosts": [f"127.0.0.1:{port}" for _, port in ports.values()]}
    seeds["cluster.initial_cluster_manager_nodes"] = list(NAMES)
    nodes = {}
    with scratch_folder() as folder, ExitStack() as running:
        folder.chmod(PASSABLE)
        for name, (http, transport) in ports.items():
            own = {"node.name": name, "http.port": http, "transport.port": transport}
            launch = prepare_node(settings, folder / name, seeds | own, ["-Xmx512m", "-XX:TieredStopAtLevel=1"])
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            node = running.enter_context(
                subprocess.Popen(launch.command, cwd=launch.folder, env=launch.environment, **quiet, **as_server())
            )
            running.callback(node.kill)
            nodes[f"http://127.0.0.1:{http}"] = node
        eventually(lambda: all(node_answers(http, name) for name, (http, _) in ports.items()), 300)
        yield nodes


def page(url):
    """A 503 is the one answer that may come while the cluster recovers, and a retry must save it."""

    def attempt():
        reply = httpx2.get(url, trust_env=False, timeout=60)
        assert reply.status_code in (200, 503), reply.text
        return reply.status_code == 200 and reply.json()

    return eventually(attempt, 120)


@pytest.mark.slow
def test_losing_a_node_loses_no_request_and_paging_stays_exact(stacklane, cluster, tmp_path):
    spread = {"STACKLANE_SEARCH_SHARDS": "2", "STACKLANE_SEARCH_REPLICAS": "1", "STACKLANE_FEED_CACHE_SECONDS": "0"}
    site = Command(stacklane.environment | spread | {"STACKLANE_SEARCH_URL": ",".join(cluster)})
    (tmp_path / "books.csv").write_text("title,authors\n" + "".join(f"Tide {n},Ivo Brandt\n" for n in range(600)))
    (tmp_path / "more.csv").write_text("title,authors\nLate Arrival,Una Marsh\n")
    first = next(iter(cluster))

    with site.serving("--workers", "2") as server, site.start("worker") as second_worker, ExitStack() as stopping:
        stopping.callback(second_worker.terminate)
        site("import", tmp_path / "books.csv")
        eventually(lambda: page(f"{first}/_cluster/health")["status"] == "green", 120)
        shards = page(f"{first}/_cat/shards?format=json")
        assert sorted((shard["shard"], shard["prirep"]) for shard in shards) == [
            ("0", "p"),
            ("0", "r"),
            ("1", "p"),
            ("1", "r"),
        ]
        victim = list(cluster.values())[NAMES.index(next(s["node"] for s in shards if s["prirep"] == "p"))]

        walks = {
            f"{server.url}/opds2/{path}&size=40": []
            for path in ("feed/?order=title", "feed/?order=random", "search/?q=tide")
        }
        following = dict(zip(walks, walks, strict=True))
        for step in range(15):
            if step == 5:
                victim.kill()
            for start, seen in walks.items():
                feed = page(following[start])
                seen += [each["metadata"]["identifier"] for each in feed["publications"]]
                following[start] = next((link["href"] for link in links(feed, "next")), None)

        assert [(len(seen), len(set(seen))) for seen in walks.values()] == [(600, 600)] * 3
        assert list(following.values()) == [None] * 3
        site("import", tmp_path / "more.csv")
        assert site.json("verify")["works"] == 601
