"""All the weights of ranking. docs/search.md shows the same table, and a test keeps the two alike.

A work scores the points of the best way in which it matches, and then its boosts. Boosts are small, so they
settle which of two near-equal matches comes first and never lift a weak match over a strong one.
"""

from enum import Enum, IntEnum


class Strength(IntEnum):
    """The least that a match of each strength scores. The gaps are wider than all boosts together."""

    LOOSE = 100
    TOGETHER = 200
    IN_ORDER = 300
    WHOLE = 400


class Weight(Enum):
    def __init__(self, points: float, reason: str, more: float = 0) -> None:
        self.points, self.reason, self.more = points, reason, more

    IDENTIFIER = 480, "has this identifier"
    AUTHOR = 444, "is by the author of this name"
    PLACE_IN_SERIES = 443, "is that number of this series"
    TITLE = 440, "has this title"
    FIRST_IN_SERIES = 439, "opens this series"
    SHORT_NAME = 437, "is by this author, who has more names than these"
    SERIES = 436, "is in this series"
    BARE_TITLE = 435, "has this title, after an article"
    TITLE_AND_AUTHOR = 434, "has this title and this author"
    GENRE_AS_TITLE = 433, "has the name of this genre as its title"
    KIND_AND_TOPIC = 432, "is of the kind asked for, and is catalogued under these words"
    FIRST_IN_SERIES_GIST = 429, "opens this series, but for small words and plurals"
    OTHER_TITLE = 428, "has this title before a colon, or on another edition"
    KIND = 427, "is of the kind asked for"
    SERIES_GIST = 426, "is in this series, but for small words and plurals"
    FAMOUS_PHRASE = 425, "is among the best-known books, and has these words in its title, in this order"
    CONTRIBUTOR = 424, "has a translator, narrator or other contributor of this name"
    SUBJECT = 422, "has this subject"
    OTHER_TITLE_AND_AUTHOR = 421, "has this author, and this title before a colon or on another edition"
    SURNAME = 420, "is by an author of this surname; more if it is popular", 20
    TITLE_GIST = 419, "has this title, but for small words and plurals"
    PUBLISHER = 412, "is from this publisher"
    TITLE_AND_MORE = 350, "has this title, and the other words in its series, subtitle or credits"
    TITLE_START = 342, "has a title that begins with these words"
    TITLE_PHRASE = 336, "has these words in its title, in this order"
    SERIES_AND_MORE = 334, "is in this series, and has the other words in its title or credits"
    TITLE_CUT_SHORT = 322, "has a title that begins so, the last of several words being unfinished"
    TITLE_WORDS = 230, "has every word in its title; more if it has few others", 12
    SUBJECT_WORDS = 232, "has every word in its subjects"
    AUTHOR_AND_MORE = 210, "is by this author, and has the other words somewhere"
    HEADING_WORDS = 160, "has every word in its title, credits and series"
    TOPIC_WORDS = 150, "has a form of every word in its title, subjects and genres"
    WORD_CUT_SHORT = 132, "has a title that begins with these letters"
    PHRASE = 115, "has these words side by side, as in its summary"
    WORDS = 30, "has a form of every word somewhere"
    AS_TYPED = 10, "has every word as it was typed, before the spelling was corrected"

    POPULAR = 0, "is popular", 10
    ORIGINAL = 4, "is not criticism or a study aid"
    MAIN_GENRE = 4, "has the genre asked for as its main one"
    AGE = 12, "is known to be for the age asked for"
    AVAILABLE = 1, "is available now"


FAMOUS = 0.8
"""The popularity from which a part of a title, such as a hero's name, stands for the book."""

LITERALLY = 500
"""Added to a title that holds the words as they stand, when they were also read as a filter."""
