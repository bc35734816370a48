"""Choosing how to read a query. It is asked as it stands, and other readings are paid for only if that is weak."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace

from core.search.engine import Engine, Json
from core.search.filters import Clause
from core.search.finder import summaries_of
from core.search.relevance.correction import correct, correct_from_descriptions, correct_quickly, famous_namesake
from core.search.relevance.guesses import Guess
from core.search.relevance.intents import Intent, read_intent, respell_kind
from core.search.relevance.reading import Reading
from core.search.text.keys import name_forms
from core.search.text.sounds import sound
from core.search.text.wording import Wording
from core.search.weights import Strength

ANSWER_FIELDS: Json = {"docvalue_fields": ["card", "popularity"]}

_NOTHING = -1
_OBSCURE = 0.5
_SHORTEST_RARE_NAME = 7
"""Shorter names that sound alike are simply different names: Green and Greene."""
_PLAIN_DISTANCE = 1.5
_HARDLY_IN_DOUBT = 0.2


@dataclass(frozen=True, slots=True)
class Answer:
    reading: Reading
    reply: Json
    """The first works by relevance, with the fields of ANSWER_FIELDS."""
    suggestion: Wording | None = None
    """A spelling that may have been meant, and was not searched for."""

    @property
    def score(self) -> float:
        hits = self.reply["hits"]["hits"]
        return float(hits[0]["sort"][0]) if hits else _NOTHING

    @property
    def popularity(self) -> float:
        hits = self.reply["hits"]["hits"]
        return float(hits[0]["fields"]["popularity"][0]) if hits else 0

    def __bool__(self) -> bool:
        return self.score > _NOTHING


@dataclass(frozen=True, slots=True)
class Chooser:
    engine: Engine
    search: Callable[[Reading], Awaitable[Json]]
    visible: Callable[[], Clause]
    """All that the reader may see. A right word is not corrected merely because a filter rules its book out."""

    async def choose(self, typed: Reading) -> Answer:
        intent = read_intent(typed.wording)
        if intent and not intent.rest:
            return await self._first_found(replace(typed, intent=intent), typed)
        literal = await self._ask(typed)
        if typed.identifiers and (literal or not any(word.isalpha() for word in typed.wording.typed[1:])):
            return literal
        if not intent and (famous := await self._as_famous_surname(literal)):
            return famous
        enough = Strength.WHOLE if intent and not intent.doubtful else Strength.TOGETHER
        if literal.score >= enough and not _rests_on_part_of_a_name(literal):
            return await self._unless_famous(literal) if literal.score < Strength.IN_ORDER else literal
        best = literal
        if intent:
            filtered = await self._ask(replace(typed, intent=intent))
            if filtered.score >= Strength.LOOSE:
                return filtered
            best = literal if literal and not filtered else filtered
            if literal.score >= Strength.TOGETHER:
                return best
        return await self._corrected(typed.wording, intent, best)

    async def _as_famous_surname(self, literal: Answer) -> Answer | None:
        """Try one word as a misspelt famous surname, even though some obscure record has it as typed."""
        wording = literal.reading.wording
        word = wording.typed[0]
        if not literal or len(wording.typed) > 1 or len(word) < _SHORTEST_RARE_NAME or literal.popularity >= _OBSCURE:
            return None
        guess = await famous_namesake(self.engine, word, self.visible())
        if not guess or not guess.edit_distance or sound(guess.text) != sound(word):
            return None
        return await self._ask(Reading(Wording(guess.text), typed=wording))

    async def _unless_famous(self, literal: Answer) -> Answer:
        """Words that some long title happens to hold are more likely a famous one with a typo in it."""
        wording = literal.reading.wording
        guess = len(wording.significant) > 1 and await correct_quickly(self.engine, wording, self.visible())
        if guess and guess.whole and guess.edit_distance and guess.doubt <= _HARDLY_IN_DOUBT:
            return await self._ask(Reading(Wording(guess.text), typed=wording)) or literal
        return literal

    async def _corrected(self, wording: Wording, intent: Intent | None, best: Answer) -> Answer:
        kind = respell_kind(wording)
        if kind and (answer := await self._ask(Reading(kind, read_intent(kind), wording))):
            return answer
        guess = await correct(self.engine, wording, self.visible())
        unexplained = not best and not (guess and guess.whole)
        if intent and unexplained and (filtered := await self._rest_corrected(wording, intent)):
            return filtered
        if not guess and not best:
            guess = await correct_from_descriptions(self.engine, wording, self.visible())
        if not guess or (meant := Wording(guess.text)).significant == wording.significant:
            return best
        if _overrules(guess, best):
            return await self._ask(Reading(meant, typed=wording)) or replace(best, suggestion=meant)
        return replace(best, suggestion=meant) if guess.whole and 0 < guess.edit_distance <= 1 else best

    async def _rest_corrected(self, wording: Wording, intent: Intent) -> Answer | None:
        guess = await correct(self.engine, intent.rest, self.visible())
        if not guess or guess.drops_words or Wording(guess.text).significant == intent.rest.significant:
            return None
        meant = Wording(" ".join((guess.text, *(each.words for each in intent.filters))))
        return await self._ask(Reading(meant, read_intent(meant), wording))

    async def _first_found(self, reading: Reading, otherwise: Reading) -> Answer:
        answer = await self._ask(reading)
        return answer or await self._ask(otherwise) or answer

    async def _ask(self, reading: Reading) -> Answer:
        return Answer(reading, await self.search(reading))


def _overrules(guess: Guess, best: Answer) -> bool:
    """Say whether a correction replaces the words as typed. The better they match, the closer it must be."""
    if best.score < Strength.LOOSE:
        return not (best and guess.drops_words)
    if best.score >= Strength.TOGETHER and not guess.edit_distance:
        return False
    return guess.whole and guess.edit_distance <= _PLAIN_DISTANCE and len(best.reading.wording.significant) > 1


def _rests_on_part_of_a_name(answer: Answer) -> bool:
    """`Mark Twine` fits an obscure Mark J. Twine, and is more likely a typo."""
    wording = answer.reading.wording
    if len(wording.significant) != 2:
        return False
    [first] = summaries_of(answer.reply, 1)
    return any(not name_forms(p.name, p.sort_name).short.isdisjoint(wording.names) for p in first.authors)
