"""The judged queries: most are made from records with a seed, and the rest are in relevance_intents.toml."""

import random
import re
import tomllib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from core.bibliographic.names import bare_name_words, is_body, is_placeholder
from core.bibliographic.roles import Role
from core.catalog.classification.genres import lineage
from core.platform.text import key

TARGETS = {
    "exact title": 0.99,
    "identifier": 0.99,
    "author": 0.99,
    "series": 0.99,
    "title with author": 0.98,
    "misspelled title": 0.95,
    "misspelled author": 0.95,
    "both misspelled": 0.95,
    "start of a title": 0.92,
    "messy": 0.88,
    "intent": 0.88,
}
_ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm")
_BESIDE = {row[n]: row[max(0, n - 1) : n] + row[n + 1 : n + 2] for row in _ROWS for n in range(len(row))}
_SOUND_ALIKES = [
    pair.split(">")
    for pair in [
        "ph>f",
        "ie>ei",
        "ei>ie",
        "ck>k",
        "ll>l",
        "tt>t",
        "ss>s",
        "nn>n",
        "ea>ee",
        "ou>ow",
        "y>ie",
        "er>ar",
        "en>an",
        "on>en",
        "ca>ka",
        "ce>se",
        "o>a",
        "i>e",
    ]
]
_SMALL = ("the", "a", "of", "in", "and", "to", "on")


@dataclass(frozen=True)
class Case:
    kind: str
    query: str
    wanted: dict = field(hash=False)

    def is_met_by(self, work):
        """`work` is the first result, or None. The baseline is not marked down for a field that it lacks."""
        if work is None or self.wanted.get("nothing"):
            return work is None and bool(self.wanted.get("nothing"))
        if any(each["value"] == self.wanted.get("record") for each in work.get("identifiers", ())):
            return True
        return all(_CHECKS[name](work, value) for name, value in self.wanted.items() if name != "record")


def _titles(work):
    return {key(work["title"]), key(f"{work['title']} {work.get('subtitle') or ''}")}


def _person(name):
    """Sources spell out forenames differently."""
    words = bare_name_words(name)
    return (words[0][0], words[-1]) if words else None


def _mentions(work, words):
    text = key(" ".join([*_titles(work), *work.get("subjects", ()), *(h["text"] for h in work.get("highlights", ()))]))
    return any(word in text for word in words.split("|"))


_CHECKS = {
    "title": lambda work, title: key(title) in _titles(work),
    "starts": lambda work, start: any(title.startswith(key(start)) for title in _titles(work)),
    "author": lambda work, name: _person(name) in map(_person, work["authors"]),
    "series": lambda work, name: key(work.get("series") or "").removeprefix("the ") == key(name).removeprefix("the "),
    "about": _mentions,
    "genre": lambda work, name: any(name in lineage(genre) for genre in work["genres"]),
    "language": lambda work, code: work["language"] == code,
    "audience": lambda work, name: work.get("audience", name) in (name, "All Ages"),
}


def intent_cases():
    table = tomllib.loads(Path(__file__).with_name("relevance_intents.toml").read_text(encoding="utf-8"))
    return [Case("intent", query, wanted) for query, wanted in table.items()]


def generated_cases(records, each, seed=5):
    """Patrons mostly want known books, so half come from those with ratings, where the catalog has any."""
    chance = random.Random(seed)
    usable = [record for record in records if _author(record) and 0 < len(key(record.title).split()) <= 12]
    pools = [usable, [record for record in usable if record.measurements] or usable]
    series_of = defaultdict(set)
    for record in records:
        series_of[key(record.title)].add(record.series)

    def is_ambiguous(query, wanted):
        """A series' name that is also the title of a book outside it has two right answers."""
        return "series" in wanted and bool(series_of.get(key(query), set()) - {wanted["series"]})

    cases = []
    for kind, make in _MAKERS.items():
        made = {}
        for attempt in range(200 * each):
            record = chance.choice(pools[attempt // 2 % 2])
            if len(made) < each and (found := make(record, chance)) and not is_ambiguous(*found):
                made.setdefault(found[0], found[1])
        cases += [Case(kind, query, wanted) for query, wanted in made.items()]
    return cases


def halves(cases):
    """The half to tune on, and the half to report."""
    return cases[::2], cases[1::2]


def _author(record):
    name = next((c.display_name for c in record.contributors if Role.AUTHOR in c.roles), None)
    return name if name and not is_placeholder(name) and not is_body(name) and len(bare_name_words(name)) > 1 else None


def _typed(text):
    return " ".join(re.sub(r"[^\w\s'’&-]|(?<!\w)-|-(?!\w)", " ", text.lower()).split())


def _this_book(record):
    return {"title": record.title, "record": record.primary_identifier.value}


def _slip(word, chance):
    at = chance.randrange(1, len(word) - 1)
    beside = chance.choice(_BESIDE.get(word[at], "e"))
    changes = ("", beside, word[at] + beside, word[at] * 2)
    swapped = word[:at] + word[at + 1] + word[at] + word[at + 2 :]
    return chance.choice([swapped, *(word[:at] + change + word[at + 1 :] for change in changes)])


def _by_ear(word, chance):
    possible = [pair for pair in _SOUND_ALIKES if pair[0] in word]
    return word.replace(*chance.choice(possible), 1) if possible else _slip(word, chance)


def _misspelled(text, chance, times=1, how=_slip):
    words = _typed(text).split()
    long = [n for n, word in enumerate(words) if len(word) >= 5 and word.isalpha()]
    for n in chance.choices(long, k=times) if long else ():
        words[n] = how(words[n], chance)
    return " ".join(words) if " ".join(words) != _typed(text) else None


def _with_author(title, name, chance):
    name = chance.choice([name, name.split()[-1]])
    return chance.choice([f"{title} {name}", f"{name} {title}", f"{title} by {name}"])


def _exact_title(record, chance):
    return chance.choice([record.title, _typed(record.title)]), _this_book(record)


def _identifier(record, chance):
    for each in (record.primary_identifier, *record.identifiers):
        if each.type == "ISBN" and each.strength > 0.5:
            n = each.value
            ten = n[3:12] + "0123456789X"[sum(place * int(digit) for place, digit in enumerate(n[3:12], 1)) % 11]
            dashed = f"{n[:3]}-{n[3]}-{n[4:7]}-{n[7:12]}-{n[12]}"
            return chance.choice([n, dashed, f"ISBN {dashed}", ten if n[2] == "8" else n]), _this_book(record) | {
                "record": n
            }
    return None


def _author_name(record, chance):
    name = _author(record)
    sort_name = next(c.sort_name for c in record.contributors if c.display_name == name)
    run_together = re.sub(r"\b(\w)\. ?(?=\w\.)", r"\1", name)
    return chance.choice([name, _typed(name), sort_name, _typed(run_together)]), {"author": name}


def _series(record, chance):
    if not record.series:
        return None
    if record.series_position in (2, 3, 4) and chance.random() < 0.5:
        return f"{_typed(record.series)} book {record.series_position:.0f}", {"series": record.series}
    return _typed(record.series), {"series": record.series}


def _title_with_author(record, chance):
    return _with_author(_typed(record.title), " ".join(bare_name_words(_author(record))), chance), _this_book(record)


def _misspelled_title(record, chance):
    text = _misspelled(record.title, chance, chance.choice([1, 1, 2]) if len(record.title) > 12 else 1)
    return text and (text, _this_book(record))


def _misspelled_author(record, chance):
    text = _misspelled(_author(record), chance)
    return text and (text, {"author": _author(record)})


def _both_misspelled(record, chance):
    title, name = _misspelled(record.title, chance), _misspelled(" ".join(bare_name_words(_author(record))), chance)
    return title and name and (chance.choice([f"{title} {name}", f"{name} {title}"]), _this_book(record))


def _start(record, chance):
    """Any title that starts so is right, since nothing tells them apart."""
    text = _typed(record.title)
    start = text[: max(12, int(len(text) * chance.uniform(0.5, 0.8)))].rstrip()
    return len(text) > 16 and (start, {"starts": start, "record": record.primary_identifier.value})


def _messy(record, chance):
    words, name = _typed(record.title).split(), _author(record)
    small = [n for n, word in enumerate(words) if word in _SMALL and n]
    at = chance.randrange(len(words))
    match chance.randrange(7):
        case 0 if text := _misspelled(name, chance, chance.choice([2, 3]), _by_ear):
            return text, {"author": name}
        case 1 if text := _misspelled(name, chance, 1, _by_ear):
            return chance.choice(["books by {}", "{} books", "{} novels"]).format(text), {"author": name}
        case 2 if text := _misspelled(record.title, chance, 2, _by_ear):
            words = [text, chance.choice(["", "book"])]
        case 3 if small:
            words[chance.choice(small)] = chance.choice(_SMALL)
        case 4 if len(words) > 1:
            words[max(at, 1) - 1 : max(at, 1) + 1] = ["".join(words[max(at, 1) - 1 : max(at, 1) + 1])]
        case 5 if len(words) > 4 and not any(map(str.isdigit, words)):
            del words[at]
        case 6 if len(words[at]) > 6:
            words[at] = f"{words[at][:4]} {words[at][4:]}"
        case _:
            return None
    return " ".join(words).strip(), _this_book(record)


_MAKERS = {
    "exact title": _exact_title,
    "identifier": _identifier,
    "author": _author_name,
    "series": _series,
    "title with author": _title_with_author,
    "misspelled title": _misspelled_title,
    "misspelled author": _misspelled_author,
    "both misspelled": _both_misspelled,
    "start of a title": _start,
    "messy": _messy,
}
