"""Invented books, whose defaults let a test state only what matters."""

import itertools

from core.bibliographic.terms import MediaType, Rel, SubjectType
from core.libraries.collections import ensure_collection
from core.metadata import REPLACE, ContributorData, IdentifierData, LinkData, Metadata, SubjectData
from core.metadata.apply import apply
from core.platform.storage import sql
from indexer.drain import catch_up

_numbers = itertools.count(1)


def book(title="The Salt Orchard", author="Marta Quill", *, number=None, source="Gull Press", genre=None, **fields):
    """An English book with a number of its source's own, and no copy."""
    fields.setdefault("primary_identifier", IdentifierData(f"{source} ID", str(number or f"b{next(_numbers)}")))
    fields.setdefault("contributors", [ContributorData(display_name=author)] if author else [])
    fields.setdefault("subjects", [SubjectData(SubjectType.GENRE, genre)] if genre else [])
    fields.setdefault("language", "eng")
    return Metadata(data_source=source, title=title, **fields)


def isbn(value, strength=1.0):
    return IdentifierData("ISBN", value, strength)


def free(href="https://books.example/free.epub", media_type=MediaType.EPUB):
    return LinkData(rel=Rel.OPEN_ACCESS, href=href, media_type=media_type)


def lent(href="https://books.example/lent.epub", media_type=MediaType.EPUB):
    return LinkData(rel=Rel.DOWNLOAD, href=href, media_type=media_type)


async def store(site, *records, collection="Books", library=None, policy=REPLACE):
    """Apply and commit, leaving the index alone."""
    async with site.database.transaction() as db:
        into = collection and await ensure_collection(db, collection, library=library)
        return await apply(db, records, collection=into, now=site.clock(), policy=policy, files=site.files)


async def load(site, *records, **options):
    """Apply, and return when the records can be found."""
    changes = await store(site, *records, **options)
    await catch_up(site)
    return changes


async def query(site, statement, parameters=None):
    async with site.database.transaction() as db:
        cursor = await sql.execute(db, statement, parameters)
        return await cursor.fetchall() if cursor.description else None
