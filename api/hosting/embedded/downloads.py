"""Fetching the files of a server, each checked against its SHA-256 sum."""

import hashlib
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Protocol, TypeVar

from api.hosting.embedded.server import Report
from core.platform.errors import Unavailable


class Download(Protocol):
    @property
    def file_name(self) -> str: ...
    @property
    def size(self) -> int: ...
    @property
    def sha256(self) -> str: ...


class NotSupplied(Exception):
    """The repository answered, and not with the file."""


Wanted = TypeVar("Wanted", bound=Download)


def download_all(
    title: str, wanted: Sequence[Wanted], fetch: Callable[[Wanted], Path], report: Report, *, mirror_setting: str
) -> list[Path]:
    """Download and check the files, four at a time. `fetch` may raise `NotSupplied` or `OSError`."""

    def checked(each: Wanted) -> Path:
        try:
            path = fetch(each)
        except (NotSupplied, OSError) as error:
            raise failed(f"{each.file_name}, a part of {title}", error, mirror_setting) from error
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != each.sha256:
                raise Unavailable(
                    f"The download of {each.file_name} does not have the expected SHA-256 sum, so it was not used. "
                    "Try again; if it happens again, do not trust the mirror or proxy that it came through."
                )
        return path

    total, done, paths = sum(each.size for each in wanted), 0, []
    report(f"Downloading {title} ({total / 1e6:.0f} MB, once)")
    pool = ThreadPoolExecutor(max_workers=4)
    try:
        for each, path in zip(wanted, pool.map(checked, wanted), strict=True):
            paths.append(path)
            before, done = done, done + each.size
            if before < total / 2 <= done < total * 0.9:
                report(f"Downloaded {done / 1e6:.0f} of {total / 1e6:.0f} MB")
    finally:
        pool.shutdown(cancel_futures=True)
    return paths


def failed(what: str, error: Exception, mirror_setting: str) -> Unavailable:
    """Describe a failed download without the error's own text, which holds the mirror's URL and perhaps a password."""
    if isinstance(error, NotSupplied):
        reason = "the repository did not supply it"
    elif isinstance(error, OSError) and error.strerror:
        reason = str(error.strerror)
    else:
        reason = "the repository could not be reached"
    return Unavailable(
        f"Could not download {what}: {reason}. Check the network and try again, or name a mirror in {mirror_setting}."
    )
