"""Days: which one a moment falls on, when one ends, and how one is written for people."""

from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from zoneinfo import available_timezones

LONG, PLAIN, SHORT = "%A %d %B %Y", "%d %B %Y", "%d %b %Y"


def day_of(when: date, zone: tzinfo) -> date:
    """Return the day on which a moment falls in the zone. A day, such as a due date, is the same in every zone."""
    return when.astimezone(zone).date() if isinstance(when, datetime) else when


def start_of(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, time(), zone)


def end_of(day: date, zone: tzinfo) -> datetime:
    """Return the day's last second. Some systems write "never" as 9999-12-31, which may end past UTC's last day."""
    return datetime.combine(min(day, date.max - timedelta(1)), time(23, 59, 59), zone).astimezone(UTC)


def write_day(day: date, pattern: str = LONG) -> str:
    return day.strftime(pattern.replace("%d", str(day.day)))


@cache
def zone_names() -> list[str]:
    """List the time zones to offer: those named for a place, and UTC."""
    return sorted(name for name in available_timezones() if name == "UTC" or ("/" in name and "Etc/" not in name))
