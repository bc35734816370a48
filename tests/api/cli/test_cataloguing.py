import pytest

from tests.support.books import book, store
from tests.support.pictures import picture


@pytest.mark.slow
async def test_a_cataloguer_at_work(records, stacklane, tmp_path):
    await store(records, book(genre="Horror"), book("Tides", "M. Feather"), book("Dunes"))
    (file := tmp_path / "sea.png").write_bytes(picture())

    stacklane("vocabulary", "add", "subject", "Salt marshes")
    stacklane("work", "edit", 1, "--nonfiction", "--subject", "salt marshes", "--pages", 90, "--clear", "language")
    stacklane("work", "cover", 1, file, "--background")
    stacklane("work", "relate", 1, 2, "--as", "other", "--note", "A reply")
    stacklane("series", "add", "Coast", "--mode", "multipart-monograph")
    stacklane("series", "put", "Coast", 1, "--volume", 2)
    stacklane("contributor", "merge", "Marta Quill", "M. Feather")

    shown = stacklane.json("work", "show", 1)
    values = [shown["fields"][name]["value"] for name in ("fiction", "subjects", "pages", "language", "series")]
    assert values == [False, ["Salt marshes"], 90, None, "Coast"]
    assert shown["relations"] == [{"kind": "other", "id": 2, "title": "Tides", "note": "A reply"}]
    assert "Horror, fiction" in stacklane("work", "show", 1).stdout
    assert "The Salt Orchard" in stacklane("series", "show", "coast").stdout
    assert "M. Feather (Library staff)" in stacklane("contributor", "show", 1).stdout
    assert stacklane.json("collection", "set", "Books", "--keep-covers")["keep_covers"] is True
    assert "No work has" in stacklane("work", "merge", 1, 99, status=1).stderr
