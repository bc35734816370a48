"""One `serve` for each data folder."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from api.hosting.embedded.folders import plain_file_errors, services_folder
from api.hosting.embedded.locks import is_locked, open_lock, try_lock
from core.platform.errors import Conflict
from core.platform.settings import Settings

LOCK = Path("run", "serve")


@contextmanager
def serve_lock(settings: Settings) -> Iterator[None]:
    with plain_file_errors():
        path = services_folder(settings.data) / LOCK
        descriptor = open_lock(path)
    try:
        while not try_lock(descriptor):
            if is_locked(path):
                raise Conflict(
                    f"Stacklane is already serving {settings.data} (process {path.read_text() or '?'}).",
                    advice="Stop that one first, or choose another folder with --data.",
                )
            time.sleep(0.01)  # it was only `is_serving`, taking a look
        os.ftruncate(descriptor, 0)
        os.write(descriptor, str(os.getpid()).encode())
        yield
    finally:
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        os.close(descriptor)


def is_serving(settings: Settings) -> bool:
    path = settings.data / "services" / LOCK
    with plain_file_errors():
        return path.exists() and is_locked(path)
