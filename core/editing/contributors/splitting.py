"""Splitting a contributor who is really two people."""

from dataclasses import replace

from core.catalog.tables import Contributor
from core.catalog.works import lock_catalog
from core.editing.contributors.contributors import get_contributor
from core.editing.contributors.schemas import ContributorSplit
from core.editing.finding import get_work, work_of
from core.editing.opinions import staff_opinions
from core.libraries.staff.actor import Actor, Permission, requires
from core.metadata.restate import as_contributors
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.platform.text import clean


@requires(Permission.CATALOGER)
async def split_contributor(db: Session, by: Actor, name: str | int, split: ContributorSplit) -> Contributor:
    """Credit works to someone else. This is stored, and reverted, as a correction of each."""
    if not any(map(str.isalnum, split.name)):
        raise InvalidInput("Choose the books that are someone else's, and give that person's name.")
    await lock_catalog(db)
    person = await get_contributor(db, by, name)
    for work_id in dict.fromkeys(split.works):
        work = await get_work(db, work_id)
        credited = list(dict.fromkeys(credit.contributor_id for credit in work.edition.credits))
        if person.id not in credited:
            raise Conflict(f"{person.display_name} is not credited on “{work.title}”.")
        people, place = as_contributors(work.edition.credits), credited.index(person.id)
        people[place] = replace(people[place], display_name=split.name, sort_name=None, dates=clean(split.dates))
        async with staff_opinions(db, work.members, now=by.now) as opinions:
            for number, opinion in opinions.items():
                opinion.record.contributors = people if number == work.anchor else []
        after = {credit.contributor_id for credit in (await work_of(db, work.anchor)).edition.credits}
        if person.id in after:
            raise Conflict("That is the same person. To tell namesakes apart, give each their own years of birth.")
    return await db.get_one(Contributor, min(after.difference(credited) or after))
