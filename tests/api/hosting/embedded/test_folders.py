import os

import pytest

from api.hosting.embedded import Service, services
from api.hosting.embedded.folders import cached, write_private
from core.platform.errors import Unavailable
from core.platform.settings import Settings
from tests.api.hosting.embedded.rig import ping


def mode(path):
    return path.stat().st_mode & 0o777


def test_a_file_in_place_of_the_data_folder_gets_a_plain_message(folder):
    (folder / "file").touch()
    with (
        pytest.raises(Unavailable, match=r"cannot use .*/file/services: Not a directory"),
        services(Settings(data=folder / "file")),
    ):
        pass


def test_a_strict_umask_does_not_shut_the_servers_out(folder):
    folder.chmod(0o711)
    before = os.umask(0o077)
    try:
        with services(Settings(data=folder / "a/data", cache=folder / "b/cache"), [Service.REDIS]) as running:
            assert ping(running)
    finally:
        os.umask(before)


def test_an_interrupted_cache_entry_leaves_no_half_and_a_whole_one_is_not_made_again(folder):
    def interrupted(draft):
        (draft / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cached(folder, "entry", interrupted)
    cached(folder, "entry", lambda draft: (draft / "whole").touch())
    assert [path.name for path in cached(folder, "entry", interrupted).iterdir()] == ["whole"]


def test_a_private_file_replaces_a_link_and_spares_its_target(folder):
    (folder / "target").write_text("kept")
    (folder / "secret").symlink_to(folder / "target")
    write_private(folder / "secret", "new")
    assert ((folder / "target").read_text(), mode(folder / "secret")) == ("kept", 0o600)


if os.geteuid() == 0:  # not a skip, which would fail an ordinary user's full run

    def test_a_private_data_folder_is_opened_to_the_servers_alone(folder):
        with services(Settings(data=folder), [Service.REDIS]) as running:
            assert ping(running)
        assert mode(folder) == 0o710

    @pytest.mark.parametrize("setting", ["data", "cache"])
    def test_a_closed_ancestor_is_named_and_left_closed(folder, setting):
        closed = folder / "closed"
        folder.chmod(0o711)
        closed.mkdir(0o700)
        settings = Settings(**{"data": folder / "data", setting: closed / "inner"})
        message = rf"may not enter {closed}\. Set STACKLANE_{setting.upper()}"
        with pytest.raises(Unavailable, match=message), services(settings, [Service.REDIS]):
            pass
        assert mode(closed) == 0o700

    def test_a_home_folder_is_not_ours_to_open(folder, monkeypatch):
        monkeypatch.setenv("HOME", str(folder))
        with pytest.raises(Unavailable, match="may not enter"), services(Settings(data=folder)):
            pass
        assert mode(folder) == 0o700

    def test_root_does_not_take_over_the_site_of_another_user(folder):
        (folder / "services").mkdir()
        os.chown(folder / "services", 1000, 1000)
        with pytest.raises(Unavailable, match="belongs to another user"), services(Settings(data=folder)):
            pass
