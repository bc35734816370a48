"""Random queries, for property tests."""

from datetime import date

from hypothesis import strategies as st

from core.query.fields import Names
from core.query.tree import Match, Not, Phrase, Query, Range, Recent, Sort, Word, all_of, any_of

NAMES = Names({"collection": {1: "Gutenberg", 2: "Gull Direct"}, "list": {7: "Staff picks"}, "source": {3: "A, B"}})
WORDS = ("salt", "iron", "harbor", "tide", "quill", "marsh")
CHOICES = {
    "genre": ("Mystery", "Cozy Mystery", "Science Fiction", "Cooking"),
    "audience": ("Adult", "Young Adult", "Children"),
    "language": ("eng", "fre"),
    "fiction": ("yes", "no"),
    "medium": ("book", "audio"),
    "format": ("epub", "pdf", "print", "audiobook"),
    "feature": ("large-print", "illustrated"),
    "available": ("now",),
    "access": ("open", "loan", "digital"),
    "collection": (1, 2),
}


def _some(values):
    return st.lists(values, min_size=1, max_size=2, unique=True).map(tuple)


def _ranges(field, ends):
    pairs = st.tuples(ends, ends).map(sorted) | st.tuples(ends, st.none()) | st.tuples(st.none(), ends)
    return pairs.map(lambda pair: Range(field, *pair))


def trees(texts):
    """`texts` gives the values of phrases and text fields."""
    first_day = date(2027, 2, 20).toordinal()
    leaves = st.one_of(
        st.sampled_from(WORDS).map(Word),
        texts.map(Phrase),
        st.builds(Match, st.sampled_from(["title", "author", "series", "subject"]), _some(texts), st.booleans()),
        *(_some(st.sampled_from(values)).map(lambda v, f=field: Match(f, v)) for field, values in CHOICES.items()),
        _ranges("published", st.integers(1895, 1905)),
        _ranges("age", st.integers(5, 18)),
        _ranges("added", st.integers(first_day, first_day + 40)),
        st.integers(0, 40).map(Recent),
    )

    def branches(children):
        several = st.lists(children, min_size=2, max_size=3)
        return several.map(all_of) | several.map(any_of) | children.map(Not)

    return st.recursive(leaves, branches, max_leaves=8)


def queries():
    awkward = st.text('aé猫 ,"\\()=:“-', max_size=6).map(lambda text: " ".join(f"{text}x".split()))
    return st.builds(Query, trees(awkward), st.none() | st.sampled_from(Sort))
