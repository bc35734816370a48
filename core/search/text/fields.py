"""The text of a work's document.

Saved queries read fields that hold the words as they stand. The search box reads those that hold their other forms.
"""

import html
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from core.bibliographic.names import is_placeholder
from core.bibliographic.titles import filing_key
from core.catalog.classification.genres import lineage
from core.catalog.presentation import PresentationEdition
from core.platform.text import key
from core.search.summary import WorkSummary
from core.search.text.forms import STOP_WORDS, gist, hidden_words, plain, significant, spaced, standard, without_article
from core.search.text.keys import Key, main_title, name_forms, other_title_keys, title_keys
from core.search.text.label import Label, pack
from core.search.text.sounds import skeleton, sound
from core.search.text.spellings import EVERYDAY_TOPICS

FILED_AS = "\x01"
"""In a heading that is counted or browsed, it parts the filing key from the text that is shown."""

_MARKUP = re.compile("<[^>]*>")
_QUALIFIER = re.compile(r" -- .*|\(.*")
_LIFETIME = re.compile(r"^[^,]+, \D+, [0-9]{3,4}\??-")
_MOST_ON_A_LABEL = 6
_MOST_RUN_TOGETHER = 4
_key = lru_cache(maxsize=32768)(key)


class _Part(NamedTuple):
    """What a title, name or series adds to a document."""

    text: str
    extra: str
    sounds: str
    keys: list[str]


def text_fields(edition: PresentationEdition, work: WorkSummary, popularity: float) -> dict[str, Any]:
    return _as_written(edition, work) | _other_forms(edition, work) | _headings(edition, work, popularity)


def plain_text(summary: str) -> str:
    return html.unescape(_MARKUP.sub(" ", summary))


def _keys(texts: Iterable[str | None]) -> list[str]:
    return list({_key(text): None for text in texts if text}) if texts else []


def _as_written(edition: PresentationEdition, work: WorkSummary) -> dict[str, Any]:
    title = key(f"{edition.title} {edition.subtitle or ''}")
    authors = _keys(name for c in edition.authors for name in (c.name, c.sort_name, *c.aliases, *c.former_names))
    everyone = _keys(name for c in edition.credits for name in (c.name, c.sort_name, *c.aliases, *c.former_names))
    fields = {
        "title": [title, *_keys(edition.variant_titles)],
        "author": authors,
        "contributor": everyone + _keys(edition.other_names),
        "series": _keys(work.all_series + work.formerly("series")),
        "subject": _keys(edition.subjects + edition.tags),
        "publisher": _keys([edition.publisher, edition.imprint]),
    }
    summary = [key(plain_text(edition.summary))] if edition.summary else []
    searched = [text for name, texts in fields.items() if name != "author" for text in texts]
    return fields | {"tag": _keys(edition.tags), "words": searched + _keys(edition.keywords + work.genres) + summary}


def _other_forms(edition: PresentationEdition, work: WorkSummary) -> dict[str, Any]:
    titles = [_title(edition.title, edition.subtitle), *map(_variant_title, edition.variant_titles)]
    authors = edition.authors
    others = [
        _person(name, sort_name, credit in authors)
        for credit in edition.credits
        for name, sort_name in (
            (credit.name, credit.sort_name),
            *((n, n) for n in credit.aliases + credit.former_names),
        )
    ]
    others += [_person(name, name, False) for name in edition.other_names]
    series = [_series(name, work.position_in_series if name == work.series else None) for name in work.all_series]
    series += [_series(name, None) for name in work.formerly("series")]
    subjects = [_subject(text) for text in edition.subjects + edition.tags]
    parts = titles + others + series
    keys = {each for part in parts + subjects for each in part.keys}
    keys.update(_publisher(name) for name in (edition.publisher, edition.imprint) if name)
    keys.update(Key.MAIN_GENRE.of(name) for genre in work.genres[:1] for name in lineage(genre))
    if _is_named_for_its_subject(edition, work):
        keys = {each for each in keys if not each.startswith((Key.TITLE, Key.OTHER_TITLE))}
    return {
        "titled": [part.text for part in titles],
        "title_length": max(1, len(titles[0].text.split())),
        "heading": " ".join([f"{part.text} {part.extra}" for part in parts]),
        "topic": " ".join([part.text for part in titles + series + subjects] + _keys(work.genres)),
        "sound": " ".join([part.sounds for part in parts]),
        "known_as": list(keys),
    }


def _is_named_for_its_subject(edition: PresentationEdition, work: WorkSummary) -> bool:
    """A life of Voltaire that is called *Voltaire* must not come before his books, so it cannot match as a title."""
    opening = edition.title[:2]
    return not work.fiction and any(
        subject.startswith(f"{main_title(edition.title)}, ") and _LIFETIME.search(subject.partition(" -- ")[0])
        for subject in edition.subjects
        if subject.startswith(opening)
    )


def _part(text: str, written: list[str], found: list[str], keys: list[str], extra: Iterable[str] = ()) -> _Part:
    # The words as they are written stay too, since a half-typed `colou` has no standard form.
    extra = [*extra, *hidden_words(text), *(() if found == written else sorted(set(written) - set(found)))]
    sounds = [sound(word) for word in written if word not in STOP_WORDS and word.isascii() and word.isalpha()]
    if 1 < len(sounds) <= _MOST_RUN_TOGETHER:
        sounds.append("".join(sounds))
    return _Part(spaced(found), spaced(extra) if extra else "", " ".join(map(skeleton, sounds)), keys)


def _title(title: str, subtitle: str | None) -> _Part:
    written = plain(title)
    found = standard(written)
    keys = title_keys(title, found)
    if subtitle:
        rest = plain(subtitle)
        title, written, found = f"{title} {subtitle}", written + rest, found + standard(rest)
        keys += title_keys("", found)
    return _part(title, written, found, keys)


def _variant_title(title: str) -> _Part:
    written = plain(title)
    found = standard(written)
    return _part(title, written, found, other_title_keys(found))


@lru_cache(maxsize=8192)
def _person(name: str, sort_name: str, is_author: bool) -> _Part:
    forms = name_forms(name, sort_name)
    if is_author:
        kinds = ((Key.AUTHOR, forms.whole), (Key.SHORT_NAME, forms.short), (Key.SURNAME, forms.surnames))
        keys = [kind.of(form) for kind, each in kinds for form in each]
    else:
        keys = [Key.CONTRIBUTOR.of(form) for form in forms.whole]
    extra = [*forms.initials, "".join(forms.surname)] if len(forms.surname) > 1 else forms.initials
    return _part(name, forms.words, standard(forms.words), keys, extra)


def _series(name: str, position: float | None) -> _Part:
    written = plain(name)
    found = standard(written)
    keys = [Key.SERIES.of("".join(without_article(found))), Key.SERIES_GIST.of(gist(found))]
    if position is None:
        return _part(name, written, found, keys)
    return _part(name, written, found, [*keys, Key.PLACE_IN_SERIES.of(f"{gist(found)}#{position}")], [str(position)])


@lru_cache(maxsize=16384)
def _subject(heading: str) -> _Part:
    for catalogued, everyday in EVERYDAY_TOPICS.items():
        heading = heading.replace(catalogued, everyday)
    topic = gist(standard(plain(_QUALIFIER.sub("", heading))))
    return _Part(spaced(significant(standard(plain(heading)))), "", "", [Key.SUBJECT.of(topic)])


@lru_cache(maxsize=4096)
def _publisher(name: str) -> str:
    return Key.PUBLISHER.of(gist(standard(plain(name))))


def _headings(edition: PresentationEdition, work: WorkSummary, popularity: float) -> dict[str, Any]:
    authors = [(person.name, person.sort_name) for person in work.authors]
    others = [(alias, alias) for credit in edition.authors for alias in credit.aliases]
    others += [(person.name, person.sort_name) for person in work.contributors]
    few = slice(_MOST_ON_A_LABEL)
    titles = edition.variant_titles[few]
    label = Label(work.id, work.title, work.subtitle, titles, authors[few], others[few], work.series, popularity)
    return {
        "label": pack(label),
        "author_heading": [_filed(*author) for author in authors if not is_placeholder(author[0])],
        "series_heading": [_filed(name, _key(name).removeprefix("the ")) for name in work.all_series],
        "subject_heading": [
            _filed(text, _key(text)) for text in {_key(s): s for s in edition.subjects + edition.tags}.values()
        ],
    }


@lru_cache(maxsize=32768)
def _filed(text: str, sort_text: str) -> str:
    return f"{filing_key(sort_text)[:200]}{FILED_AS}{text[:500]}"
