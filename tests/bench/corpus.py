"""What the speed benchmark loads: the files, the same records for the bare engine, and things to search for."""

import pickle
import random
from dataclasses import dataclass
from pathlib import Path

from tests.bench.floor import bodies_of, flat_document, records_of
from tests.bench.invented import invented, write_catalog
from tests.support.samples import real_catalog_files

MILLION = 1_000_000
_TEXTS = 1000


@dataclass
class Corpus:
    records: int
    files: list[Path]
    texts: list[str]
    flat: Path

    def bodies(self):
        with self.flat.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


def corpus_in(folder, *, million):
    """Made once, and kept in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    kept = folder / "corpus.pickle"
    if not kept.exists():
        print("Preparing the records, once.", flush=True)
        files = [folder / "million.csv.gz"] if million else list(real_catalog_files())
        documents = _invented_documents(files[0]) if million else _real_documents(files)
        kept.write_bytes(pickle.dumps(_written(documents, files, folder / "flat.pickle")))
    return pickle.loads(kept.read_bytes())


def _real_documents(files):
    return (flat_document(record) for record in records_of(files))


def _invented_documents(file):
    real = {record.primary_identifier.value: flat_document(record) for record in records_of(real_catalog_files()[:1])}
    for book in write_catalog(file, invented(MILLION, seed=1, first_number=MILLION)):
        title, name = book.row["Title"], " ".join(reversed(book.author.split(", ")))
        own = {"title": title, "subtitle": None, "sort_title": title.lower()[:200], "sort_author": book.author.lower()}
        yield real.get(book.like, real["1"]) | own | {"authors": [name]}


def _written(documents, files, target):
    chance, credited = random.Random(2), []

    def noting():
        for document in documents:
            credited.append(document["authors"] and (document["title"], document["authors"][0]))
            yield document

    with target.open("wb") as file:
        for body in bodies_of(noting()):
            pickle.dump(body, file)
    texts = [
        chance.choice((title[:60], author, f"{title[:40]} {author.split()[-1]}"))
        for title, author in chance.sample([each for each in credited if each], _TEXTS)
    ]
    return Corpus(len(credited), files, texts, target)
