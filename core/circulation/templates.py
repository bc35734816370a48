"""The wording of notices: plain text, as Jinja templates that run in its sandbox."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from jinja2 import StrictUndefined, meta
from jinja2.sandbox import ImmutableSandboxedEnvironment
from sqlmodel import delete, select

from core.circulation.schemas import Template, TemplatePublic
from core.circulation.tables import NoticeTemplate
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.days import write_day
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage.database import Session
from core.platform.text import clean, storable

_LONGEST = 10_000
_A_MOMENT = datetime(2027, 3, 1, 18, tzinfo=UTC)
_EXAMPLES = {
    "name": "A Patron",
    "library": "A Library",
    "title": "A Title",
    "collect_by": _A_MOMENT,
    "branch": "A Branch",
    "due_at": _A_MOMENT,
    "renewed": ["A Title"],
    "refused": ["Another Title"],
    "bought": True,
    "reason": "not_found",
    "held": True,
    "search": "A Search",
    "titles": ["A Title"],
    "more": 2,
    "link": "https://books.example/main/…",
    "code": "code",
}


class Wording(NamedTuple):
    subject: str
    body: str


def _letter(subject: str, text: str) -> Wording:
    return Wording(subject, 'Hello{{ " " + name if name }},\n\n' + text + "\n\n{{ library }}\n")


WORDING = {
    "hold_ready": _letter(
        "Ready for you: {{ title }}",
        '“{{ title }}” is ready for you{{ " at " + branch if branch }}. '
        "It is kept for you until {{ collect_by | when }}.",
    ),
    "hold_kept_longer": _letter(
        "Kept longer for you: {{ title }}",
        "“{{ title }}” is ready for you at {{ branch }}. Since that will be closed for a time, "
        "it is now kept for you until {{ collect_by | when }}.",
    ),
    "hold_delayed": _letter(
        "No longer ready: {{ title }}",
        "We are sorry: the copy of “{{ title }}” that was kept for you is gone. "
        "Your hold keeps its place, and we will let you know when another is ready.",
    ),
    "hold_expired": _letter(
        "Your hold has lapsed: {{ title }}", "Your hold on “{{ title }}” has lapsed. You are welcome to place another."
    ),
    "hold_cancelled": _letter(
        "Your hold was cancelled: {{ title }}",
        "We are sorry: the library has had to cancel your hold on “{{ title }}”.",
    ),
    "due_soon": _letter("Due soon: {{ title }}", "Your loan of “{{ title }}” is due on {{ due_at | when }}."),
    "overdue": _letter(
        "Overdue: {{ title }}", "“{{ title }}” was due on {{ due_at | day }}. Please bring it back, or renew it."
    ),
    "due_date_moved": _letter(
        "A new due date: {{ title }}",
        "The library will be closed on the day that “{{ title }}” was due. It is now due on {{ due_at | day }}.",
    ),
    "due_date_changed": _letter(
        "A new due date: {{ title }}", "Your loan of “{{ title }}” is now due on {{ due_at | day }}."
    ),
    "renewed": _letter(
        "Your loans were renewed",
        "These were renewed:\n{% for title in renewed %}\n- {{ title }}{% endfor %}"
        "{% if refused %}\n\nThese could not be:\n{% for title in refused %}\n- {{ title }}{% endfor %}{% endif %}",
    ),
    "request_accepted": _letter(
        "We are getting it for you: {{ title }}",
        'As you asked, we will {{ "buy" if bought else "borrow" }} “{{ title }}”, and let you know when it comes.',
    ),
    "request_declined": _letter(
        "About your request: {{ title }}",
        '{% if reason == "in_catalog" %}The library has “{{ title }}” already. You will find it in the catalog.'
        '{% else %}We are sorry: we cannot {{ "find" if reason == "not_found" else "get" }} “{{ title }}”.'
        "{% endif %}",
    ),
    "request_arrived": _letter(
        "It has come: {{ title }}",
        "“{{ title }}”, which you asked for, has come. {% if held | default(false) %}"
        "We have placed a hold for you, and will let you know when it is ready."
        "{% else %}You will find it in the catalog.{% endif %}",
    ),
    "request_failed": _letter(
        "We could not get it: {{ title }}", "We are sorry: we will not be getting “{{ title }}” for you after all."
    ),
    "borrowed_for_you": _letter(
        "From another library: {{ title }}",
        "“{{ title }}” has come from another library to {{ branch }}. It is yours until {{ due_at | day }}.",
    ),
    "extension_granted": _letter(
        "Your loan was extended: {{ title }}", "You can keep “{{ title }}” until {{ due_at | day }}."
    ),
    "extension_declined": _letter(
        "Your loan cannot be extended: {{ title }}",
        "We are sorry: the loan of “{{ title }}” cannot be extended. It is due on {{ due_at | day }}.",
    ),
    "new_matches": _letter(
        "New books for you: {{ search }}",
        "Your saved search “{{ search }}” has found new books:\n"
        "{% for title in titles %}\n- {{ title }}{% endfor %}"
        "{% if more %}\n- and {{ more }} more{% endif %}\n\n"
        "See them, or stop these notices, {% if link %}at {{ link }}{% else %}on your account page.{% endif %}",
    ),
    "pin_reset": _letter(
        "Choose a new PIN",
        "Someone asked for a new PIN for your library card. If it was not you, nothing need be done.\n\n"
        "{% if link %}Choose one within the hour at\n\n{{ link }}"
        "{% else %}Paste this code, within the hour, into the page where you asked:\n\n{{ code }}{% endif %}",
    ),
}


def _when(when: date) -> str:
    """Write a digital loan's or hold's moment with its time, and a print one's day without."""
    return write_day(when) + (f" at {when:%H:%M %Z}" if isinstance(when, datetime) else "")


def _in_words(fact: object) -> object:
    """Word a fact that a template prints as it is: a date in full, a list with commas, and None as nothing."""
    if isinstance(fact, date):
        return _when(fact)
    return ", ".join(map(str, fact)) if isinstance(fact, list) else "" if fact is None else fact


_JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined, keep_trailing_newline=True, finalize=_in_words)
_JINJA.filters.update(day=write_day, when=_when)
_compile = lru_cache(maxsize=256)(_JINJA.from_string)


def render(wording: Wording, facts: Mapping[str, Any]) -> tuple[str, str]:
    """Fill in a template. Give the subject, as one line, and the body."""
    try:
        subject, body = (_compile(text).render(facts) for text in (wording.subject, wording.body))
    except Exception as error:  # A template is a small program, and can fail in any way.
        raise InvalidInput(f"The template does not work: {error}.") from error
    return clean(subject) or "", storable(body)


def write_notice(own: Mapping[str, Wording], kind: str, facts: Mapping[str, Any]) -> tuple[str, str]:
    """Give a notice's subject and body: in the library's own wording or, if that fails, in the standard one."""
    with suppress(InvalidInput):
        return render(own.get(kind, WORDING[kind]), facts)
    return render(WORDING[kind], facts)


def without_greeting(body: str, name: str | None, library: str) -> str:
    """Take the standard first and last lines off a notice, for a page that shows it."""
    return body.strip().removeprefix(f"Hello {name}," if name else "Hello,").removesuffix("\n" + library).strip()


def standard_wording(kind: str) -> Wording:
    if kind not in WORDING:
        raise NotFound(f"There is no notice “{kind[:80]}”. The kinds are: {', '.join(WORDING)}.")
    return WORDING[kind]


def example_facts(kind: str) -> dict[str, Any]:
    """Give an example of each fact that a notice has. They are those that its standard wording names."""
    named = meta.find_undeclared_variables(_JINJA.parse("".join(standard_wording(kind))))
    return {name: value for name, value in _EXAMPLES.items() if name in named}


async def own_wordings(db: Session, library_id: int) -> dict[str, Wording]:
    found = await db.exec(select(NoticeTemplate).filter_by(library_id=library_id))
    return {each.kind: Wording(each.subject, each.body) for each in found}


async def wording_of(db: Session, library_id: int, kind: str) -> Wording:
    return (await own_wordings(db, library_id)).get(kind, standard_wording(kind))


@requires(Permission.LIBRARIAN)
async def get_template(db: Session, by: Actor, kind: str) -> TemplatePublic:
    wording = await wording_of(db, by.library.id, kind)
    return TemplatePublic(kind=kind, subject=wording.subject, body=wording.body, facts=list(example_facts(kind)))


@requires(Permission.MANAGER)
async def set_template(db: Session, by: Actor, kind: str, sent: Template | None) -> None:
    """Replace a notice's template. One that fails on an example is refused.

    None restores the standard wording.
    """
    example = example_facts(kind)
    await db.exec(delete(NoticeTemplate).filter_by(library_id=by.library.id, kind=kind))
    if sent:
        if len(sent.subject) + len(sent.body) > _LONGEST:
            raise InvalidInput(f"A template has at most {_LONGEST:,} characters.")
        render(Wording(sent.subject, sent.body), example)
        subject, body = storable(sent.subject), storable(sent.body)
        db.add(NoticeTemplate(library_id=by.library.id, kind=kind, subject=subject, body=body))
