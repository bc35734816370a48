def test_an_import_is_previewed_listed_and_undone(stacklane, tmp_path):
    file = tmp_path / "export.csv"
    file.write_text("id,title,Wie,Ook,published\n1,Reeds,Li Wen,Una Marsh,soon\n")
    first = stacklane.json("import", file, "--column", "authors=Wie", "--column", "authors=Ook")
    file.write_text("id,title\n1,Engine Repair\n")

    assert "It would replace “Reeds”" in stacklane("import", file, "--dry-run", status=1).stderr
    assert "It replaces “Reeds”" in stacklane("import", file, "--dry-run", "--source", "export").stderr
    stacklane("import", file, tmp_path / "absent.csv", "--source", "export", status=1)
    listed = stacklane.json("imports", "list")
    assert stacklane.json("imports", "undo", listed[0]["id"])["restored"] == 1

    assert (first["imports"], first["warnings"][0]["title"]) == ([1], "Reeds")
    assert [(each["id"], each["name"]) for each in listed] == [(2, "export.csv"), (1, "export.csv")]
    assert stacklane.json("search", "reeds")["works"][0]["authors"] == ["Li Wen", "Una Marsh"]
    assert "undone already" in stacklane("imports", "undo", 2, status=1).stderr
