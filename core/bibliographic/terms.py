"""The fixed terms in which records are described. Their values are stored and go out in feeds."""

from enum import StrEnum


class Medium(StrEnum):
    BOOK = "Book"
    AUDIO = "Audio"
    PERIODICAL = "Periodical"
    MUSIC = "Music"
    VIDEO = "Video"
    IMAGE = "Image"
    COURSEWARE = "Courseware"


class BookFormat(StrEnum):
    HARDBACK = "hardback"
    PAPERBACK = "paperback"
    EBOOK = "ebook"
    AUDIOBOOK = "audiobook"


class Feature(StrEnum):
    GRAPHIC_NOVEL = "graphic-novel"
    ANTHOLOGY = "anthology"
    REVISED_EDITION = "revised-edition"
    COMPLETE_EDITION = "complete-edition"
    ILLUSTRATED = "illustrated"
    VARIANT_COVER = "variant-cover"
    LARGE_PRINT = "large-print"


class Audience(StrEnum):
    CHILDREN = "Children"
    YOUNG_ADULT = "Young Adult"
    ADULT = "Adult"
    ADULTS_ONLY = "Adults Only"
    ALL_AGES = "All Ages"
    RESEARCH = "Research"


class SubjectType(StrEnum):
    """The schemes that are understood. A subject of any other type is kept, and searched as words."""

    DDC = "DDC"
    LCC = "LCC"
    LCSH = "LCSH"
    FAST = "FAST"
    BISAC = "BISAC"
    BIC = "BIC"
    THEMA = "Thema"
    OVERDRIVE = "Overdrive"
    GUTENBERG_BOOKSHELF = "gutenberg:bookshelf"
    TAG = "tag"
    KEYWORD = "keyword"
    AGE_RANGE = "schema:typicalAgeRange"
    AUDIENCE = "schema:audience"
    GRADE_LEVEL = "Grade level"
    INTEREST_LEVEL = "Interest Level"
    GENRE = "http://librarysimplified.org/terms/genres/Simplified/"
    FICTION = "http://librarysimplified.org/terms/fiction/"


class Rel(StrEnum):
    """What a link leads to."""

    IMAGE = "http://opds-spec.org/image"
    THUMBNAIL = "http://opds-spec.org/image/thumbnail"
    DESCRIPTION = "http://schema.org/description"
    SHORT_DESCRIPTION = "http://librarysimplified.org/terms/rel/short-description"
    REVIEW = "http://schema.org/Review"
    SAMPLE = "http://opds-spec.org/acquisition/sample"
    OPEN_ACCESS = "http://opds-spec.org/acquisition/open-access"
    """The book itself, which the source says is free for anyone."""
    DOWNLOAD = "http://opds-spec.org/acquisition"
    """The book itself. It is open access only if its rights say so."""
    PAGE = "alternate"
    """A web page about the book: a landing page or a shop. Never a download."""


class Quantity(StrEnum):
    """What a measurement measures."""

    POPULARITY = "http://librarysimplified.org/terms/rel/popularity"
    RATING = "http://schema.org/ratingValue"
    """Stars, from 1 to 5."""
    RATING_COUNT = "http://schema.org/ratingCount"
    DOWNLOADS = "https://schema.org/UserDownloads"
    QUALITY = "http://librarysimplified.org/terms/rel/quality"
    """From 0 to 1."""
    EDITIONS = "http://librarysimplified.org/terms/rel/editions"
    HOLDINGS = "http://librarysimplified.org/terms/rel/holdings"
    AWARDS = "http://librarysimplified.org/terms/rel/awards"


class MediaType(StrEnum):
    EPUB = "application/epub+zip"
    PDF = "application/pdf"
    MOBI = "application/x-mobipocket-ebook"
    AUDIOBOOK = "application/audiobook+json"
    AUDIOBOOK_ZIP = "application/audiobook+zip"
    MP3 = "audio/mpeg"
    HTML = "text/html"
    TEXT = "text/plain"
    JPEG = "image/jpeg"
    PNG = "image/png"
