"""File locks. The kernel drops one however its holder ends, so none is ever stale."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def open_lock(path: Path) -> int:
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o600)


def try_lock(descriptor: int, mode: int = fcntl.LOCK_EX) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


@contextmanager
def locked(path: Path, mode: int = fcntl.LOCK_EX) -> Iterator[int]:
    descriptor = open_lock(path)
    try:
        fcntl.flock(descriptor, mode)
        yield descriptor
    finally:
        os.close(descriptor)


def is_locked(path: Path, against: int = fcntl.LOCK_SH) -> bool:
    """Whether the file is locked. By default only an exclusive lock counts, so two checks do not see each other."""
    descriptor = open_lock(path)
    try:
        return not try_lock(descriptor, against)
    finally:
        os.close(descriptor)


def wait_until_unlocked(path: Path) -> None:
    with locked(path, fcntl.LOCK_SH):
        pass
