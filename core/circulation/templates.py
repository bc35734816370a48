"""The wording of notices: plain text, as Jinja templates that run in its sandbox."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment
from sqlmodel import delete, select

from core.circulation.schemas import (
    Template,
    TemplatePublic,
)
from core.circulation.tables import NoticeTemplate
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput, NotFound
from core.platform.storage.database import Session
from core.platform.text import clean, storable

_LONGEST = 10_000
_A_MOMENT = datetime(2027, 3, 1, 18, tzinfo=UTC)


class Wording(NamedTuple):
    subject: str
    body: str
    example: Mapping[str, Any] = {}
    """The facts that a notice of this kind has, beside `name` and `library`."""


def _letter(text: str) -> str:
    return 'Hello{{ " " + name if name }},\n\n' + text + "\n\n{{ library }}\n"


WORDING: dict[str, Wording] = {
    "hold_ready": Wording(
        "Ready for you: {{ title }}",
        _letter(
            '“{{ title }}” is ready for you{{ " at " + branch if branch }}. '
            "It is kept for you until {{ collect_by | when }}."
        ),
        {"title": "A Title", "collect_by": _A_MOMENT, "branch": "A Branch"},
    ),
    "hold_expired": Wording(
        "Your hold has lapsed: {{ title }}",
        _letter("Your hold on “{{ title }}” has lapsed. You are welcome to place another."),
        {"title": "A Title"},
    ),
    "hold_cancelled": Wording(
        "Your hold was cancelled: {{ title }}",
        _letter("We are sorry: the library has had to cancel your hold on “{{ title }}”."),
        {"title": "A Title"},
    ),
    "due_soon": Wording(
        "Due soon: {{ title }}",
        _letter("Your loan of “{{ title }}” is due on {{ due_at | when }}."),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "overdue": Wording(
        "Overdue: {{ title }}",
        _letter("“{{ title }}” was due on {{ due_at | day }}. Please bring it back, or renew it."),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "due_date_moved": Wording(
        "A new due date: {{ title }}",
        _letter(
            "The library will be closed on the day that “{{ title }}” was due. It is now due on {{ due_at | day }}."
        ),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "due_date_changed": Wording(
        "A new due date: {{ title }}",
        _letter("Your loan of “{{ title }}” is now due on {{ due_at | day }}."),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "renewed": Wording(
        "Your loans were renewed",
        _letter(
            "These were renewed:\n{% for title in renewed %}\n- {{ title }}{% endfor %}"
            "{% if refused %}\n\nThese could not be:\n{% for title in refused %}\n- {{ title }}{% endfor %}{% endif %}"
        ),
        {"renewed": ["A Title"], "refused": ["Another Title"]},
    ),
    "request_accepted": Wording(
        "We are getting it for you: {{ title }}",
        _letter('As you asked, we will {{ "buy" if bought else "borrow" }} “{{ title }}”, and write when it comes.'),
        {"title": "A Title", "bought": True},
    ),
    "request_declined": Wording(
        "About your request: {{ title }}",
        _letter(
            '{% if reason == "in_catalog" %}The library has “{{ title }}” already. You will find it in the catalog.'
            '{% else %}We are sorry: we cannot {{ "find" if reason == "not_found" else "get" }} “{{ title }}”.'
            "{% endif %}"
        ),
        {"title": "A Title", "reason": "not_found"},
    ),
    "request_arrived": Wording(
        "It has come: {{ title }}",
        _letter(
            "“{{ title }}”, which you asked for, has come. {% if held | default(false) %}"
            "We have placed a hold for you, and will write when it is ready."
            "{% else %}You will find it in the catalog.{% endif %}"
        ),
        {"title": "A Title", "held": True},
    ),
    "request_failed": Wording(
        "We could not get it: {{ title }}",
        _letter("We are sorry: we will not be getting “{{ title }}” for you after all."),
        {"title": "A Title"},
    ),
    "borrowed_for_you": Wording(
        "From another library: {{ title }}",
        _letter("“{{ title }}” has come from another library to {{ branch }}. It is yours until {{ due_at | day }}."),
        {"title": "A Title", "branch": "A Branch", "due_at": _A_MOMENT},
    ),
    "extension_granted": Wording(
        "Your loan was extended: {{ title }}",
        _letter("You can keep “{{ title }}” until {{ due_at | day }}."),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "extension_declined": Wording(
        "Your loan cannot be extended: {{ title }}",
        _letter("We are sorry: the loan of “{{ title }}” cannot be extended. It is due on {{ due_at | day }}."),
        {"title": "A Title", "due_at": _A_MOMENT},
    ),
    "new_matches": Wording(
        "New books for you: {{ search }}",
        _letter(
            "Your saved search “{{ search }}” has found new books:\n"
            "{% for title in titles %}\n- {{ title }}{% endfor %}"
            "{% if more %}\n- and {{ more }} more{% endif %}\n\n"
            "See them, or stop these notices, {% if link %}at {{ link }}{% else %}on your account page.{% endif %}"
        ),
        {"search": "A Search", "titles": ["A Title"], "more": 2, "link": "https://books.example/main/catalog/account"},
    ),
    "pin_reset": Wording(
        "Choose a new PIN",
        _letter(
            "Someone asked for a new PIN for your library card. If it was not you, nothing need be done.\n\n"
            "{% if link %}Choose one within the hour at\n\n{{ link }}"
            "{% else %}Paste this code, within the hour, into the page where you asked:\n\n{{ code }}{% endif %}"
        ),
        {"link": "https://books.example/main/patrons/pin", "code": "code"},
    ),
}

_JINJA = ImmutableSandboxedEnvironment(undefined=StrictUndefined, keep_trailing_newline=True)
_JINJA.filters["day"] = lambda moment: f"{moment:%A} {moment.day} {moment:%B %Y}"
_JINJA.filters["when"] = lambda moment: f"{moment:%A} {moment.day} {moment:%B %Y} at {moment:%H:%M %Z}"


def render(wording: Wording, facts: Mapping[str, Any]) -> tuple[str, str]:
    """Fill in a template. Give the subject, as one line, and the body."""
    try:
        subject, body = (_JINJA.from_string(text).render(facts) for text in (wording.subject, wording.body))
    except Exception as error:  # A template is a small program, and can fail in any way.
        raise InvalidInput(f"The template does not work: {error}.") from error
    return clean(subject) or "", storable(body)


def standard_wording(kind: str) -> Wording:
    if kind not in WORDING:
        raise NotFound(f"There is no notice “{kind[:80]}”. The kinds are: {', '.join(WORDING)}.")
    return WORDING[kind]


async def wording_of(db: Session, library_id: int, kind: str) -> Wording:
    standard = standard_wording(kind)
    statement = select(NoticeTemplate).where(NoticeTemplate.library_id == library_id, NoticeTemplate.kind == kind)
    own = (await db.exec(statement)).first()
    return Wording(own.subject, own.body, standard.example) if own else standard


@requires(Permission.LIBRARIAN)
async def get_template(db: Session, by: Actor, kind: str) -> TemplatePublic:
    wording = await wording_of(db, by.library.id, kind)
    return TemplatePublic(
        kind=kind, subject=wording.subject, body=wording.body, facts=["name", "library", *wording.example]
    )


@requires(Permission.MANAGER)
async def set_template(db: Session, by: Actor, kind: str, sent: Template | None) -> None:
    """Replace a notice's wording, or with None bring back the standard one. One that fails on an example is refused."""
    example = {"name": "A Patron", "library": "A Library", **standard_wording(kind).example}
    await db.exec(delete(NoticeTemplate).filter_by(library_id=by.library.id, kind=kind))
    if sent:
        if len(sent.subject) + len(sent.body) > _LONGEST:
            raise InvalidInput(f"A template has at most {_LONGEST:,} characters.")
        render(Wording(sent.subject, sent.body), example)
        subject, body = storable(sent.subject), storable(sent.body)
        db.add(NoticeTemplate(library_id=by.library.id, kind=kind, subject=subject, body=body))
