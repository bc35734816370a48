"""The real PostgreSQL, Valkey and OpenSearch, started once and shared by all tests."""

import atexit
import os
import shutil
import socket
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch

from api.hosting.embedded import Service, node, opensearch, postgres, services
from core.platform.settings import Settings

_MEMORY = Path("/dev/shm")
_ROOM_FOR_THE_REAL_CATALOG = 4 * 1024**3

# Nothing here has to outlast a power cut.
_POSTGRES = {"fsync": "off", "full_page_writes": "off", "wal_level": "minimal", "max_wal_senders": "0"}
_POSTGRES |= {"synchronous_commit": "off", "max_wal_size": "512MB", "shared_buffers": "256MB"}
# In a run of minutes, Java's optimising compiler and concurrent collector cost more than they save.
_JAVA = ["-XX:TieredStopAtLevel=1", "-XX:-UseG1GC", "-XX:+UseSerialGC", "-Xms512m"]


@contextmanager
def scratch_folder(within=None):
    """pytest's own temporary folders are closed to the user that the servers run as under root."""
    folder = Path(tempfile.mkdtemp(prefix="stacklane-test-", dir=within))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def servers_folder():
    """A scratch folder in memory, if the system has such a place with enough room."""
    has_room = os.access(_MEMORY, os.W_OK) and shutil.disk_usage(_MEMORY).free > _ROOM_FOR_THE_REAL_CATALOG
    return scratch_folder(_MEMORY if has_room else None)


@contextmanager
def running_servers(need=tuple(Service), folder=None):
    """Processes that name the same folder share one set of servers.

    With STACKLANE_TEST_DATA set to the folder of a running `serve`, its servers are used and none is started.
    """
    with ExitStack() as running:
        if kept := os.environ.get("STACKLANE_TEST_DATA"):
            settings = running.enter_context(services(Settings(data=Path(kept)), need))
        else:
            data = folder or running.enter_context(servers_folder())
            with patch.dict(postgres.TUNING, _POSTGRES), patch.object(opensearch, "prepare_node", _prepare_brief_node):
                settings = running.enter_context(services(Settings(data=data), need))
        yield settings


def _prepare_brief_node(settings, folder, identity, java_options):
    return node.prepare_node(settings, folder, identity, [*java_options, *_JAVA])


def unused_address():
    """A loopback port of ours on which nothing listens. It stays bound, so that nothing else can come to."""
    closed = socket.socket()
    closed.bind(("127.0.0.1", 0))
    atexit.register(closed.close)
    return f"127.0.0.1:{closed.getsockname()[1]}"


@contextmanager
def web_server(pages):
    """Serves `pages`, by path, on loopback: bytes, or a status. Yields its address and the paths asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            page = pages.get(self.path, 404)
            self.send_response(page if isinstance(page, int) else 200)
            self.end_headers()
            self.wfile.write(b"" if isinstance(page, int) else page)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()
