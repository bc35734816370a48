import pytest
from lxml import html

from tests.support.lending import staff


class Console:
    """A browser with no script: it keeps cookies, follows redirects and posts forms."""

    def __init__(self, site, client):
        self.site, self.client = site, client

    async def get(self, path, status=200):
        return self._read(await self.client.get(path, follow_redirects=True), status)

    async def send(self, path, **fields):
        fields = {"csrf": self.client.cookies["stacklane_csrf"], **fields}
        return await self.client.post(path, data=fields, follow_redirects=True)

    async def post(self, path, status=200, **fields):
        return self._read(await self.send(path, **fields), status)

    async def sign_in(self, email, password="a long password", status=200, **more):
        await self.client.get("/admin")
        return await self.post("/admin/sign-in", status, email=email, password=password, **more)

    async def work_as(self, role, library=None):
        await staff(self.site, role, library)
        return await self.sign_in(f"{role}@{library or 'site'}.example")

    def _read(self, reply, status):
        assert reply.status_code == status, reply.text
        assert "script-src 'self'" in reply.headers["content-security-policy"]
        return Shown(reply)


class Shown:
    def __init__(self, reply):
        self.path, self._tree = reply.url.path, html.fromstring(reply.text)
        assert not self._tree.xpath("//script[not(@src)] | //*[@style or @onclick] | //blink")

    def __call__(self, path):
        found = self._tree.xpath(path)
        return [" ".join((each if isinstance(each, str) else each.text_content()).split()) for each in found]


@pytest.fixture
def console(site, client):
    return Console(site, client)
