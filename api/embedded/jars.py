"""The OpenSearch home, assembled from the Maven artifacts that `jars.lock` lists."""

import hashlib
import logging
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from api.embedded.folders import cached
from api.embedded.server import Report, say_nothing
from core.errors import Unavailable
from core.settings import Settings

LOCK_FILE = Path(__file__).with_name("jars.lock")

MODULE_CLASSES = {
    "analysis-common": "org.opensearch.analysis.common.CommonAnalysisModulePlugin",
    "mapper-extras": "org.opensearch.index.mapper.MapperExtrasModulePlugin",
    "transport-netty4": "org.opensearch.transport.Netty4ModulePlugin",
}


@dataclass(frozen=True)
class Jar:
    folder: str
    coordinates: str
    """`group:artifact:version`"""
    size: int
    sha256: str

    @property
    def file_name(self) -> str:
        _, artifact, version = self.coordinates.split(":")
        return f"{artifact}-{version}.jar"


def locked_jars() -> list[Jar]:
    rows = [line.split() for line in LOCK_FILE.read_text().splitlines() if not line.startswith("#")]
    return [Jar(folder, coordinates, int(size), sha256) for folder, coordinates, size, sha256 in rows]


def opensearch_version(jars: list[Jar]) -> str:
    server = next(jar for jar in jars if jar.coordinates.startswith("org.opensearch:opensearch:"))
    return server.coordinates.rpartition(":")[2]


def opensearch_home(settings: Settings, report: Report = say_nothing, jars: list[Jar] | None = None) -> Path:
    """The home, downloaded if this is its first use. Any number of nodes can share it."""
    jars = jars or locked_jars()
    version = opensearch_version(jars)
    digest = hashlib.sha256(" ".join(jar.folder + jar.sha256 for jar in jars).encode()).hexdigest()

    def assemble(home: Path) -> None:
        megabytes = sum(jar.size for jar in jars) / 1e6
        report(f"Downloading OpenSearch {version} ({len(jars)} files, {megabytes:.0f} MB) to {settings.cache}")
        _download_all(jars, home, settings.maven_repository, report)
        _describe_modules(home, version)

    return cached(settings.cache, f"opensearch-{version}-{digest[:8]}", assemble)


def _download_all(jars: list[Jar], home: Path, mirror: str | None, report: Report) -> None:
    downloads = home / "downloads"
    total, done = sum(jar.size for jar in jars), 0
    pool = ThreadPoolExecutor(max_workers=4)
    try:
        for jar, path in zip(jars, pool.map(lambda jar: _download(jar, downloads, mirror), jars), strict=True):
            (home / jar.folder).mkdir(parents=True, exist_ok=True)
            path.rename(home / jar.folder / jar.file_name)
            before, done = done, done + jar.size
            if done * 4 // total > before * 4 // total:
                report(f"Downloaded {done / 1e6:.0f} of {total / 1e6:.0f} MB")
    finally:
        pool.shutdown(cancel_futures=True)
    shutil.rmtree(downloads)


def _download(jar: Jar, downloads: Path, mirror: str | None) -> Path:
    from jgo.maven import MavenContext  # slow to import, and needed once

    logging.getLogger("jgo").setLevel(logging.ERROR)  # it only warns of a bad sum; we refuse one below
    repositories = {"mirror": mirror.rstrip("/")} if mirror else None
    maven = MavenContext(repo_cache=downloads, local_repos=[], remote_repos=repositories, timeout=30)
    group, artifact, version = jar.coordinates.split(":")
    try:
        path = Path(maven.project(group, artifact).at_version(version).artifact().resolve())
    except (OSError, RuntimeError, ValueError) as error:
        raise Unavailable(
            f"Could not download {jar.file_name}, a part of OpenSearch: {_reason(error)}. Check the network "
            "and try again, or name a mirror in STACKLANE_MAVEN_REPOSITORY."
        ) from error
    if hashlib.sha256(path.read_bytes()).hexdigest() != jar.sha256:
        raise Unavailable(
            f"The download of {jar.file_name} does not have the expected SHA-256 sum, so it was not used. "
            "Try again; if it happens again, do not trust the mirror or proxy that it came through."
        )
    return path


def _reason(error: Exception) -> str:
    """In our own words: the error's text holds the mirror's address, and so perhaps its password."""
    if isinstance(error, RuntimeError):
        return "the repository did not supply it"
    if isinstance(error, OSError) and error.strerror:
        return str(error.strerror)
    return f"the repository could not be reached ({type(error).__name__})"


def _describe_modules(home: Path, version: str) -> None:
    for required in ("bin", "plugins"):
        (home / required).mkdir()
    for module in home.glob("modules/*"):
        properties = {
            "name": module.name,
            "description": module.name,
            "version": version,
            "opensearch.version": version,
            "java.version": "21",
            "classname": MODULE_CLASSES[module.name],
        }
        text = "".join(f"{key}={value}\n" for key, value in properties.items())
        (module / "plugin-descriptor.properties").write_text(text)
