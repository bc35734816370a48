"""One OpenSearch node: its files, its command line, and the wait until it can be used."""

import base64
import json
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

from api.hosting.embedded.folders import PASSABLE, make_folder, make_server_folder, server_account, write_private
from api.hosting.embedded.jars import opensearch_home
from api.hosting.embedded.programs import java_program
from api.hosting.embedded.server import HOST, Launch, utf8_locale
from core.platform.settings import Settings

USER = "stacklane"

NODE_SETTINGS: dict[str, object] = {
    "network.host": HOST,
    "transport.port": 0,
    "action.auto_create_index": False,
    # The defaults are percentages, which make every index read-only on a large disk with gigabytes free.
    "cluster.routing.allocation.disk.watermark.low": "300mb",
    "cluster.routing.allocation.disk.watermark.high": "200mb",
    "cluster.routing.allocation.disk.watermark.flood_stage": "100mb",
}

JAVA_OPTIONS = [
    "-Xms256m",
    "-XX:+UseG1GC",
    "-XX:G1PeriodicGCInterval=60000",  # gives memory back to the system after an import
    "-XX:+ExitOnOutOfMemoryError",  # it is restarted, which is better than limping on
    "-XX:-UsePerfData",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-AOTAdapterCaching",  # keeps machine code out of the cache, which may be copied to another processor
    "--enable-native-access=ALL-UNNAMED",
    "-Djava.awt.headless=true",
    "-Dlog4j.shutdownHookEnabled=false",  # or stopping ends in a ClassCastException
    "-Dlog4j2.disable.jmx=true",
]

LOGGING = """\
status = error
appender.console.type = Console
appender.console.name = console
appender.console.layout.type = PatternLayout
appender.console.layout.pattern = %d{ISO8601} %p %c{1} %m%n
rootLogger.level = warn
rootLogger.appenderRef.console.ref = console
"""


def java_command(settings: Settings) -> list[str]:
    heap = f"-Xmx{settings.search_heap_megabytes}m"
    return [str(java_program(settings)), heap, *JAVA_OPTIONS, "-cp", f"{opensearch_home(settings)}/lib/*"]


def java_environment() -> dict[str, str]:
    # Java reads file names in the locale's encoding, and glibc would give its many threads an arena each.
    return {"LC_ALL": utf8_locale(), "MALLOC_ARENA_MAX": "2"}


def prepare_node(
    settings: Settings, folder: Path, node_settings: dict[str, object], java_options: Sequence[str] = ()
) -> Launch:
    """Lay out one node. `node_settings` gives it a name, an HTTP port, and a way to find its cluster."""
    home = opensearch_home(settings)
    make_folder(folder, PASSABLE)
    shutil.rmtree(folder / "tmp", ignore_errors=True)
    config, data, logs, temporary = (make_server_folder(folder / name) for name in ("config", "data", "logs", "tmp"))
    values = NODE_SETTINGS | {"path.data": [str(data)], "path.logs": str(logs)} | node_settings
    write_private(config / "opensearch.yml", json.dumps(values, ensure_ascii=False), owner=server_account())
    write_private(config / "log4j2.properties", LOGGING, owner=server_account())
    command = [
        *java_command(settings),
        *java_options,
        f"-Dopensearch.path.home={home}",
        f"-Dopensearch.path.conf={config}",
        f"-Djava.io.tmpdir={temporary}",
        "org.opensearch.bootstrap.OpenSearch",
    ]
    return Launch(command, logs, environment=java_environment())


def authorization(password: str) -> str:
    return "Basic " + base64.b64encode(f"{USER}:{password}".encode()).decode()


def node_answers(port: int, name: str, password: str = "") -> bool:
    """Whether the node whose name starts so, and no other, is at the port and ready for use."""
    ask = partial(request, port, "GET", password=password)
    try:
        return ask("/").get("name", "").startswith(name) and _is_usable(ask)
    except (OSError, HTTPException, ValueError):
        return False


def _is_usable(ask: Callable[[str], dict[str, Any]]) -> bool:
    # Until the node has read which indexes it has, it is healthy for want of any.
    if ask("/_cluster/state/blocks").get("blocks", {"global": True}).get("global"):
        return False
    if ask("/_cluster/health?wait_for_status=yellow&timeout=2s"):
        return True
    # An index that is past recovery must not hold up the command that would rebuild it.
    health = ask("/_cluster/health?wait_for_events=languid&timeout=2s")
    return bool(health) and not health["initializing_shards"] and not health["number_of_in_flight_fetch"]


def request(port: int, method: str, path: str, body: object = None, *, password: str = "") -> dict[str, Any]:
    """Send a request to a node, and return its JSON, which is empty unless the status is 200."""
    connection = HTTPConnection(HOST, port, timeout=10)
    try:
        content = None if body is None else json.dumps(body)
        connection.request(
            method, path, content, {"Content-Type": "application/json", "Authorization": authorization(password)}
        )
        response = connection.getresponse()
        return dict(json.load(response)) if response.status == 200 else {}
    finally:
        connection.close()
