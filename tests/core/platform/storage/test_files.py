import httpx2
import pytest
from moto.server import ThreadedMotoServer

from core.platform.settings import Settings
from core.platform.storage.files import FileMissing, FileStore, StorageUnavailable
from tests.support.pictures import listening
from tests.support.web import Answer, Web, serving

DIGITS = "84d89877f0d4041efb6bf91a16f0248f2fd573e6af05c19f96bedb9f882f7882"


@pytest.fixture(autouse=True)
def invented_keys(monkeypatch):
    """Without them the client would go looking for the machine's own."""
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "testing")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "testing")


@pytest.fixture(params=["folder", "s3"])
def files(request, tmp_path):
    if request.param == "folder":
        yield FileStore(Settings(data=tmp_path))
        return
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = "http://{}:{}".format(*server.get_host_and_port())
    httpx2.put(f"{endpoint}/books", trust_env=False).raise_for_status()
    yield FileStore(Settings(data=tmp_path, files_url="s3://books/town", files_endpoint=endpoint))
    server.stop()
    assert list(tmp_path.iterdir()) == []


async def test_a_file_is_stored_read_in_part_and_deleted(files):
    stored = await files.put(b"0123456789")

    assert (stored.digest, await files.size(DIGITS), await files.read(DIGITS)) == (DIGITS, 10, b"0123456789")
    assert [chunk async for chunk in await files.stream(DIGITS, range(2, 5))] == [b"234"]
    await files.delete([DIGITS, DIGITS])
    for digest in (DIGITS, "../other"):
        with pytest.raises(FileMissing):
            await files.stream(digest)


async def test_the_folder_is_made_on_first_use_and_a_file_is_written_once(tmp_path):
    files = FileStore(Settings(data=tmp_path))
    assert list(tmp_path.iterdir()) == []
    await files.put(b"0123456789")
    first = (tmp_path / "files/84" / DIGITS).stat().st_ino

    await files.put(b"0123456789")

    assert (tmp_path / "files/84" / DIGITS).stat().st_ino == first


async def test_a_refusing_service_is_an_outage(tmp_path):
    with listening({f"/books/84/{DIGITS}": (403, {}, b"")}) as server, pytest.raises(StorageUnavailable):
        await FileStore(Settings(data=tmp_path, files_url="s3://books", files_endpoint=server.url)).read(DIGITS)


async def test_the_check_passes_on_a_working_store_and_leaves_nothing_in_it(files):
    await files.check()

    assert await files._store.list().collect_async() == []


async def test_the_check_fails_on_a_bucket_that_can_only_be_read(tmp_path):
    class ReadOnly(Web):
        def page(self, request):
            return Answer(403 if request.method == "PUT" else 404)

    with serving(ReadOnly()) as bucket:
        files = FileStore(Settings(data=tmp_path, files_url="s3://books", files_endpoint=bucket.url))
        assert not await files.has(DIGITS)
        with pytest.raises(StorageUnavailable):
            await files.check()
