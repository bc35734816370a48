"""What a column can mean, the headers that say so, and the exports that have headers of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.bibliographic.formats.tables.rows import heading_key

PLAIN_COLUMNS = (
    *("title", "subtitle", "authors", "isbn", "id", "language", "published", "publisher", "series"),
    *("series_position", "subjects", "description", "url", "cover", "copies", "popularity"),
)

# Each meaning is a header too. Where a file has several for one meaning, the earlier here is preferred.
_SPELLINGS = {
    "title": "book title, main title, full title, title(s), titles, item title, title of book, product title, "
    "book name, titel, titre, titulo, titolo, tytul, название, 书名, タイトル",
    "subtitle": "untertitel, sous-titre, subtitulo, sottotitolo, ondertitel",
    "sort_title": "title sort",
    "original_title": "alternative title, alternate title, other title, uniform title",
    "authors": "author, author(s), author name, author names, authors names, book author, primary author, "
    "main author, creator, creators, writer, writers, written by, by, author 1, author 2, author 3, "
    "additional authors, co-author, co-authors, other authors, autor, autoren, autores, auteur, auteurs, "
    "autore, verfasser, forfatter, автор, 作者, 著者",
    "author_sort": "sort author, sort name, author l-f, author last first",
    "first_name": "author first name, author first, forename, given name",
    "last_name": "author last name, author last, author surname, surname, family name",
    "contributors": "contributor, contributor(s)",
    "editors": "editor, editor(s), edited by",
    "translators": "translator, translator(s), translated by",
    "illustrators": "illustrator, illustrator(s), illustrated by",
    "narrators": "narrator, narrator(s), narrated by, read by",
    "isbn": "isbn13, ean, ean13, ean isbn13, isbn number, isbn no, isbn/ean, isbn/uid, isbn/issn, isbns, eisbn, "
    "ebook isbn, online identifier, isbn10, upc isbn10, print isbn, print identifier",
    "id": "identifier, record id, record number, book id, title id, bib id, biblionumber, control number, "
    "local id, urn, uuid",
    "identifiers": "",
    "oclc": "oclc number, oclc no",
    "lccn": "",
    "issn": "",
    "doi": "",
    "asin": "",
    "goodreads_id": "goodreads book id",
    "language": "languages, language code, lang, sprache, langue, idioma, lingua, taal, язык",
    "published": "publication date, date published, published date, publish date, pub date, date of publication, "
    "publication year, year published, published year, publish year, pub year, year of publication, "
    "release date, year, date, copyright date, copyright year, jahr, erscheinungsjahr, annee, ano, anno, jaar, год",
    "first_published": "original publication year, original publication date, first publish date, "
    "first publish year, original year",
    "issued": "edition date",
    "publisher": "publishers, publisher name, published by, publishercode, verlag, editeur, editorial, editore, "
    "uitgever, издательство",
    "imprint": "",
    "series": "series title, series name, serie, reihe",
    "series_position": "series number, series no, series index, series order, number in series, "
    "position in series, series volume, volume number, volume, vol",
    "subjects": "subject, subject(s), subject headings, genre, genres, genre(s), category, categories, tags, tag, "
    "keywords, topics, schlagworter, sujets, materias",
    "lcsh": "",
    "dewey": "ddc, dewey decimal, dewey number",
    "lcc": "lc classification",
    "bisac": "bisac code, bisac codes, bisac subject",
    "audience": "target audience",
    "ages": "age, age range, target age, reading age",
    "description": "summary, synopsis, abstract, blurb, annotation, desc, book description, beschreibung, "
    "resume, descripcion",
    "url": "link, download, download url, download link, epub, epub url, pdf, pdf url, file url, ebook url, "
    "book url, title url, web address",
    "cover": "cover url, cover image, cover image url, cover link, image, image url, cover img",
    "thumbnail": "thumbnail url, small image url",
    "rights": "licence, license, rights uri, license url",
    "copies": "number of copies, no of copies, total copies, copy count, quantity, qty, licences, licenses, "
    "exemplare, exemplaires, ejemplares",
    "barcode": "item barcode, copy barcode",
    "shelf_mark": "call number, call no, itemcallnumber, classmark",
    "location": "branch, home branch, home library",
    "popularity": "checkouts, loans, total checkouts, downloads",
    "rating": "average rating, avg rating",
    "rating_count": "ratings count, number of ratings, num ratings",
    "editions": "edition count",
    "pages": "number of pages, num pages, page count, no of pages, seiten",
    "format": "binding, book format, media",
}
MEANINGS = tuple(_SPELLINGS)
HEADINGS = {
    heading_key(heading): (meaning, preference)
    for meaning, spellings in _SPELLINGS.items()
    for preference, heading in enumerate([meaning, *spellings.split(", ")])
    if heading
}
"""A header's meaning, and its rank among the headers with that meaning."""
TITLE_STAND_INS = ("name", "book")
"""Headers that mean the title only where no other column does."""
SEVERAL = frozenset(
    {
        *("authors", "contributors", "editors", "translators", "illustrators", "narrators", "original_title", "isbn"),
        *("subjects", "lcsh", "dewey", "lcc", "bisac", "audience", "ages", "url", "barcode"),
    }
)
"""The meanings that join the values of several columns."""
NAMES_A_BOOK = frozenset({"title", "isbn", "id"})


@dataclass(frozen=True, slots=True, kw_only=True)
class Export:
    """The table that some program writes."""

    marks: frozenset[str] = frozenset()
    """Headers that together give it away."""
    headings: Mapping[str, str | None] = field(default_factory=dict)
    """Its own meanings for headers. None is a column to leave alone, such as a reader's private notes."""
    comma_lists: frozenset[str] = frozenset()
    """The meanings whose values it separates with commas."""
    id_type: str | None = None


PLAIN = Export()
EXPORTS = (
    Export(  # Goodreads
        marks=frozenset({"bookid", "authorlf", "exclusiveshelf"}),
        headings={"bookid": "goodreads_id", "bookshelves": "shelves"},
        comma_lists=frozenset({"authors", "shelves"}),
    ),
    Export(  # goodbooks-10k
        marks=frozenset({"goodreadsbookid", "bestbookid"}),
        headings={"bookid": None, "bookscount": "editions"},
        comma_lists=frozenset({"authors"}),
    ),
    Export(  # LibraryThing
        marks=frozenset({"bookid", "primaryauthor", "entrydate"}),
        headings={
            **dict.fromkeys(("summary", "rating")),
            "primaryauthorrole": "author_roles",
            "secondaryauthor": "contributors",
            "secondaryauthorroles": "contributor_roles",
            "publication": "publication",
            "date": "issued",
            "subjects": "lcsh",
            "othercallnumber": "shelf_mark",
        },
        comma_lists=frozenset({"subjects"}),
        id_type="LibraryThing ID",
    ),
    Export(  # The StoryGraph
        marks=frozenset({"isbnuid", "readstatus"}),
        comma_lists=frozenset({"authors", "contributors", "subjects"}),
    ),
    Export(  # Calibre. Its `id` counts from 1 in every library, and its `cover` is a path on another machine.
        marks=frozenset({"authorsort", "titlesort", "uuid"}),
        headings={**dict.fromkeys(("id", "cover", "rating")), "comments": "description", "pubdate": "issued"},
        comma_lists=frozenset({"subjects"}),
    ),
    Export(  # Calibre, with some of its columns left out.
        marks=frozenset({"seriesindex", "pubdate", "tags"}),
        headings={**dict.fromkeys(("cover", "rating")), "comments": "description", "pubdate": "issued"},
        comma_lists=frozenset({"subjects"}),
    ),
)
