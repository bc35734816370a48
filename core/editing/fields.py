"""The fields that staff can correct, and where each is kept in their opinion. No I/O."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, TypeVar

from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import Audience, Feature, Medium, Rel, SubjectType
from core.bibliographic.values import ContributorData, LinkData, Metadata, SubjectData
from core.catalog.classification.ages import read_ages
from core.catalog.classification.genres import genre_names
from core.catalog.opinions import Credit
from core.catalog.vocabularies.tables import VocabularyType
from core.catalog.vocabularies.terms import SCHEMES, one_of
from core.platform.errors import InvalidInput
from core.platform.text import key

_E = TypeVar("_E", bound=StrEnum)
_OVERRULING = 100

_PLAIN = (
    *("title", "sort_title", "subtitle", "variant_titles", "series", "series_position", "language", "publisher"),
    *("imprint", "medium", "features", "issued", "published", "pages", "duration", "contributors"),
)
_LINKS = {"summary": (Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION), "cover": (Rel.IMAGE, Rel.THUMBNAIL)}
RULINGS = {
    "genres": SubjectType.GENRE.value,
    "fiction": SubjectType.FICTION.value,
    "audience": SubjectType.AUDIENCE.value,
    "age": SubjectType.AGE_RANGE.value,
}
"""The fields that are won by vote, each with the scheme in which staff overrule it."""
_SCHEMES = RULINGS | {
    "subjects": SCHEMES[VocabularyType.SUBJECT],
    "tags": SCHEMES[VocabularyType.TAG],
    "keywords": SubjectType.KEYWORD.value,
}
FIELDS = (*_PLAIN, *_LINKS, *_SCHEMES)
ADDED_TO = frozenset({"subjects", "tags", "keywords"})
"""Here staff's values stand beside the sources', unless the field is also cleared."""
NEVER_EMPTY = frozenset({"title", "sort_title", "audience"})


def field_named(text: str) -> str:
    """Return the field that the text names. The singular is accepted, as in the options of `work edit`."""
    known = {key(name.removesuffix("s")): name for name in FIELDS} | {key(name): name for name in FIELDS}
    return one_of(known | {"author": "contributors", "authors": "contributors"}, text, "field")


def stored_name(field: str) -> str:
    """Return the field's name in `Edition.cleared` and in the presentation edition."""
    return "credits" if field == "contributors" else field


def unset_field(record: Metadata, field: str) -> None:
    if field in _LINKS:
        record.links = [link for link in record.links if link.rel not in _LINKS[field]]
    elif field in _SCHEMES:
        record.subjects = [subject for subject in record.subjects if subject.type != _SCHEMES[field]]
    else:
        setattr(record, field, [] if isinstance(getattr(record, field), list) else None)


def set_field(record: Metadata, field: str, value: Any) -> None:
    if field == "summary":
        record.links.append(LinkData(rel=Rel.DESCRIPTION, content=value))
    elif field in _SCHEMES:
        record.subjects += _votes(field, value)
    elif field == "contributors":
        record.contributors = [_contributor(text) for text in value]
    elif field == "medium":
        record.medium = member_of(Medium, value, "medium")
    elif field == "features":
        record.features = [member_of(Feature, text, "feature") for text in value]
    else:
        setattr(record, field, list(value) if field == "variant_titles" else value)


def credit_lines(people: Iterable[Credit]) -> tuple[str, ...]:
    """Write credits as staff type them: a name, or `role: name`."""
    return tuple(each.name if each.role == Role.AUTHOR else f"{each.role}: {each.name}" for each in people)


def member_of(members: type[_E], text: str, what: str) -> _E:
    return one_of({key(member): member for member in members}, text, what)


def _votes(field: str, value: Any) -> Iterable[SubjectData]:
    scheme = _SCHEMES[field]
    if field == "genres":
        genres = {spelling: genre.name for spelling, genre in genre_names().items()}
        # Falling weights keep the genres in the order given.
        return [
            SubjectData(scheme, one_of(genres, text, "genre"), None, len(value) - n) for n, text in enumerate(value)
        ]
    if field == "fiction":
        return [SubjectData(scheme, "Fiction" if value else "Nonfiction", None, _OVERRULING)]
    if field == "audience":
        audiences = {"ya": Audience.YOUNG_ADULT} | {key(each): each for each in Audience}
        return [SubjectData(scheme, one_of(audiences, value, "audience").value, None, _OVERRULING)]
    if field == "age" and not read_ages(value).target_age:
        raise InvalidInput(f"“{value[:80]}” is not the age of a young reader. Write it as 8, 8-12 or 12+.")
    return [SubjectData(scheme, text) for text in ([value] if field == "age" else value)]


def _contributor(text: str) -> ContributorData:
    label, _, name = text.partition(":")
    role = role_for(label) if name else None
    name = name if role else text
    if not any(map(str.isalnum, name)):
        raise InvalidInput(f"“{text[:80]}” is not a name.")
    return ContributorData(display_name=name, roles=[role or Role.AUTHOR])
