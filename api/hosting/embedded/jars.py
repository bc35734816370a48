"""The OpenSearch home, assembled from the Maven artifacts that `jars.lock` lists."""

import hashlib
import logging
import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from api.hosting.embedded.downloads import NotSupplied, download_all
from api.hosting.embedded.folders import cached
from api.hosting.embedded.server import Report, say_nothing
from core.platform.settings import Settings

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
    """Return OpenSearch's home folder, downloading it on first use. Any number of nodes can share it."""
    jars = jars or locked_jars()
    version = opensearch_version(jars)
    digest = hashlib.sha256(" ".join(jar.folder + jar.sha256 for jar in jars).encode()).hexdigest()

    def assemble(home: Path) -> None:
        downloads = home / "downloads"
        fetch = partial(_fetch, downloads=downloads, mirror=settings.maven_repository)
        paths = download_all(f"OpenSearch {version}", jars, fetch, report, mirror_setting="STACKLANE_MAVEN_REPOSITORY")
        for jar, path in zip(jars, paths, strict=True):
            (home / jar.folder).mkdir(parents=True, exist_ok=True)
            path.rename(home / jar.folder / jar.file_name)
        shutil.rmtree(downloads)
        _describe_modules(home, version)

    return cached(settings.cache, f"opensearch-{version}-{digest[:8]}", assemble)


def _fetch(jar: Jar, downloads: Path, mirror: str | None) -> Path:
    from jgo.maven import MavenContext  # slow to import, and needed once

    logging.getLogger("jgo").setLevel(logging.ERROR)  # it only warns of a bad sum, which we refuse
    repositories = {"mirror": mirror.rstrip("/")} if mirror else None
    maven = MavenContext(repo_cache=downloads, local_repos=[], remote_repos=repositories, timeout=30)
    group, artifact, version = jar.coordinates.split(":")
    try:
        return Path(maven.project(group, artifact).at_version(version).artifact().resolve())
    except (RuntimeError, ValueError) as error:
        raise NotSupplied from error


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
