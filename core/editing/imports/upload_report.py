"""How the import of an upload went. It is kept whole, where a job keeps only its first problems."""

from dataclasses import dataclass, field

import msgspec

from core.editing.imports.loading import ImportReport, Remark
from core.editing.imports.tables import Upload
from core.platform.text import storable
from core.site import Site

_KINDS = ("failed", "skipped", "warning")


@dataclass(frozen=True, slots=True)
class Outcome:
    read: int
    created: int
    updated: int
    unchanged: int
    skipped: int
    failed: int
    collections: list[str]
    in_copyright: int
    """Downloads that are lent to signed-in patrons, for want of evidence that they are free."""


@dataclass(frozen=True, slots=True)
class UploadReport:
    outcome: Outcome | None = None
    remarks: list[Remark] = field(default_factory=list)
    """The refused records, then the skipped, then the warnings."""


async def keep_report(site: Site, upload: Upload, report: ImportReport) -> None:
    counts = {name: report.counts[name] for name in ("created", "updated", "unchanged", "skipped", "failed")}
    outcome = Outcome(report.read, collections=report.collections, in_copyright=report.in_copyright, **counts)
    remarks = [Remark(each.position, each.kind, storable(each.message)) for each in report.problems + report.warnings]
    remarks.sort(key=lambda each: (_KINDS.index(each.kind), each.position))
    async with site.database.transaction() as db:
        (await db.get_one(Upload, upload.id)).report = msgspec.to_builtins(UploadReport(outcome, remarks))


def report_of(upload: Upload) -> UploadReport:
    return msgspec.convert(upload.report or {}, UploadReport)


def outcome_of(upload: Upload) -> Outcome | None:
    return msgspec.convert(upload.report["outcome"], Outcome) if upload.report else None
