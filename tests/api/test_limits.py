"""Each limit from both sides, by every way in."""

import json
from dataclasses import replace

import pytest

from core.bibliographic.formats.records import ReadOptions, reading_limits
from core.platform.settings import MEGABYTE, Settings
from tests.support.books import book, load
from tests.support.commands import Command
from tests.support.lending import PIN, patron, staff
from tests.support.pictures import listening, picture
from tests.support.sites import Client

SMALL = {
    "max_query_characters": 60,
    "max_saved_query_characters": 600,
    "max_page_size": 2,
    "max_download_megabytes": 2,
    "max_record_megabytes": 1,
    "max_unpacked_megabytes": 1,
    "max_image_megapixels": 1,
    "max_failed_sign_ins": 2,
}
ANN = ("ann", PIN)


@pytest.fixture
async def client(site):
    """Signed in to the console and the catalog, on a site with small limits. `.staff` are headers for the JSON API."""
    await load(site, *(book(f"Tide {n}", f"Ann {name}") for n, name in enumerate(["Reed", "Lund", "Quill"])))
    await patron(site, "ann")
    async with Client(replace(site, settings=site.settings.model_copy(update=SMALL))) as client:
        client.staff, client.follow_redirects = await staff(site, "system"), True
        await client.get("/admin")
        await post(client, "/admin/sign-in", email="system@site.example", password="a long password")
        await post(client, "/catalog/sign-in", card="ann", pin=PIN)
        yield client


@pytest.fixture
def stacklane(site):
    return Command(site.settings.model_copy(update=SMALL).as_environment())


async def post(client, path, files=None, **fields):
    return await client.post(path, data={"csrf": client.cookies["stacklane_csrf"], **fields}, files=files)


def check(at, past, words):
    assert (at.is_success, words in at.text) == (True, False), (at.url, at.text)
    assert (past.status_code < 500, words in past.text) == (True, True), (past.url, past.text)


def nested(levels):
    """The shape that compiles deepest."""
    return "NOT (a OR b " * levels + "tide" + ")" * levels


def test_the_defaults():
    assert {name: value for name, value in Settings() if name.startswith("max_") and "requests" not in name} == {
        "max_query_characters": 2_000,
        "max_saved_query_characters": 20_000,
        "max_page_size": 100,
        "max_body_megabytes": 1,
        "max_download_megabytes": 4096,
        "max_record_megabytes": 4,
        "max_unpacked_megabytes": 50,
        "max_image_megapixels": 50,
        "max_failed_sign_ins": 10,
        "max_failed_sign_ins_per_address": 100,
    }
    assert reading_limits(Settings()) == ReadOptions()


async def test_the_length_of_a_search(client):
    as_json = '{"query": {"key": "title", "value": "tide"}}'
    for address, text in [
        *((f"{path}?q=", "tide") for path in ("/api/v1/search", "/api/v1/suggest", "/api/v1/books", "/admin/catalog")),
        *((f"{path}?q=", "tide") for path in ("/search", "/catalog/search", "/catalog/suggest")),
        ("/opds2/search?query=", "tide"),
        ("/search?search_type=json&q=", as_json),
    ]:
        headers = client.staff if "/api/" in address else {}
        at, past = [
            await client.get(address + text.replace("tide", "tide" + "s" * (n - len(text))), headers=headers)
            for n in (60, 61)
        ]
        check(at, past, "The query has 61 characters, and the limit is 60.")


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["tide".ljust(n, "s") for n in (600, 601)], "The query has 601 characters, and the limit is 600."),
        ([nested(32), nested(33)], "The query is nested more than 32 deep, the limit"),
    ],
    ids=["length", "depth"],
)
async def test_a_saved_query(client, texts, words):
    for path, who in [
        ("lanes", {"headers": client.staff}),
        ("lists", {"headers": client.staff}),
        ("me/searches", {"auth": ANN}),
    ]:
        check(*[await client.post(f"/api/v1/{path}", json={"name": "A", "query": q}, **who) for q in texts], words)
    for path in ("/admin/lanes", "/admin/lists", "/catalog/account/searches/new"):
        check(*[await post(client, path, name="B", query=q) for q in texts], words)
    for path in ("/api/v1/lanes/preview", "/api/v1/books/export"):
        check(*[await client.get(path, params={"query": q}, headers=client.staff) for q in texts], words)
    assert (await client.get("/groups/")).status_code == 200


async def test_the_deepest_query_can_name_a_list_that_is_as_deep(client):
    await client.post("/api/v1/lists", json={"name": "A", "query": nested(32)}, headers=client.staff)
    lane = {"name": "A", "query": nested(32).replace("tide", "list:A")}

    assert (await client.post("/api/v1/lanes", json=lane, headers=client.staff)).json()["size"] == 3


async def test_the_depth_of_a_json_search(demo):
    leaf = '{"key":"title","value":"tide"}'
    texts = ['{"query":' + '{"not":[' * n + leaf + "]}" * n + "}" for n in (32, 33)]
    check(*[await demo.get("/search", params={"search_type": "json", "q": q}) for q in texts], "more than 32 deep")


async def test_a_larger_page_is_cut(client):
    for address, entries in {
        "/api/v1/search?q=tide&": "works",
        "/api/v1/books?": "works",
        "/api/v1/browse/authors?": "headings",
        "/opds2/feed/?": "publications",
        "/opds2/search?query=tide&": "publications",
        "/api/v1/contributors?": None,
    }.items():
        headers = client.staff if "/api/" in address else {}
        pages = [(await client.get(f"{address}size={n}", headers=headers)).json() for n in (1, 2, 3, 10**20)]
        assert [len(page[entries] if entries else page) for page in pages] == [1, 2, 2, 2], address


async def test_the_body_of_a_form(client):
    start = f"csrf={client.cookies['stacklane_csrf']}&name=A&query=tide&more="
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    for path in ("/admin/lanes", "/catalog/account/searches/new"):
        sent = [await client.post(path, content=start.ljust(MEGABYTE + n, "x"), headers=headers) for n in (0, 1)]
        check(*sent, "body is over 1 MB, the limit.")


async def test_an_upload_through_a_form_is_measured_without_the_form(client):
    files = [{"file": ("a.csv", b"title\nTides\n".ljust(2 * MEGABYTE + n))} for n in (0, 1, 2 * MEGABYTE)]
    at, *past = [await post(client, "/admin/catalog/imports/files", each) for each in files]
    for each in past:
        check(at, each, "The file is over 2 MB, the limit.")


async def test_an_upload_that_is_declared_too_large_is_refused_unread(records):
    async def unread():
        pytest.fail("The body was read.")
        yield b""

    async with Client(records) as client:
        headers = await staff(records, "system") | {"Content-Length": str(4 * 2**30 + 1)}
        reply = await client.post("/api/v1/imports/files?name=a.csv", content=unread(), headers=headers)

    assert (reply.status_code, reply.json()["detail"]) == (413, "The file is over 4,096 MB, the limit.")


@pytest.mark.parametrize(
    ("pictures", "words"),
    [
        ([picture((1000, 1000), mode="1"), picture((9901, 101), mode="1")], "larger than 1 megapixels, the limit."),
        ([picture((9, 9)).ljust(MEGABYTE + n) for n in (0, 1)], "The file is over 1 MB, the limit."),
    ],
    ids=["pixels", "bytes"],
)
async def test_a_picture(client, pictures, words):
    for path in ("/api/v1/works/1/cover", "/api/v1/libraries/main/logo"):
        check(*[await client.put(path, content=each, headers=client.staff) for each in pictures], words)
    for path in ("/admin/catalog/works/1/cover", "/admin/settings/library/logo"):
        check(*[await post(client, path, {"file": ("a.png", each)}) for each in pictures], words)


async def test_failed_sign_ins(site, client):
    email, password = "system@site.example", "a long password"
    for sign_in, secret in [
        (lambda pin: client.get("/loans", auth=("ann", pin)), PIN),
        (lambda pin: post(client, "/catalog/sign-in", card="ann", pin=pin), PIN),
        (lambda word: client.get("/api/v1/staff", auth=(email, word)), password),
        (lambda word: post(client, "/admin/sign-in", email=email, password=word), password),
    ]:
        site.clock.advance(minutes=5)
        _, at, _, past = [await sign_in(each) for each in ("wrong", secret, "wrong", secret)]
        check(at, past, "2 sign-ins have failed in 5 minutes, the limit.")


def test_a_download_has_a_limit_and_a_named_file_has_none(stacklane, tmp_path):
    line = b"Tides".ljust(MEGABYTE - 4) + b"\n"
    (tmp_path / "a.csv").write_bytes(table := b"title\n" + line * 2 + b"Salt".ljust(MEGABYTE + 1))
    with listening({"/at": (200, {}, table[: 2 * MEGABYTE]), "/past": (200, {}, table[: 2 * MEGABYTE + 1])}) as server:
        done = stacklane(
            "import", "--dry-run", "--json", f"{server.url}/at", f"{server.url}/past", tmp_path / "a.csv", status=1
        )

    assert [json.loads(each)["title"] for each in done.stdout.splitlines()] == ["Tides"] * 4
    assert done.stderr.count("The download is larger than 2 MB, the limit.") == 1
    assert done.stderr.count("The record is larger than the limit of 1 MB.") == 1


@pytest.mark.slow
async def test_the_commands(client, stacklane, tmp_path):
    def lanes(n):
        (tmp_path / "lanes").write_text(json.dumps({"lane": [{"name": "A", "query": "t" * n}]}))
        return "lane", "import", tmp_path / "lanes"

    def cover(width):
        (tmp_path / "a.png").write_bytes(picture((width, 1000), mode="1"))
        return "work", "cover", 1, tmp_path / "a.png"

    for arguments, most, words in [
        (lambda n: ("search", "t" * n), 60, "the limit is 60."),
        (lambda n: ("export", "t" * n), 600, "the limit is 600."),
        (lambda n: ("lane", "add", "B", nested(n)), 32, "more than 32 deep, the limit"),
        (lanes, 600, "the limit is 600."),
        (cover, 1000, "megapixels, the limit."),
    ]:
        stacklane(*arguments(most))
        assert words in stacklane(*arguments(most + 1), status=1).stderr
    assert len(stacklane.json("search", "tide", "--limit", 3)["works"]) == 2
