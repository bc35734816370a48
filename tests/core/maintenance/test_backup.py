import io
import json
import tarfile

import pytest

from api.hosting.embedded.programs import postgres_programs
from core.maintenance.backup import back_up, restore
from core.maintenance.setup import prepare_database
from core.platform.errors import Conflict, InvalidInput
from core.platform.migrations.upgrade import latest_revision
from core.platform.storage.files import measure
from core.site import open_site
from indexer.rebuild import fill_index
from tests.support.books import book, load, query, store
from tests.support.commands import Command
from tests.support.lending import CONTENT, lendable, standing
from tests.support.samples import ROOT
from tests.support.sites import Client, own_settings
from tests.tools.release_backup import CARD, fill

KEPT = sorted((ROOT / "tests" / "releases").glob("*.tar.gz"))


@pytest.fixture
async def empty(servers, site):
    with own_settings(servers) as settings:
        async with open_site(settings, clock=site.clock) as other:
            await prepare_database(other)
            yield other


@pytest.fixture
async def archive(site, tmp_path):
    await fill(site)
    await back_up(site, tmp_path / "site.tar", postgres_programs(site.settings))
    return tmp_path / "site.tar"


async def test_a_restored_site_has_the_same_feeds_loans_files_and_keys(site, client, archive, empty):
    secret = site.keyring.encrypt("a password")

    steps = {}
    contents = await restore(empty, archive, postgres_programs(site.settings), steps.__setitem__)
    await fill_index(empty, lambda share: steps.update(Indexing=share))

    assert (list(steps), steps["Indexing"]) == (["Restoring the files", "Restoring the database", "Indexing"], 1)

    assert (contents.works, contents.files, archive.stat().st_mode & 0o777) == (2, 1, 0o600)
    assert empty.keyring.decrypt(secret) == "a password"
    async with Client(empty) as restored:
        for path in ("/opds/feed/", "/opds2/navigation/2"):
            assert (await restored.get(path)).content == (await client.get(path)).content
        shelf = await restored.get("/loans/", auth=CARD)
        assert shelf.content == (await client.get("/loans/", auth=CARD)).content
        assert (await restored.get(standing(shelf, entry="a:entry")["href"], auth=CARD)).content == CONTENT
        await load(empty, book("Added Since"))
        assert await restored.found("added since") == ["Added Since"]


async def test_a_site_that_holds_something_is_not_overwritten(site, archive):
    with pytest.raises(Conflict, match="already has books and patrons"):
        await restore(site, archive, postgres_programs(site.settings))


def rewritten(archive, change):
    out = io.BytesIO()
    with tarfile.open(archive) as old, tarfile.open(fileobj=out, mode="w") as new:
        for member in old:
            content = change(member.name, old.extractfile(member).read())
            member.size = len(content)
            new.addfile(member, io.BytesIO(content))
    return out.getvalue()


@pytest.mark.parametrize(
    ("spoil", "error"),
    [
        (lambda archive: archive.read_bytes()[:20_000], "not a whole Stacklane backup"),
        (lambda archive: b"title,authors\n", "not a whole Stacklane backup"),
        (lambda a: rewritten(a, lambda _, data: data.replace(b'"schema":"0', b'"schema":"9')), "newer Stacklane"),
    ],
    ids=["cut short", "something else", "a newer release"],
)
async def test_a_bad_archive_is_refused_and_the_site_stays_usable(archive, empty, spoil, error):
    archive.write_bytes(spoil(archive))

    with pytest.raises((InvalidInput, Conflict), match=error):
        await restore(empty, archive, postgres_programs(empty.settings))

    assert await query(empty, "SELECT short_name FROM library") == [("main",)]


async def test_a_damaged_file_is_named_the_rest_is_carried_and_importing_it_again_mends_it(site, empty, tmp_path):
    books = [lendable("Eels", content=b"eels"), lendable("Reeds", number="2", content=b"reeds")]
    await load(site, *books)
    digest, programs = measure(b"eels").digest, postgres_programs(site.settings)
    (site.settings.data / "files" / digest[:2] / digest).write_bytes(b"eelr")

    written = await back_up(site, tmp_path / "damaged.tar", programs)
    restored = await restore(empty, tmp_path / "damaged.tar", programs)

    named = f"Lost or damaged: the file of “Eels” (files/{digest[:2]}/{digest})."
    assert [(each.works, each.files, each.problems) for each in (written, restored)] == [(2, 1, [named])] * 2
    assert await empty.files.read(measure(b"reeds").digest) == b"reeds"
    for each in (site, empty):
        await store(each, *books)
        assert await each.files.read(digest) == b"eels"


def test_the_commands(stacklane, servers, tmp_path):
    (tmp_path / "books.csv").write_text("title,authors\nTides,Ivo Brandt\n")
    stacklane("import", tmp_path / "books.csv")

    assert stacklane.json("backup", tmp_path / "site.tar")["works"] == 1

    with own_settings(servers) as settings:
        elsewhere = Command(settings.as_environment())
        assert "No such file" in elsewhere("restore", tmp_path / "absent.tar", status=1).stderr
        elsewhere("restore", tmp_path / "site.tar")
        assert elsewhere.json("search", "tides")["total"] == 1


@pytest.mark.parametrize("kept", KEPT, ids=lambda path: path.name)
async def test_a_backup_made_with_an_earlier_schema_opens_whole(empty, kept, caplog):
    with tarfile.open(kept) as archive:
        schema = json.load(archive.extractfile("manifest.json"))["schema"]

    await restore(empty, kept, postgres_programs(empty.settings))
    await fill_index(empty)

    said = f"Migrating the database from schema {schema} to {latest_revision()}."
    assert (said in caplog.messages) == (schema < latest_revision())
    async with Client(empty) as client:
        assert await client.found("sort:title") == ["The Salt Orchard", "Tide Tables"]
        assert await client.found("genre:mystery") == ["Tide Tables"]
        loan = standing(await client.get("/loans/", auth=CARD), entry="a:entry")
        assert (await client.get(loan["href"], auth=CARD)).content == CONTENT
