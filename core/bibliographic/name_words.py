"""The words that give away the shape of a name. All are folded, and have no full stops."""


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


HONORIFICS = _set(
    "mr mrs ms miss mx dr doctor prof professor sir dame lady lord rev revd reverend hon saint father fr "
    "sister rabbi capt captain col colonel gen lt lieut maj madame mme mlle"
)
"""They stand before a name."""

SUFFIXES = _set(
    "jr sr jnr snr junior ii iii iv phd md dds esq mba jd edd psyd dphil dd lld rn rd cpa msw lcsw mph "
    "obe mbe cbe frs sj fils pere"
)
"""They stand after a name, and are never the surname."""

ABBREVIATIONS = _set(
    "mr mrs dr prof rev hon capt col gen lt jr sr esq st wm chas thos geo co inc ltd corp dept bros etc cent"
)
"""Their full stop is their own, also at the end of a heading."""

RANKS = _set(
    "baron baroness baronne barone bart count countess comte comtesse conte contessa conde condesa graf "
    "grafin freiherr freifrau earl duke duchess duc duchesse duque viscount viscountess vicomte "
    "vicomtesse visconde marquis marquess marquise marchese marques marchioness prince princess princesse "
    "furst kniaz king queen emperor empress pope bishop archbishop cardinal abbe chevalier sieur seigneur "
    "ritter"
)

PARTICLES = _set("van von der den de del della di da do dos das du des la le ter ten te zu zur af av al el bin ibn st")
"""In lower case they file after the forename; with a capital they open the surname."""

FIRST_OF_TWO_SURNAMES = _set(
    "alvarez diaz fernandez garcia gomez gonzalez gutierrez hernandez jimenez lopez martinez munoz ortega "
    "perez ramirez rodriguez ruiz sanchez vargas vazquez"
)
"""Spanish surnames that are never forenames, so that second from the end they open a double surname."""

BODIES = _set(
    "academy administration agency archives assembly associates association authority board books bureau "
    "center centre choir club co college commission committee company conference congress corp "
    "corporation council department dept division editors ensemble federation foundation gallery gmbh "
    "government group guides hospital inc institut institute institution international laboratory league "
    "library limited llc ltd magazine media ministry museum national office orchestra organisation "
    "organization parliament press productions project publications publisher publishers publishing "
    "quartet quintet school service services societe society staff studio studios survey team trio union "
    "united universidad universitat universite university verlag"
)
"""A name with one of these belongs to a body, and is neither inverted nor split."""

PLACEHOLDERS = frozenset(
    {
        *_set("unknown various anonymous anon anonyme anonym anonimo inconnu unbekannt desconocido varios"),
        *_set("divers diverse collectif none null unattributed uncredited"),
        *("n a", "s n", "author unknown", "unknown author", "various authors", "various artists"),
        *("no author", "not available", "aa vv", "vv aa", "multiple authors", "et al", "others"),
    }
)
