"""Age and grade ranges as people write them."""

import re

from core.bibliographic.terms import Audience
from core.catalog.classification.meaning import NOTHING, Meaning

ADULT_AGE = 18
OLDEST = 99
_AGE_IN_KINDERGARTEN = 5
_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,3}(?![0-9])")
_OPEN_END = re.compile(r"\+|\b(?:up|over|older|above|plus)\b(?! to)|^\D*\d+\s*-\s*$|^from \d+$")
_OPEN_START = re.compile(r"\b(?:under|up to|younger|birth|baby|newborn)\b|^\s*(?:-|to)\s*\d")
_MONTHS = re.compile(r"([0-9]{1,3})(?:\s*(?:-|–|to)\s*([0-9]{1,3}))?\s*(?:months?|mos?)\b")
_GRADE = re.compile(r"\b(?:pre-?\s?(?:k|kindergarten|school)|[a-z]+|[0-9]{1,2}(?![0-9]))")
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_GRADES = {word: number for number, word in enumerate(_ORDINALS.split(), 1)} | {
    "k": 0, "kindergarten": 0, "p": -1, "pk": -1, "prek": -1, "prekindergarten": -1, "preschool": -1,
}  # fmt: skip


def audience_for(ages: tuple[int, int]) -> Audience:
    low, high = ages
    if low >= ADULT_AGE:
        return Audience.ADULT
    if low <= 8 and high >= ADULT_AGE:
        return Audience.ALL_AGES
    if low >= 14 or (low >= 12 and high >= 14):
        return Audience.YOUNG_ADULT
    return Audience.CHILDREN


def read_ages(text: str) -> Meaning:
    """Read an age range, such as `8-12`, `Ages 9 to 12`, `12+`, `under 5` or `6-18 months`."""
    text = _MONTHS.sub(lambda m: "-".join(str(int(n) // 12) for n in m.groups() if n), text.lower())
    return _range([int(number) for number in _NUMBER.findall(text)], text)


def read_grades(text: str) -> Meaning:
    """Read American school grades, such as `Grade 4 - Grade 6`, `K-2` or `7th grade and up`."""
    text = text.lower()
    found = (re.sub(r"[-\s]", "", word) for word in _GRADE.findall(text))
    grades = [int(word) if word.isdigit() else _GRADES.get(word) for word in found]
    return _range([g + _AGE_IN_KINDERGARTEN for g in grades if g is not None and g <= 17], text)


def _range(ages: list[int], text: str) -> Meaning:
    if not ages or min(ages) > OLDEST:
        return NOTHING
    low, high = min(ages), min(max(ages), OLDEST)
    if low == high and _OPEN_START.search(text):
        low = 0
    elif low == high and _OPEN_END.search(text):
        high = _usual_end(low)
    return Meaning(audience=audience_for((low, high)), target_age=(low, high))


def _usual_end(low: int) -> int:
    """Guess the end of an open range: a book for "4 and up" is not meant for teenagers."""
    if low >= ADULT_AGE:
        return OLDEST
    return low + 2 if low < 8 else low + 4 if low < 12 else ADULT_AGE - 1
