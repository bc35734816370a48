"""The subjects and tags that staff may give to works."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from api.http.dependencies import Db
from api.rest.access import Librarian, Size, Skip
from api.rest.catalog.access import Cataloguer
from core.catalog.vocabularies import terms
from core.catalog.vocabularies.tables import VocabularyType
from core.platform.schemas import RequestModel

router = APIRouter(tags=["Catalog"], prefix="/vocabularies")


class NewTerms(RequestModel):
    terms: list[str] = Field(min_length=1, max_length=1000)


class Added(BaseModel):
    added: int
    """One that differs from another only in case, accents or punctuation is not counted."""


@router.get("/{kind}")
async def list_terms(_: Librarian, kind: VocabularyType, db: Db, offset: Skip = 0, size: Size = 100) -> list[str]:
    return [each.text for each in await terms.list_terms(db, kind)][offset : offset + size]


@router.post("/{kind}")
async def add_terms(_: Cataloguer, kind: VocabularyType, sent: NewTerms, db: Db) -> Added:
    return Added(added=await terms.add_terms(db, kind, sent.terms))


@router.delete("/{kind}/{term:text}", status_code=204)
async def remove_term(_: Cataloguer, kind: VocabularyType, term: str, db: Db) -> None:
    """Only one that no work has."""
    await terms.remove_term(db, kind, term)
