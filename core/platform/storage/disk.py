"""Noticing that the data folder's disk is full, which would otherwise be blamed on the service that it stops."""

import shutil
from pathlib import Path

from core.platform.settings import MEGABYTE

DISK_FULL = "The server's disk is full. Nothing can be saved until space is freed."
LOW_MEGABYTES = 200
"""At half of this the embedded OpenSearch stops writing."""

_FULL_MEGABYTES = 20
"""PostgreSQL stops when it cannot add a file of 16 MB to its log."""
_SIGNS = ("No space left on device", "Disk quota exceeded", "flood-stage watermark")


def free_megabytes(folder: Path) -> int:
    """Return the free space on a folder's disk. The folder need not exist yet."""
    return shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free // MEGABYTE


def disk_is_full(reason: str, folder: Path | None) -> bool:
    """Say whether a server failed for want of space: by its own words, or by the folder that it keeps its files in."""
    if any(sign in reason for sign in _SIGNS):
        return True
    return folder is not None and folder.exists() and free_megabytes(folder) < _FULL_MEGABYTES
