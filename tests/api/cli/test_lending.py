import asyncio

import httpx2
import pytest

from tests.support.books import query
from tests.support.lending import Copies, standing
from tests.support.mail import mail_server


async def test_accounts_are_added_with_the_secret_given_or_asked_for(records, stacklane):
    assert stacklane.json("patron", "add", "2100045", "--pin", "48 21")["card"] == "2100045"
    added = stacklane("staff", "add", "lee@town.example", "--role", "system", input="a long password\n")
    assert added.stdout == "Added lee@town.example as system administrator of the site.\n"

    assert await query(records, "SELECT role, library_id FROM admin_role") == [("system", None)]


@pytest.mark.slow
async def test_each_command_does_its_work_and_a_mistake_gets_one_message(records, stacklane, tmp_path):
    copy = await Copies.of(records)
    (tmp_path / "patrons.csv").write_text("card,pin,email\nana,4821,\nben,4821,ben@home.example\ncy,1,\n")
    (tmp_path / "ready.txt").write_text("Klar: {{ title }}\n\nHei!\n")

    assert stacklane.json("patron", "import", tmp_path / "patrons.csv", status=1)["created"] == 2
    assert "is another patron's card" in stacklane("patron", "add", "ANA", "--pin", "4821", status=1).stderr
    assert stacklane.json("policy", "set", "loan_days=7", "--collection", "books") == {"loan_days": 7}
    assert "collection=Books" in stacklane("policy", "list").stdout
    stacklane("notice", "set", "hold_ready", tmp_path / "ready.txt")
    await copy.borrow("ana", "ben")
    stacklane("patron", "set", "ana", "--new-card", "ana2", "--type", "child")
    assert "ana2" in stacklane("loan", "list").stdout
    stacklane("licence", "set", copy.pool_id, "Order 7", "--copies", "2", "--loans", "26")
    assert "ready" in stacklane("hold", "list", "--card", "ben").stdout

    async with mail_server() as box:
        settings = ("host=127.0.0.1", f"port={box.port}", "security=none", "sender=desk@town.example", "password")
        stacklane("integration", "add", "Mail", "smtp", *settings, input="hunter2\n")
        assert stacklane.json("secrets", "rotate", "--forget-old") == {"secrets": 1}
        assert "hunter2" not in stacklane("setting", "list", "--integration", "mail").stdout
        await asyncio.to_thread(stacklane, "integration", "test", "Mail")
        await query(records, "UPDATE notice SET send_at = now()")
        await asyncio.to_thread(stacklane, "monitor", "run", "notices")
    assert box.subjects == [("ben@home.example", "Klar: The Salt Orchard")]
    assert "FAILED" in stacklane("integration", "test", "Mail", status=1).stdout

    assert stacklane.json("patron", "confine", "child", "--audience", "kids,ya")["audiences"] == [
        "Children",
        "Young Adult",
    ]
    assert stacklane.json("suppress", "add", "1")["title"] == "The Salt Orchard"
    assert len(stacklane.json("patron", "export", "ana2")["loan"]) == 1
    stacklane("patron", "erase", "ana2")
    assert await copy.state() == {}


@pytest.mark.slow
def test_the_demos_card_borrows_only_under_the_demo_and_no_log_names_it(stacklane, capfd):
    with (
        stacklane.serving("--demo") as server,
        httpx2.Client(base_url=server.url, trust_env=False, timeout=60) as client,
    ):
        borrow = standing(client.get("/search?q=sample+ferry"), entry="a:entry[1]")["href"]
        loan = standing(client.put(borrow, auth=("demo2", "1234")), 201)
        assert client.get(loan["href"], auth=("demo2", "1234")).content.startswith(b"PK")
        assert client.get(loan["href"], auth=("demo2", "wrong-pin")).status_code == 401

    with stacklane.serving() as server:
        assert httpx2.get(f"{server.url}/loans", auth=("demo2", "1234"), trust_env=False).status_code == 401

    log = capfd.readouterr().err
    assert [word for word in ("demo2", "wrong-pin", "Traceback") if word in log] == []


def test_the_first_account_sets_the_time_zone_or_says_that_none_is_set(stacklane):
    add = ("staff", "add", "--role", "system", "--password", "a long password")

    assert "fall due by UTC" in stacklane(*add, "ada@town.example").stderr
    assert "is not a time zone" in stacklane(*add, "bo@town.example", "--time-zone", "Oslo", status=1).stderr
    assert stacklane(*add, "bo@town.example", "--time-zone", "Europe/Oslo").stderr == ""
    stacklane("library", "add", "east", "East")
    for library in ("main", "east"):
        assert "Europe/Oslo" in stacklane("setting", "list", "--library", library).stdout


async def test_a_command_leaves_alone_what_it_is_not_given(records, stacklane):
    licence = ("licence", "set", (await Copies.of(records)).pool_id, "Order 7")
    terms = "SELECT concurrency, checkouts_left, expires_at IS NULL FROM license"
    stacklane(*licence, "--copies", "2", "--loans", "26")
    stacklane("setting", "set", "time_zone=America/Los_Angeles", "--library", "main")
    stacklane(*licence, "--expires", "2099-01-01")
    assert await query(records, "SELECT expires_at = '2099-01-01 08:00Z' FROM license") == [(True,)]
    assert await query(records, terms) == [(2, 26, False)]
    stacklane(*licence, "--unlimited")
    assert await query(records, terms) == [(2, None, True)]

    stacklane("patron", "confine", "child", "--audience", "kids")
    said = stacklane("patron", "confine", "child", "--lane", "Fiction").stdout
    assert said == "Patrons of type “child” see the lane “Fiction”, and in it books for Children.\n"
    assert stacklane.json("patron", "confine", "child", "--lane", "")["audiences"] == ["Children"]
    assert stacklane.json("patron", "confine", "child")["audiences"] == []
