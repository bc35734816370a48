"""When a branch is open, and so when a book can be due. No I/O."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Annotated, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from core.platform.days import PLAIN, day_of, end_of, write_day
from core.platform.errors import Conflict, InvalidInput

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
Clock = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_DAYS_SEARCHED = 366
_LONGEST_LOAN = timedelta(days=365)
_CLOSURES_TOLD_AHEAD = timedelta(days=14)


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

    def in_closure(self, day: date) -> bool:
        return any(not each.is_open and each.start <= day <= each.end for each in self.exceptions)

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
    _next_open: dict[date, date | None] = field(default_factory=dict, compare=False)

    def day_of(self, moment: datetime) -> date:
        return day_of(moment, self.zone)

    def end_of(self, day: date) -> datetime:
        return end_of(day, self.zone)

    def next_open_day(self, earliest: date) -> date | None:
        """Give this day or the next open one, or None if the branch is closed for a year from then."""
        if earliest not in self._next_open:
            days = (earliest + timedelta(later) for later in range(_DAYS_SEARCHED))
            self._next_open[earliest] = next(filter(self.hours.is_open, days), None)
        return self._next_open[earliest]

    def open_day(self, earliest: date) -> date:
        """Give this day or the next open one, for something that must have a date."""
        if day := self.next_open_day(earliest):
            return day
        raise Conflict(f"{self.name} is closed for a year from {earliest}, so nothing can be due there.")

    def last_open_day(self, earliest: date, latest: date) -> date | None:
        days = (latest - timedelta(earlier) for earlier in range((latest - earliest).days + 1))
        return next(filter(self.hours.is_open, days), None)

    def chosen_due_day(self, now: datetime, day: date) -> date:
        """Check a due date that staff have picked, and give it or the next open day."""
        if not timedelta() <= day - self.day_of(now) <= _LONGEST_LOAN:
            raise InvalidInput("A loan is due between today and a year from now.")
        return self.open_day(day)

    def last_day_to_collect(self, ready_on: date, days: int) -> date:
        """Give the last day that a hold is kept. The days of a closure are not counted, and the last is an open one."""
        day = ready_on
        for _ in range(days):
            day += timedelta(1)
            if self.hours.in_closure(day):
                day = self.open_day(day)
        return self.open_day(day)

    def closure_warning(self, now: datetime) -> str | None:
        """Tell someone who wants to collect a book here of a closure that has begun or is about to."""
        today = self.day_of(now)
        for each in self.hours.exceptions:
            if not each.is_open and today <= each.end and each.start <= today + _CLOSURES_TOLD_AHEAD:
                since = f" from {write_day(each.start, PLAIN)}" if each.start > today else ""
                again = self.next_open_day(max(each.start, today))
                until = f", and opens again on {write_day(again, PLAIN)}" if again else " for more than a year"
                return f"{self.name} is closed{since}{until}."
        return None
