"""The demo on a data folder of its own: how soon it is ready, and the memory that it holds when idle."""

import statistics
import time
from collections import Counter

import psutil

from api.hosting.embedded import Service, services
from core.platform.settings import Settings
from tests.api.hosting.embedded.rig import children_of
from tests.bench.rows import MEGABYTE, Row, processes_on
from tests.bench.wire import Connection
from tests.support.commands import Command
from tests.support.servers import scratch_folder

_STARTS = 3
_IDLE_SECONDS = 20


def resident(server, role):
    return max(each.memory_info().rss for each in children_of(server, role)) / MEGABYTE


def rows():
    with scratch_folder() as folder:
        settings = Settings(data=folder, database_url=None, redis_url=None, search_url=None)
        command = Command(settings.as_environment())
        with command.serving("--demo"):
            pass
        ours, bare = zip(*[(_serve(command), _engine_alone(settings)) for _ in range(_STARTS)], strict=True)
        yield Row(
            "A later `serve`, until ready / OpenSearch alone", statistics.median(ours), statistics.median(bare), 2, "s"
        )
        with command.serving("--demo") as server:
            link = Connection(server.url)
            for page in ("/opds/groups", "/catalog", "/catalog/search?q=whale"):
                link.get(page)
            time.sleep(_IDLE_SECONDS)
            shares = _shares(server, folder)
    print("The idle demo holds", ", ".join(f"{name} {size:.0f} MB" for name, size in shares.most_common()), flush=True)
    yield Row("Memory of the whole demo, idle / 1 GB", shares.total(), 1024, 1, "MB")


def _serve(command):
    started = time.perf_counter()
    with command.serving("--demo"):
        return time.perf_counter() - started


def _engine_alone(settings):
    started = time.perf_counter()
    with services(settings, [Service.SEARCH]):
        return time.perf_counter() - started


def _shares(server, folder):
    """A page that several processes share is counted once, where the system can tell."""
    own, shares = psutil.Process(server.pid), Counter()
    for process in {own, *own.children(recursive=True), *processes_on(folder)}:
        memory = process.memory_full_info()
        name = next((role for role in ("api", "worker") if role in process.cmdline()[-2:]), process.name())
        shares[name] += getattr(memory, "pss", memory.rss) / MEGABYTE
    return shares
