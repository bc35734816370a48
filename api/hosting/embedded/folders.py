"""The folders of the embedded servers, and the account that they run as.

PostgreSQL and OpenSearch refuse to run as root, so root runs all three as `nobody`.
"""

import os
import pwd
import shutil
import stat
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from api.hosting.embedded.locks import locked
from core.platform.errors import Unavailable

PRIVATE = 0o700
PASSABLE = 0o711
PUBLIC = 0o755


@dataclass(frozen=True)
class Account:
    uid: int
    gid: int


def server_account() -> Account | None:
    """Return the account to run the servers as, or None for the current user."""
    if os.geteuid() != 0:
        return None
    try:
        entry = pwd.getpwnam("nobody")
    except KeyError:
        raise Unavailable(
            "The embedded services cannot run as root, and this machine has no user `nobody`. "
            "Run Stacklane as an ordinary user."
        ) from None
    return Account(entry.pw_uid, entry.pw_gid)


def as_server() -> dict[str, Any]:
    """Return the arguments that make `subprocess` run a program under the servers' account."""
    account = server_account()
    return {"user": account.uid, "group": account.gid, "extra_groups": []} if account else {}


def run_as_server(command: list[str], *, folder: Path, text: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=folder,
        env={"PATH": os.defpath},
        input=text,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
        check=False,
        **as_server(),
    )


@contextmanager
def plain_file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        where = f" {error.filename}" if error.filename else " its folders"
        raise Unavailable(
            f"Stacklane cannot use{where}: {error.strerror or error}. "
            "STACKLANE_DATA and STACKLANE_CACHE choose its folders."
        ) from error


def make_folder(folder: Path, mode: int) -> Path:
    """Make a folder if it is missing, with exactly this mode whatever the umask."""
    if not folder.parent.exists():
        make_folder(folder.parent, PUBLIC)
    try:
        folder.mkdir(mode)
    except FileExistsError:
        return folder
    folder.chmod(mode)
    return folder


def make_server_folder(folder: Path) -> Path:
    """Make a folder that only the server may use."""
    make_folder(folder, PRIVATE)
    if account := server_account():
        os.chown(folder, account.uid, account.gid, follow_symlinks=False)
    return folder


def write_private(path: Path, text: str, *, owner: Account | None = None) -> None:
    """Write a private file atomically. A link that a server left in its place is not followed."""
    draft = path.with_name(f"{path.name}.new")
    draft.unlink(missing_ok=True)
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
        if owner:
            os.fchown(file.fileno(), owner.uid, owner.gid)
        file.write(text)
    draft.replace(path)


def services_folder(data: Path) -> Path:
    folder = make_folder(make_folder(data, PRIVATE) / "services", PASSABLE)
    owner = folder.stat().st_uid
    if owner != os.geteuid():
        raise Unavailable(
            f"The data folder {data} belongs to another user (uid {owner}).",
            advice="Run Stacklane as that user, or choose another folder with --data.",
        )
    make_folder(folder / "run", PRIVATE)
    return folder


def let_servers_into(folder: Path, *, setting: str) -> None:
    """Let `nobody` pass through a folder that was given to Stacklane. Those above it are not ours to open."""
    account = server_account()
    if account is None:
        return
    closed = next((above for above in reversed(folder.parents) if not _can_pass(above)), None)
    if closed is None and not _can_pass(folder):
        if _is_ours(folder, account):
            os.chown(folder, -1, account.gid)
            folder.chmod(stat.S_IMODE(folder.stat().st_mode) & ~stat.S_IRWXG | stat.S_IXGRP)
        else:
            closed = folder
    if closed:
        raise Unavailable(
            f"Started as root, the embedded services run as `nobody`, who may not enter {closed}. "
            f"Set {setting} to a folder outside it, or run Stacklane as an ordinary user."
        )


def _can_pass(folder: Path) -> bool:
    if folder.stat().st_mode & stat.S_IXOTH:
        return True
    # Asking the kernel takes groups and access lists into account.
    return run_as_server(["test", "-x", str(folder)], folder=Path("/")).returncode == 0


def _is_ours(folder: Path, account: Account) -> bool:
    status = folder.stat()
    # It has the servers' group if another command opened it a moment ago.
    shared_with_a_group = status.st_gid not in (os.getegid(), account.gid) and status.st_mode & stat.S_IRWXG
    is_a_home = folder in (Path.home(), Path(pwd.getpwuid(0).pw_dir))
    return status.st_uid == 0 and not shared_with_a_group and not is_a_home


def cached(cache: Path, name: str, fill: Callable[[Path], None]) -> Path:
    """Return a folder in the cache, filling it on first use. It appears whole or not at all, and anyone may read it."""
    make_folder(cache, PUBLIC)
    let_servers_into(cache, setting="STACKLANE_CACHE")
    folder = cache / name
    if folder.is_dir():
        return folder
    with locked(cache / f".{name}.lock"):
        if folder.is_dir():
            return folder
        draft = cache / f".{name}.new"
        shutil.rmtree(draft, ignore_errors=True)
        try:
            fill(make_folder(draft, PASSABLE))
            _publish(draft)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return folder


def _publish(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        if path.is_symlink():
            continue
        path.chmod(PUBLIC if path.stat().st_mode & stat.S_IXUSR else 0o644)
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)  # or a power cut could leave the folder in place with empty files
        finally:
            os.close(descriptor)
