"""One way to read what was typed, and the query that ranks works by it. No I/O."""

import re
from dataclasses import dataclass

from core.bibliographic import identifiers
from core.bibliographic.identifiers import InvalidIdentifier
from core.query.tree import Match
from core.search.document import identifier_term
from core.search.filters import Clause, Scope, compile_test
from core.search.ranking import best_of, with_boosts
from core.search.relevance.intents import Intent
from core.search.signals import Signals, anywhere, known_as, scored, signals_of
from core.search.text.keys import Key
from core.search.text.wording import Wording
from core.search.weights import LITERALLY, Strength, Weight

_NUMBER = re.compile(r"(?:isbn\W*(?:1[03]\W)?)?\W*((?:[0-9][-\s.‐-―]?){8,12}[0-9x])\W*")
_CODE = re.compile(r"(?=.*[0-9])(?=.*[a-z])[\w./:-]{6,200}|[0-9-]{8,30}")


@dataclass(frozen=True, slots=True)
class Reading:
    wording: Wording
    intent: Intent | None = None
    """The words that are read as filters, and the rest."""
    typed: Wording | None = None
    """What `wording` corrects."""
    identifiers: Clause | None = None

    def query(self, allowed: Clause, scope: Scope, *, named: bool = False) -> Clause:
        ways = self._as_filters(self.intent, scope, named) if self.intent else self._as_words(named)
        boosts = _boosts(self.intent, scope) if self.intent else {}
        return with_boosts({"filter": allowed, "must": {"dis_max": {"queries": ways}}}, scope, boosts, named=named)

    def _as_words(self, named: bool) -> list[Clause]:
        signals = signals_of(self.wording)
        if self.typed:
            signals[Weight.AS_TYPED] = anywhere(self.typed)
        if self.identifiers:
            signals[Weight.IDENTIFIER] = self.identifiers
        return best_of(signals, self.wording, named=named)

    def _as_filters(self, intent: Intent, scope: Scope, named: bool) -> list[Clause]:
        """A title that holds the very words still leads: `Poems for Children`, `The Mystery of the Blue Jar`."""
        literal = signals_of(self.wording)
        titles: Signals = {Weight.TITLE: literal[Weight.TITLE]}
        extra = LITERALLY
        if intent.rest:
            filtered = signals_of(intent.rest)
            titles = {weight: clause for weight, clause in literal.items() if weight.points >= Strength.IN_ORDER}
        elif len(self.wording.words) > 1:
            filtered = {Weight.KIND: {"match_all": {}}, Weight.KIND_AND_TOPIC: literal[Weight.TOPIC_WORDS]}
            titles[Weight.BARE_TITLE] = literal[Weight.BARE_TITLE]
        else:
            # One word names the genre far more often than an obscure book outside it.
            filtered = {Weight.KIND: {"match_all": {}}, Weight.KIND_AND_TOPIC: literal[Weight.TOPIC_WORDS], **titles}
            titles = {each: literal[each] for each in (Weight.SUBJECT, Weight.SERIES, Weight.FIRST_IN_SERIES)}
            titles[Weight.GENRE_AS_TITLE], extra = literal[Weight.TITLE], 0
        best = {"dis_max": {"queries": best_of(filtered, intent.rest or self.wording, named=named)}}
        ways = [scored(weight, clause, extra=extra, named=named) for weight, clause in titles.items()]
        return [{"bool": {"filter": compile_test(intent.node, scope), "must": best}}, *ways]


def _boosts(intent: Intent, scope: Scope) -> Signals:
    boosts: Signals = {}
    for each in intent.filters:
        if each.preferred:
            boosts[Weight.AGE] = compile_test(each.preferred, scope)
        elif isinstance(each.node, Match) and each.node.field == "genre":
            boosts[Weight.MAIN_GENRE] = known_as(Key.MAIN_GENRE, str(each.node.values[0]))
    return boosts


def identifiers_in(text: str) -> Clause | None:
    """Make a clause for the works that the text names, if it is an ISBN, a URN or a supplier's code."""
    text = text.strip()
    if number := _NUMBER.fullmatch(text.lower()):
        digits = re.sub("[^0-9x]", "", number[1])
        # A spreadsheet drops the zero that opens an ISBN-10.
        values = {digits, identifiers.parse_isbn(digits.zfill(10)) or digits, text}
    elif _CODE.fullmatch(text.lower()):
        values = {identifiers.parse_isbn(text) or text}
    else:
        return None
    try:
        return {"term": {"identifier": identifier_term(*identifiers.from_urn(text))}}
    except InvalidIdentifier:
        return {"bool": {"should": [{"prefix": {"identifier": identifier_term("", each)}} for each in sorted(values)]}}
