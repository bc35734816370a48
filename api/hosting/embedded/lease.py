"""One command's claim on one server.

Commands on a data folder agree through file locks in `services/run`, which need no tidying after a crash:

    gate         held by a command while it joins or leaves
    NAME.users   shared by the commands that use the server; its keeper waits for it, then stops the server
    NAME.keeper  held for as long as the keeper lives
    NAME.server  held for as long as any process of the server lives
    NAME.started is no lock: its size, less one, is how often the server had died when it last began to answer
"""

import fcntl
import json
import os
import secrets
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from api.hosting.embedded import keeper
from api.hosting.embedded.folders import PRIVATE, make_folder, server_account, write_private
from api.hosting.embedded.locks import is_locked, locked, open_lock, wait_until_unlocked
from api.hosting.embedded.server import Endpoint, Launch, Server, free_port
from core.platform.errors import Unavailable


class Lease:
    def __init__(self, server: Server, services_folder: Path) -> None:
        self.server = server
        self.log = make_folder(services_folder / "logs", PRIVATE) / f"{server.name}.log"
        stem = services_folder / "run" / server.name
        self._users, self._keeper = stem.with_suffix(".users"), stem.with_suffix(".keeper")
        self._server, self._endpoint = stem.with_suffix(".server"), stem.with_suffix(".json")
        self._started = stem.with_suffix(".started")
        self._claim: int | None = None

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(**json.loads(self._endpoint.read_text()))

    @property
    def deaths(self) -> int:
        """How often the server has died under its present keeper."""
        return self._keeper.stat().st_size

    @property
    def has_started(self) -> bool:
        """Whether the server that runs now has answered before."""
        return self._started.exists() and self._started.stat().st_size == self.deaths + 1 and is_locked(self._server)

    def note_started(self, deaths: int) -> None:
        with self._started.open("wb") as file:
            file.truncate(deaths + 1)  # a hole, which needs no space

    def is_kept(self) -> bool:
        return is_locked(self._keeper)

    def join(self) -> None:
        """Claim the server, and start it if it is not running. The caller holds the gate."""
        if not self._has_users():
            self.wait_until_stopped()
            write_private(self._endpoint, json.dumps(asdict(Endpoint(free_port(), secrets.token_hex(24)))))
        self._claim = open_lock(self._users)
        fcntl.flock(self._claim, fcntl.LOCK_SH)
        self.keep()

    def keep(self) -> None:
        """Start a keeper if there is none. The caller holds the gate."""
        if not self.is_kept():
            wait_until_unlocked(self._server)
            self._start_keeper(self.server.prepare(self.endpoint))

    def leave(self) -> None:
        """Give up the claim on the server. The caller holds the gate."""
        if self._claim is not None:
            fcntl.flock(self._claim, fcntl.LOCK_UN)  # closing is not enough: a forked child may have a copy
            os.close(self._claim)
            self._claim = None

    def wait_if_last(self) -> None:
        """If no other command uses the server, wait until it has stopped. The caller holds the gate."""
        if not self._has_users():
            self.wait_until_stopped()

    def wait_until_stopped(self) -> None:
        wait_until_unlocked(self._keeper)
        wait_until_unlocked(self._users)
        wait_until_unlocked(self._server)

    def _has_users(self) -> bool:
        # A keeper that is stopping holds the lock too, but alone; so look again once it has gone.
        if not is_locked(self._users, against=fcntl.LOCK_EX):
            return False
        wait_until_unlocked(self._users)
        return is_locked(self._users, against=fcntl.LOCK_EX)

    def _start_keeper(self, launch: Launch) -> None:
        account = server_account()
        with locked(self._keeper) as keeper_lock, self.log.open("ab") as log:
            self._started.unlink(missing_ok=True)
            os.ftruncate(keeper_lock, 0)
            orders = keeper.Orders(
                command=launch.command,
                environment={"PATH": os.defpath} | launch.environment,
                folder=str(launch.folder),
                stop_signal=launch.stop_signal,
                uid=account.uid if account else None,
                gid=account.gid if account else None,
                guarded=launch.guarded,
                log=str(self.log),
                users_lock=str(self._users),
                server_lock=str(self._server),
                keeper_lock=keeper_lock,
            )
            # In a session of its own: Ctrl-C on this command must not stop what others are using.
            # It ignores its argument, which is there to tell keepers apart in `ps`.
            started = subprocess.run(
                [sys.executable, "-I", "-S", keeper.__file__, str(self.server.folder)],
                input=json.dumps(orders).encode(),
                stdout=log,
                stderr=log,
                cwd="/",
                pass_fds=[keeper_lock],
                start_new_session=True,
                check=False,
            )
        if started.returncode:
            raise Unavailable(f"The embedded {self.server.title} could not be started. See {self.log}.")
