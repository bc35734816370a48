"""A branch's week as staff type it: “9:00-12:00, 13:00-17:00” for each day, and nothing for a closed one."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, create_model

from core.holdings.branches.hours import WEEKDAYS, Hours

_CLOCK = r"([01]?[0-9]|2[0-4])(?:[:.]([0-5][0-9]))?"
_PERIOD = re.compile(rf"\s*{_CLOCK}\s*(?:-|\N{{EN DASH}}|to)\s*{_CLOCK}\s*")


def _periods(text: str | None) -> list[tuple[str, str]]:
    found = []
    for part in text.split(",") if text and text.casefold() != "closed" else ():
        if not (period := _PERIOD.fullmatch(part)):
            raise ValueError("write it as 9:00-17:00, or as 9:00-12:00, 13:00-17:00")
        hour, minute, last_hour, last_minute = (int(each or 0) for each in period.groups())
        found.append((f"{hour:02}:{minute:02}", f"{last_hour:02}:{last_minute:02}"))
    return found


def _readable(text: str | None) -> str | None:
    clocks = [clock for period in _periods(text) for clock in period]
    if clocks != sorted(set(clocks)) or max(clocks, default="") > "24:00":
        raise ValueError("give the times in order, by the 24-hour clock")
    return text


_DAYS: dict[str, Any] = dict.fromkeys(WEEKDAYS, (Annotated[str | None, AfterValidator(_readable)], None))
Week: type[BaseModel] = create_model("Week", **_DAYS)


def week_of(typed: BaseModel) -> dict[str, list[tuple[str, str]]] | None:
    """Turn the typed days into weekly hours. With no hours at all give None, which is open every day."""
    week = {day: _periods(text) for day, text in typed}
    return week if any(week.values()) else None


def as_typed(hours: Hours) -> dict[str, str]:
    days = (hours.week or {}).items()
    return {day: ", ".join(f"{start}\N{EN DASH}{end}" for start, end in periods) for day, periods in days}
