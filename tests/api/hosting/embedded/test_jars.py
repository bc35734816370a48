import hashlib
import socket

import pytest

from api.hosting.embedded.jars import Jar, opensearch_home
from core.platform.errors import Unavailable
from core.platform.settings import Settings

CONTENT = b"not really a jar"
JARS = [Jar("lib", "org.opensearch:opensearch:1.0", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())]


@pytest.fixture
def published(tmp_path):
    path = tmp_path / "org/opensearch/opensearch/1.0/opensearch-1.0.jar"
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    return path


@pytest.fixture
def mirrored(folder, mirror):
    return Settings(cache=folder, maven_repository=mirror)


def test_the_first_use_says_what_it_downloads_and_later_ones_need_no_repository(mirrored, published):
    lines = []
    opensearch_home(mirrored, lines.append, JARS)
    assert lines == ["Downloading OpenSearch 1.0 (0 MB, once)"]
    published.unlink()
    lines.clear()
    home = opensearch_home(mirrored, lines.append, JARS)
    assert ((home / "lib/opensearch-1.0.jar").read_bytes(), lines) == (CONTENT, [])


def test_a_wrong_sum_is_refused_and_nothing_of_it_is_kept(mirrored, published):
    published.write_bytes(b"something else")
    with pytest.raises(Unavailable, match=r"opensearch-1\.0\.jar does not have the expected SHA-256"):
        opensearch_home(mirrored, jars=JARS)
    assert list(mirrored.cache.rglob("*.jar")) == []


def test_a_missing_file_is_named(mirrored):
    with pytest.raises(Unavailable, match=r"opensearch-1\.0\.jar.*did not supply it"):
        opensearch_home(mirrored, jars=JARS)


def test_an_unreachable_mirror_is_reported_without_its_password(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = Settings(cache=folder, maven_repository=f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(Unavailable, match="could not be reached") as refusal:
            opensearch_home(settings, jars=JARS)
    assert "secret" not in str(refusal.value)
