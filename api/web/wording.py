"""The catalog's terms and values, in a patron's words."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from markupsafe import Markup

from api.pages.rendering import TRANSLATIONS
from core.assets.covers.urls import CoverSize
from core.bibliographic.languages import language_name
from core.bibliographic.terms import MediaType, Medium
from core.discovery.feeds.model import Acquisition
from core.platform.days import day_of, write_day
from core.query.words import as_label, subject_heading
from core.search.paging import Order

_ = TRANSLATIONS.gettext

_DONE = {
    "borrowed": _("It is yours. Enjoy the book."),
    "queued": _("You are in the queue."),
    "requested": _("Your request is placed."),
    "renewed": _("The loan is renewed."),
    "extension-asked": _("The library will ask the lender, and let you know."),
    "returned": _("The book is returned."),
    "suspended": _("The hold is paused, and keeps its place."),
    "resumed": _("The hold is active again."),
    "cancelled": _("The hold is cancelled."),
    "asked": _("Your suggestion is with the library."),
    "withdrawn": _("Your suggestion is withdrawn."),
    "saved": _("Your choice is saved."),
    "reported": _("Thank you. The library will look into it."),
    "search-saved": _("The search is saved."),
    "search-changed": _("The saved search is changed."),
    "search-removed": _("The saved search is removed."),
    "signed-out": _("You are signed out."),
}
_FILES: dict[str, str] = {
    MediaType.EPUB: "EPUB",
    MediaType.PDF: "PDF",
    MediaType.MOBI: "Kindle",
    MediaType.MP3: "MP3",
    MediaType.AUDIOBOOK: _("audiobook"),
    MediaType.AUDIOBOOK_ZIP: _("audiobook"),
    MediaType.HTML: "HTML",
    MediaType.TEXT: _("plain text"),
}
_MEDIA: dict[str, str] = {Medium.BOOK: _("Ebook"), Medium.AUDIO: _("Audiobook")}
ORDERS = {
    Order.RELEVANCE: _("Best match"),
    Order.LIST: _("List order"),
    Order.SERIES: _("Series order"),
    Order.POPULAR: _("Most popular"),
    Order.ADDED: _("Recently added"),
    Order.NEWEST: _("Recently published"),
    Order.TITLE: _("Title"),
    Order.AUTHOR: _("Author"),
}
FACETS = {
    "availability": _("Availability"),
    "format": _("Format"),
    "genre": _("Genre"),
    "audience": _("Audience"),
    "language": _("Language"),
    "location": _("Branch"),
    "author": _("Author"),
    "subject": _("Subject"),
    "decade": _("Published"),
}
PROBLEMS = {
    "cannot-render": _("The book does not open"),
    "cannot-fulfill-loan": _("I cannot download it"),
    "cannot-issue-loan": _("I cannot borrow it"),
    "cannot-return": _("I cannot return it"),
    "wrong-title": _("The title is wrong"),
    "wrong-author": _("The author is wrong"),
    "wrong-genre": _("The genre is wrong"),
    "wrong-audience": _("The audience is wrong"),
    "wrong-age-range": _("The age range is wrong"),
    "wrong-medium": _("The format is wrong"),
    "bad-cover-image": _("The cover is wrong or poor"),
    "bad-description": _("The description is wrong or poor"),
}


def done(code: str) -> str | None:
    """Return the message for a code. The cookie carries only the code, so that nobody can plant words of theirs."""
    return _DONE.get(code)


def day(when: date | str, zone: str) -> str:
    """Write a day, or the day on which a moment falls in the zone."""
    known = datetime.fromisoformat(when) if isinstance(when, str) else when
    return write_day(day_of(known, ZoneInfo(zone)), _("%d %B %Y"))


def tomorrow(now: datetime, zone: str) -> date:
    return day_of(now, ZoneInfo(zone)) + timedelta(days=1)


def is_past(moment: str, now: datetime) -> bool:
    return datetime.fromisoformat(moment) < now


def wait(days: int) -> str:
    """Put an expected wait into words, rounded more as it gets longer."""
    plural, weeks, months = TRANSLATIONS.ngettext, round(days / 7), round(days / 30)
    if days < 14:
        return plural("Expected wait: about %d day.", "Expected wait: about %d days.", days) % days
    if weeks <= 12:
        return plural("Expected wait: about %d week.", "Expected wait: about %d weeks.", weeks) % weeks
    return plural("Expected wait: about %d month.", "Expected wait: about %d months.", months) % months


def file_name(link: Acquisition) -> str:
    kind = link.chains[0][-1] if link.chains else str(link.type)
    name = _FILES.get(kind.partition(";")[0], kind)
    return _("%s for a reading app") % name if link.chains else name


def medium_name(medium: str) -> str:
    return _MEDIA.get(medium, medium)


def marked(text: str, spans: list[tuple[int, int]]) -> Markup:
    parts, at = [], 0
    for start, end in spans:
        parts.append(Markup("{}<mark>{}</mark>").format(text[at:start], text[start:end]))
        at = end
    return Markup().join([*parts, text[at:]])


FOR_TEMPLATES = {
    "CoverSize": CoverSize,
    "as_label": as_label,
    "file_name": file_name,
    "is_past": is_past,
    "language_name": language_name,
    "marked": marked,
    "medium_name": medium_name,
    "subject_heading": subject_heading,
    "tomorrow": tomorrow,
    "wait": wait,
}
