"""VIAF: how the authors of each work are filed, and the other names that they go by."""

import re
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from pydantic import Field
from sqlmodel import col, select

from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.formats.xml_stream import Element, local_name, parse_document
from core.bibliographic.names import Name, name_key, parse_catalog_name
from core.bibliographic.values import ContributorData
from core.catalog.sources import ensure_sources
from core.catalog.tables import Contributor
from core.catalog.works import lock_catalog
from core.circulation.queue import regroup
from core.integrations.coverage.providers import NotCovered, Question, WorkCoverageProvider
from core.integrations.tables import AuthorityChange
from core.libraries.configuration.options import Options, WebUrl
from core.metadata.apply import apply_authorities
from core.metadata.contributors import identifiers_credited_to
from core.platform.errors import RemoteFailure
from core.platform.http.client import HttpClient
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import key
from core.site import Site

SOURCE = "VIAF"

_MOST_AUTHORS = 4
_MOST_ALIASES = 30
# MARC's controls around what is not filed on, which the XML reader takes for Windows-1252.
_MARKED_ARTICLE = re.compile("^[\x98\u02dc].*?[\x9c\u0153]")
_AUTHORS = """
    SELECT DISTINCT c.contributor_id, e.title FROM work_identifier own JOIN work_identifier m USING (work_id)
    JOIN edition e ON e.identifier_id = m.identifier_id JOIN contribution c ON c.edition_id = e.id
    WHERE own.identifier_id = %s AND c.role = ANY(%s) AND e.title IS NOT NULL
"""


class ViafOptions(Options):
    url: WebUrl = "https://viaf.org"
    """The URL of the API."""
    pause_seconds: float = Field(default=1, ge=0, le=60)
    """The pause between requests."""


@dataclass(frozen=True, slots=True)
class Cluster:
    """What the world's authority files say of one person."""

    viaf: str
    headings: list[Name]
    """The form that most files use comes first."""
    references: list[Name]
    """The forms that two files or more refer from. One alone often holds a mistake, or no name at all."""
    titles: set[str]

    def headings_for(self, person: Contributor) -> list[Name]:
        return [each for each in self.headings if name_key(each.display_name) == person.name_key]

    def is_surely(self, person: Contributor, titles: set[str]) -> bool:
        """Tell whether this is surely the person: the name matches, and so does a title or the year of birth."""
        born = _birth(person.dates)
        births = {_birth(each.dates) for each in self.headings} - {None}
        if not self.headings_for(person) or (born and births and born not in births):
            return False
        return born in births or not titles.isdisjoint(self.titles)


class Viaf(WorkCoverageProvider):
    options_model = ViafOptions
    options: ViafOptions

    @cached_property
    def _api(self) -> HttpClient:
        return HttpClient(SOURCE, self.options.url, pause=self.options.pause_seconds)

    async def self_test(self) -> AsyncIterator[str]:
        if not (found := await self._search("Austen, Jane")):
            raise RemoteFailure("VIAF answered, and did not find Jane Austen.")
        yield f"Searched for Jane Austen. Records found: {len(found)}."

    async def cover(self, site: Site, question: Question) -> None:
        async with site.database.transaction() as db:
            credits_ = await sql.fetch_all(
                db, tuple[int, str], _AUTHORS, [question.identifier_id, ContributorData().roles]
            )
            unknown = select(Contributor).where(col(Contributor.id).in_({number for number, _ in credits_}))
            unknown = unknown.where(col(Contributor.viaf).is_(None)).order_by(col(Contributor.id))
            people = (await db.exec(unknown.limit(_MOST_AUTHORS))).all()
        titles, doubtful = {_title_key(title) for _, title in credits_} - {""}, []
        for person in people:
            sure = [each for each in await self._search(person.display_name) if each.is_surely(person, titles)]
            if len(sure) == 1:
                async with site.database.transaction() as db:
                    await _adopt(db, person, sure[0], site.clock())
            else:
                doubtful.append(person.display_name)
        if doubtful:
            raise NotCovered(f"No one record in VIAF is surely that of {' or '.join(doubtful)}.")

    async def _search(self, name: str) -> list[Cluster]:
        words = " ".join(re.sub(r'["\\*?^]', " ", name).split())
        query = {"query": f'local.personalNames all "{words}"', "maximumRecords": 10, "sortKey": "holdingscount"}
        reply = await self._api.request("GET", "/viaf/search", params=query, headers={"Accept": "application/xml"})
        try:
            root = parse_document(reply.content())
        except UnreadableFile as error:
            raise RemoteFailure("The answer of VIAF is not XML.") from error
        if local_name(root) != "searchRetrieveResponse" or root.find("{*}diagnostics/*") is not None:
            raise RemoteFailure("The answer of VIAF is not the result of a search.")
        return [read_cluster(each) for each in root.iter("{*}VIAFCluster")]


def read_cluster(element: Element) -> Cluster:
    headings = [(each.findtext("{*}text") or "", each) for each in element.iterfind("{*}mainHeadings/{*}data")]
    references = [
        (each.findtext("{*}datafield/{*}subfield[@code='a']") or "", each)
        for each in element.iterfind("{*}x400s/{*}x400")
    ]
    titles = [*element.iterfind("{*}titles/{*}work/{*}title"), *element.iterfind("{*}titles/{*}data/{*}text")]
    return Cluster(
        element.findtext("{*}viafID") or "",
        list(_by_use(headings, at_least=0)),
        list(_by_use(references, at_least=2)),
        {_title_key(each.text or "") for each in titles},
    )


def _by_use(forms: list[tuple[str, Element]], *, at_least: int) -> Iterator[Name]:
    files = Counter[str]()
    for text, form in forms:
        files[text.strip(" ,")] += len(form.findall("{*}sources/{*}s"))
    return (parse_catalog_name(text) for text, count in files.most_common() if key(text) and count >= at_least)


def _title_key(title: str) -> str:
    """Return a key for comparing titles, without the subtitle and opening article, on which catalogs differ."""
    main = re.split(r"[:;]| / ", _MARKED_ARTICLE.sub("", title))[0]
    return key(re.sub(r"^(?:the|an?) ", "", main.strip(), flags=re.IGNORECASE))


def _birth(dates: str | None) -> str | None:
    found = re.match(r"(\d{3,4})\??-", dates or "")
    return found[1] if found else None


async def _adopt(db: Session, person: Contributor, cluster: Cluster, now: datetime) -> None:
    await lock_catalog(db)
    stored = await db.get(Contributor, person.id)
    if stored is None or stored.merged_into_id:
        return
    headings = cluster.headings_for(person)
    source = (await ensure_sources(db, [SOURCE]))[SOURCE]
    change = await db.get(AuthorityChange, (stored.id, source.id)) or AuthorityChange(
        contributor_id=stored.id,
        data_source_id=source.id,
        viaf=cluster.viaf,
        former_sort_name=stored.sort_name,
        former_family_name=stored.family_name,
    )
    # The number goes on first, so that it is this bearer of the name whom the aliases find.
    stored.viaf = change.viaf = cluster.viaf
    if not stored.established and "," in headings[0].sort_name and key(headings[0].sort_name) != key(stored.sort_name):
        stored.sort_name, stored.family_name, stored.established = headings[0].sort_name, headings[0].family_name, True
        change.display_name, change.sort_name = stored.display_name, stored.sort_name
        await regroup(db, await identifiers_credited_to(db, [stored.id]), now=now)
    forms = (each.display_name for each in cluster.headings + cluster.references)
    said = ContributorData(
        display_name=headings[0].display_name,
        viaf=cluster.viaf,
        dates=next((each.dates for each in headings if each.dates), None),
        aliases=[each for each in dict.fromkeys(forms) if name_key(each) != person.name_key][:_MOST_ALIASES],
    )
    await apply_authorities(db, SOURCE, [said], now=now)
    db.add(change)
