"""The subjects and tags that staff may give to works."""

from typing import Annotated

from api.http.dependencies import Db
from api.http.paging import ByOffset
from api.rest.access import Librarian, may
from api.rest.routing import JsonRouter
from core.catalog.vocabularies.schemas import NewTerms, TermsAdded
from core.catalog.vocabularies.tables import VocabularyType
from core.editing import vocabularies
from core.libraries.staff.actor import Actor

router = JsonRouter(tags=["Catalog"], prefix="/vocabularies")

Cataloger = Annotated[Actor, may(vocabularies.add_terms)]


@router.get("/{kind}")
async def list_terms(by: Librarian, kind: VocabularyType, db: Db, paging: ByOffset) -> list[str]:
    """List the subjects or tags that staff may give to works."""
    return [each.text for each in await vocabularies.list_terms(db, by, kind, paging)]


@router.post("/{kind}")
async def add_terms(by: Cataloger, kind: VocabularyType, sent: NewTerms, db: Db) -> TermsAdded:
    """Add subjects or tags to the vocabulary."""
    return TermsAdded(added=await vocabularies.add_terms(db, by, kind, sent.terms))


router.expose("DELETE /{kind}/{term:text}", vocabularies.remove_term, 204, kind=VocabularyType)
