"""Running a program against the site, with the services that it needs. Imports wait, so that `--help` is quick."""

import gc
import sys
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from core.platform.errors import InvalidInput

if TYPE_CHECKING:
    from core.platform.settings import Settings
    from core.site import Site

_T = TypeVar("_T")


def run_loop(main: Coroutine[Any, Any, _T]) -> _T:
    import uvloop

    collect_rarely()
    return uvloop.run(main)


def load_settings() -> "Settings":
    from pydantic import ValidationError

    from core.platform.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        faults = (f"STACKLANE_{str(each['loc'][0]).upper()}: {each['msg']}." for each in error.errors())
        raise InvalidInput(" ".join(faults)) from error


def run_on(settings: "Settings", command: "Callable[[Site], Awaitable[_T]]") -> _T:
    """Run a command against services that are running already."""
    from core.maintenance.setup import prepare_database
    from core.site import open_site

    async def prepared() -> _T:
        async with open_site(settings) as site:
            await prepare_database(site)
            return await command(site)

    return run_loop(prepared())


def run(command: "Callable[[Site], Awaitable[_T]]", *, search: bool = True) -> _T:
    from api.hosting.embedded import Service, services

    needed = [Service.DATABASE, Service.SEARCH] if search else [Service.DATABASE]
    with services(load_settings(), needed, report=partial(print, file=sys.stderr, flush=True)) as settings:
        return run_on(settings, command)


def collect_rarely() -> None:
    """Run the garbage collector less often. At Python's default it takes a third of a command's or an import's time.

    Loading modules makes many objects that last, and batches make many that do not.
    """
    gc.set_threshold(50_000, 20, 50)
