"""The subjects and tags that staff may give to books."""

from typing import Annotated

from fastapi import Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.forms import FORM, Confirmation, Hint, ModelForm
from api.http.dependencies import Db
from api.pages.paging import Page, Paged
from api.pages.sessions import Form, Posted
from api.plurals import counted
from core.catalog.vocabularies.schemas import NewTerms
from core.catalog.vocabularies.tables import VocabularyType
from core.editing import vocabularies
from core.platform.paging import Paging
from core.platform.storage.database import Session
from core.search.mentions import find_mentions

router = console_router("/catalog/vocabularies")

Cataloger = Annotated[Visit, may(vocabularies.add_terms)]


async def _page(visit: Visit, db: Session, kind: VocabularyType, paging: Paging, posted: Form | None) -> Response:
    form = ModelForm(NewTerms, posted, hints={"terms": Hint(f"New {kind}s")})
    if sent := form.sent:
        async with form.attempt(db, about="terms"):
            added = await vocabularies.add_terms(db, visit.actor, kind, sent.terms)
            return visit.go(f"/catalog/vocabularies?kind={kind}", f"Added {counted(added, kind)}.")
    page = Page.by_count([each.text for each in await vocabularies.list_terms(db, visit.actor, kind, paging)], paging)
    return visit.show("catalog/vocabularies.html", form.status, form=form, kind=kind, page=page)


@router.get("")
async def show(visit: Librarian, db: Db, paging: Paged, kind: VocabularyType = VocabularyType.TAG) -> Response:
    return await _page(visit, db, kind, paging, None)


@router.post("")
async def add(
    visit: Cataloger, posted: Posted, db: Db, paging: Paged, kind: VocabularyType = VocabularyType.TAG
) -> Response:
    return await _page(visit, db, kind, paging, posted)


@router.api_route("/remove", methods=FORM)
async def remove(visit: Cataloger, form: Confirmation, kind: VocabularyType, term: str, db: Db) -> Response:
    back = f"/catalog/vocabularies?kind={kind}"
    if await form.confirmed(vocabularies.remove_term, kind, term):
        return visit.go(back, f"Removed “{term}”.")
    consequence = f"Staff can then no longer give it. {(await find_mentions(db, kind, [term])).warning}".strip()
    return form.ask(visit, f"Remove the {kind} “{term}”?", consequence, back=back, button="Remove it")
