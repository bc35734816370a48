"""The values that staff may give as subjects and tags. What sources say is kept as given, and is not checked."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

from sqlmodel import select

from core.bibliographic.terms import SubjectType
from core.catalog.vocabularies.tables import Vocabulary, VocabularyType
from core.platform.errors import InvalidInput
from core.platform.storage.database import Session
from core.platform.text import key

SCHEMES = {VocabularyType.SUBJECT: "Local subject", VocabularyType.TAG: SubjectType.TAG.value}
"""The type of the Subject that a value becomes on a work."""

_T = TypeVar("_T")
MAX_TERM_LENGTH = 200
_FEW = 12


async def checked_terms(db: Session, kind: VocabularyType, texts: Iterable[str]) -> list[str]:
    """Return each term as the vocabulary spells it. Raise InvalidInput for one that it lacks."""
    known = dict((await db.exec(select(Vocabulary.key, Vocabulary.text).filter_by(type=kind))).all())
    advice = f"`stacklane vocabulary add {kind}` adds one."
    return [one_of(known, text, f"{kind} in the vocabulary", advice) for text in texts]


def one_of(known: Mapping[str, _T], text: str, what: str, advice: str = "") -> _T:
    """Look text up in `known` by its folded form. If it is missing, raise InvalidInput that suggests a value."""
    folded = key(text)
    if folded in known:
        return known[folded]
    if nearest := get_close_matches(folded[:MAX_TERM_LENGTH], known, n=1):
        hint = f"Did you mean “{known[nearest[0]]}”?"
    else:
        hint = f"Choose from: {', '.join(map(str, known.values()))}." if 0 < len(known) <= _FEW else ""
    raise InvalidInput(" ".join(filter(None, (f"“{text[:80]}” is not a known {what}.", hint))), advice=advice)
