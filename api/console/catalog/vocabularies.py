"""The subjects and tags that staff may give to books."""

from fastapi import Response

from api.console.access import Librarian, Visit, console_router
from api.console.catalog.access import CatalogForm, Cataloguer, Confirmation, may_change
from api.console.forms import FORM, Hint, Submitted
from api.console.paging import FETCHED, page_by_count
from api.http.dependencies import Db
from api.pages.sessions import Form, Posted
from api.plurals import counted
from api.rest.access import Skip
from api.rest.catalog import vocabularies as rest
from core.catalog.vocabularies.tables import VocabularyType
from core.platform.storage.database import Session

router = console_router("/catalog/vocabularies")


async def _page(visit: Visit, db: Session, kind: VocabularyType, skip: int, posted: Form | None) -> Response:
    form = CatalogForm(rest.NewTerms, posted, hints={"terms": Hint(f"New {kind}s")})
    if sent := form.sent:
        async with form.attempt(db, about="terms"):
            added = (await rest.add_terms(visit.actor, kind, sent, db)).added
            return visit.go(f"/catalog/vocabularies?kind={kind}", f"Added {counted(added, kind)}.")
    page = page_by_count(await rest.list_terms(visit.actor, kind, db, skip, FETCHED), skip)
    return visit.show(
        "catalog/vocabularies.html", form.status, form=form, kind=kind, page=page, may_change=may_change(visit)
    )


@router.get("")
async def show(visit: Librarian, db: Db, kind: VocabularyType = VocabularyType.TAG, skip: Skip = 0) -> Response:
    return await _page(visit, db, kind, skip, None)


@router.post("")
async def add(visit: Cataloguer, posted: Posted, db: Db, kind: VocabularyType = VocabularyType.TAG) -> Response:
    return await _page(visit, db, kind, 0, posted)


@router.api_route("/remove", methods=FORM)
async def remove(visit: Cataloguer, posted: Submitted, kind: VocabularyType, term: str, db: Db) -> Response:
    form, back = Confirmation(posted), f"/catalog/vocabularies?kind={kind}"
    if form.sent:
        async with form.attempt(db):
            await rest.remove_term(visit.actor, kind, term, db)
            return visit.go(back, f"Removed “{term}”.")
    return form.ask(
        visit, f"Remove the {kind} “{term}”?", "Staff can then no longer give it.", back=back, button="Remove it"
    )
