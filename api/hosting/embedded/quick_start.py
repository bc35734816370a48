"""Java's ahead-of-time cache, which more than halves the time that OpenSearch takes to start.

Java builds it from a rehearsal: a throwaway node that starts, indexes and searches once.
"""

import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPException
from pathlib import Path

from api.hosting.embedded.conda import installed
from api.hosting.embedded.folders import as_server, cached
from api.hosting.embedded.jars import opensearch_home
from api.hosting.embedded.keeper import tethered
from api.hosting.embedded.node import java_command, java_environment, node_answers, prepare_node, request
from api.hosting.embedded.programs import JAVA
from api.hosting.embedded.server import Launch, Report, free_port, say_nothing
from core.platform.settings import Settings

STEP_SECONDS = 180
CLASSES = "classes.aot"


def quick_start_options(settings: Settings, report: Report = say_nothing) -> list[str]:
    """Return the Java options that use the cache, building it on first use. Java ignores a cache that does not fit."""

    def build(folder: Path) -> None:
        report("Preparing OpenSearch to start quickly (once; about 20 seconds)")
        rehearsal = folder / "rehearsal"
        # The server runs without the cache too, and a real fault is best told by its own start.
        with suppress(OSError, HTTPException, subprocess.TimeoutExpired):
            shutil.copyfile(_build(settings, rehearsal), folder / CLASSES)
        shutil.rmtree(rehearsal)

    name = f"{opensearch_home(settings).name}-{installed(JAVA, settings).name}"
    classes = cached(settings.cache, name, build) / CLASSES
    return [f"-XX:AOTCache={classes}"] if classes.exists() else []


def _build(settings: Settings, folder: Path) -> Path:
    port = free_port()
    identity = {"node.name": f"rehearsal-{port}", "http.port": port, "discovery.type": "single-node"}
    recording = "-XX:AOTConfiguration=recording"
    node = prepare_node(settings, folder, identity, ["-XX:AOTMode=record", recording])
    with _running(node) as process:
        deadline = time.monotonic() + STEP_SECONDS
        while process.poll() is None and not node_answers(port, f"rehearsal-{port}"):
            if time.monotonic() > deadline:
                raise TimeoutError
            time.sleep(0.05)
        if process.poll() is not None:
            raise ChildProcessError
        _rehearse(port)
        process.terminate()
        process.wait(STEP_SECONDS)
    create = [*java_command(settings), "-XX:AOTMode=create", recording, f"-XX:AOTCache={CLASSES}"]
    with _running(Launch(create, node.folder, environment=java_environment())) as process:
        if process.wait(STEP_SECONDS):
            raise ChildProcessError
    return node.folder / CLASSES


def _rehearse(port: int) -> None:
    request(port, "PUT", "/books", {"settings": {"number_of_replicas": 0}})
    request(port, "PUT", "/books/_doc/1?refresh=true", {"title": "Moby-Dick", "year": 1851})
    query = {"bool": {"must": {"multi_match": {"query": "moby"}}, "filter": {"range": {"year": {"gt": 0}}}}}
    facets = {"titles": {"terms": {"field": "title.keyword"}}}
    request(port, "POST", "/books/_search", {"query": query, "aggs": facets, "sort": ["_score", "year"]})


@contextmanager
def _running(launch: Launch) -> Iterator[subprocess.Popen[bytes]]:
    """Run a process for the length of a block, and kill it afterwards if it still runs."""
    with subprocess.Popen(
        tethered(launch.command, "KILL"),
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=launch.folder,
        env={"PATH": os.defpath} | launch.environment,
        start_new_session=True,
        **as_server(),
    ) as process:
        yield process
