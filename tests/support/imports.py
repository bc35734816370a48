"""Importing small tables as the command line does, and seeing what is on the shelves."""

from core.bibliographic.formats.records import ReadOptions
from core.editing.imports.locations import ImportOptions
from core.maintenance.undo import undo_import_now
from indexer.importing import import_all
from tests.support.actors import call
from tests.support.books import query


class Importer:
    def __init__(self, site, folder):
        self.site, self.folder = site, folder

    async def __call__(self, content, name="export.csv", *, source=None, columns=None, **options):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        self.site.clock.advance(seconds=1)
        reading = ReadOptions(source=source, columns=columns or {})
        return await import_all(self.site, [str(path)], ImportOptions(reading=reading, **options))

    async def undo(self, report):
        return await call(self.site, undo_import_now, report.imports[0])

    async def shelves(self):
        """Each work's title and number of copies."""
        statement = """
            SELECT presentation->>'title', (
                SELECT count(*) FROM item JOIN work_identifier USING (identifier_id) WHERE work_id = w.id)
            FROM work w WHERE presentation IS NOT NULL
        """
        return sorted(await query(self.site, statement))

    async def barcodes(self):
        return [barcode for (barcode,) in await query(self.site, "SELECT barcode FROM item ORDER BY 1")]

    async def work(self, title):
        [(work_id,)] = await query(self.site, "SELECT id FROM work WHERE presentation->>'title' = %s", [title])
        return work_id
