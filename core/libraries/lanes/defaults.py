"""The default lanes. Patrons never see an empty lane, so even those of a new library fit themselves to its books."""

from collections import Counter
from dataclasses import dataclass, field

from core.bibliographic.languages import language_name
from core.bibliographic.terms import Audience
from core.catalog.classification.genres import GENRES
from core.libraries.lanes.plans import LanePlan
from core.libraries.tables import Library
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import COMMON_LANGUAGES

_YOUTH_GENRES = (
    "Adventure",
    "Fantasy",
    "Mystery",
    "Science Fiction",
    "Historical Fiction",
    "Humorous Fiction",
    "Poetry",
)
_SHARE_OF_A_SCHOOL_LIBRARY = 0.9
_SHARE_OF_A_SECOND_LANGUAGE = 0.1


@dataclass(frozen=True, slots=True)
class Profile:
    """How many works a library has in each language, and for each audience."""

    languages: Counter[str] = field(default_factory=Counter)
    audiences: Counter[str] = field(default_factory=Counter)


async def profile_of(db: Session, library: Library) -> Profile:
    statement = """
        SELECT w.presentation->>'language', w.audience, count(*) FROM work w WHERE w.id IN (
            SELECT m.work_id FROM library_collection s JOIN holding h USING (collection_id)
            JOIN edition e ON e.id = h.edition_id JOIN work_identifier m USING (identifier_id)
            WHERE s.library_id = %s AND NOT h.withdrawn)
        GROUP BY 1, 2 ORDER BY 1, 2
    """
    profile = Profile()
    for language, audience, works in await sql.fetch_all(db, tuple[str | None, str, int], statement, [library.id]):
        profile.languages.update({language: works} if language else {})
        profile.audiences[audience] += works
    return profile


def default_lanes(profile: Profile) -> list[LanePlan]:
    young = profile.audiences[Audience.CHILDREN] + profile.audiences[Audience.YOUNG_ADULT]
    # Where nearly every book is for the young, they are what Fiction and Nonfiction hold.
    mostly_young = young > _SHARE_OF_A_SCHOOL_LIBRARY * profile.audiences.total()
    readers = "" if mostly_young else ' NOT audience:Children,"Young Adult"'
    teens = [*map(_genre, (*_YOUTH_GENRES, "Romance", "Horror")), LanePlan("Nonfiction", "fiction:no")]
    children = [*map(_genre, (*_YOUTH_GENRES, "Animal Stories", "Folklore")), LanePlan("Nonfiction", "fiction:no")]
    return [
        LanePlan("Popular now", "sort:popular"),
        LanePlan("Fiction", f"fiction:yes{readers}", children=_genres(fiction=True)),
        LanePlan("Nonfiction", f"fiction:no{readers}", children=_genres(fiction=False)),
        LanePlan("Young Adult", 'audience:"Young Adult"', children=teens),
        LanePlan("Children", 'audience:Children,"All Ages"', children=children),
        LanePlan("Audiobooks", "medium:audio"),
        *_languages(profile.languages),
        LanePlan("Recently added", "sort:added"),
    ]


def _genre(name: str) -> LanePlan:
    return LanePlan(name, f'genre:"{name}"')


def _genres(*, fiction: bool) -> list[LanePlan]:
    plans = {name: _genre(name) for name, genre in GENRES.items() if genre.fiction == fiction}
    for name, plan in plans.items():
        if parent := GENRES[name].parent:
            plans[parent].children.append(plan)
    return [plan for name, plan in plans.items() if not GENRES[name].parent]


def _languages(works: Counter[str]) -> list[LanePlan]:
    """The main language needs no lane. A second one has its own, and the rest share one."""
    _, *others = dict.fromkeys([*(code for code, _ in works.most_common()), *COMMON_LANGUAGES])
    large = [code for code in others if works[code] > _SHARE_OF_A_SECOND_LANGUAGE * works.total()]
    small = {language_name(code): code for code in others if code not in large}
    halves = (("Fiction", "fiction:yes"), ("Nonfiction", "fiction:no"), ("Children", "audience:Children"))
    return [
        *(LanePlan(language_name(c), f"language:{c}", children=[LanePlan(*half) for half in halves]) for c in large),
        LanePlan(
            "World languages",
            f"language:{','.join(small.values())}",
            children=[LanePlan(name, f"language:{code}") for name, code in small.items()],
        ),
    ]
