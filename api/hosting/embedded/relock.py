"""Rewrites the locks of the embedded servers.

`python -m api.hosting.embedded.relock` pins this platform's newest PostgreSQL, Valkey and Java in `conda.lock`.
`python -m api.hosting.embedded.relock 3.9.0` takes that OpenSearch into `jars.lock`, and needs `mvn`.
"""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

from api.hosting.embedded import conda, jars
from api.hosting.embedded.programs import JAVA, POSTGRES, VALKEY
from core.platform.settings import Settings

CONDA_HEADER = (
    "# Platform, program, file in conda-forge, bytes, SHA-256. Written by `python -m api.hosting.embedded.relock`.\n"
)
JARS_HEADER = "# Folder, coordinates, bytes, SHA-256. Written by `python -m api.hosting.embedded.relock VERSION`.\n"

# Native code for HTTP/3, which is not used.
UNWANTED = {"netty-codec-native-quic"}


def conda_lock_text() -> str:
    """Pin the newest packages for this platform, and keep the lines of the others."""
    platform = conda.this_platform()
    lines = [line for line in conda.LOCK_FILE.read_text().splitlines(True) if not line.startswith(("#", platform))]
    for program in (POSTGRES, VALKEY, JAVA):
        for each in conda.newest_packages(program, Settings()):
            lines.append(f"{platform} {program.package} {each.path} {each.size} {each.sha256}\n")
    return CONDA_HEADER + "".join(sorted(lines))


def jars_lock_text(version: str) -> str:
    server = [f"org.opensearch:opensearch:{version}"]
    logging_api = next(name for name in resolve(server) if ":log4j-api:" in name)
    # The server needs these three, although its POM does not bring them.
    server += [
        f"org.opensearch:opensearch-plugin-classloader:{version}",
        f"org.opensearch:opensearch-agent-bootstrap:{version}",
        logging_api.replace("log4j-api", "log4j-core"),
    ]
    library = resolve(server)
    in_library = {name.rpartition(":")[0] for name in library}
    lines = [_line("lib", name, path) for name, path in library.items()]
    for module, artifact in [
        ("analysis-common", "analysis-common"),
        ("mapper-extras", "mapper-extras-client"),
        ("transport-netty4", "transport-netty4-client"),
    ]:
        for name, path in resolve([f"org.opensearch.plugin:{artifact}:{version}"]).items():
            if name.rpartition(":")[0] not in in_library:
                lines.append(_line(f"modules/{module}", name, path))
    return JARS_HEADER + "".join(sorted(lines))


def resolve(roots: list[str]) -> dict[str, Path]:
    """Resolve these artifacts, and all that they need at run time, to their coordinates and files."""
    element = "<groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version>"
    dependencies = "".join(f"<dependency>{element.format(*root.split(':'))}</dependency>" for root in roots)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(
            f"<project><modelVersion>4.0.0</modelVersion>{element.format('stacklane', 'jars', '1')}"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename", "-DoutputFile=list"]
        subprocess.run(["mvn", "-q", "-B", "--strict-checksums", "dependency:list", *options], cwd=folder, check=True)
        lines = Path(folder, "list").read_text().splitlines()
    rows = [line.strip().partition(" -- ")[0].split(":") for line in lines if ":jar:" in line]
    return {f"{row[0]}:{row[1]}:{row[-3]}": Path(row[-1]) for row in rows if row[1] not in UNWANTED}


def _line(folder: str, coordinates: str, path: Path) -> str:
    content = path.read_bytes()
    return f"{folder} {coordinates} {len(content)} {hashlib.sha256(content).hexdigest()}\n"


if __name__ == "__main__":
    if sys.argv[1:]:
        jars.LOCK_FILE.write_text(jars_lock_text(sys.argv[1]))
    else:
        conda.LOCK_FILE.write_text(conda_lock_text())
