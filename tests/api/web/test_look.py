import io
import re
import tarfile
from itertools import product

from PIL import Image

from api.hosting.embedded.programs import postgres_programs
from core.assets.resources.discarding import delete_unused_files
from core.libraries.colours import readable_on
from core.maintenance.backup import back_up
from core.maintenance.setup import open_library
from tests.support.books import query
from tests.support.lending import staff
from tests.support.pictures import picture

LOGO = "/api/v1/libraries/main/logo"


def contrast(one, other, brightness=1):
    def light(colour):
        levels = (min(1, level * brightness / 255) for level in bytes.fromhex(colour[1:]))
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in levels]
        return 0.05 + sum(c * weight for c, weight in zip(linear, (0.2126, 0.7152, 0.0722), strict=True))

    return max(light(one), light(other)) / min(light(one), light(other))


async def test_any_colour_is_served_readable_on_every_background_in_light_and_dark(site, client, browser):
    base = (await client.get("/static/pages/base.css")).text
    light, dark = zip(*(re.findall(rf"--{n}: (#\w+)", base) for n in ("wash", "paper", "surface")), strict=True)
    for levels in product(("00", "55", "aa", "ff"), repeat=3):
        for backgrounds, label in ((light, "#ffffff"), (dark, "#171816")):
            shade = readable_on(backgrounds[0], "#" + "".join(levels))
            assert min(contrast(shade, each.replace("#fff", "#ffffff")) for each in backgrounds) >= 4.5
            assert contrast(shade, label, brightness=1.12) >= 4.5

    await query(site, "INSERT INTO configuration_setting (library_id, key, value) VALUES (1, 'colour', '\"#8A2F4D\"')")
    sheet = await client.get((await browser.open("/catalog/apps")).page.xpath("//link[@rel='stylesheet']/@href")[-1])
    assert re.findall(r"--accent: (#\w+)", sheet.text) == ["#8a2f4d", readable_on(dark[0], "#8a2f4d")]


async def test_a_logo_is_drawn_anew_shown_backed_up_and_kept_until_taken_off(site, client, browser, tmp_path):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    manager, other = await staff(site, "manager", "main"), await staff(site, "manager", "north")
    wide = picture((2000, 3), kind="JPEG")
    tries = [(other, wide), (manager, b"<html>"), (manager, b""), (manager, wide), (manager, wide)]

    assert [(await client.put(LOGO, headers=h, content=c)).status_code for h, c in tries] == [403, 400, 400, 204, 204]
    site.clock.advance(days=2)
    assert await delete_unused_files(site) == 0
    [address] = (await browser.open("/catalog/apps")).page.xpath("//img[@class='logo']/@src")
    served = Image.open(io.BytesIO((await client.get(address)).content))
    assert (served.format, served.size) == ("PNG", (576, 144))
    links = (await client.get("/authentication_document")).json()["links"]
    assert {"rel": "logo", "href": address, "type": "image/png"} in links
    await back_up(site, tmp_path / "site.tar", postgres_programs(site.settings))
    with tarfile.open(tmp_path / "site.tar") as archive:
        assert f"files/{address.partition('v=')[2]}" in archive.getnames()

    await client.delete(LOGO, headers=manager)
    site.clock.advance(days=2)
    assert ((await client.get(address)).status_code, await delete_unused_files(site)) == (404, 1)


async def test_the_apps_page_has_a_qr_code_and_discovery_links(client, browser):
    page = (await browser.open("/catalog/apps")).page

    assert page.xpath("//link[@rel='related']/@href") == [f"http://library.test/main/{v}" for v in ("opds", "opds2")]
    assert b'viewBox="0 0 37 37"' in (await client.get(page.xpath("//main//img/@src")[0])).content
