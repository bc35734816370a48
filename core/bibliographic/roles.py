"""What a contributor did, and the MARC relator code for it."""

from enum import StrEnum
from functools import lru_cache

from core.platform.text import key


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

_OTHER_LABELS = {
    Role.AUTHOR: "cre, creator, writer, joint author, jt auth, auth, co author, coauthor, primary author, "
    "main author, goodreads author, dubious author, dub, dis, aus, screenwriter, auteur, autor, verfasser, "
    "verfasserin, verf, text",
    Role.EDITOR: "ed, eds, editors, joint ed, joint editor, editor of compilation, edc, series editor, hrsg, "
    "herausgeber, herausgeberin, editeur, editeur intellectuel",
    Role.TRANSLATOR: "tr, trans, transl, translation, joint tr, trad, traducteur, traductor, ubers, ubersetzer, "
    "ubersetzerin",
    Role.NARRATOR: "reader, read by, spk, speaker, stl, storyteller, vac, voice actor",
    Role.ILLUSTRATOR: "illus, illustrations, illustrateur, ilustrador, illustratorin",
    Role.ARTIST: "cov, cover artist, egr, engraver, engr",
    Role.PHOTOGRAPHER: "phot, photographs",
    Role.COLORIST: "colourist",
    Role.INTRODUCTION: "aui, introduction, intro, author of introduction, author of introduction etc, "
    "writer of introduction",
    Role.FOREWORD: "foreword, preface, pref, wfw, writer of foreword, writer of preface",
    Role.AFTERWORD: "afterword, waw, writer of afterword, author of afterword colophon etc",
    Role.DIRECTOR: "fmd, film director, dir",
    Role.PRODUCER: "fmp, film producer, executive producer",
    Role.PERFORMER: "perf, sng, singer, voc, vocalist",
    Role.MUSICIAN: "itr, instrumentalist, cnd, conductor",
    Role.LYRICIST: "lbt, librettist",
    Role.COMPILER: "comp, joint comp",
    Role.ADAPTER: "adaptor, arr, arranger, abr, abridger, reteller",
    Role.DESIGNER: "bkd, book designer, bjd, bookjacket designer",
    Role.CONTRIBUTOR: "clb, collaborator, cmm, commentator, ann, annotator, res, researcher, letterer, inker, "
    "isb, issuing body, penciler, ive, interviewee, ivr, interviewer",
    Role.ASSOCIATED: "oth, other, unknown, unknown role, pbl, publisher, prt, printer, fmo, former owner, own, "
    "owner, dnr, donor, dte, dedicatee, spn, sponsor, sponsoring body, dst, distributor, "
    "bsl, bookseller, bnd, binder, bkp, book producer, hnr, honoree, ths, thesis advisor, fnd, funder",
}
_BY_LABEL = {
    label: role
    for role in Role
    for label in (role.lower(), RELATOR_CODES[role], *_OTHER_LABELS.get(role, "").split(", "))
    if label
}


@lru_cache(maxsize=1024)
def role_for(label: str) -> Role | None:
    """Return the role that a relator code, a relator URI or a term such as `illus.` stands for."""
    return _BY_LABEL.get(key(label.rpartition("/")[2]))
