"""When a branch is open, and so when a book can be due. No I/O."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from core.platform.errors import Conflict, InvalidInput

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Clock = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_END_OF_DAY = time(23, 59, 59)
_DAYS_SEARCHED = 366
_LONGEST_LOAN = timedelta(days=365)


class SpecialDays(BaseModel):
    """A range of days that differ from the weekly hours: closed though usually open, or the reverse."""

    model_config = ConfigDict(extra="forbid")

    title: str = Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")
    is_open: bool = False
    start: date
    end: date

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.end < self.start:
            raise ValueError("it ends before it starts")
        return self


class Hours(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    week: dict[Weekday, list[tuple[Clock, Clock]]] | None = None
    """All seven days, each with its periods. A closed day has none. With no week, every day is open."""
    exceptions: list[SpecialDays] = Field(default=[], max_length=1000)

    @field_validator("week")
    @classmethod
    def _is_a_week(
        cls, week: dict[Weekday, list[tuple[str, str]]] | None
    ) -> dict[Weekday, list[tuple[str, str]]] | None:
        if week is None:
            return None
        if missing := [day for day in WEEKDAYS if day not in week]:
            raise ValueError(f"{missing[0]} is missing; give a closed day an empty list")
        if not any(week.values()):
            raise ValueError("no day is open")
        for day, periods in week.items():
            if any(earlier >= later for earlier, later in pairwise(each for period in periods for each in period)):
                raise ValueError(f"the periods of {day} must be in order, and must neither overlap nor touch")
        return week

    @field_validator("exceptions")
    @classmethod
    def _do_not_overlap(cls, exceptions: list[SpecialDays]) -> list[SpecialDays]:
        ordered = sorted(exceptions, key=lambda each: each.start)
        for first, second in pairwise(ordered):
            if second.start <= first.end:
                raise ValueError(f"“{first.title}” and “{second.title}” overlap")
        return ordered

    def is_open(self, day: date) -> bool:
        usually = self.week is None or bool(self.week[WEEKDAYS[day.weekday()]])
        return next((each.is_open for each in self.exceptions if each.start <= day <= each.end), usually)


@dataclass(frozen=True, slots=True)
class Branch:
    """A location, as the desk needs it."""

    id: int
    library_id: int | None
    name: str
    zone: ZoneInfo
    hours: Hours

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def end_of(self, day: date) -> datetime:
        return datetime.combine(day, _END_OF_DAY, self.zone).astimezone(UTC)

    def deadline(self, start: datetime, days: int) -> datetime:
        """Give the end of the first open day at least so many days ahead, by the branch's own calendar."""
        return self.end_of_open_day(self.day_of(start) + timedelta(days))

    def chosen_deadline(self, now: datetime, day: date) -> datetime:
        """Turn a due date that staff have picked into the end of that day, or of the next open one."""
        if not timedelta() <= day - self.day_of(now) <= _LONGEST_LOAN:
            raise InvalidInput("A loan is due between today and a year from now.")
        return self.end_of_open_day(day)

    def end_of_open_day(self, earliest: date) -> datetime:
        for day in (earliest + timedelta(later) for later in range(_DAYS_SEARCHED)):
            if self.hours.is_open(day):
                return self.end_of(day)
        raise Conflict(f"{self.name} is closed for a year from {earliest}, so nothing can be due there.")
