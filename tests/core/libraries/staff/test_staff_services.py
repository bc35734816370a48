from dataclasses import replace

import pytest

from core.libraries.staff import managing, tokens
from core.libraries.staff.actor import Staff
from core.libraries.staff.schemas import RoleHeld, StaffCreate, TokenCreate
from core.libraries.staff.tables import Role
from core.platform.security.errors import Forbidden
from tests.support.actors import call, operator

EMAIL = "ann@x.example"


@pytest.fixture
async def ann(records):
    sent = StaffCreate(email=EMAIL, password="a long password", roles=[RoleHeld(role="manager", library="main")])
    return await call(records, managing.add_staff, sent)


async def test_changing_one_role_leaves_the_others(records, ann):
    both = await call(records, managing.change_role, EMAIL, Role.LIBRARIAN, None)
    one = await call(records, managing.change_role, ann.id, None, "main")

    assert [(each.role, each.library) for each in both.roles] == [("librarian", None), ("manager", "main")]
    assert [(each.role, each.library) for each in one.roles] == [("librarian", None)]


async def test_only_a_system_administrator_makes_a_token_for_someone_else(records, ann):
    manager = replace(await operator(records), staff=Staff(99, "bo@x.example", {None: Role.MANAGER}))

    token, _ = await call(records, tokens.add_token, TokenCreate(name="Sync"), EMAIL)

    assert token.admin_id == ann.id
    with pytest.raises(Forbidden):
        async with records.database.transaction() as db:
            await tokens.add_token(db, manager, TokenCreate(name="Sync"), EMAIL)
