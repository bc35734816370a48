import os

import pytest

from api.hosting.embedded import is_serving, serve_lock
from core.platform.errors import Conflict
from core.platform.settings import Settings


def test_a_second_serve_on_the_folder_is_refused_and_the_first_is_named(folder):
    settings = Settings(data=folder)
    with serve_lock(settings):
        with pytest.raises(Conflict, match=rf"already serving .* \(process {os.getpid()}\)"), serve_lock(settings):
            pass
        assert is_serving(settings)


def test_the_folder_is_free_again_afterwards(folder):
    settings = Settings(data=folder)
    with serve_lock(settings):
        pass
    assert not is_serving(settings)


def test_asking_creates_nothing(folder):
    assert not is_serving(Settings(data=folder / "new"))
    assert list(folder.iterdir()) == []
