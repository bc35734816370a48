import hashlib
import io
import json
import subprocess
import tarfile

import pytest

from api.hosting.embedded import conda
from api.hosting.embedded.conda import Program, installed, locked_packages, this_platform
from api.hosting.embedded.programs import JAVA, POSTGRES, VALKEY
from core.platform.errors import Unavailable
from core.platform.settings import Settings
from tests.support.servers import unused_address

GREETER = Program("Greeter", "greeter", 2)
BUILT_IN = "/opt/placeholder_placeholder"


class Channel:
    """Laid out as conda-forge is, with packages of one shell script."""

    def __init__(self, folder):
        self.folder, self.index = folder, {}
        for subdir in ("noarch", this_platform()):
            (folder / subdir).mkdir()
            (folder / subdir / "repodata.json").write_text("{}")

    def publish(self, name, version, depends=()):
        record = {"name": name, "version": version, "build": "0", "build_number": 0, "depends": list(depends)}
        record["subdir"] = this_platform()
        scripts = {f"bin/{name}": f"echo {version} {BUILT_IN}", f"bin/.{name}-post-link.sh": 'touch "$PREFIX/ran"'}
        patched = {"path_type": "hardlink", "file_mode": "text", "prefix_placeholder": BUILT_IN}
        paths = {"paths_version": 1, "paths": [{"_path": path, **patched} for path in scripts]}
        files = {path: f"#!/bin/sh\n{line}\n" for path, line in scripts.items()}
        files |= {"info/index.json": json.dumps(record), "info/paths.json": json.dumps(paths)}
        archive = self.folder / this_platform() / f"{name}-{version}-0.tar.bz2"
        with tarfile.open(archive, "w:bz2") as tar:
            for path, text in files.items():
                member = tarfile.TarInfo(path)
                member.size, member.mode = len(text), 0o755
                tar.addfile(member, io.BytesIO(text.encode()))
        content = archive.read_bytes()
        self.index[archive.name] = record | {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
        archive.with_name("repodata.json").write_text(json.dumps({"packages": self.index}))
        return archive

    def lock(self, archive):
        record = self.index[archive.name]
        path = archive.relative_to(self.folder)
        conda.LOCK_FILE.write_text(f"{this_platform()} greeter {path} {record['size']} {record['sha256']}\n")


@pytest.fixture
def channel(tmp_path, monkeypatch):
    monkeypatch.setattr(conda, "LOCK_FILE", tmp_path / "conda.lock")
    conda.LOCK_FILE.touch()
    return Channel(tmp_path)


@pytest.fixture
def mirrored(folder, mirror):
    return Settings(cache=folder, conda_mirror=mirror)


def greeting(home):
    return subprocess.run([home / "bin/greeter"], capture_output=True, text=True, check=True).stdout.split()


def test_the_locked_build_is_installed_once_knows_its_folder_and_runs_no_script(channel, mirrored):
    channel.lock(archive := channel.publish("greeter", "2.0"))
    channel.publish("greeter", "2.1")
    lines = []
    installed(GREETER, mirrored, lines.append)
    archive.unlink()
    home = installed(GREETER, mirrored, lines.append)
    assert greeting(home) == ["2.0", str(home)]
    assert lines == ["Downloading Greeter 2 (0 MB, once)"]
    assert {"ran", "downloads"} & {path.name for path in home.iterdir()} == set()


def test_a_platform_that_the_lock_lacks_gets_the_newest_of_the_major_version_and_what_it_needs(channel, mirrored):
    for name, version in [("greeter", "2.0"), ("greeter", "3.0"), ("manners", "1"), ("fonts", "1")]:
        channel.publish(name, version)
    channel.publish("greeter", "2.1", depends=["manners", "fonts"])
    home = installed(Program("Greeter", "greeter", 2, only_with=("manners",)), mirrored)
    assert greeting(home)[0] == "2.1"
    assert sorted(path.name for path in home.glob("bin/[a-z]*")) == ["greeter", "manners"]


@pytest.mark.parametrize("is_locked", [True, False])
def test_a_wrong_sum_is_refused_and_nothing_of_it_is_kept(channel, mirrored, is_locked):
    archive = channel.publish("greeter", "2.0")
    if is_locked:
        channel.lock(archive)
    archive.write_bytes(b"something else")
    with pytest.raises(Unavailable, match=r"greeter-2\.0-0\.tar\.bz2 does not have the expected SHA-256"):
        installed(GREETER, mirrored)
    assert [path for path in mirrored.cache.iterdir() if path.is_dir()] == []


@pytest.mark.parametrize("is_locked", [True, False])
def test_what_the_mirror_lacks_is_named(channel, mirrored, is_locked):
    if is_locked:
        channel.lock(archive := channel.publish("greeter", "2.0"))
        archive.unlink()
    with pytest.raises(Unavailable, match=r"Greeter 2.*did not supply it.*STACKLANE_CONDA_MIRROR"):
        installed(GREETER, mirrored)


@pytest.mark.parametrize("is_locked", [True, False])
def test_an_unreachable_mirror_is_reported_without_its_password(channel, folder, monkeypatch, is_locked):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    if is_locked:
        channel.lock(channel.publish("greeter", "2.0"))
    settings = Settings(cache=folder, conda_mirror=f"http://me:secret@{unused_address()}")
    with pytest.raises(Unavailable, match="could not be reached") as refusal:
        installed(GREETER, settings)
    assert "secret" not in str(refusal.value)


def test_a_platform_with_no_builds_is_told_to_name_servers_of_its_own(folder, monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "riscv64")
    with pytest.raises(Unavailable, match="STACKLANE_DATABASE_URL"):
        installed(GREETER, Settings(cache=folder))


@pytest.mark.parametrize("program", [POSTGRES, VALKEY, JAVA])
def test_the_lock_holds_the_major_version_that_is_asked_for(program):
    names = [package.file_name for package in locked_packages(program, "linux-64")]
    assert len([name for name in names if name.startswith(f"{program.package}-{program.major_version}.")]) == 1
