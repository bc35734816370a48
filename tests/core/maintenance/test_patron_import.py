from dataclasses import replace
from datetime import date

import bcrypt
import openpyxl
import pytest

from core.bibliographic.formats.records import UnreadableFile
from core.circulation.account import Accounts
from core.circulation.patron_changes import lift_ended_blocks, update_patron
from core.holdings.branches.schemas import LocationChange
from core.maintenance.branches import add_branch
from core.maintenance.patron_import import import_patrons
from core.patrons.schemas import PatronChange
from core.platform.security.errors import WrongCredentials
from tests.support.actors import call, operator
from tests.support.books import query
from tests.support.lending import Copies, patron
from tests.support.samples import shared


@pytest.fixture
def load(records, tmp_path):
    async def load(text, encoding="utf-8"):
        (tmp_path / "patrons.csv").write_bytes(text.encode(encoding))
        return await import_patrons(records, await operator(records), tmp_path / "patrons.csv")

    return load


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
async def test_another_systems_export_is_read_as_it_comes(records, load, separator, encoding):
    text = (
        'Card Number|firstname|surname|dateexpiry|categorycode|Notes\r\n\r\n00417|Zoë|"D\'Arcy, Jr"|2027-12-31|PT|x\r\n'
    )

    report = await load(f"Patrons, March\r\n{text}".replace("|", separator), encoding)

    assert (report.created, report.failed, report.ignored_columns) == (1, 0, ["Notes"])
    assert await query(records, "SELECT authorization_identifier, name, expires_on, patron_type FROM patron") == [
        ("00417", "Zoë D'Arcy, Jr", date(2027, 12, 31), "PT")
    ]


async def test_a_workbook_is_refused_as_what_it_is(records, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["card", "name"])
    workbook.save(tmp_path / "patrons.xlsx")

    with pytest.raises(UnreadableFile, match="Save it as CSV"):
        await import_patrons(records, await operator(records), tmp_path / "patrons.xlsx")


async def test_a_line_over_the_limit_for_a_record_is_refused_alone(records, tmp_path):
    site = replace(records, settings=records.settings.model_copy(update={"max_record_megabytes": 1}))
    (tmp_path / "patrons.csv").write_text(f"card,notes\n100,{'x' * 2**20}\n200,\n")

    report = await import_patrons(site, await operator(site), tmp_path / "patrons.csv")

    assert (report.created, report.failed) == (1, 1)
    assert "limit of 1 MB" in str(report.problems)


async def test_a_patron_is_found_again_by_permanent_id_and_the_same_pin_signs_nobody_out(records, load):
    await load("id,card,pin\np1,100,4821\n,200,\n")
    before = await query(records, "SELECT stamp, pin_hash FROM patron ORDER BY id")

    assert (await load("id,card,pin\np1,100,4821\np2,200,\n")).updated == 2
    assert await query(records, "SELECT stamp, pin_hash FROM patron ORDER BY id") == before

    await load("id,card\np1,101\n")
    patrons = await query(records, "SELECT external_identifier, authorization_identifier FROM patron ORDER BY id")
    assert patrons == [("p1", "101"), ("p2", "200")]


async def test_a_bad_line_costs_only_itself_and_its_message_quotes_no_card(records, load):
    lines = ["p1,7001,,", "p2,7001,,", "p3,,,", "p4,7004,42,", "p5,7005,,31/12/2027", 'p6,"7006,,', "p7,7007"]

    report = await load("\n".join(["id,card,pin,expires", *lines, "p8,2.1E+13,,", "p9,7009,,"]))

    assert (report.read, report.created, report.failed) == (9, 2, 7)
    assert [problem["position"] for problem in report.problems] == [3, 4, 5, 6, 7, 8, 9]
    assert "700" not in str(report.problems)
    assert await query(records, "SELECT external_identifier FROM patron ORDER BY id") == [("p1",), ("p9",)]


async def test_a_file_with_no_one_column_of_cards_is_refused(load):
    for text in ("", "name\nAna\n", "card,barcode\n1,2\n"):
        with pytest.raises(UnreadableFile, match="card"):
            await load(text)


def hashed(pin, scheme="2a"):
    return bcrypt.hashpw(pin.encode(), bcrypt.gensalt(4)).decode().replace("2b", scheme, 1)


async def signs_in(site, login, pin):
    try:
        return bool(await Accounts(site).by_pin(1, login, pin, ip=None))
    except WrongCredentials:
        return False


async def column(site, name):
    return [value for (value,) in await query(site, f"SELECT {name} FROM patron ORDER BY id")]


@pytest.mark.parametrize("scheme", ["2a", "2b", "2y"])
async def test_a_bcrypt_hash_lets_the_real_pin_in_and_is_then_replaced(records, load, scheme):
    theirs = hashed("482", scheme)
    await load(f"card,password\n100,{theirs}\n")

    assert [await signs_in(records, "100", pin) for pin in (theirs, "9" * 100, "", "482")] == [False] * 3 + [True]
    [ours] = await column(records, "pin_hash")
    assert ours.startswith("$argon2id$")
    await load(f"card,password\n100,{theirs}\n")
    assert await column(records, "pin_hash") == [ours]
    assert await signs_in(records, "100", "482")
    await load(f"card,password\n100,{hashed('7777')}\n")
    assert [await signs_in(records, "100", pin) for pin in ("482", "7777")] == [False, True]


async def test_no_other_hash_becomes_a_pin(records, load):
    hashes = [
        "gdyb21LQTcIANtvYMT7QVQ",
        "81dc9bdb52d04dc20036dbd8313ed055",
        "$argon2id$v=19$m=65536,t=3,p=4$c29tZXNhbHQ$RdescudvJCsgt3ub+b+dWRWJTmaaJObG",
        "$6$rounds=5000$usesomesalt$" + "D4IrlXatmP7rx3P3InaxBe" * 4,
        "$1$O3JMY.Tw$AdLnLjQ/5jXF9.MTp3gHv/",
        "{SSHA}MTIzNDU2Nzg5MDEyMzQ1Njc4OTBzYWx0",
        "pbkdf2_sha256$600000$saltsalt$bm90IGEgcmVhbCBoYXNoIGF0IGFsbA==",
        hashed("4821").replace("$04$", "$31$"),
        hashed("4821")[:50],
        "!",
    ]
    pins = ["$money$", "12345678901234567890", "correct horse battery"]
    lines = [f'{n},"{each}"' for n, each in enumerate([*hashes, "NULL", *pins], 100)]

    report = await load("\n".join(["card,password", *lines]))

    assert [bool(each) for each in await column(records, "pin_hash")] == [False] * 11 + [True] * 3
    [warning] = report.warnings
    assert (report.failed, warning["position"]) == (0, 2)
    assert warning["message"].endswith("The same goes for 9 more lines.")


async def test_hashes_that_an_earlier_release_stored_as_pins_are_mended_by_the_same_file(records, load):
    good, old = hashed("4821"), "gdyb21LQTcIANtvYMT7QVQ"
    for card, as_pin in (("100", good), ("200", old), ("300", "chosen since")):
        await patron(records, card, pin=as_pin)
    assert not await signs_in(records, "100", good)

    await load(f"card,password\n100,{good}\n200,{old}\n300,{old}\n")

    tried = (("100", "4821"), ("200", old), ("300", "chosen since"))
    assert [await signs_in(records, *each) for each in tried] == [True, False, True]


@pytest.mark.slow
async def test_a_whole_koha_table_comes_in_with_its_pins_and_blocks(records, load):
    report = await load(shared("data/koha-site/borrowers.csv").read_text())

    assert (report.created, report.failed) == (377, 0)
    assert await signs_in(records, "99999395390", "5390")
    reasons = [each for each in await column(records, "block_reason") if each]
    assert sum("barred: Owes for lost books" in each for each in reasons) == 5
    assert sum("card reported lost" in each for each in reasons) == 3


async def test_a_yes_or_no_is_not_a_reason(records, load):
    cells = ["No", "FALSE", "0", "-", "Yes", "Three books never returned"]
    await load("\n".join(["card,block", *(f"{n},{cell}" for n, cell in enumerate(cells, 1))]))

    assert await column(records, "block_reason") == [None] * 4 + ["no reason was given", cells[-1]]


async def test_flags_block_a_card_and_lift_only_their_own_blocks(records, load):
    header = "card,lost,gonenoaddress,debarred,debarredcomment\n"
    await load(f"{header}1,1,0,,\n2,0,1,NULL,NULL\n3,,,9999-12-31,Owes\n4,,,2027-03-05,\n5,,,2020-01-01,Old\n6,0,0,,\n")
    blocked = ["card reported lost", "address to be confirmed", "barred: Owes", "barred until 2027-03-05", None, None]
    assert await column(records, "block_reason") == blocked

    await call(records, update_patron, "6", PatronChange(block_reason="Rude"))
    await load(f"{header}1,0,0,,\n6,0,0,,\n")
    records.clock.advance(days=3)
    assert await lift_ended_blocks(records) == 0
    records.clock.advance(days=1)
    assert await lift_ended_blocks(records) == 1
    assert await column(records, "block_reason") == [None, *blocked[1:3], None, None, "Rude"]


async def test_a_card_that_a_file_unblocks_has_its_hold_filled(records, load):
    copy = await Copies.of(records)
    await copy.borrow("ana", "ben")
    await load("card,lost\nben,1\n")
    await copy.revoke("ana")
    assert await copy.state() == {"ben": 1}

    await load("card,lost\nben,0\n")

    assert await copy.state() == {"ben": "ready"}


async def test_a_line_takes_over_nobodys_account(records, load):
    await load("id,card,username,name\n1,100,555,Ann Reed\n,200,,Bo Lund\n")
    await (await Copies.of(records)).borrow("200")

    for text in ("card,name\n555,Colm", "card,username\n300,1 00", "id,card,name\n1,400,Colm", "card,name\n200,Colm"):
        assert (await load(text)).failed == 1, text

    assert await column(records, "authorization_identifier || name") == ["100Ann Reed", "200Bo Lund"]
    assert (await load("card,name\n200,Bo Thorne")).updated == 1


async def test_a_card_twice_in_one_file_keeps_the_first_and_names_its_line(records, load):
    report = await load("card,name\n8001,Ann Reed\n8001,Ann Reed\n80 01,Colm Reed\n")

    assert (report.created, report.updated, report.problems[0]["position"]) == (1, 1, 4)
    assert report.problems[0]["message"].startswith("Line 2 has the same card")
    assert await column(records, "name") == ["Ann Reed"]


@pytest.mark.parametrize("header", ["note", "id"])
async def test_an_old_file_does_not_bring_back_a_replaced_card(records, load, header):
    old = f"{header},card,userid,name,pin,lost\np1,00100,00100,Ann Reed,4821,1\n"
    await load(old)
    await call(records, update_patron, "00100", PatronChange(card="200", pin="9999", block_reason=None))

    for text in (old, old.replace("00100", "100"), "card\n100"):
        report = await load(text)
        assert report.created == 0
        assert "replaced" in str(report.problems + report.warnings)

    assert await query(records, "SELECT authorization_identifier, username, block_reason FROM patron") == [
        ("200", None, None)
    ]
    assert [await signs_in(records, card, "9999") for card in ("00100", "100", "200")] == [False, False, True]


async def test_a_replaced_card_is_known_by_its_owners_name_and_goes_to_nobody_else(records, load):
    await load("card,name\n100,Ann Reed\n")
    await call(records, update_patron, "100", PatronChange(card="200"))

    nightly, stranger = await load("card,name\n100,Ann Reed\n"), await load("card,name\n100,Colm Reed\n")

    assert (nightly.updated, nightly.failed, stranger.failed) == (1, 0, 1)
    assert await query(records, "SELECT authorization_identifier, name FROM patron") == [("200", "Ann Reed")]


async def test_a_status_blocks_by_any_of_its_words_and_an_unknown_one_is_reported(records, load):
    report = await load("card,status\n1,Lost card\n2,BLOCKED - fines\n3,Active\n4,Not blocked\n5,Delinquent\n")

    assert await column(records, "block_reason") == [
        "card marked lost card",
        "card marked blocked - fines",
        *[None] * 3,
    ]
    assert [(each["position"], "“Delinquent”" in each["message"]) for each in report.warnings] == [(6, True)]


async def test_a_file_whose_zeros_a_spreadsheet_dropped_doubles_nobody(records, load):
    await load("card,name\n00417,Ann Reed\n528,Bo Lund\n")

    await load("card,name\n417,Ann Reed\n00528,Bo Lund\n0417,Colm Thorne\n")

    assert await column(records, "authorization_identifier") == ["00417", "00528", "0417"]


async def test_an_unknown_home_branch_is_reported_once_and_replaces_no_known_one(records, load):
    await call(records, add_branch, LocationChange(name="North", code="NTH"))
    await load("card,home\n1,nth\n")

    report = await load("card,home\n1,Nroth\n2,Nroth\n")

    assert [each["message"][:27] for each in report.warnings] == ["There is no branch “Nroth”."]
    assert await column(records, "home_location") == ["North", "Nroth"]


async def test_a_remark_may_run_over_lines_and_a_stray_quotation_mark_swallows_nobody(records, load):
    lines = ['1,Ann,9999-12-31,"Owes', 'Rude"', '2,"Bo,,', '3,Cy",,', "4,Di,14/06/2027,Late", "5,Ed,0.00,", "Total,,,"]

    report = await load("\r\n".join(["card,name,debarred,debarredcomment", *lines]))

    assert [each["position"] for each in report.problems] == [4, 8]
    assert await column(records, "block_reason") == ["barred: Owes Rude", None, "barred: 14/06/2027: Late", None]
