"""Where the words that were searched for stand in a work's text. No I/O."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from core.search.summary import WorkSummary
from core.search.text.fields import plain_text
from core.search.text.forms import STOP_WORDS, hidden_words, plain, singular, standard
from core.search.text.wording import Wording

_WORD = re.compile(r"\w+(?:['’\u0300-\u036f]+\w*)*(?:\+\+|#)?")
_UNSPACED = re.compile("[\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]")
_BEFORE, _AFTER = 60, 120
_SHORTEST_BEGINNING = 3


class Highlight(NamedTuple):
    field: str
    text: str
    spans: list[tuple[int, int]]
    """Where each match starts and ends, in characters. The text itself is never marked up."""


class Highlighter:
    def __init__(self, wording: Wording) -> None:
        self._significant = {singular(word) for word in wording.significant}
        self._small = set(wording.words) & STOP_WORDS
        self._unspaced = [word for word in wording.typed if _UNSPACED.match(word)]
        last = wording.typed[-1] if wording else ""
        self._beginning = last if len(last) >= _SHORTEST_BEGINNING and last.isalpha() else None

    def highlights(self, work: WorkSummary) -> list[Highlight]:
        """The summary and subjects are shown only when the title, authors and series do not explain the match."""
        shown = [("title", work.title), ("subtitle", work.subtitle), ("series", work.series)]
        shown += [("author", author.name) for author in work.authors]
        found = [Highlight(field, text, spans) for field, text in shown if text and (spans := self.spans(text))]
        return found or list(self._elsewhere(work))[:2]

    def spans(self, text: str) -> list[tuple[int, int]]:
        spans, small = [], []
        for word in _WORD.finditer(text):
            forms = _forms(word[0])
            if not self._significant.isdisjoint(forms) or (self._beginning and forms[0].startswith(self._beginning)):
                spans.append(word.span())
            elif forms[0] in self._small:
                small.append(word.span())
        spans += [(at, at + len(word)) for word in self._unspaced if (at := text.find(word)) >= 0]
        return _joined(sorted(spans + small), text) if spans else []

    def _elsewhere(self, work: WorkSummary) -> Iterator[Highlight]:
        summary = " ".join(plain_text(work.summary or "").split())
        first = next(
            (w.start() for w in _WORD.finditer(summary) if not self._significant.isdisjoint(_forms(w[0]))), None
        )
        if first is not None:
            start = summary.rfind(" ", 0, max(0, first - _BEFORE)) + 1
            end = len(summary) if (space := summary.find(" ", first + _AFTER)) < 0 else space
            excerpt = "…" * (start > 0) + summary[start:end] + "…" * (end < len(summary))
            yield Highlight("summary", excerpt, self.spans(excerpt))
        others = [("subject", subject) for subject in work.subjects] + [("publisher", work.publisher or "")]
        others += [("contributor", person.name) for person in work.contributors]
        yield from (Highlight(field, text, spans) for field, text in others if (spans := self.spans(text)))


@lru_cache(maxsize=16384)
def _forms(word: str) -> tuple[str, ...]:
    written = plain(word)
    return "".join(written), *map(singular, standard(written) + hidden_words(word))


def _joined(spans: list[tuple[int, int]], text: str) -> list[tuple[int, int]]:
    joined = spans[:1]
    for start, end in spans[1:]:
        if text[joined[-1][1] : start].strip():
            joined.append((start, end))
        else:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
    return joined
