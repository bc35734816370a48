"""What a report covers, and running one."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from core.bibliographic.roles import Role
from core.circulation.reports.schemas import ReportRange
from core.circulation.tables import Form
from core.libraries.configuration.settings import load_zones
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput
from core.platform.paging import Paging
from core.platform.storage.database import Session

_Row = TypeVar("_Row")


@dataclass(frozen=True, slots=True, kw_only=True)
class Scope:
    """A library and a range of its days. Both ends count, and None is no limit."""

    library_id: int
    zone: ZoneInfo
    now: datetime
    days: ReportRange
    paging: Paging

    def __post_init__(self) -> None:
        if self.days.first and self.days.last and self.days.last < self.days.first:
            raise InvalidInput("The last day comes before the first.")

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone)

    def parameters(self, **more: object) -> dict[str, Any]:
        return {
            "library": self.library_id,
            "now": self.now,
            "start": self.start_of(self.days.first) if self.days.first else "-infinity",
            "end": self.start_of(self.days.last + timedelta(1)) if self.days.last else "infinity",
            "forms": [form.value for form in Form if self.days.form in (None, form)],
            "size": self.paging.size,
            "skip": self.paging.skip,
            **more,
        }


def within(moment: str) -> str:
    """The condition on a loan or hold `t`, by one of its moments."""
    return (
        "t.library_id = %(library)s AND t.form = ANY(%(forms)s)"
        f" AND t.{moment} >= %(start)s::timestamptz AND t.{moment} < %(end)s::timestamptz"
    )


BOOK = f"""
    w.id, w.presentation->>'title',
    jsonb_path_query_first(w.presentation, '$.credits[*] ? (@.role == "{Role.AUTHOR.value}").name') #>> '{{}}'
"""
"""The id, title and first author of a work `w`."""
PAGE = "LIMIT %(size)s OFFSET %(skip)s"


@requires(Permission.LIBRARIAN)
async def run_report(
    db: Session, by: Actor, report: Callable[[Session, Scope], Awaitable[list[_Row]]], days: ReportRange, paging: Paging
) -> list[_Row]:
    zone = (await load_zones(db)).of(by.library.id)
    return await report(db, Scope(library_id=by.library.id, zone=zone, now=by.now, days=days, paging=paging))
