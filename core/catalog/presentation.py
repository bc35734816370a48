"""The presentation edition: of each field, the value that deserves most trust. No I/O."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any, TypeVar

import msgspec

from core.bibliographic.dates import year_of
from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.roles import CREDIT_ORDER
from core.bibliographic.terms import Rel, SubjectType
from core.bibliographic.titles import uniform_title
from core.catalog.classification.rules import heading
from core.catalog.opinions import Credit, Link, Opinion
from core.platform.text import key

_MOST_SUBJECTS = 60
_MOST_VARIANT_TITLES = 30
_BEST_SUMMARY_LENGTH = 1500
_T = TypeVar("_T")


class Picture(msgspec.Struct, frozen=True, omit_defaults=True):
    url: str | None = None
    digest: str | None = None
    """The key of our own copy, if we have one."""
    media_type: str | None = None


class PresentationEdition(msgspec.Struct, omit_defaults=True, kw_only=True):
    """Stored as JSON in `work.presentation`, so the names here are a storage format."""

    title: str
    sort_title: str
    uniform_title: str | None = None
    subtitle: str | None = None
    variant_titles: list[str] = []
    series: str | None = None
    series_position: float | None = None
    language: str | None = None
    publisher: str | None = None
    imprint: str | None = None
    medium: str | None = None
    features: list[str] = []
    issued: str | None = None
    published: str | None = None
    pages: int | None = None
    duration: float | None = None
    credits: list[Credit] = []
    other_names: list[str] = []
    """Those credited only on other editions, such as another translator."""
    subjects: list[str] = []
    tags: list[str] = []
    keywords: list[str] = []
    summary: str | None = None
    cover: Picture | None = None
    thumbnail: Picture | None = None
    page: str | None = None
    sample: str | None = None
    identifiers: list[tuple[str, str]] = []
    unsure_identifiers: list[tuple[str, str]] = []
    """Cancelled and misprinted numbers, which find the book but do not name it."""
    recommendations: list[tuple[str, str]] = []
    sources: list[str] = []
    """Every source that describes the book, the most trusted first."""
    origins: dict[str, str] = {}
    """The source of each field that does not come from the first."""

    def origin(self, field: str) -> str:
        return self.origins.get(field, self.sources[0])

    @property
    def authors(self) -> list[Credit]:
        return credited(self.credits, lambda credit: (credit.role,))


read_presentation = msgspec.json.Decoder(PresentationEdition).decode


def credited(people: list[_T], roles_of: Callable[[_T], Iterable[str]]) -> list[_T]:
    """Return the authors or, if there are none, those in the next role that is credited, such as the editors."""
    for role in CREDIT_ORDER if people else ():
        if found := [person for person in people if role in roles_of(person)]:
            return found
    return []


def by_trust(opinions: Iterable[Opinion]) -> list[Opinion]:
    """Sort opinions: staff first, then by trust. Among equals, one that supplies the book leads, then the fullest."""

    def rank(o: Opinion) -> tuple[Any, ...]:
        fullness = sum(map(bool, (o.credits, o.subjects, o.series, o.language, o.published, o.measurements)))
        # Short numbers first puts a supplier's earliest record of a book ahead of its later ones.
        identifier = (o.identifier_type, len(o.identifier_value), o.identifier_value)
        return (not o.by_staff, -o.trust, not o.held, -fullness, o.source, identifier)

    opinions = list(opinions)
    return sorted(opinions, key=rank) if len(opinions) > 1 else opinions


def present(ranked: list[Opinion]) -> PresentationEdition:
    """Choose each field's value. `ranked` comes from `by_trust`, and at least one of them has a title."""
    choice = _Choice(ranked)
    titled = choice.of("title", alike=key)
    if not titled or not titled.title:
        raise ValueError("a work needs a title")
    # A subtitle belongs to its title, and a place in a series to that series.
    same_title = [
        o for o in ranked if o is titled or titled.by_staff or key(o.title or titled.title) == key(titled.title)
    ]
    series = choice.value("series", alike=key)
    same_series = [
        o for o in ranked if series and (choice.by_staff("series") or key(o.series or series) == key(series))
    ]
    sorted_by = choice.of("sort_title", among=[o for o in ranked if o is titled or (o.by_staff and not o.title)])
    credits_ = choice.value("credits", alike=lambda people: key(people[0].name)) or []
    cover, thumbnail = _pictures(choice)
    edition = PresentationEdition(
        title=titled.title,
        sort_title=(sorted_by and sorted_by.sort_title) or titled.title,
        uniform_title=uniform_title(titled.title),
        subtitle=choice.value("subtitle", among=_unless_rare(same_title), alike=key),
        variant_titles=_variant_titles(ranked, titled.title),
        series=series,
        series_position=choice.value("series_position", among=same_series),
        language=choice.value("language"),
        publisher=choice.value("publisher", alike=key),
        imprint=choice.value("imprint", alike=key),
        medium=choice.value("medium"),
        features=sorted({feature for o in choice.giving("features") for feature in o.features}),
        issued=choice.value("issued"),
        published=_first_published(choice),
        pages=choice.value("pages"),
        duration=choice.value("duration"),
        credits=credits_,
        other_names=_other_names(choice, credits_),
        summary=_summary(choice),
        cover=cover,
        thumbnail=thumbnail,
        page=_first_url(ranked, Rel.PAGE),
        sample=_first_url(ranked, Rel.SAMPLE),
        recommendations=list(dict.fromkeys((r.type, r.value) for o in ranked for r in o.recommendations)),
        sources=list(dict.fromkeys(o.source for o in ranked)),
        origins={name: o.source for name, o in choice.chosen.items() if o.source != ranked[0].source},
    )
    _add_subjects(edition, ranked)
    _add_identifiers(edition, ranked)
    return edition


class _Choice:
    """Picks each field's source, and remembers it."""

    def __init__(self, ranked: list[Opinion]) -> None:
        self.ranked = ranked
        self.chosen: dict[str, Opinion] = {}
        self._cleared = {name for o in ranked for name in o.cleared}

    def giving(self, name: str, among: list[Opinion] | None = None, *, field: str | None = None) -> list[Opinion]:
        """Return the most trusted of the opinions that give the field."""
        if (field or name) in self._cleared:
            return []
        return _top([o for o in (self.ranked if among is None else among) if getattr(o, name) not in (None, [])])

    def of(
        self, name: str, *, among: list[Opinion] | None = None, alike: Callable[[Any], Hashable] = str
    ) -> Opinion | None:
        """Choose the opinion that supplies a field. Among the most trusted, the commonest value wins."""
        givers = self.giving(name, among)
        if len(givers) > 2:
            votes = Counter(alike(getattr(o, name)) for o in givers)
            givers.sort(key=lambda o: -votes[alike(getattr(o, name))])
        return self.take(name, givers[0]) if givers else None

    def value(self, name: str, *, among: list[Opinion] | None = None, alike: Callable[[Any], Hashable] = str) -> Any:
        opinion = self.of(name, among=among, alike=alike)
        return opinion and getattr(opinion, name)

    def take(self, name: str, opinion: Opinion) -> Opinion:
        self.chosen[name] = opinion
        return opinion

    def by_staff(self, name: str) -> bool:
        return name in self.chosen and self.chosen[name].by_staff


def _top(ranked: list[Opinion]) -> list[Opinion]:
    if len(ranked) < 2:
        return ranked
    best = ranked[0]
    return [o for o in ranked if (o.by_staff, o.trust, o.held) == (best.by_staff, best.trust, best.held)]


def _unless_rare(opinions: list[Opinion]) -> list[Opinion]:
    """Return the opinions with a subtitle or, if fewer than half have one, only staff's."""
    given = [o for o in opinions if o.subtitle]
    return given if 2 * len(given) >= len(opinions) else [o for o in given if o.by_staff]


def _variant_titles(ranked: list[Opinion], title: str) -> list[str]:
    if len(ranked) == 1:
        return ranked[0].variant_titles[:_MOST_VARIANT_TITLES]
    variants = {key(text): text for o in reversed(ranked) for text in (o.title, *o.variant_titles) if text}
    variants.pop(key(title), None)
    return sorted(variants.values(), key=lambda text: (len(text), text))[:_MOST_VARIANT_TITLES]


def _is_digitised(opinion: Opinion) -> bool:
    """Whether it is from Project Gutenberg or Standard Ebooks, whose dates say when an old book was put online."""
    numbers = [(opinion.identifier_type, opinion.identifier_value), *((n.type, n.value) for n in opinion.identifiers)]
    return any(kind == IdentifierType.GUTENBERG or "//standardebooks.org/" in value for kind, value in numbers)


def _first_published(choice: _Choice) -> str | None:
    """Return the earliest date of first publication or, if no source gives one, that of the earliest edition."""
    if stated := choice.giving("published"):
        return choice.take("published", min(stated, key=lambda o: year_of(o.published or ""))).published
    printed = [o for o in choice.ranked if not _is_digitised(o)]
    if dated := choice.giving("issued", printed, field="published"):
        return choice.take("published", min(dated, key=lambda o: year_of(o.issued or ""))).issued
    return None


def _other_names(choice: _Choice, shown: list[Credit]) -> list[str]:
    if len(choice.ranked) == 1 or choice.by_staff("credits"):
        return []
    names = {credit.name for o in choice.ranked for credit in o.credits} - {credit.name for credit in shown}
    return sorted(names)[:_MOST_SUBJECTS]


def _links(choice: _Choice, field: str, *rels: Rel) -> list[tuple[Opinion, Link]]:
    offering = [o for o in choice.ranked if any(link.rel in rels for link in o.links)]
    return [(o, link) for o in choice.giving("links", offering, field=field) for link in o.links if link.rel in rels]


def _first_url(ranked: list[Opinion], rel: Rel) -> str | None:
    return next((link.url for o in ranked for link in o.links if link.rel == rel), None)


def _summary(choice: _Choice) -> str | None:
    def worth(found: tuple[Opinion, Link]) -> tuple[bool, int]:
        return found[1].rel == Rel.DESCRIPTION, min(len(found[1].content or ""), _BEST_SUMMARY_LENGTH)

    texts = [found for found in _links(choice, "summary", Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION) if found[1].content]
    if not texts:
        return None
    opinion, link = max(texts, key=worth)
    choice.take("summary", opinion)
    return link.content


def _pictures(choice: _Choice) -> tuple[Picture | None, Picture | None]:
    """Choose the cover and its thumbnail. A cover that we hold beats one on another server."""
    found = _links(choice, "cover", Rel.IMAGE, Rel.THUMBNAIL)
    if not found:
        return None, None
    opinion, cover = max(found, key=lambda f: (f[1].digest is not None, f[1].rel == Rel.IMAGE))
    choice.take("cover", opinion)
    small = next((link for link in opinion.links if link.rel == Rel.THUMBNAIL and link is not cover), None)
    return (
        Picture(cover.url, cover.digest, cover.media_type),
        small and Picture(small.url, small.digest, small.media_type),
    )


@lru_cache(maxsize=16384)
def _heading(scheme: str, identifier: str, name: str | None) -> tuple[str, str] | None:
    text = None if scheme == SubjectType.GENRE else heading(scheme, identifier, name)
    return (key(text), text) if text else None


def _add_subjects(edition: PresentationEdition, ranked: list[Opinion]) -> None:
    subjects: dict[str, str] = {}
    others: dict[str, dict[str, str]] = {SubjectType.TAG: {}, SubjectType.KEYWORD: {}}
    cleared = {name for opinion in ranked for name in opinion.cleared}
    for opinion in ranked:
        for scheme, identifier, name, _ in opinion.subjects:
            if cleared and not opinion.by_staff and (f"{scheme}s" if scheme in others else "subjects") in cleared:
                continue
            if found := _heading(scheme, identifier, name):
                others.get(scheme, subjects).setdefault(*found)
    edition.subjects = list(subjects.values())[:_MOST_SUBJECTS]
    edition.tags = list(others[SubjectType.TAG].values())[:_MOST_SUBJECTS]
    edition.keywords = list(others[SubjectType.KEYWORD].values())[:_MOST_SUBJECTS]


def _add_identifiers(edition: PresentationEdition, ranked: list[Opinion]) -> None:
    listed = [number for o in ranked for number in o.identifiers]
    sure = dict.fromkeys((o.identifier_type, o.identifier_value) for o in ranked)
    sure |= dict.fromkeys((n.type, n.value) for n in listed if n.strength > 0.5)
    edition.identifiers = list(sure)
    edition.unsure_identifiers = sorted({(n.type, n.value) for n in listed if n.strength >= 0} - sure.keys())
