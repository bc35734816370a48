"""Numbers as digits, however they were written: `twenty-two`, `22nd`, `XXII`."""

import re

_CARDINALS = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen "
    "eighteen nineteen"
)
_ORDINALS = (
    "zeroth first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth "
    "fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
)
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_ROMAN_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")

_SPOKEN = (
    {word: value for words in (_CARDINALS, _ORDINALS) for value, word in enumerate(words.split())}
    | {word: 10 * tens for tens, word in enumerate(_TENS.split(), 2)}
    | {"hundred": 100, "thousand": 1000}
)
# Beyond these, Roman numerals collide with words: `mix`, `di`, `li`.
_ROMAN = {"x" * (value // 10) + _ROMAN_UNITS[value % 10]: str(value) for value in range(1, 40)}
_DIGITS = re.compile("0*([0-9]+)(?:st|nd|rd|th)?")
_NUMBER_WORDS = frozenset(_SPOKEN) | frozenset(_ROMAN)


def in_digits(words: list[str]) -> list[str]:
    """Write numbers in digits. `nineteen eighty four` gives `19 84`, which is `1984` once spaces are out."""
    if _NUMBER_WORDS.isdisjoint(words) and "".join(words).isalpha():
        return words
    written: list[str] = []
    running: int | None = None
    for word in words:
        value = _SPOKEN.get(word)
        if value is None:
            digits = _DIGITS.fullmatch(word)
            written.append(digits[1] if digits else _ROMAN.get(word, word))
            running = None
        elif running and (longer := _continued(running, value)):
            written[-1] = str(running := longer)
        else:
            written.append(str(running := value))
    return written


def _continued(number: int, value: int) -> int | None:
    if value >= 100:
        return number * value if number < value else None
    fits = (number >= 20 and number % 10 == 0 and value < 10) or number % 100 == 0
    return number + value if fits else None
