import pytest


@pytest.mark.parametrize(
    ("address", "accepted", "encoding"),
    [("/catalog/", "gzip, br", "gzip"), ("/catalog/", "gzip;q=0", None), ("/catalog/sign-in", "gzip", None)],
)
async def test_a_page_is_compressed_unless_it_holds_a_forms_token(demo, address, accepted, encoding):
    reply = await demo.get(address, headers={"Accept-Encoding": accepted})

    assert (reply.headers.get("Content-Encoding"), reply.text[:15]) == (encoding, "<!doctype html>")
