"""Installing a program as conda-forge builds it. Neither conda nor any script of a package is run.

`rattler` and the HTTP client are imported where they are used, since only a first start needs them.
"""

import asyncio
import hashlib
import platform
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from api.hosting.embedded.downloads import NotSupplied, download_all, failed
from api.hosting.embedded.folders import cached
from api.hosting.embedded.server import Report, say_nothing
from core.platform.errors import Unavailable
from core.platform.settings import Settings

LOCK_FILE = Path(__file__).with_name("conda.lock")

_MIRROR_SETTING = "STACKLANE_CONDA_MIRROR"
_PLATFORMS = {
    ("Linux", "x86_64"): "linux-64",
    ("Linux", "aarch64"): "linux-aarch64",
    ("Darwin", "x86_64"): "osx-64",
    ("Darwin", "arm64"): "osx-arm64",
}
_UNUSED = ("include", "man", "share/doc", "share/man", "share/terminfo", "lib/jvm/jmods", "lib/jvm/lib/src.zip")


@dataclass(frozen=True)
class Program:
    title: str
    package: str
    major_version: int
    only_with: tuple[str, ...] | None = None
    """Which of the packages that it depends on are installed, if not all."""


@dataclass(frozen=True)
class Package:
    path: str
    """The path within the channel."""
    size: int
    sha256: str

    @property
    def file_name(self) -> str:
        return self.path.partition("/")[2]


def this_platform() -> str:
    found = _PLATFORMS.get((platform.system(), platform.machine()))
    if found is None or (found.startswith("linux") and platform.libc_ver()[0] != "glibc"):
        raise Unavailable(
            "The embedded services need macOS, or Linux with glibc, on x86_64 or 64-bit Arm. Elsewhere, name servers "
            "of your own in STACKLANE_DATABASE_URL, STACKLANE_REDIS_URL and STACKLANE_SEARCH_URL."
        )
    return found


def locked_packages(program: Program, for_platform: str) -> list[Package]:
    rows = (line.split() for line in LOCK_FILE.read_text().splitlines() if not line.startswith("#"))
    return [Package(row[2], int(row[3]), row[4]) for row in rows if row[:2] == [for_platform, program.package]]


def installed(program: Program, settings: Settings, report: Report = say_nothing) -> Path:
    """Return a program's folder, downloading it on first use. A platform that the lock lacks gets the newest build."""
    locked = locked_packages(program, this_platform())
    # Packages have their folder's path written into them, so one that was moved is of no use.
    digest = hashlib.sha256(" ".join([str(settings.cache), *(each.sha256 for each in locked)]).encode()).hexdigest()
    name = f"{program.package}-{program.major_version}-{digest[:8]}"

    def fill(draft: Path) -> None:
        packages = locked or newest_packages(program, settings)
        downloads = draft / "downloads"
        downloads.mkdir()
        files = download_all(
            f"{program.title} {program.major_version}",
            packages,
            lambda package: _fetch(f"{_channel(settings)}/{package.path}", downloads / package.file_name),
            report,
            mirror_setting=_MIRROR_SETTING,
        )
        asyncio.run(_unpack(files, draft, downloads, settings.cache / name))
        for path in (downloads, *(draft / unused for unused in _UNUSED)):
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)

    return cached(settings.cache, name, fill)


def newest_packages(program: Program, settings: Settings) -> list[Package]:
    """Find a program's newest packages for this machine in the channel's index."""
    from rattler import Gateway, VirtualPackage, solve
    from rattler.exceptions import GatewayError, SolverError

    wanted = f"{program.package} {program.major_version}.*"
    what = f"{program.title} {program.major_version} for {this_platform()}"
    with tempfile.TemporaryDirectory() as index:
        solving = solve([_channel(settings)], [wanted], Gateway(Path(index)), virtual_packages=VirtualPackage.detect())
        try:
            records = asyncio.run(solving)
        except (GatewayError, SolverError) as error:
            raise failed(what, NotSupplied() if isinstance(error, SolverError) else error, _MIRROR_SETTING) from error
    return [
        Package(f"{record.subdir}/{record.file_name}", record.size or 0, (record.sha256 or b"").hex())
        for record in sorted(records, key=lambda record: record.file_name)
        if program.only_with is None or record.name.normalized in (program.package, *program.only_with)
    ]


def _channel(settings: Settings) -> str:
    from rattler import Channel

    return (settings.conda_mirror or Channel("conda-forge").base_url).rstrip("/")


def _fetch(url: str, target: Path) -> Path:
    import httpx2

    try:
        with httpx2.stream("GET", url, follow_redirects=True, timeout=30) as reply, target.open("wb") as file:
            if not reply.is_success:
                raise NotSupplied
            file.writelines(reply.iter_bytes())
    except (httpx2.HTTPError, httpx2.InvalidURL) as error:
        raise ConnectionError from error
    return target


async def _unpack(files: list[Path], draft: Path, scratch: Path, final: Path) -> None:
    from rattler import RepoDataRecord, install
    from rattler.exceptions import InstallerError

    records = [await RepoDataRecord.from_package_archive(file) for file in files]
    try:
        await install(
            records, draft, scratch, execute_link_scripts=False, show_progress=False, alternative_target_prefix=final
        )
    except InstallerError as error:
        raise Unavailable(f"Could not unpack into {final.parent}: {error}. Is its disk full?") from error
