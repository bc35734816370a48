import io

import pymarc

from api.cli.running import view_for
from core.bibliographic.formats.records import ReadOptions
from core.bibliographic.formats.writing import write
from core.discovery.export import export_works
from core.editing.imports.locations import ImportOptions
from indexer.importing import import_all
from tests.support.desk import Desk, ok


def field(tag, **subfields):
    return pymarc.Field(tag, pymarc.Indicators(" ", " "), [pymarc.Subfield(*each) for each in subfields.items()])


async def exported_copies(site):
    view, out = await view_for(site, None), io.BytesIO()
    async for records, _ in export_works(site.database, view, view.parse("")):
        write(records, "marc", out)
    return [dict(each.subfields) for record in pymarc.MARCReader(out.getvalue()) for each in record.get_fields("952")]


async def test_an_export_has_the_copies_as_the_desk_left_them(site, client, tmp_path):
    desk = await Desk.open(site, client)
    copies = [field("952", a="North", p=barcode, g="9.99") for barcode in ("T1", "T2", "T3")]
    record = pymarc.Record(force_utf8=True, fields=[field("245", a="Tide Tables"), *copies])
    (file := tmp_path / "koha.mrc").write_bytes(record.as_marc())
    await import_all(site, [str(file)], ImportOptions(reading=ReadOptions()))

    await desk.mark("T2", "missing")
    ok(await desk.send("DELETE", "/items/T3"))
    ok(await desk.send("POST", "/items", barcode="T4", work_id=1, location="South", shelf_mark="REE"))

    assert await exported_copies(site) == [
        {"a": "North", "p": "T1", "g": "9.99"},
        {"1": "1", "a": "North", "b": "North", "p": "T2"},
        {"a": "South", "b": "South", "o": "REE", "p": "T4"},
    ]
