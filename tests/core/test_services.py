"""A function that takes an actor checks their role first, whichever way in calls it."""

import inspect
import pkgutil
from importlib import import_module

import pytest

import core
import indexer
from core.circulation.reader import Reader, StaffOrPatron
from core.libraries.staff.actor import PERMISSIONS, Actor, Permission, Staff
from core.libraries.staff.tables import Role
from core.libraries.tables import Library
from core.platform.security.errors import Forbidden, NotSignedIn


def actor(roles):
    return Actor(Staff(1, "a@x.example", roles), Library(id=1), None, (1, 2))


def public_functions():
    for package in (core, indexer):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if "migrations" not in found.name:
                members = inspect.getmembers(import_module(found.name), inspect.iscoroutinefunction)
                yield from (each for name, each in members if each.__module__ == found.name and name[0] != "_")


async def test_each_service_refuses_staff_with_no_role_before_it_does_anything():
    services = [each for each in public_functions() if each.__annotations__.get("by") is Actor]

    assert len(services) > 5
    assert [each.__qualname__ for each in services if each not in PERMISSIONS] == []
    for service in (each for each in services if PERMISSIONS[each] is not Permission.ANY_STAFF):
        with pytest.raises(Forbidden):
            await service(None, actor({}))


@pytest.mark.parametrize(
    ("by", "refusal"), [(actor({}), Forbidden), (Reader(engine=None, catalog=None, now=None), NotSignedIn)]
)
async def test_each_service_for_staff_and_patrons_alike_refuses_anyone_else_before_it_does_anything(by, refusal):
    services = [each for each in public_functions() if each.__annotations__.get("by") == StaffOrPatron]

    assert len(services) > 5
    for service in services:
        needed = [each for each in inspect.signature(service).parameters.values() if each.default is each.empty]
        needed = [each for each in needed if each.kind is not each.VAR_KEYWORD]
        with pytest.raises(refusal):
            await service(None, by, *[None] * (len(needed) - 2))


@pytest.mark.parametrize(
    ("roles", "granted"),
    [
        ({2: Role.MANAGER}, ""),
        ({1: Role.LIBRARIAN}, "LIBRARIAN"),
        ({1: Role.MANAGER}, "LIBRARIAN MANAGER"),
        ({1: Role.MANAGER, 2: Role.LIBRARIAN}, "LIBRARIAN MANAGER CATALOGER"),
        ({None: Role.LIBRARIAN}, "LIBRARIAN CATALOGER SITE_LIBRARIAN"),
        ({None: Role.MANAGER}, "LIBRARIAN MANAGER CATALOGER CATALOG_MANAGER SITE_LIBRARIAN SITE_MANAGER"),
        ({None: Role.SYSTEM}, "LIBRARIAN MANAGER CATALOGER CATALOG_MANAGER SITE_LIBRARIAN SITE_MANAGER SYSTEM_ADMIN"),
    ],
)
def test_roles_grant_permissions_in_the_first_of_two_libraries(roles, granted):
    assert [each.name for each in Permission if actor(roles).may(each)] == ["ANY_STAFF", *granted.split()]
