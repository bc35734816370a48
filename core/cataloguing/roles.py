"""What a contributor did, and the MARC relator code for it."""

from enum import StrEnum


class Role(StrEnum):
    AUTHOR = "Author"
    EDITOR = "Editor"
    TRANSLATOR = "Translator"
    NARRATOR = "Narrator"
    ILLUSTRATOR = "Illustrator"
    ARTIST = "Artist"
    PHOTOGRAPHER = "Photographer"
    COLORIST = "Colorist"
    INTRODUCTION = "Introduction Author"
    FOREWORD = "Foreword Author"
    AFTERWORD = "Afterword Author"
    DIRECTOR = "Director"
    PRODUCER = "Producer"
    ACTOR = "Actor"
    PERFORMER = "Performer"
    MUSICIAN = "Musician"
    COMPOSER = "Composer"
    LYRICIST = "Lyricist"
    COMPILER = "Compiler"
    ADAPTER = "Adapter"
    ENGINEER = "Engineer"
    DESIGNER = "Designer"
    TRANSCRIBER = "Transcriber"
    COPYRIGHT_HOLDER = "Copyright holder"
    CONTRIBUTOR = "Contributor"
    ASSOCIATED = "Associated name"


RELATOR_CODES: dict[str, str] = {
    Role.AUTHOR: "aut",
    Role.EDITOR: "edt",
    Role.TRANSLATOR: "trl",
    Role.NARRATOR: "nrt",
    Role.ILLUSTRATOR: "ill",
    Role.ARTIST: "art",
    Role.PHOTOGRAPHER: "pht",
    Role.COLORIST: "clr",
    Role.INTRODUCTION: "win",
    Role.FOREWORD: "wpr",
    Role.AFTERWORD: "aft",
    Role.DIRECTOR: "drt",
    Role.PRODUCER: "pro",
    Role.ACTOR: "act",
    Role.PERFORMER: "prf",
    Role.MUSICIAN: "mus",
    Role.COMPOSER: "cmp",
    Role.LYRICIST: "lyr",
    Role.COMPILER: "com",
    Role.ADAPTER: "adp",
    Role.ENGINEER: "eng",
    Role.DESIGNER: "dsr",
    Role.TRANSCRIBER: "trc",
    Role.COPYRIGHT_HOLDER: "cph",
    Role.CONTRIBUTOR: "ctb",
    Role.ASSOCIATED: "asn",
}

CREDIT_ORDER = (
    Role.AUTHOR,
    Role.EDITOR,
    Role.COMPILER,
    Role.COMPOSER,
    Role.DIRECTOR,
    Role.CONTRIBUTOR,
    Role.TRANSLATOR,
    Role.ADAPTER,
    Role.PHOTOGRAPHER,
    Role.ARTIST,
    Role.LYRICIST,
    Role.COPYRIGHT_HOLDER,
    Role.ACTOR,
    Role.PERFORMER,
    Role.NARRATOR,
    Role.MUSICIAN,
)
"""A book is credited to the holders of the first of these roles that anyone has."""
