"""Tree to text. Parsing what is printed gives the same tree."""

import re

from core.query.fields import Names
from core.query.ranges import write_range
from core.query.tree import And, Match, Node, Not, Or, Phrase, Query, Range, Recent, Word

_BARE_VALUE = re.compile(r'[^\s(),"“”„=][^\s(),"“”„]*')


def print_query(query: Query, names: Names) -> str:
    text = print_node(query.root, names)
    return f"{text} sort:{query.sort}".lstrip() if query.sort else text


def print_node(node: Node, names: Names) -> str:
    match node:
        case Word(text):
            return text
        case Phrase(text):
            return _quoted(text)
        case Match(field, values, exact):
            texts = (names.name(field, value) if isinstance(value, int) else value for value in values)
            return f"{field}:{'=' * exact}" + ",".join(t if _BARE_VALUE.fullmatch(t) else _quoted(t) for t in texts)
        case Range(field):
            return f"{field}:{write_range(node)}"
        case Recent(days):
            return f"added:<{days}d"
        case Not(Recent(days)):
            return f"added:>{days}d"
        case Not(child):
            return f"NOT {_bracketed(child, names, And, Or)}"
        case And(children):
            return " ".join(_bracketed(child, names, Or) for child in children)
        case Or(children):
            return " OR ".join(print_node(child, names) for child in children)


def _bracketed(node: Node, names: Names, *looser: type[Node]) -> str:
    text = print_node(node, names)
    return f"({text})" if isinstance(node, looser) else text


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
