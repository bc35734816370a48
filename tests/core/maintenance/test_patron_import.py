from dataclasses import replace
from datetime import date

import pytest

from core.bibliographic.formats.records import UnreadableFile
from core.maintenance.patron_import import import_patrons
from tests.support.actors import operator
from tests.support.books import query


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
