"""What a figure covers."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from core.bibliographic.roles import Role
from core.circulation.tables import Form
from core.platform.errors import InvalidInput


@dataclass(frozen=True, slots=True, kw_only=True)
class Scope:
    """Days are the library's, and both ends count. None is no limit."""

    library_id: int
    zone: ZoneInfo
    now: datetime
    first_day: date | None = None
    last_day: date | None = None
    form: Form | None = None

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            raise InvalidInput("The last day comes before the first.")

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def start_of(self, day: date) -> datetime:
        return datetime.combine(day, time(), self.zone)

    def parameters(self, **more: object) -> dict[str, Any]:
        return {
            "library": self.library_id,
            "now": self.now,
            "start": self.start_of(self.first_day) if self.first_day else "-infinity",
            "end": self.start_of(self.last_day + timedelta(1)) if self.last_day else "infinity",
            "forms": [form.value for form in Form if self.form in (None, form)],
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
"""Of a work `w`: its id, title and first author."""
PAGE = "LIMIT %(size)s OFFSET %(skip)s"
