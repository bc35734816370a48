from tests.support.pictures import picture

PAGE = "/admin/settings/library"


async def test_a_manager_sees_the_logo_at_once_is_told_of_a_bad_one_and_takes_it_off(client, console):
    await console.work_as("manager", "main")
    client.reloads = False

    for content in (picture((60, 30)), b"no picture"):
        token = {"csrf": client.cookies["stacklane_csrf"]}
        await client.post(f"{PAGE}/logo", data=token, files={"file": ("logo.png", content)})
        page = await console.get(PAGE)
        assert page("//main//img/@width") == ["144"]
    assert len(page("//*[@role='alert']")) == 1
    assert (await console.post(f"{PAGE}/logo/remove"))("//main//img") == []
