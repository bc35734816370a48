"""The real PostgreSQL, Valkey and OpenSearch, started once and shared by all tests."""

import atexit
import os
import secrets
import shutil
import socket
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest.mock import patch

import psycopg

from api.hosting.embedded import Service, postgres, services
from core.platform.settings import Settings


@contextmanager
def scratch_folder():
    """pytest's own temporary folders are closed to the user that the servers run as under root."""
    folder = Path(tempfile.mkdtemp(prefix="stacklane-test-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def running_servers(need=tuple(Service)):
    """With STACKLANE_TEST_DATA set to the folder of a running `serve`, its servers are used and none is started."""
    with scratch_folder() as folder, ExitStack() as running:
        kept = os.environ.get("STACKLANE_TEST_DATA")
        # Dropping a database waits for the disk, which only a power cut could justify.
        with patch.dict(postgres.TUNING, {} if kept else {"fsync": "off"}):
            settings = running.enter_context(services(Settings(data=Path(kept or folder)), need))
        yield settings


@contextmanager
def new_database(url, *, like=None):
    """The URL of an empty database, or of a copy of the one at `like`."""
    name = f"test_{secrets.token_hex(6)}"
    template = like.rpartition("/")[2] if like else "template1"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
    try:
        yield f"{url.rpartition('/')[0]}/{name}"
    finally:
        with psycopg.connect(url, autocommit=True) as connection:
            # WITH (FORCE) fails if it meets an autovacuum worker, which our role may not end. A plain DROP stops one.
            connection.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            ours = "FROM pg_stat_activity WHERE datname = %s AND usename = current_user"
            connection.execute(f"SELECT pg_terminate_backend(pid) {ours}", [name])
            connection.execute(f"DROP DATABASE {name}")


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
