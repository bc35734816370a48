import pytest

from core.bibliographic import names


@pytest.mark.parametrize(
    ("name", "sort_name"),
    [
        ("Jane Austen", "Austen, Jane"),
        ("Austen, Jane", "Austen, Jane"),
        ("Martin Luther King, Jr.", "King, Martin Luther, Jr."),
        ("Ana Reyes III", "Reyes, Ana, III"),
        ("Ana Reyes, PhD", "Reyes, Ana, PhD"),
        ("Ursula K. Le Guin", "Le Guin, Ursula K."),
        ("Ludwig van Beethoven", "Beethoven, Ludwig van"),
        ("Gabriel García Márquez", "García Márquez, Gabriel"),
        ("Sir Arthur Conan Doyle", "Doyle, Arthur Conan, Sir"),
        ("Van Morrison", "Morrison, Van"),
    ],
)
def test_sort_names_are_derived(name, sort_name):
    assert names.parse_name(name).sort_name == sort_name


@pytest.mark.parametrize(
    "name",
    ["Homer", "村上春樹", "Department of Health and Safety", "Alfred A. Knopf, Inc.", "Henry VIII", "Joan of Arc"],
)
def test_some_names_are_neither_inverted_nor_split(name):
    parsed = names.parse_name(name)
    assert (parsed.display_name, parsed.sort_name, names.split_names(name)) == (name, name, [name])


@pytest.mark.parametrize(
    ("heading", "display_name", "dates"),
    [
        ("Twain, Mark, 1835-1910.", "Mark Twain", "1835-1910"),
        ("Wells, H. G. (Herbert George), 1866-1946", "H. G. Wells", "1866-1946"),
        ("Keith, Arthur, Sir, 1866-1955", "Sir Arthur Keith", "1866-1955"),
        ("Dixon, Thomas, Jr., 1864-1946", "Thomas Dixon, Jr.", "1864-1946"),
        ("Abbadie, Arnauld d', 1815-1893", "Arnauld d'Abbadie", "1815-1893"),
        ("Byron, George Gordon Byron, Baron, 1788-1824", "George Gordon Byron", "1788-1824"),
        ("Tolstoy, Leo, graf, 1828-1910", "Leo Tolstoy", "1828-1910"),
        ("Liebig, Justus, Freiherr von, 1803-1873", "Justus von Liebig", "1803-1873"),
        ("Caithness, James, 14th earl of, 1821-1881", "James, 14th earl of Caithness", "1821-1881"),
        ("Ignatius, of Loyola, Saint, 1491-1556", "Saint Ignatius of Loyola", "1491-1556"),
        ("Marie, de France, active 12th century", "Marie de France", "active 12th century"),
        ("Marcus Aurelius, Emperor of Rome, 121-180", "Marcus Aurelius, Emperor of Rome", "121-180"),
        ("Homer, 751? BCE-651? BCE", "Homer", "751? BCE-651? BCE"),
        ("Press, Frank", "Frank Press", None),
        ("Scott, Greenwood & Co.", "Scott, Greenwood & Co.", None),
        ("村上, 春樹", "村上春樹", None),
    ],
)
def test_a_heading_gives_a_display_name_and_dates(heading, display_name, dates):
    parsed = names.parse_catalog_name(heading)
    assert (parsed.display_name, parsed.dates) == (display_name, dates)


@pytest.mark.parametrize(
    ("credit", "people"),
    [
        ("Jane Austen & Mary Shelley", ["Jane Austen", "Mary Shelley"]),
        ("Austen, Jane and Shelley, Mary", ["Austen, Jane", "Shelley, Mary"]),
        ("Austen, Jane; Homer", ["Austen, Jane", "Homer"]),
        ("Ann Reed, Bo Lund, and Cy Young", ["Ann Reed", "Bo Lund", "Cy Young"]),
        ("Ann Reed, Jr., Bo Lund", ["Ann Reed, Jr.", "Bo Lund"]),
        ("Le Guin, Ursula Kroeber", ["Le Guin, Ursula Kroeber"]),
        ("Doyle, Arthur Conan, Sir", ["Doyle, Arthur Conan, Sir"]),
        ("Hurst & Blackett", ["Hurst & Blackett"]),
    ],
)
def test_a_credit_is_split_into_people(credit, people):
    assert names.split_names(credit) == people


def test_the_key_ignores_how_initials_are_spaced_and_keeps_honorifics():
    assert {names.name_key(n) for n in ("C.S. Lewis", "C. S. Lewis", "CS Lewis", "C. S. LEWIS")} == {"c s lewis"}
    assert names.name_key("JET LI") == names.name_key("Jet Li")
    assert len({names.name_key(n) for n in ("Dr. Ana Reyes", "Ana Reyes III", "Ana Reyes")}) == 3


def test_bare_words_have_no_honorifics_or_suffixes():
    assert names.bare_name_words("Dr. JRR Tolkien, Jr.") == ["j", "r", "r", "tolkien"]


def test_placeholders_are_nobody():
    assert all(map(names.is_placeholder, ["Unknown", "[Anonymous]", "various authors", "N/A"]))
    assert not names.is_placeholder("Anon Smith")


def test_uniform_name():
    assert names.uniform_name("dr. ana a. McDonald iii") == "Dr. Ana A. McDonald III"


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("Neil deGrasse Tyson", "degrasse tyson, neil"),
        ("Sir Arthur Conan Doyle", "conan doyle, arthur"),
        ("Ana M. Reyes III", "m reyes, ana"),
        ("Jet Li", "li, jet"),
        ("Homer", "homer"),
    ],
)
def test_catalogue_key(name, key):
    assert names.name_catalogue_key(name) == key
