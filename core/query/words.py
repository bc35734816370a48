"""A query as a patron would say it: `by Jane Austen, in French`. Nothing else puts a query before patrons."""

from datetime import date
from itertools import groupby

from core.bibliographic.dates import write_year
from core.bibliographic.languages import language_name
from core.platform.days import write_day
from core.query.fields import FILE_FORMATS, SEARCH_FIELDS, Names
from core.query.tree import And, Match, Node, Not, Or, Phrase, Range, Recent, Word

# For each field: the words for a part of its text, and for the whole of it.
_TEXTS = {
    **dict.fromkeys(SEARCH_FIELDS, ("“{}”", "“{}”")),
    "title": ("with “{}” in the title", "titled “{}”"),
    "author": ("by “{}”", "by {}"),
    "contributor": ("by or with “{}”", "by or with {}"),
    "series": ("in a series with “{}” in its name", "in the series {}"),
    "subject": ("about “{}”", "about {}"),
    "publisher": ("published by “{}”", "published by {}"),
    "tag": ("tagged “{}”", "tagged {}"),
}
# For each field: the words for a thing by its name, and for one that is gone.
_NAMED = {
    "collection": ("in the collection {}", "in a collection that has been removed"),
    "list": ("on the list {}", "on a list that has been removed"),
    "location": ("at {}", "at a branch that has been removed"),
    "source": ("from {}", "from a source that has been removed"),
}
_CHOICES = {
    "audience": {
        "Children": "for children",
        "Young Adult": "for young adults",
        "Adult": "for adults",
        "Adults Only": "for adults only",
        "All Ages": "for all ages",
        "Research": "for research",
    },
    "fiction": {"yes": "fiction", "no": "nonfiction"},
    "medium": {"book": "books to read", "audio": "audiobooks", "periodical": "periodicals", "image": "images"},
    "format": {
        **{each: f"as {each.upper()}" for each in FILE_FORMATS},
        **{each: f"{each}s" for each in ("hardback", "paperback", "ebook", "audiobook")},
        "print": "printed books",
        "mobi": "for Kindle",
        "text": "as plain text",
    },
    "available": {"now": "available now", "always": "always available"},
    "access": {"open": "free to download", "loan": "lent by the library", "digital": "digital books"},
}
_DAY = "%d %B %Y"


def in_words(node: Node, names: Names) -> str:
    """Put a query, or a part of one, into words that can follow “Books”."""
    match node:
        case Word(text):
            return f"“{text}”"
        case Phrase(text):
            return f"the phrase “{text}”"
        case Match(field, values, exact):
            return " or ".join(_value(field, value, exact, names) for value in values)
        case Range():
            return _range(node)
        case Recent(days):
            return f"added in the last {'day' if days == 1 else _days(days)}"
        case Not(Recent(days)):
            return f"added more than {_days(days)} ago"
        case Not(Word() | Phrase() as child):
            return f"without {in_words(child, names)}"
        case Not(child):
            return f"not {_grouped(child, names)}"
        case Or(children):
            return " or ".join(_grouped(child, names) for child in children)
        case And(children):
            return ", ".join(in_words(child, names) for child in _words_joined(children)) or "all books"


def as_label(node: Node, names: Names) -> str:
    """Put a query into words that stand alone, as a heading or on a button."""
    text = in_words(node, names)
    return text[:1].upper() + text[1:]


def subject_heading(subject: str) -> str:
    """Write a subject with dashes between its subdivisions."""
    return subject.replace(" -- ", " – ")


def _grouped(node: Node, names: Names) -> str:
    is_several = isinstance(node, Or) or (isinstance(node, And) and len(_words_joined(node.children)) > 1)
    return f"({in_words(node, names)})" if is_several else in_words(node, names)


def _words_joined(nodes: tuple[Node, ...]) -> list[Node]:
    joined: list[Node] = []
    for are_words, group in groupby(nodes, lambda node: isinstance(node, Word)):
        run = list(group)
        joined += [Word(" ".join(each.text for each in run if isinstance(each, Word)))] if are_words else run
    return joined


def _value(field: str, value: str | int, exact: bool, names: Names) -> str:
    if isinstance(value, int):
        named, gone = _NAMED[field]
        return named.format(name) if (name := names.known.get(field, {}).get(value)) else gone
    if field in _TEXTS:
        return _TEXTS[field][exact].format(subject_heading(value))
    if field == "language":
        return f"in {language_name(value)}"
    if field in ("isbn", "id"):
        return f"with the {'ISBN' if field == 'isbn' else 'number'} {value}"
    return _CHOICES.get(field, {}).get(value) or (value.replace("-", " ") if field == "feature" else value)


def _range(node: Range) -> str:
    low, high = (None if each is None else _end(node.field, each) for each in (node.low, node.high))
    if node.field == "age":
        if low and high:
            return f"for age {low}" if low == high else f"for ages {low} to {high}"
        return f"for ages {low} and up" if low else f"for ages up to {high}"
    start = "published in" if node.field == "published" else "added on"
    if low == high:
        return f"{start} {low}"
    if node.field == "published" and node.low and node.low > 0 and (node.low % 10, node.high) == (0, node.low + 9):
        return f"{start} the {low}s"
    if low and high:
        return f"{node.field} from {low} to {high}"
    return f"{start} {low} or later" if low else f"{start} {high} or earlier"


def _end(field: str, value: int) -> str:
    if field == "added":
        return write_day(date.fromordinal(value), _DAY)
    return write_year(value) if field == "published" else str(value)


def _days(days: int) -> str:
    return "a day" if days == 1 else f"{days:,} days"
