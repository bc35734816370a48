"""One archive of the database, the stored files and the keys. The index is not in it, since it can be rebuilt."""

import asyncio
import os
import shutil
import tarfile
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import msgspec
from psycopg import conninfo

from core import __version__
from core.maintenance.setup import prepare_database
from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.migrations.upgrade import latest_revision
from core.platform.storage import sql
from core.platform.storage.files import FileMissing, measure
from core.platform.storage.watching import ANSWER_SECONDS
from core.search.queue import count_works
from core.site import Site

FORMAT = 1

Report = Callable[[str, float], None]
"""Gets the name of the current step, and the share of it that is done."""

_MANIFEST, _DATABASE, _KEYS, _FILES = "manifest.json", "database.dump", "secret.keys", "files/"
_STORED_FILES = """
    SELECT digest FROM representation WHERE digest IS NOT NULL
    UNION SELECT logo_digest FROM library WHERE logo_digest IS NOT NULL
"""
_WHOSE_FILES = """
    SELECT p.digest, concat_ws(' ', CASE WHEN l.media_type LIKE 'image/%%' OR p.thumbnail_of_id IS NOT NULL
        THEN 'the cover of' ELSE 'the file of' END, '“' || e.title || '”')
    FROM representation p JOIN representation original ON original.id = coalesce(p.thumbnail_of_id, p.id)
    JOIN hyperlink l ON l.resource_id = original.resource_id JOIN edition own ON own.id = l.edition_id
    JOIN edition e ON e.identifier_id = own.identifier_id AND e.title IS NOT NULL WHERE p.digest = ANY(%(digests)s)
    UNION SELECT logo_digest, 'the logo of ' || name FROM library WHERE logo_digest = ANY(%(digests)s)
"""
_REBUILT = ("search_index", "index_queue", "rejected_document", "cached_feed", "sent_request")
_IN_USE = {"edition": "books", "patron": "patrons", "admin": "staff accounts", "custom_list": "lists"}


class Manifest(msgspec.Struct):
    format: int
    stacklane: str
    schema: str
    made_at: datetime
    files: int


@dataclass(slots=True)
class Contents:
    made_at: datetime
    works: int = 0
    files: int = 0
    missing_files: list[str] = field(default_factory=list)
    """The digests of files that the database names, and that are lost or do not match their checksums."""
    problems: list[str] = field(default_factory=list)
    """A sentence for each of those, which says whose file it is."""


def _silent(doing: str, share: float) -> None:
    pass


async def back_up(site: Site, archive: Path, programs: Path, report: Report = _silent) -> Contents:
    """Write an archive, which appears only when it is complete. `programs` is the folder of `pg_dump`."""
    with tempfile.TemporaryDirectory(dir=archive.parent, prefix=".backup-") as name:
        folder = Path(name)
        async with site.database.transaction() as db:
            # The list of files and the dump are of one moment.
            await sql.execute(db, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            moment = await sql.fetch_one(db, str, "SELECT pg_export_snapshot()")
            digests = await sql.fetch_all(db, str, _STORED_FILES)
            contents = Contents(site.clock(), await count_works(db))
            report("Writing the database", 0)
            skipped = [f"--exclude-table-data={table}" for table in _REBUILT]
            await _run(
                site, programs / "pg_dump", "-Fc", f"--snapshot={moment}", *skipped, f"--file={folder / _DATABASE}"
            )
        (folder / _KEYS).write_text("\n".join(site.keyring.keys()) + "\n")
        # The archive holds the keys and every patron's record.
        (unfinished := folder / "archive").touch(0o600)
        with tarfile.open(unfinished, "w") as tar:
            await _add_files(site, tar, digests, folder / "file", contents, report)
            manifest = Manifest(FORMAT, __version__, latest_revision(), contents.made_at, contents.files)
            (folder / _MANIFEST).write_bytes(msgspec.json.encode(manifest))
            # The manifest comes last, so an archive that has it was not cut short.
            for part in (_DATABASE, _KEYS, _MANIFEST):
                tar.add(folder / part, part, filter=_anonymous)
        with unfinished.open("rb") as written:
            os.fsync(written.fileno())
        unfinished.replace(archive)
    return await _with_problems(site, contents)


async def restore(site: Site, archive: Path, programs: Path, report: Report = _silent) -> Contents:
    """Fill an empty site from an archive. The caller then builds its index."""
    await _refuse_unless_empty(site)
    site.settings.data.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=site.settings.data, prefix=".restore-") as name:
        folder = Path(name)
        try:
            with tarfile.open(archive) as tar:
                manifest = _checked_manifest(tar, folder)
                keys = _unpack(tar, _KEYS, folder).read_text().split()
                dump = _unpack(tar, _DATABASE, folder)
                restored = await _restore_files(site, tar, folder, report)
        except (tarfile.TarError, EOFError, KeyError, ValueError, msgspec.MsgspecError) as error:
            raise InvalidInput(f"{archive} is not a whole Stacklane backup ({error}). Nothing was restored.") from error
        report("Restoring the database", 0)
        site.keyring.adopt(keys)
        async with site.database.transaction() as db:
            await sql.execute(db, "DROP SCHEMA public CASCADE; CREATE SCHEMA public")
        await _run(site, programs / "pg_restore", "--single-transaction", "--no-owner", "--no-acl", str(dump))
    # Connections that were open have seen the tables of before.
    await site.database.engine.dispose()
    await prepare_database(site)
    async with site.database.transaction() as db:
        await sql.execute(db, "ANALYZE (SKIP_LOCKED)")
        missing = set(await sql.fetch_all(db, str, _STORED_FILES)) - restored
        contents = Contents(manifest.made_at, await count_works(db), len(restored), sorted(missing))
    return await _with_problems(site, contents)


async def _with_problems(site: Site, contents: Contents) -> Contents:
    async with site.database.transaction() as db:
        whose = dict(await sql.fetch_all(db, tuple[str, str], _WHOSE_FILES, {"digests": contents.missing_files}))
    for digest in contents.missing_files:
        contents.problems.append(
            f"Lost or damaged: {whose.get(digest, 'a stored file')} (files/{digest[:2]}/{digest})."
        )
    return contents


async def _add_files(
    site: Site, tar: tarfile.TarFile, digests: list[str], scratch: Path, contents: Contents, report: Report
) -> None:
    for done, digest in enumerate(sorted(digests)):
        report("Writing the files", done / len(digests))
        try:
            with scratch.open("wb") as file:
                async for chunk in await site.files.stream(digest):
                    file.write(chunk)
        except FileMissing:
            contents.missing_files.append(digest)
            continue
        # A damaged file goes in too, since it may be the only copy. `restore` passes over it.
        tar.add(scratch, _FILES + digest, filter=_anonymous)
        if measure(scratch).digest == digest:
            contents.files += 1
        else:
            contents.missing_files.append(digest)


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid, member.gid, member.uname, member.gname, member.mode = 0, 0, "", "", 0o600
    return member


async def _refuse_unless_empty(site: Site) -> None:
    async with site.database.transaction() as db:
        held = [
            what
            for table, what in _IN_USE.items()
            if await sql.fetch_one(db, bool, f"SELECT true FROM {table} LIMIT 1")
        ]
    if held:
        raise Conflict(
            f"This site already has {' and '.join(held)}. Restore into a new data folder or an empty database."
        )


def _checked_manifest(tar: tarfile.TarFile, folder: Path) -> Manifest:
    manifest = msgspec.json.decode(_unpack(tar, _MANIFEST, folder).read_bytes(), type=Manifest)
    if manifest.format > FORMAT or manifest.schema > latest_revision():
        raise Conflict(
            f"This backup was made by a newer Stacklane ({manifest.stacklane}). Upgrade, and restore it then."
        )
    return manifest


def _unpack(tar: tarfile.TarFile, member: str, folder: Path) -> Path:
    """Extract one member into `folder`, under a name of ours and never a path from the archive."""
    source = tar.extractfile(member)
    if source is None:
        raise ValueError(f"{member} is no file")
    target = folder / ("file" if member.startswith(_FILES) else member)
    with source, target.open("wb") as file:
        shutil.copyfileobj(source, file)
    return target


async def _restore_files(site: Site, tar: tarfile.TarFile, folder: Path, report: Report) -> set[str]:
    """Store the files that match their checksums, and return their digests."""
    members, restored = [name for name in tar.getnames() if name.startswith(_FILES)], set()
    for done, member in enumerate(members):
        report("Restoring the files", done / len(members))
        if _FILES + measure(file := _unpack(tar, member, folder)).digest == member:
            restored.add((await site.files.put(file)).digest)
    return restored


async def _run(site: Site, program: Path, *arguments: str) -> None:
    """Run a PostgreSQL program on the site's database. The password goes in the environment, hidden from others."""
    parts = conninfo.conninfo_to_dict(site.database.url)
    parts.setdefault("connect_timeout", ANSWER_SECONDS)
    environment = os.environ | {"PGPASSWORD": str(parts.pop("password", "") or os.environ.get("PGPASSWORD", ""))}
    target = conninfo.make_conninfo("", **{name: str(value) for name, value in parts.items()})
    process = await asyncio.create_subprocess_exec(
        program, f"--dbname={target}", "--no-password", *arguments, env=environment, stderr=asyncio.subprocess.PIPE
    )
    _, complaint = await process.communicate()
    if process.returncode:
        raise StacklaneError(f"{program.name} failed: {complaint.decode(errors='replace').strip()[:1000]}")
