"""The real catalog, on servers of its own that are kept between runs."""

from contextlib import contextmanager

from api.hosting.embedded import services
from core.platform.settings import Settings
from tests.support.commands import Command
from tests.support.samples import real_catalog_files


@contextmanager
def own_servers(folder):
    """Settings for the running servers of a data folder, and the command that uses them, with the feed cache off."""
    own = Settings(data=folder, database_url=None, redis_url=None, search_url=None, feed_cache_seconds=0)
    with services(own, report=print) as settings:
        yield settings, Command(settings.as_environment())


@contextmanager
def real_catalog():
    """As `own_servers`. `command.serving()` then gives a server to ask."""
    with own_servers(Settings().cache / "bench-real") as (settings, command):
        loaded = settings.data / "loaded"
        if not loaded.exists():
            print("Loading the real catalog, once.")
            command("import", *real_catalog_files())
            loaded.touch()
        # Any command that searches first brings the index up to today's mapping.
        command("search", "")
        yield settings, command
