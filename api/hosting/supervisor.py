"""Listening on the port, and keeping the API and worker processes running."""

import errno
import http.client
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from tempfile import TemporaryDirectory

from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.settings import Settings

Child = subprocess.Popen[bytes]

_POLL_SECONDS = 0.1
_RESTART_SECONDS = 1
_STOP_SECONDS = 8
_MEMORY = "/dev/shm"


@contextmanager
def _plain_message(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Conflict(
                f"Port {port} is in use by another program.", advice="Stop it, or choose another with --port."
            ) from error
        raise InvalidInput(
            f"Cannot listen on {host} port {port}: {error.strerror}.", advice="Check --host and --port."
        ) from error


def reserve_port(host: str, port: int) -> socket.socket:
    """Bind the port without listening, so that a taken one is reported before anything slow starts."""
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
    """Starts and restarts the child processes. It imports little and does no work itself, so it stays small."""

    def __init__(self, listener: socket.socket, *, apis: int, worker: bool) -> None:
        self._listener = listener
        self._metrics = ""
        self._roles = [("api", str(listener.fileno()))] * apis + [("worker", "")] * worker
        self._children: list[Child] = []

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Start the children that readiness waits for. They load their code while the services start."""
        # Each API process counts in a mapped file of its own here, and /metrics adds them up. It is kept off the disk,
        # because a write to a mapped file on a full disk kills the process.
        memory = _MEMORY if os.access(_MEMORY, os.W_OK) else None
        with TemporaryDirectory(prefix="stacklane-metrics-", dir=memory) as self._metrics:
            try:
                for role in [("prepare", ""), *(role for role in self._roles if role[0] == "api")]:
                    self._children.append(self._start(role))
                yield
            finally:
                self._stop()

    def prepare(self, settings: Settings) -> str | None:
        """Run `api.hosting.preparing` in a child, and return the key of the set-up link."""
        child = self._children[0]
        assert child.stdout is not None
        try:
            _send_settings(child, settings)
            output = child.stdout.read()
        except KeyboardInterrupt:
            self._stop()
            raise
        child.communicate()
        del self._children[0]
        outcome = json.loads(output) if output else {"error": f"Starting up ended with status {child.returncode}."}
        if "error" in outcome:
            raise StacklaneError(outcome["error"])
        key: str | None = outcome["key"]
        return key

    def run(self, settings: Settings, on_ready: Callable[[], None], report: Callable[[str], None]) -> None:
        """Run the children, and restart any that ends, until this process is interrupted."""
        try:
            with _plain_message(*self._listener.getsockname()[:2]):
                self._listener.listen(2048)
            self._children += map(self._start, self._roles[len(self._children) :])
            for child in self._children:
                _send_settings(child, settings)
            ready = False
            while True:
                if not ready and (ready := self._answers()):
                    on_ready()
                time.sleep(_POLL_SECONDS)
                self._replace_ended(settings, report)
        finally:
            self._stop()

    def _replace_ended(self, settings: Settings, report: Callable[[str], None]) -> None:
        for place, (child, role) in enumerate(zip(self._children, self._roles, strict=True)):
            if child.poll() is not None:
                child.communicate()
                report(f"The {role[0]} process ended with status {child.returncode}. Starting another.")
                self._children[place] = self._start(role)
                _send_settings(self._children[place], settings)
                time.sleep(_RESTART_SECONDS)

    def _start(self, role: tuple[str, str]) -> Child:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "api.hosting.processes", *role],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE if role[0] == "prepare" else None,
            env=os.environ | {"PROMETHEUS_MULTIPROC_DIR": self._metrics},
            pass_fds=[self._listener.fileno()] if role[0] == "api" else [],
            # Ctrl-C then reaches this process alone, which stops the others in order.
            start_new_session=True,
        )

    def _stop(self) -> None:
        self._listener.close()
        children, self._children = self._children, []
        for child in children:
            child.terminate()
        for child in children:
            try:
                child.communicate(timeout=_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()

    def _answers(self) -> bool:
        host, port = self._listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        with suppress(OSError, http.client.HTTPException), closing(http.client.HTTPConnection(host, port, 2)) as link:
            link.request("GET", "/readyz")
            return link.getresponse().status == 200
        return False


def _send_settings(child: Child, settings: Settings) -> None:
    assert child.stdin is not None
    with suppress(BrokenPipeError):
        os.write(child.stdin.fileno(), json.dumps(settings.as_environment()).encode() + b"\n")
