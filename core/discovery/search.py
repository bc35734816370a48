"""The search box, for reading apps, the JSON API and the command line alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from core.discovery.asking import Question, pin, pinned_reading, read_question
from core.discovery.choices import Choices, read_choices
from core.discovery.feeds.model import Feed
from core.discovery.pages import feed_of
from core.discovery.view import View, lane_path
from core.libraries.lanes.tree import LaneNode
from core.query.tree import EVERYTHING, Match, Node, Not, Word, all_of, any_of
from core.query.words import in_words
from core.search import ranking
from core.search.engine import Json
from core.search.filters import Clause, compile_filter
from core.search.finder import Page, count_each, page_request, read_page
from core.search.lists import in_list_order
from core.search.paging import Order
from core.search.relevance.choosing import ANSWER_FIELDS, Chooser
from core.search.relevance.explaining import Reason, explain
from core.search.relevance.facets import (
    FacetValue,
    counts_if_few,
    facet_of,
    facet_request,
    finished_counts,
    read_facets,
    read_series,
)
from core.search.relevance.reading import Reading
from core.search.relevance.suggestions import Suggestion, suggest
from core.search.text.wording import Wording

PAGE_SIZE = 20
SUGGESTIONS = 8
MOST_SUGGESTIONS = 20


@dataclass(frozen=True, slots=True)
class Results:
    page: Page
    choices: Choices
    question: Question
    reading: Reading | None = None
    """How the words were read, if there were any."""
    did_you_mean: str | None = None
    """A whole query. It is the one that was answered if `corrected`."""
    facets: dict[str, list[FacetValue]] = field(default_factory=dict)
    series: dict[str, int] = field(default_factory=dict)
    """The series that the words name, each with the number of its works that were found."""
    reasons: dict[int, list[Reason]] = field(default_factory=dict)
    uncorrected: Node | None = None
    """The words as typed, if they were corrected and yet find works of their own. Known only along with the facets."""
    meant: str | None = None
    """The words of `did_you_mean`, without its filters."""

    @property
    def corrected(self) -> bool:
        return bool(self.reading and self.reading.typed)

    @property
    def sought(self) -> Wording:
        """The words that the works were matched by."""
        if self.reading and self.reading.intent:
            return self.reading.intent.rest
        words = self.reading.wording if self.reading else ""
        return Wording(f"{words} {ranking.wanted_words(all_of(self.question.clauses))}")


async def search(
    view: View,
    parameters: Mapping[str, str],
    lane: LaneNode | None = None,
    *,
    facets: bool = False,
    reasons: bool = False,
) -> Results:
    """Search for the parameter `q`. With none, every work matches."""
    question = read_question(view, parameters)
    choices = read_choices(view, parameters, order=Order(question.sort or Order.RELEVANCE), size=PAGE_SIZE)
    if question.is_only_punctuation:
        return Results(Page([], 0), choices, question)
    asking = _Search(view, question, choices, (lane or view.catalog.lanes.root).query.root, facets)
    reading, reply, suggestion = await asking.answer(parameters)
    page = read_page(reply, choices.order, choices.size, choices.start)
    meant = reading.wording if reading and reading.typed else suggestion
    explained = reasons and page.works and asking.ranked(reading, asking.wanted(), named=True)
    counted = facets and (finished_counts(reply) or await asking.count_many(reading))
    return Results(
        page,
        replace(choices, parameters=choices.parameters | pin(reading)) if reading else choices,
        question,
        reading,
        question.written(view.catalog.names, words=str(meant)) if meant else None,
        read_facets(counted, asking.chosen) if counted else {},
        read_series(counted, reading.wording) if counted and reading else {},
        await explain(view.engine, explained, [work.id for work in page.works]) if explained else {},
        await asking.uncorrected(reading) if facets and reading else None,
        meant=str(meant) if meant else None,
    )


async def search_feed(view: View, lane: LaneNode, parameters: Mapping[str, str]) -> Feed:
    if not parameters["q"].strip():
        nothing = read_choices(view, parameters, order=Order.RELEVANCE, size=PAGE_SIZE)
        return feed_of(view, "Search", lane_path("search", lane), Page([], 0), nothing, lane)
    results = await search(view, parameters, lane)
    # A feed has no other place to say how the words were read.
    question, names = results.question, view.catalog.names
    asked = [question.words, in_words(all_of(question.clauses), names) if question.clauses else ""]
    title = f"Search: {', '.join(filter(None, asked)) or in_words(EVERYTHING, names)}"
    if results.did_you_mean:
        title += f" ({'showing' if results.corrected else 'did you mean'} “{results.meant}”)"
    if results.reading and results.reading.intent:
        title += f" (read as {in_words(results.reading.intent.node, names)})"
    return feed_of(view, title, lane_path("search", lane), results.page, results.choices, lane)


async def suggestions(view: View, parameters: Mapping[str, str]) -> list[Suggestion]:
    """Suggest completions of the parameter `q`."""
    question = read_question(view, {"q": parameters.get("q", "")})
    size = min(read_choices(view, parameters, order=Order.RELEVANCE, size=SUGGESTIONS).size, MOST_SUGGESTIONS)
    visible = compile_filter(view.within(view.catalog.lanes.root.query.root, *question.clauses), view.scope)
    return await suggest(view.engine, Wording(question.words), visible, size=size)


@dataclass(frozen=True, slots=True)
class _Search:
    view: View
    question: Question
    choices: Choices
    lane: Node
    counts_facets: bool

    @property
    def chosen(self) -> list[Node]:
        """The clauses that are choices in a facet. They apply after the counting."""
        return [node for node in self.question.clauses if facet_of(node)] if self.counts_facets else []

    def within(self, *nodes: Node) -> Node:
        chosen = self.chosen
        fixed = (node for node in self.question.clauses if node not in chosen)
        return self.view.within(*nodes, *fixed, self.choices.narrowing, self.lane)

    def wanted(self) -> Node:
        return self.within(*self.chosen)

    async def answer(self, parameters: Mapping[str, str]) -> tuple[Reading | None, Json, Wording | None]:
        typed = self.question.reading
        if not typed or (pinned := pinned_reading(typed, parameters)):
            reading = pinned if typed else None
            return reading, await self._page(reading), None
        leads = self.choices.order is Order.RELEVANCE and not self.choices.start and not self.chosen
        answer = await Chooser(self.view.engine, self._page if leads else self._best, self._visible).choose(typed)
        return answer.reading, answer.reply if leads else await self._page(answer.reading), answer.suggestion

    def ranked(self, reading: Reading | None, node: Node, *, named: bool = False) -> Clause:
        scope = self.view.scope
        if reading:
            return reading.query(compile_filter(node, scope), scope, named=named)
        return ranking.by_relevance(node, scope, named=named)

    async def uncorrected(self, reading: Reading) -> Node | None:
        if reading.intent or not reading.typed:
            return None
        typed = any_of(all_of(map(Word, spelling.split())) for spelling in reading.typed.spellings)
        only_typed = self.within(*self.chosen, typed, Not(Match("words", (str(reading.wording),))))
        [found] = await count_each(self.view.engine, [only_typed], self.view.scope)
        return typed if found else None

    async def count_many(self, reading: Reading | None) -> Json:
        counts = facet_request(self.chosen, self.within, self.view.scope, few_works=False)
        matching = {"bool": {"filter": self.ranked(reading, self.within())}}
        reply = await self.view.engine.search({"query": matching, "size": 0, "aggs": counts})
        counted: Json = reply["aggregations"]
        return counted

    async def _page(self, reading: Reading | None) -> Json:
        choices, scope = self.choices, self.view.scope
        query = self.ranked(reading, self.within())
        if choices.order is Order.RANDOM:
            query = ranking.shuffled(query, scope)
        elif choices.order is Order.LIST:
            query = in_list_order(self.within(), query)
        body = page_request(query, choices.order, choices.size, choices.start, catalogue_keys=scope.catalogue_keys)
        if self.counts_facets:
            few_works = bool(reading and not reading.intent)
            counts = facet_request(self.chosen, self.within, scope, few_works=few_works)
            body["aggs"] = counts_if_few(counts) if few_works else counts
        if self.chosen:
            body["post_filter"] = compile_filter(self.wanted(), scope)
        return await self.view.engine.search(body | ANSWER_FIELDS)

    async def _best(self, reading: Reading) -> Json:
        """Find the best match alone, for when the page will not begin with it."""
        body = page_request(self.ranked(reading, self.within()), Order.RELEVANCE, 0, 0)
        return await self.view.engine.search(body | ANSWER_FIELDS)

    def _visible(self) -> Clause:
        return compile_filter(self.view.within(self.view.catalog.lanes.root.query.root), self.view.scope)
