"""Starting or joining the embedded services for the length of a command."""

import logging
import os
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path

from api.hosting.embedded.folders import let_servers_into, plain_file_errors, services_folder
from api.hosting.embedded.lease import Lease
from api.hosting.embedded.locks import locked
from api.hosting.embedded.opensearch import OpenSearch
from api.hosting.embedded.postgres import Postgres
from api.hosting.embedded.server import Report, Server, say_nothing
from api.hosting.embedded.valkey import Valkey
from core.platform.errors import StacklaneError, Unavailable
from core.platform.settings import Settings

START_SECONDS = 300
"""How long a server may take to answer. Recovery after a power cut can be slow; a death is noticed at once."""

_UNGUARDED = (
    "This system allows no private network, so every user of this machine can change the embedded {}. "
    "Allow user namespaces, or name a server of your own."
)


class Service(StrEnum):
    DATABASE = "database"
    REDIS = "redis"
    SEARCH = "search"

    @property
    def setting(self) -> str:
        return f"{self}_url"


# The slowest first, so that the others start while it does.
SERVERS: dict[Service, type[Server]] = {
    Service.SEARCH: OpenSearch,
    Service.DATABASE: Postgres,
    Service.REDIS: Valkey,
}


def has_database(settings: Settings) -> bool:
    """Tell whether the site names a database, or has made its embedded one."""
    return bool(settings.database_url) or os.path.isdir(settings.data / "services" / Postgres.name)  # noqa: PTH112


@contextmanager
def services(
    settings: Settings, need: Collection[Service] = tuple(Service), *, report: Report = say_nothing
) -> Iterator[Settings]:
    """Yield the settings with a URL for each needed service, once it answers.

    A service that has no URL is embedded, and shared with every other command on the data folder.
    The last command to leave stops it. `report` is told of downloads.
    """
    missing = [service for service in SERVERS if service in need and not getattr(settings, service.setting)]
    if not missing:
        yield settings
        return
    with plain_file_errors():
        folder = services_folder(settings.data)
        let_servers_into(settings.data, setting="STACKLANE_DATA (or --data)")
        leases = {service: Lease(SERVERS[service](settings, folder), folder) for service in missing}
        for lease in leases.values():
            lease.server.install(report)
    with _joined(leases.values(), gate=folder / "run" / "gate"):
        with plain_file_errors():
            urls = {service.setting: _await_url(lease, report) for service, lease in leases.items()}
        yield settings.model_copy(update=urls)


@contextmanager
def _joined(leases: Collection[Lease], *, gate: Path) -> Iterator[None]:
    leaving = threading.Event()
    try:
        with plain_file_errors(), locked(gate):
            for lease in leases:
                lease.join()
        threading.Thread(target=_replace_lost_keepers, args=(leases, gate, leaving), daemon=True).start()
        yield
    finally:
        leaving.set()
        _leave(leases, gate)


def _leave(leases: Collection[Lease], gate: Path) -> None:
    try:
        with locked(gate):
            for lease in leases:
                lease.leave()
            for lease in leases:
                lease.wait_if_last()
    except FileNotFoundError:
        pass  # The data folder was deleted. The keepers have their locks open, and stop all the same.
    finally:
        for lease in leases:
            lease.leave()


def _replace_lost_keepers(leases: Collection[Lease], gate: Path, leaving: threading.Event) -> None:
    """Restart any keeper that was killed, and with it its server, for as long as this command needs them."""
    while not leaving.wait(1):
        try:
            for lease in leases:
                if not lease.is_kept():
                    with locked(gate):
                        if not leaving.is_set():
                            lease.keep()
        except (OSError, StacklaneError) as error:
            logging.getLogger(__name__).warning("An embedded service could not be restarted: %s", error)
            leaving.wait(30)


def _await_url(lease: Lease, report: Report) -> str:
    """Wait while a server starts. One that has answered before is not waited for: the command reports its silence."""
    deadline = time.monotonic() + START_SECONDS
    endpoint, deaths = lease.endpoint, lease.deaths
    while not lease.has_started:
        before = lease.deaths
        if lease.server.answers(endpoint):
            lease.note_started(before)
            if lease.server.is_open_to_all(endpoint):
                report(_UNGUARDED.format(lease.server.title))
            break
        if lease.deaths >= deaths + 2:
            raise _failure(lease, "stops as soon as it is started")
        if time.monotonic() > deadline:
            raise _failure(lease, f"did not answer within {START_SECONDS} seconds")
        time.sleep(0.02)
    return lease.server.url(endpoint)


def _failure(lease: Lease, what: str) -> Unavailable:
    lines = lease.log.read_text(errors="replace").splitlines()
    # Indented lines are the frames of Java's stack traces.
    said = [line[:300] for line in lines if line.strip() and not line[0].isspace()][-6:]
    return Unavailable("\n  ".join([f"The embedded {lease.server.title} {what}. The end of {lease.log}:", *said]))
