"""The terms in which both writers describe a work."""

from functools import lru_cache

from core.bibliographic.terms import Medium, SubjectType
from core.bibliographic.urls import segment

MEDIUM_TYPES: dict[str, str] = {
    Medium.BOOK: "http://schema.org/EBook",
    Medium.AUDIO: "http://bib.schema.org/Audiobook",
    Medium.PERIODICAL: "http://schema.org/PublicationIssue",
    Medium.MUSIC: "http://schema.org/MusicRecording",
    Medium.VIDEO: "http://schema.org/VideoObject",
    Medium.IMAGE: "http://schema.org/ImageObject",
    Medium.COURSEWARE: "http://schema.org/Course",
}


@lru_cache(maxsize=4096)
def categories(
    fiction: bool | None, genres: tuple[str, ...], audience: str, ages: tuple[int, int] | None
) -> tuple[tuple[str, str, str], ...]:
    """Return a work's categories, each as a scheme, a term and a label."""
    found = [(SubjectType.GENRE.value, SubjectType.GENRE + segment(genre), genre) for genre in genres]
    if fiction is not None:
        side = "Fiction" if fiction else "Nonfiction"
        found.insert(0, (SubjectType.FICTION.value, SubjectType.FICTION + side, side))
    found.append(("http://schema.org/audience", audience, audience))
    if ages:
        span = str(ages[0]) if ages[0] == ages[1] else f"{ages[0]}-{ages[1]}"
        found.append(("http://schema.org/typicalAgeRange", span, span))
    return tuple(found)
