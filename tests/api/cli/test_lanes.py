"""A librarian's way through the commands for lanes and lists."""

import pytest

TABLE = """title,authors,isbn,subjects
The Salt Orchard,Marta Quill,9780306406157,Sea stories
Tide Tables,Ivo Brandt,9780804429573,Mathematics
"""


@pytest.fixture
def stocked(stacklane, tmp_path):
    (tmp_path / "harbour.csv").write_text(TABLE)
    stacklane("import", tmp_path / "harbour.csv")
    return stacklane


def test_a_lane_is_previewed_questioned_changed_and_brought_back_from_a_file(stocked, tmp_path):
    assert "1 work\n        1  The Salt Orchard, by Marta Quill\n" in stocked("lane", "preview", "fiction:yes").stdout
    assert stocked("lane", "why", "Fiction", "080442957X").stdout.splitlines()[:2] == [
        "“Tide Tables” is not in “Fiction”.",
        "  NO   fiction:yes  (it has: no)",
    ]
    assert stocked("lane", "preview", "audience:ya", "--parent", "Nonfiction").stdout.splitlines()[:3] == [
        "0 works",
        "Each clause alone finds:",
        "        1  fiction:no",
    ]
    stocked("lane", "export", tmp_path / "lanes.toml")

    assert stocked.json("lane", "edit", "Nonfiction", "--name", "Facts", "--hide")["visible"] is False
    assert stocked.json("lane", "move", "Facts", "--parent", "Fiction")["size"] == 0
    assert [work["title"] for work in stocked.json("lane", "report")["unreached"]["works"]] == ["Tide Tables"]

    counts = stocked.json("lane", "import", tmp_path / "lanes.toml", "--replace")
    assert counts["added"] == counts["removed"] > 50
    stocked("lane", "reset", input="n\n", status=1)


def test_a_list_is_filled_from_a_file_and_annotated(stocked, tmp_path):
    (tmp_path / "club.txt").write_text("9780804429573\n9781861972712\n")
    stocked("list", "add", "Book club", "--lane")

    filled = stocked.json("list", "fill", "Book club", tmp_path / "club.txt")
    stocked("list", "put", "Book club", "1", "--position", "1", "--note", "For March.")

    assert (filled["added"], filled["not_in_catalog"]) == (2, ["urn:isbn:9781861972712"])
    shown = [(entry["title"], entry["note"]) for entry in stocked.json("list", "show", "Book club")]
    assert shown == [("The Salt Orchard", "For March."), ("Tide Tables", None), (None, None)]
    found = stocked.json("search", 'list:"book club" sort:list')["works"]
    assert [work["title"] for work in found] == ["The Salt Orchard", "Tide Tables"]
    assert stocked.json("list", "remove", "Book club")["lanes"] == ["Book club"]
