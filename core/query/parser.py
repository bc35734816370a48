"""Text to tree: strictly for a query that will be saved, forgivingly for the search box."""

import re
from functools import cache

from lark import Lark, ParseTree, Token, UnexpectedCharacters, UnexpectedToken

from core.platform.errors import InvalidInput, LimitExceeded
from core.platform.text import storable, words
from core.query import fields
from core.query.fields import BadValue, Names
from core.query.ranges import read_range
from core.query.tree import EVERYTHING, Match, Node, Not, Phrase, Query, Sort, Word, all_of, any_of

MAX_DEPTH = 32

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_VALUE = rf'{_QUOTED}|[^\s(),"“”„]+'
_GRAMMAR = rf"""
    start: either?
    ?either: both (_OR both)*
    ?both: clause (_AND? clause)*
    ?clause: negation | group | TERM | PHRASE | WORD
    negation: (NOT | MINUS) clause
    group: OPEN either ")"

    _OR.3: /OR(?![^\s()"])/
    _AND.3: /AND(?![^\s()"])/
    NOT.3: /NOT(?![^\s()"])/
    MINUS.3: /(?<![^\s(])-(?=[^\s)-])/
    OPEN: "("
    TERM.2: /[A-Za-z_]+:=?(?:{_VALUE})(?:,(?:{_VALUE}))*/
    PHRASE: /{_QUOTED}/
    WORD: /[^\s()"“”„]+/
    %ignore /\s+/
"""
_CURLY_QUOTE = re.compile(rf"({_QUOTED}?)|[“”„]")
_SYNTAX = re.compile(r'["(:]|(?:^|\s)-\S|\b(?:AND|OR|NOT)\b')


class QueryError(InvalidInput):
    title = "Invalid query"

    def __init__(self, problem: str, position: int, suggestion: str | None = None) -> None:
        self.position = position + 1
        """Counted in characters, from 1."""
        self.suggestion = suggestion
        hint = f" Did you mean “{suggestion}”?" if suggestion else ""
        super().__init__(f"{problem}, at position {self.position}.{hint}")


def parse(text: str, names: Names, *, max_length: int = 20_000) -> Query:
    """Parse a query, and refuse any mistake with its position and the nearest valid field or value."""
    return _Builder(names, strict=True).query(_prepared(text, max_length))


def parse_forgivingly(text: str, names: Names, *, max_length: int = 2_000) -> Query:
    """Parse a query. What does not parse is searched for as words."""
    text = _prepared(text, max_length)
    # In "NOT a drill" and "TO BE OR NOT TO BE" the capitals are no operators.
    prose = ":" not in text and (text.isupper() or text.lstrip().startswith("NOT ")) and '"' not in text
    if _SYNTAX.search(text) and not prose:
        try:
            return _Builder(names, strict=False).query(text)
        except QueryError:
            pass
    return Query(_as_words(text))


def _prepared(text: str, max_length: int) -> str:
    if len(text) > max_length:
        raise LimitExceeded(f"The query has {len(text):,} characters, and the limit is {max_length:,}.")
    # Phones type curly quotes. Between straight ones they are part of the text.
    return _CURLY_QUOTE.sub(lambda found: found[1] or '"', storable(text))


def _as_words(text: str) -> Node:
    return all_of(Word(word) for word in text.split())


def _unquoted(value: str) -> str:
    return " ".join((re.sub(r"\\(.)", r"\1", value[1:-1]) if value.startswith('"') else value).split())


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def _syntax_tree(text: str) -> ParseTree:
    try:
        return _parser().parse(text)
    except UnexpectedCharacters as error:
        raise QueryError("This quotation mark is never closed", error.pos_in_stream or 0) from error
    except UnexpectedToken as error:
        if error.token.type != "$END":
            raise QueryError(f"“{error.token}” cannot stand here", error.token.start_pos or 0) from error
        problem = "A bracket is never closed" if "RPAR" in error.expected else "The query stops short"
        raise QueryError(problem, len(text.rstrip())) from error


class _Builder:
    def __init__(self, names: Names, *, strict: bool) -> None:
        self._names = names
        self._strict = strict
        self._sort: Sort | None = None

    def query(self, text: str) -> Query:
        root = all_of(self._node(part, depth=0, plain=True) for part in _syntax_tree(text).children)
        return Query(root, self._sort)

    def _node(self, part: ParseTree | Token, *, depth: int, plain: bool) -> Node:
        """`plain` is true outside OR and NOT, the only place where a sort makes sense."""
        if isinstance(part, Token):
            return self._leaf(part, plain=plain)
        if part.data == "both":
            return all_of(self._node(child, depth=depth, plain=plain) for child in part.children)
        if part.data == "either":
            return any_of([self._alternative(child, depth) for child in part.children])

        mark, inner = part.children
        assert isinstance(mark, Token)
        # `NOT (a b)` is one level, not two.
        if not (part.data == "negation" and not isinstance(inner, Token) and inner.data == "group"):
            depth += 1
        if depth > MAX_DEPTH:
            raise QueryError(f"The query is nested more than {MAX_DEPTH} deep, the limit", mark.start_pos or 0)
        if part.data == "group":
            return self._node(inner, depth=depth, plain=plain)
        return Not(self._node(inner, depth=depth, plain=False))

    def _alternative(self, part: ParseTree | Token, depth: int) -> Node:
        # In `a OR b sort:title` the sort belongs to the whole query.
        node = self._node(part, depth=depth, plain=depth == 0)
        if node == EVERYTHING:
            token = part if isinstance(part, Token) else next(part.scan_values(lambda _: True))
            raise QueryError("One side of this OR has nothing to look for", token.start_pos or 0)
        return node

    def _leaf(self, token: Token, *, plain: bool) -> Node:
        position = token.start_pos or 0
        if token.type == "TERM":
            try:
                return self._term(str(token), position, plain=plain)
            except QueryError:
                if self._strict:
                    raise
                return _as_words(token.replace('"', " "))
        text = _unquoted(str(token))
        if self._strict and token.type == "WORD" and text.lower().partition(":")[0] in fields.FIELDS and ":" in text:
            raise QueryError(f"“{text}” needs its value straight after the colon", position)
        if self._strict and token.type == "WORD" and re.match("-[^-]", text):
            raise QueryError("Put a space before this minus sign to exclude what follows, or leave it out", position)
        if self._strict and token.type == "PHRASE" and not words(text):
            raise QueryError("This phrase has no words to look for", position)
        return Phrase(text) if token.type == "PHRASE" else Word(text)

    def _term(self, term: str, position: int, *, plain: bool) -> Node:
        typed_field, _, rest = term.partition(":")
        field = typed_field.lower()
        if field not in fields.FIELDS:
            unknown = BadValue(f"There is no field called “{typed_field}”", field, fields.FIELDS)
            raise QueryError(str(unknown), position, unknown.suggestion)

        exact = rest.startswith("=") and len(rest) > 1
        nodes: list[Node] = []
        values: list[str | int] = []
        for found in re.compile(_VALUE).finditer(term, len(field) + 1 + exact):
            typed = _unquoted(found[0])
            try:
                if field == "sort":
                    self._set_sort(typed, plain=plain)
                elif field in fields.RANGE_FIELDS:
                    nodes.append(read_range(field, typed))
                else:
                    values.append(self._value(field, typed))
            except BadValue as error:
                raise QueryError(str(error), position + found.start(), error.suggestion) from error
        if values:
            return Match(field, tuple(dict.fromkeys(values)), exact and field in fields.TEXT_FIELDS)
        return any_of(nodes) if nodes else EVERYTHING

    def _value(self, field: str, typed: str) -> str | int:
        if field in fields.NAMED_FIELDS:
            return self._names.find(field, typed)
        if not words(typed):
            raise BadValue(f"The value of {field} has no words to look for")
        return fields.CHOICE_FIELDS.get(field, str)(typed)

    def _set_sort(self, typed: str, *, plain: bool) -> None:
        if not plain:
            raise BadValue("A sort belongs to the whole query, not inside OR or NOT")
        if self._sort:
            raise BadValue("A query has only one sort")
        self._sort = Sort(fields.read_sort(typed))
