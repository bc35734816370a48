"""Class numbers and subject codes: Dewey, Library of Congress, BISAC, BIC and Thema."""

import re
from collections import defaultdict
from collections.abc import Mapping

from core.catalog.classification.meaning import NOTHING, Meaning, merge
from core.catalog.classification.rulebook import load_rules

_DEWEY = load_rules("dewey", "numbers", str)
_DEWEY_MARKS = load_rules("dewey", "marks")
_DEWEY_LITERATURES = load_rules("dewey", "literatures", str)
_BISAC = load_rules("trade", "bisac", str)
_BIC = load_rules("trade", "bic-and-thema", str) | load_rules("trade", "bic", str)
_THEMA = load_rules("trade", "bic-and-thema", str) | load_rules("trade", "thema", str)
_LCC = load_rules("lcc", "classes", str)

_DEWEY_NUMBER = re.compile(r"([a-z]*) ?([0-9]{3}(?:\.[0-9]+)?)(?![0-9])")
_DEWEY_SEGMENT_MARKS = str.maketrans("", "", "/'[]()*")
_LCC_NUMBER = re.compile(r"([A-HJ-NP-VZ][A-Z]{0,2})[ ']?(?:([0-9]{1,4})(?![0-9])|$)")
_LCC_RANGE = re.compile(r"([A-Z]+)([0-9]+)(?:-([0-9]+))?")
BISAC_CODE = re.compile(r"(?:FB)?([A-Z]{3}[0-9]{5,6})[A-Z]?")
"""Feedbooks puts `FB` before the codes that it borrows, and some lists lose a last digit."""


def _lcc_ranges() -> Mapping[str, list[tuple[range, Meaning]]]:
    """For each subclass, the ranges of numbers that have a rule, narrowest first."""
    ranges = defaultdict(list)
    for term, meaning in _LCC.items():
        if match := _LCC_RANGE.fullmatch(term):
            ranges[match[1]].append((range(int(match[2]), int(match[3] or match[2]) + 1), meaning))
    return {letters: sorted(rules, key=lambda rule: len(rule[0])) for letters, rules in ranges.items()}


_LCC_RANGES = _lcc_ranges()


def read_lcc(call_number: str) -> Meaning:
    """Read a Library of Congress class, such as `PR` or `E456`, or a call number such as `QA76.73.P98 L88 2001`."""
    match = _LCC_NUMBER.match(call_number.upper())
    if not match:
        return NOTHING
    letters, number = match.groups()
    for numbers, meaning in _LCC_RANGES.get(letters, ()) if number else ():
        if int(number) in numbers:
            return meaning
    # Only D and K have subclasses of three letters. Any other is a local call number, such as `FIC 12`.
    if len(letters) == 3 and letters[0] != "K":
        return _LCC.get(letters, NOTHING)
    return _by_prefix(_LCC, letters)


def read_dewey(number: str) -> Meaning:
    """Read a Dewey number and any mark before it, such as `823/.8`, `j599.75` or `[Fic]`."""
    text = number.lower().translate(_DEWEY_SEGMENT_MARKS).strip()
    match = _DEWEY_NUMBER.match(text)
    if not match:
        return merge([_DEWEY_MARKS.get(mark, NOTHING) for mark in text.split()[:2]])
    mark, digits = match.groups()
    meaning = _by_prefix(_DEWEY, digits)
    if "81" <= digits[:2] <= "88":
        meaning = _DEWEY_LITERATURES.get(digits[2], meaning)
    return merge([_DEWEY_MARKS.get(mark, NOTHING), meaning])


def read_bisac(code: str) -> Meaning:
    match = BISAC_CODE.fullmatch(code.upper())
    # The three letters alone say who the book is for.
    return merge([_by_prefix(_BISAC, match[1]), _BISAC.get(match[1][:3], NOTHING)]) if match else NOTHING


def read_bic(code: str) -> Meaning:
    return _by_prefix(_BIC, code.upper())


def read_thema(code: str) -> Meaning:
    return _by_prefix(_THEMA, code.upper())


def _by_prefix(rules: Mapping[str, Meaning], code: str) -> Meaning:
    for length in range(len(code), 0, -1):
        if meaning := rules.get(code[:length]):
            return meaning
    return NOTHING
