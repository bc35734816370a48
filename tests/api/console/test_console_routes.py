"""Walks every route of the console with a sign-in. `test_every_route.py` walks them with none."""

import re

import pytest
from fastapi.routing import iter_route_contexts

from core.maintenance.setup import open_library
from tests.support.desk import Desk

FIELDS = ("name", "query", "why", "text", "parent", "way", "barcode", "card", "action", "days", "branch")
NOT_OF_A_LIBRARY = ("/admin/sign-in", "/admin/sign-out", "/admin/set-up")


async def walk(console, text):
    fields = dict.fromkeys(FIELDS, text)
    for route in iter_route_contexts(console.client.app.routes):
        if route.path.startswith("/admin") and route.path not in NOT_OF_A_LIBRARY:
            path = "/main" + re.sub(r"\{.*?\}", "1", route.path)
            is_form = "POST" in route.methods
            yield path, await (console.send(path, **fields) if is_form else console.client.get(path, params=fields))


async def test_another_librarys_manager_is_refused_everywhere(site, console):
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await console.work_as("manager", "north")

    assert {reply.status_code async for _, reply in walk(console, "1")} == {403}


@pytest.mark.parametrize("text", ["", "<blink>\x00\"'", "9" * 3000], ids=["empty", "markup", "long"])
async def test_bad_input_gets_an_answer_and_stays_text(site, client, console, text):
    await (await Desk.open(site, client)).card("card-0001")
    await console.work_as("system")
    await console.post("/admin/desk/branch", branch="North")

    replies = [(path, reply) async for path, reply in walk(console, text)]

    assert len(replies) > 20
    assert [path for path, reply in replies if reply.status_code >= 500 or "<blink>" in reply.text] == []
