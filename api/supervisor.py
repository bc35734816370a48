"""Listening on the port, and keeping the API and worker processes running."""

import errno
import http.client
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Self

from core.errors import Conflict, InvalidInput
from core.settings import Settings

_POLL_SECONDS = 0.1
_RESTART_SECONDS = 1
_STOP_SECONDS = 8


@contextmanager
def _plain_message(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Conflict(
                f"Port {port} is in use by another program. Stop it, or choose another with --port."
            ) from error
        raise InvalidInput(
            f"Cannot listen on {host} port {port}: {error.strerror}. Check --host and --port."
        ) from error


def reserve_port(host: str, port: int) -> socket.socket:
    """Bound but not yet listening, so that a taken port is found out before anything slow is started."""
    with _plain_message(host, port):
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.socket(family, kind, protocol)
        try:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
        except OSError:
            listener.close()
            raise
    return listener


class Supervisor:
    def __init__(self, settings: Settings, listener: socket.socket, *, apis: int, worker: bool) -> None:
        self._listener = listener
        self._metrics = settings.data / "metrics"
        self._environment = os.environ | settings.as_environment() | {"PROMETHEUS_MULTIPROC_DIR": str(self._metrics)}
        self._roles = [("api", str(listener.fileno()))] * apis + [("worker", "")] * worker
        self._children: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Self:
        with _plain_message(*self._listener.getsockname()[:2]):
            self._listener.listen(2048)
        # Each API process counts in a file of its own here, and /metrics adds them up.
        shutil.rmtree(self._metrics, ignore_errors=True)
        self._metrics.mkdir(parents=True)
        self._children = [self._start(role) for role in self._roles]
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()
        for child in self._children:
            child.terminate()
        for child in self._children:
            try:
                child.communicate(timeout=_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def watch(self, on_ready: Callable[[], None], report: Callable[[str], None]) -> None:
        """Start again any process that ends, until this one is interrupted."""
        ready = False
        while True:
            if not ready and (ready := self._answers()):
                on_ready()
            time.sleep(_POLL_SECONDS)
            for place, (child, role) in enumerate(zip(self._children, self._roles, strict=True)):
                if child.poll() is not None:
                    child.communicate()
                    report(f"The {role[0]} process ended with status {child.returncode}. Starting another.")
                    self._children[place] = self._start(role)
                    time.sleep(_RESTART_SECONDS)

    def _start(self, role: tuple[str, str]) -> "subprocess.Popen[bytes]":
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "api.processes", *role],
            stdin=subprocess.PIPE,
            env=self._environment,
            pass_fds=[self._listener.fileno()] if role[0] == "api" else [],
            # Ctrl-C then reaches this process alone, which stops the others in order.
            start_new_session=True,
        )

    def _answers(self) -> bool:
        host, port = self._listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        with suppress(OSError, http.client.HTTPException), closing(http.client.HTTPConnection(host, port, 2)) as link:
            link.request("GET", "/readyz")
            return link.getresponse().status == 200
        return False
