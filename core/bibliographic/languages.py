"""Languages, stored as ISO 639-2/B. One that has no such code keeps its ISO 639-3 code."""

import re
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from core.platform.text import fold

if TYPE_CHECKING:
    from iso639 import Lang

# Ways to say "no language". Some are also the code of a small language, which is hardly ever meant.
_NONE = frozenset({"und", "zxx", "mis", "unk", "xxx", "nan", "na", "n/a", "none", "null", "unknown"})
_OTHER_NAMES = {
    "alb": "shqip",
    "ara": "العربية, عربي",
    "baq": "euskara",
    "ben": "বাংলা, bangla",
    "bul": "български",
    "cat": "català",
    "chi": "中文, 汉语, 漢語, mandarin, cantonese",
    "cze": "čeština, česky",
    "dan": "dansk",
    "dut": "nederlands, flemish, vlaams",
    "eng": "anglais, englisch, inglés, inglese, engels",
    "est": "eesti",
    "fin": "suomi",
    "fre": "français, französisch, francés, francese",
    "fry": "frisian, frysk, fri",
    "ger": "deutsch, allemand, alemán, tedesco",
    "gla": "gaelic, gàidhlig, gae",
    "gle": "gaeilge, iri",
    "glg": "galego",
    "grc": "ancient greek",
    "gre": "greek, modern greek, ελληνικά",
    "heb": "עברית, iw",
    "hin": "हिन्दी, हिंदी",
    "hrv": "hrvatski, scr",
    "hun": "magyar",
    "ice": "íslenska",
    "ind": "bahasa indonesia, in",
    "ita": "italiano, italien, italienisch",
    "jpn": "日本語, jp",
    "kor": "한국어",
    "lat": "latina",
    "lav": "latviešu",
    "lit": "lietuvių",
    "may": "malay, bahasa melayu",
    "mul": "multiple",
    "nep": "nepali, नेपाली",
    "nor": "norsk",
    "oci": "occitan",
    "pan": "punjabi",
    "per": "farsi, فارسی",
    "pol": "polski",
    "por": "português",
    "pus": "pashto",
    "rum": "română, mol",
    "rus": "русский",
    "slo": "slovenčina",
    "slv": "slovene, slovenščina",
    "spa": "español, castellano, espagnol, spanisch",
    "srp": "српски, srpski, scc",
    "swa": "swahili, kiswahili",
    "swe": "svenska",
    "tha": "ไทย",
    "tur": "türkçe",
    "ukr": "українська",
    "urd": "اردو",
    "vie": "tiếng việt",
    "wel": "cymraeg",
    "yid": "ייִדיש, ji",
    "ang": "old english, anglo-saxon",
    "enm": "middle english",
}
_PLAIN_NAMES = {"gre": "Greek"}
_TAG = re.compile("([a-z]{2,3})(?:[-_][a-z0-9]{1,8})+(?:\\.[\\w-]+)?")
_QUALIFIER = re.compile(r"\s*\(.*\)")


@cache
def _other_names() -> dict[str, str]:
    return {fold(name): code for code, names in _OTHER_NAMES.items() for name in names.split(", ")}


def _look_up(code_or_name: str) -> "Lang | None":
    # Imported late: its tables take longer to load than the rest of this package.
    from iso639 import Lang
    from iso639.exceptions import DeprecatedLanguageValue, InvalidLanguageValue

    try:
        return Lang(code_or_name)
    except (InvalidLanguageValue, DeprecatedLanguageValue):
        return None


@lru_cache(maxsize=2048)
def language_code(text: str) -> str | None:
    """Return the stored code for any ISO 639 code, BCP 47 tag, English name or common native name."""
    spelled = " ".join(text.split()).strip(".")
    folded = fold(spelled)
    if tag := _TAG.fullmatch(folded):
        folded = tag[1]
    if not folded or folded in _NONE:
        return None
    if folded in _other_names():
        return _other_names()[folded]
    language = _look_up(folded) or _look_up(spelled) or _look_up(spelled.title())
    if language is None:
        bare = _QUALIFIER.sub("", spelled)
        return language_code(bare) if bare != spelled else None
    macro = None if language.pt2b else language.macro()
    code = language.pt2b or (macro and macro.pt2b) or language.pt3 or language.pt5
    return None if code in _NONE else code or None


@lru_cache(maxsize=2048)
def language_name(code: str) -> str:
    """Return a language's English name, or the code itself if it is unknown."""
    language = _look_up(code)
    return _PLAIN_NAMES.get(code) or (_QUALIFIER.sub("", language.name) if language else code)


@lru_cache(maxsize=2048)
def bcp47(code: str) -> str:
    """Return the BCP 47 tag, for feeds and pages: `fre` gives `fr`."""
    language = _look_up(code)
    return (language and (language.pt1 or language.pt2t)) or code
