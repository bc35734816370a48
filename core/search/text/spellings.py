"""Words that are written in two ways: British and American, or short and in full."""

from collections.abc import Iterator

# British letters, American letters, the stems that come before them, and the endings that can follow.
_FAMILIES = (
    (
        *("our", "or"),
        "arb ard arm behavi cand clam col endeav fav ferv flav harb hon hum lab neighb od parl rum savi sav splend "
        "val vap vig dishon watercol",
        "- s ed ing ful less able ite ites er ers hood hoods ly y al",
    ),
    ("re", "er", "calib cent fib lit lust meag met sab scept sepulch somb spect theat kilomet", "- s"),
    (
        *("is", "iz"),
        "apolog author capital character civil colon critic emphas fertil global hospital hypnot immun industrial "
        "maxim memor minim mobil modern organ real recogn revolution social special standard summar symbol sympath "
        "unauthor urban util visual",
        "e es ed ing er ers ation ations",
    ),
    ("ys", "yz", "anal paral psychoanal", "e ed ing"),
    ("ll", "l", "cance counse fue jewe labe marve mode quarre signa trave woo", "ed ing er ers or ors ous en"),
    ("ence", "ense", "def lic off pret", "- s"),
    ("ogue", "og", "anal catal dial", "- s"),
    ("ae", "e", "an arch encyclop gyn leuk medi orthop p pal", "mia ology ological dia dias cology val dic diatrics"),
)
_PAIRS = (
    "grey:gray greys:grays plough:plow ploughman:plowman mould:mold moustache:mustache pyjamas:pajamas tyre:tire "
    "programme:program programmes:programs aeroplane:airplane aeroplanes:airplanes aluminium:aluminum cosy:cozy "
    "jewellery:jewelry sceptic:skeptic sceptical:skeptical sulphur:sulfur manoeuvre:maneuver manoeuvres:maneuvers "
    "gaol:jail draught:draft cheque:check judgement:judgment ageing:aging practise:practice axe:ax omelette:omelet "
    "skilful:skillful wilful:willful fulfil:fulfill enrol:enroll foetus:fetus aesthetics:esthetics doughnut:donut"
)
_SHORT_FORMS = "saint:st doctor:dr mister:mr mount:mt versus:vs volume:vol captain:capt professor:prof junior:jr"


def _regular() -> Iterator[tuple[str, str]]:
    for british, american, stems, endings in _FAMILIES:
        for stem in stems.split():
            for ending in endings.replace("-", "").split(" "):
                yield stem + british + ending, stem + american + ending


def _listed(pairs: str) -> dict[str, str]:
    return {one: other for one, _, other in (pair.partition(":") for pair in pairs.split())}


AMERICAN = dict(_regular()) | _listed(_PAIRS)
BRITISH = {american: british for british, american in AMERICAN.items()}
STANDARD = AMERICAN | _listed(_SHORT_FORMS)

EVERYDAY_TOPICS = {
    "World War, 1914-1918": "World War 1 (First World War, WW1, WWI, Great War, 1914-1918)",
    "World War, 1939-1945": "World War 2 (Second World War, WW2, WWII, 1939-1945)",
    "United States -- History -- Civil War": "American Civil War (United States, US) -- History",
    "United States -- History -- Revolution": "American Revolution (Revolutionary War, United States) -- History",
    "France -- History -- Revolution": "French Revolution (France) -- History",
    "Cookery": "Cooking (Cookery)",
    "Motion pictures": "Movies (Films, Motion pictures)",
    "Automobiles": "Cars (Automobiles)",
}
"""Subject headings that nobody but a cataloguer would type, with what everyone else does."""
