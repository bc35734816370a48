"""One way to read what was typed, and the query that ranks works by it. No I/O."""

from dataclasses import dataclass

from core.query.tree import Match
from core.search.filters import Clause, Scope, compile_test
from core.search.ranking import best_of, with_boosts
from core.search.relevance.intents import Intent
from core.search.relevance.matching import as_filters
from core.search.signals import Signals, anywhere, known_as, scored, signals_of
from core.search.text.keys import Key
from core.search.text.wording import Wording
from core.search.weights import Weight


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
        filtered, titles, extra = as_filters(self.wording, intent)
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
