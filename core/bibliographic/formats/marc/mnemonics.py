"""The names in braces, such as `{acute}` and `{dollar}`, by which MARC's text form spells characters."""

import re
from html.entities import html5

from core.bibliographic.formats.marc.charsets import decode_marc8

# The Library of Congress's names for MARC-8 codes. Those for whole letters, such as `eacute`, are HTML's.
_NAMED_CODES = """
    esc 1B  dollar 24  bsol 5C  spcirc 5E  spundscr 5F  spgrave 60  lcub 7B  rcub 7D  sptilde 7E  joiner 8D  nonjoin 8E
    Lstrok A1  Ostrok A2  Dstrok A3  THORN A4  AElig A5  OElig A6  softsign A7  mlprime A7  middot A8  flat A9  reg AA
    plusmn AB  Ohorn AC  Uhorn AD  alif AE  mlrhring AE  ayn B0  mllhring B0  lstrok B1  ostrok B2  dstrok B3  thorn B4
    aelig B5  oelig B6  hardsign B7  mlPrime B7  inodot B8  pound B9  eth BA  ohorn BC  uhorn BD
    deg C0  scriptl C1  phono C2  copy C3  sharp C4  iquest C5  iexcl C6
    hooka E0  grave E1  acute E2  circ E3  tilde E4  macr E5  breve E6  dot E7  uml E8  diaer E8  caron E9  ring EA
    llig EB  rlig EC  rcommaa ED  dblac EE  candra EF  cedil F0  ogon F1  hookr F1  dotb F2  dbldotb F3  ringb F4
    dblunder F5  under F6  commab F7  hookl F7  rcedil F8  breveb F9  ldbltil FA  rdbltil FB  commaa FE
"""
_CODES = {name: chr(int(code, 16)) for name, code in re.findall(r"(\w+) (\w+)", _NAMED_CODES)}
_SPELLED = re.compile(r"\{([A-Za-z0-9]{2,10})\}|[^\x00-\x7f]")


def decode_mnemonics(text: str) -> str:
    """Replace mnemonics by way of MARC-8, since a named accent precedes its letter and `{esc}` changes the script."""
    if "{" not in text and "&#x" not in text and "\x1b" not in text:
        return text
    return decode_marc8(_SPELLED.sub(_as_marc8, text).encode("latin-1"))


def _as_marc8(match: re.Match[str]) -> str:
    name = match[1] or ""
    if name in _CODES:
        return _CODES[name]
    if re.fullmatch("[0-9A-F]{2}", name):
        return chr(int(name, 16))
    if name[1:] in _CODES and _CODES[name[1:]] >= _CODES["hooka"] and f"{name};" not in html5:
        # A letter with its accent, such as `Scommab`.
        return _CODES[name[1:]] + name[0]
    characters = html5.get(f"{name};", match[0])
    return "".join(each if each.isascii() else f"&#x{ord(each):04X};" for each in characters)
