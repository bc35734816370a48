"""Calling services from a command, as the operator."""

from collections.abc import Awaitable, Callable, Mapping
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from api.hosting.runtime import run
from core.platform.errors import InvalidInput

if TYPE_CHECKING:
    from pydantic import BaseModel

    from core.discovery.view import View
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session
    from core.site import Site

_T = TypeVar("_T")
_P = ParamSpec("_P")
_M = TypeVar("_M", bound="BaseModel")


async def operator(site: "Site", library: str | None = None) -> "Actor":
    """Make the actor of a command, who has every role."""
    from core.libraries.staff.actor import OPERATOR, load_actor

    async with site.database.transaction() as db:
        return await load_actor(db, OPERATOR, library, site.clock())


def as_operator(library: str | None, command: "Callable[[Site, Actor], Awaitable[_T]]", *, search: bool = False) -> _T:
    """Run a command as the operator, and log what it changes."""
    from core.platform.storage.database import acting_as

    async def logged(site: "Site") -> _T:
        by = await operator(site, library)
        with acting_as(by.staff.email, by.now):
            return await command(site, by)

    return run(logged, search=search)


def unlogged(command: "Callable[[Site, Actor], Awaitable[_T]]", *, search: bool = True) -> _T:
    """Run a command as the operator, for work that a worker also does. Its changes are logged under no one's name."""

    async def with_actor(site: "Site") -> _T:
        return await command(site, await operator(site))

    return run(with_actor, search=search)


def call(
    library: str | None,
    service: "Callable[Concatenate[Session, Actor, _P], Awaitable[_T]]",
    *arguments: _P.args,
    **options: _P.kwargs,
) -> _T:
    """Call a service as the operator, in one transaction."""

    async def command(site: "Site", by: "Actor") -> _T:
        async with site.database.transaction() as db:
            return await service(db, by, *arguments, **options)

    return as_operator(library, command)


def in_catalog(change: "Callable[[Site, Session, Actor], Awaitable[_T]]", library: str | None = None) -> _T:
    """Change works as the operator, in one transaction. Return when patrons can see the change."""
    from indexer.drain import catch_up
    from indexer.rebuild import ensure_index

    async def command(site: "Site", by: "Actor") -> _T:
        await ensure_index(site)
        async with site.database.transaction() as db:
            result = await change(site, db, by)
        await catch_up(site)
        return result

    return as_operator(library, command, search=True)


def call_and_index(
    library: str | None,
    service: "Callable[Concatenate[Session, Actor, _P], Awaitable[_T]]",
    *arguments: _P.args,
    **options: _P.kwargs,
) -> _T:
    """Call a service that changes works, and return when patrons can see the change."""
    return in_catalog(lambda _, db, by: service(db, by, *arguments, **options), library)


def with_view(library: str | None, command: "Callable[[Session, Actor, View], Awaitable[_T]]") -> _T:
    """Run a command that searches the index, as the operator and in one transaction."""

    async def viewing(site: "Site", by: "Actor") -> _T:
        view = await view_for(site, library)
        async with site.database.transaction() as db:
            return await command(db, by, view)

    return as_operator(library, viewing, search=True)


def from_options(schema: type[_M], **options: object) -> _M:
    """Check a command's options against a schema. One that was left out says nothing, and an empty one is null."""
    return validated(schema, {k: None if v == "" else v for k, v in options.items() if v is not None})


def validated(schema: type[_M], values: Mapping[str, object]) -> _M:
    """Check values against a schema, and raise InvalidInput with what is wrong."""
    from pydantic import ValidationError

    from core.platform.schemas import describe

    try:
        return schema.model_validate(values)
    except ValidationError as error:
        faults = (": ".join([*map(str, each["loc"][:1]), describe(each)]) for each in error.errors())
        raise InvalidInput(" ".join(faults)) from None


async def view_for(site: "Site", library: str | None) -> "View":
    """Return a library's catalog as its patrons would see it now."""
    from api.hosting.embedded import is_serving
    from core.discovery.view import View
    from core.search.snapshot import load_snapshot
    from indexer.rebuild import bring_up_to_date

    async with site.database.transaction() as db:
        catalog = (await load_snapshot(db)).catalog(library)
    if not is_serving(site.settings):
        await bring_up_to_date(site)
    return View.of(site, catalog)
