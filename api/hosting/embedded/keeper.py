"""The process that keeps one server running for as long as any command uses it.

It is started as a script with its `Orders` as JSON, and imports only the standard library,
so that it starts at once and stays small. `lease.py` explains the locks.
"""

import fcntl
import json
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import TypedDict

STOP_SECONDS = 60
LONGEST_PAUSE_SECONDS = 10
LOG_BYTES = 5_000_000

# Beside the server a shell waits on a pipe from the keeper. If the keeper is killed outright the pipe
# closes, and the shell stops the server. The shell keeps the server's process group alive, so that
# number cannot have passed to another process.
TETHER = 'signal=$1; shift; exec 3<&0 </dev/null; (read _ <&3; kill -s "$signal" $$ 2>&-) & exec "$@" 3<&-'


class Orders(TypedDict):
    command: list[str]
    environment: dict[str, str]
    folder: str
    stop_signal: str
    uid: int | None
    gid: int | None
    guarded: tuple[str, int, str] | None
    """The host, port and Authorization header for `private_network.guard`."""
    log: str
    users_lock: str
    server_lock: str
    keeper_lock: int
    """A descriptor, inherited already locked. Its file grows by a byte each time the server dies."""


class Keeper:
    def __init__(self, orders: Orders) -> None:
        self.orders = orders
        self.stopping = threading.Event()
        self.changed = threading.Event()

    def run(self) -> None:
        threading.Thread(target=self._stop_when_unused, daemon=True).start()
        pause = 0.0
        while not self.stopping.wait(pause):
            started = time.monotonic()
            try:
                self._run_server()
            except OSError as error:
                self._record_death(f"could not be started: {error}")
            ran_well = time.monotonic() - started > 60
            pause = 0.1 if ran_well else min(pause * 2 + 0.1, LONGEST_PAUSE_SECONDS)
        # Before the users' lock goes: whoever waits for that one must find this keeper gone.
        os.close(self.orders["keeper_lock"])

    def stop(self) -> None:
        self.stopping.set()
        self.changed.set()

    def _stop_when_unused(self) -> None:
        _lock(self.orders["users_lock"])
        self.stop()

    def _run_server(self) -> None:
        server = self._start()
        ended = threading.Event()

        def watch() -> None:
            server.wait()
            ended.set()
            self.changed.set()

        threading.Thread(target=watch, daemon=True).start()
        while not (ended.is_set() or self.stopping.is_set()):
            self.changed.wait(60)
            self.changed.clear()
            self._trim_log()
        if ended.is_set():
            self._record_death(f"ended with status {server.returncode}")
        else:
            server.send_signal(signal.Signals[f"SIG{self.orders['stop_signal']}"])
            ended.wait(STOP_SECONDS)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(server.pid, signal.SIGKILL)
        ended.wait()

    def _start(self) -> subprocess.Popen[bytes]:
        orders = self.orders
        # The server and its children inherit this lock, so it is free only when all of the last one is gone.
        taken = _lock(orders["server_lock"])
        lock = fcntl.fcntl(taken, fcntl.F_DUPFD_CLOEXEC, 10)  # the tether uses descriptor 3
        os.close(taken)
        try:
            return subprocess.Popen(
                tethered(orders["command"], orders["stop_signal"]),
                stdin=subprocess.PIPE,
                cwd=orders["folder"],
                env=orders["environment"],
                user=orders["uid"],
                group=orders["gid"],
                extra_groups=None if orders["uid"] is None else [],
                umask=0o077,
                pass_fds=[lock],
                start_new_session=True,
            )
        finally:
            os.close(lock)

    def _record_death(self, how: str) -> None:
        with suppress(OSError):  # the disk may be full
            print(f"Stacklane: the server {how}.", flush=True)
        lock = self.orders["keeper_lock"]
        os.ftruncate(lock, os.fstat(lock).st_size + 1)  # a hole, which needs no space

    def _trim_log(self) -> None:
        log = Path(self.orders["log"])
        with suppress(OSError):  # a full disk or a deleted log is no reason to stop the server
            if log.stat().st_size > LOG_BYTES:
                log.with_suffix(".old.log").write_bytes(log.read_bytes())
                os.truncate(log, 0)


def tethered(command: list[str], stop_signal: str) -> list[str]:
    """Wrap a command so that it stops when its standard input closes. Start it in a session of its own."""
    return ["/bin/sh", "-c", TETHER, "stacklane-tether", stop_signal, *command]


def _lock(path: str) -> int:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    fcntl.flock(descriptor, fcntl.LOCK_EX)
    return descriptor


def main() -> None:
    keeper = Keeper(json.load(sys.stdin))
    if os.fork():  # any command may be the last to leave, so the keeper is the child of none
        os._exit(0)
    if guarded := keeper.orders["guarded"]:
        runpy.run_path(str(Path(__file__).with_name("private_network.py")))["guard"](*guarded)

    def on_signal(number: int, frame: FrameType | None) -> None:
        threading.Thread(target=keeper.stop).start()  # setting an event in a handler can deadlock

    signal.signal(signal.SIGTERM, on_signal)
    signal.signal(signal.SIGINT, on_signal)
    keeper.run()


if __name__ == "__main__":
    main()
