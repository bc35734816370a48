import pytest
from fastapi import Request

from api.http.files import attachment, file_reply
from tests.support.sites import Client


async def test_a_file_is_sent_whole_or_in_part(records):
    digest = (await records.files.put(b"0123456789")).digest

    async def route(request: Request):
        return await file_reply(request, digest, media_type="application/pdf", filename="Blue Moon.pdf")

    async with Client(records) as client:
        client.reloads = False
        client.app.add_api_route("/api/file", route, methods=["GET", "HEAD"])
        for headers, expected in [
            ({}, (200, None, b"0123456789")),
            ({"Range": "bytes=2-4"}, (206, "bytes 2-4/10", b"234")),
            ({"Range": "bytes=7-99"}, (206, "bytes 7-9/10", b"789")),
            ({"Range": "bytes=-2"}, (206, "bytes 8-9/10", b"89")),
            ({"Range": "bytes=8-", "If-Range": f'"{digest}"'}, (206, "bytes 8-9/10", b"89")),
            ({"Range": "bytes=8-", "If-Range": '"older"'}, (200, None, b"0123456789")),
            ({"Range": "bytes=5-2"}, (200, None, b"0123456789")),
            ({"If-None-Match": f'"{digest}"'}, (304, None, b"")),
        ]:
            reply = await client.get("/api/file", headers=headers)
            assert (reply.status_code, reply.headers.get("content-range"), reply.content) == expected
        beyond = await client.get("/api/file", headers={"Range": "bytes=10-"})
        head, whole = await client.head("/api/file"), await client.get("/api/file")

    assert (beyond.status_code, beyond.headers["content-range"]) == (416, "bytes */10")
    assert {name for name, _ in head.headers.items() ^ whole.headers.items()} <= {"x-request-id"}
    assert (head.headers["content-length"], head.headers["x-content-type-options"]) == ("10", "nosniff")


@pytest.mark.parametrize(
    ("name", "plain", "encoded"),
    [
        ("Łódź nocą.epub", "Lodz noca.epub", "%C5%81%C3%B3d%C5%BA%20noc%C4%85.epub"),
        ('../A "b"\r\n“c” 5%.pdf', "A b c 5 .pdf", "A%20b%20%E2%80%9Cc%E2%80%9D%205%25.pdf"),
    ],
)
def test_a_download_is_named_in_both_forms(name, plain, encoded):
    assert attachment(name) == f"attachment; filename=\"{plain}\"; filename*=UTF-8''{encoded}"
