import shutil
import subprocess
import sys
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from api.hosting.embedded import Service
from tests.api.hosting.embedded.rig import HOLD


@pytest.fixture
def folder():
    """Not `tmp_path`, whose parents are closed to `nobody`."""
    path = Path(tempfile.mkdtemp(prefix="stacklane-")).resolve()
    yield path
    shutil.rmtree(path)


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """The address at which `tmp_path` is served."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture
def start_command(folder, pytestconfig):
    """Starts a process that holds services on `folder` until its input closes."""
    started = []

    def start(need=tuple(Service), prefix=()):
        command = subprocess.Popen(
            [*prefix, sys.executable, "-c", HOLD, str(folder), *need],
            cwd=pytestconfig.rootpath,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        started.append(command)
        return command

    yield start
    for command in started:
        command.stdin.close()
    for command in started:
        command.stdout.close()
        command.wait(60)
