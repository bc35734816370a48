from typing import Protocol

from core.platform.clock import Clock
from core.platform.security.keyring import Keyring
from core.platform.settings import Settings
from core.platform.storage.database import Database


class Services(Protocol):
    """The part of a `Site` that circulation uses. The search engine is not among it."""

    @property
    def settings(self) -> Settings: ...
    @property
    def database(self) -> Database: ...
    @property
    def keyring(self) -> Keyring: ...
    @property
    def clock(self) -> Clock: ...
