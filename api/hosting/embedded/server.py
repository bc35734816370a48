"""The interface that each embedded server implements."""

import locale
import secrets
import socket
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import ClassVar

from core.platform.errors import Unavailable
from core.platform.settings import Settings

HOST = "127.0.0.1"

# Below the ports that systems give to outgoing connections, one of which could take ours during a restart.
PORTS = range(20_000, 32_000)

Report = Callable[[str], None]


def say_nothing(line: str) -> None:
    pass


@dataclass(frozen=True)
class Endpoint:
    port: int
    secret: str = field(repr=False)
    """A password, or a name that tells our server from another on that port. It changes with the port."""


@dataclass(frozen=True)
class Launch:
    command: list[str]
    """It holds no password, since every user of the machine can see it."""
    folder: Path
    stop_signal: str = "TERM"
    environment: dict[str, str] = field(default_factory=dict)
    guarded: tuple[str, int, str] | None = field(default=None, repr=False)
    """The host, port and Authorization header of a server that the keeper must guard, for want of its own sign-in."""


class Server(ABC):
    title: ClassVar[str]
    name: ClassVar[str]

    def __init__(self, settings: Settings, services_folder: Path) -> None:
        self.settings = settings
        self.folder = services_folder / self.name

    @abstractmethod
    def install(self, report: Report) -> None:
        """Put its programs in the cache, if they are not there yet."""

    @abstractmethod
    def prepare(self, endpoint: Endpoint) -> Launch:
        """Lay out its files. Called only while no such server runs on this data folder."""

    @abstractmethod
    def answers(self, endpoint: Endpoint) -> bool: ...

    @abstractmethod
    def url(self, endpoint: Endpoint) -> str: ...

    def is_open_to_all(self, endpoint: Endpoint) -> bool:
        """Say whether it answers without the password."""
        return False


def free_port() -> int:
    for _ in range(100):
        port = secrets.choice(PORTS)
        with socket.socket() as probe:
            try:
                probe.bind((HOST, port))
            except OSError:
                continue
        return port
    raise Unavailable(f"No port between {PORTS.start} and {PORTS.stop} is free for an embedded service.")


@cache
def utf8_locale() -> str:
    """Find the name of a UTF-8 locale, which varies by system."""
    present = locale.setlocale(locale.LC_CTYPE)
    for name in ("C.UTF-8", "en_US.UTF-8"):
        try:
            locale.setlocale(locale.LC_CTYPE, name)
        except locale.Error:
            continue
        locale.setlocale(locale.LC_CTYPE, present)
        return name
    raise Unavailable("The embedded services need the locale C.UTF-8 or en_US.UTF-8. Install one of them.")
