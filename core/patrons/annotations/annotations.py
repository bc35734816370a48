"""Keeping a patron's annotations. What is deleted is gone, not marked."""

from datetime import datetime

from sqlmodel import col, delete, func, select

from core.catalog.tables import WorkIdentifier
from core.patrons.annotations.documents import AnnotationData
from core.patrons.annotations.tables import Annotation
from core.patrons.patrons import lock_patron
from core.platform.errors import LimitExceeded, NotFound
from core.platform.security.errors import Forbidden
from core.platform.storage.database import Session

MOST_ANNOTATIONS = 5_000


class NoAnnotation(NotFound):
    code = "no-annotation"
    title = "Annotation not found"
    message = "You have no such annotation."


async def set_synchronizing(db: Session, patron_id: int, wanted: bool | None) -> None:
    """Record whether the patron's annotations are kept. Anything but yes erases those that were."""
    (await lock_patron(db, patron_id)).synchronize_annotations = wanted
    if not wanted:
        await db.exec(delete(Annotation).filter_by(patron_id=patron_id))


async def save_annotation(
    db: Session, patron_id: int, identifier_id: int, data: AnnotationData, *, now: datetime
) -> Annotation:
    """Add or replace an annotation. The patron is locked, so that none is added while they are opting out."""
    if not (await lock_patron(db, patron_id)).synchronize_annotations:
        raise Forbidden("Bookmarks are kept only after you turn on their synchronisation.")
    statement = select(Annotation).where(
        Annotation.patron_id == patron_id, Annotation.identifier_id == identifier_id, Annotation.place == data.place
    )
    annotation = (await db.exec(statement)).first()
    if annotation is None:
        if (await db.exec(select(func.count()).where(Annotation.patron_id == patron_id))).one() >= MOST_ANNOTATIONS:
            raise LimitExceeded(f"You have {MOST_ANNOTATIONS:,} annotations, the limit. Delete some first.")
        annotation = Annotation(
            patron_id=patron_id,
            identifier_id=identifier_id,
            motivation=data.motivation,
            place=data.place,
            updated_at=now,
        )
    annotation.target, annotation.body, annotation.updated_at = data.target, data.body, now
    db.add(annotation)
    await db.flush()
    return annotation


async def list_annotations(db: Session, patron_id: int, work_id: int | None = None) -> list[Annotation]:
    """List a patron's annotations, of one work or of all, the newest first."""
    statement = select(Annotation).where(Annotation.patron_id == patron_id)
    if work_id is not None:
        of_work = select(WorkIdentifier.identifier_id).where(WorkIdentifier.work_id == work_id)
        statement = statement.where(col(Annotation.identifier_id).in_(of_work))
    return list(await db.exec(statement.order_by(col(Annotation.updated_at).desc(), col(Annotation.id).desc())))


async def get_annotation(db: Session, patron_id: int, annotation_id: int) -> Annotation:
    annotation = await db.get(Annotation, annotation_id)
    if annotation is None or annotation.patron_id != patron_id:
        raise NoAnnotation
    return annotation


async def delete_annotation(db: Session, patron_id: int, annotation_id: int) -> None:
    await db.delete(await get_annotation(db, patron_id, annotation_id))
