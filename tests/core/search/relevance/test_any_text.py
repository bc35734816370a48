"""Whatever is typed, the answer is whole and no server error."""

import random

import pytest

PIECES = [
    *(
        '"',
        "“",
        "(",
        ")",
        "-",
        ":",
        ",",
        "\\",
        "*",
        "~",
        "#",
        "&",
        "'",
        "++",
        "..",
        "{",
        "}",
        "%",
        "<b>",
        "/",
        "=",
        "_",
    ),
    *(
        "AND",
        "OR",
        "NOT",
        "title:",
        "author:=",
        "genre:",
        "sort:random",
        "sort:list",
        "sort:title",
        "published:",
        "id:",
    ),
    *("age:8", "language:fre", "available:now", "added:<30d", "isbn:", "list:#1", "format:ebook", "published:-400"),
    *("the", "by", "book", "for kids", "in french", "grade", "k", "ages", "year old", "poetry", "audiobooks", "no"),
    *("hobit", "austen", "earthsea", "twenty", "thousand", "zero", "0", "2", "99", "٣", "²", "9780306406157", "urn:"),
    *("猫", "แมว", "ß", "İ", "\u0301", "\u200b", "\x00", "\n", "🙂", "ﷺ", "x" * 300, "9" * 300, "猫" * 200),
]


def texts(seed, count):
    chance = random.Random(seed)
    for _ in range(count):
        pieces = chance.choices(PIECES, k=chance.choice([1, 2, 2, 3, 4, 6, 12]))
        pieces += [
            chr(chance.choice([chance.randrange(0xD800), chance.randrange(0xE000, 0x20000)]))
        ] * chance.randrange(2)
        yield "".join(piece + chance.choice(["", " ", " "]) for piece in pieces)


@pytest.mark.parametrize(("seed", "count"), [(1, 60), pytest.param(2, 600, marks=pytest.mark.slow)])
async def test_no_text_gives_a_server_error(box, seed, count):
    for text in texts(seed, count):
        for route in ("/api/v1/search", "/api/v1/suggest", "/opds/search"):
            reply = await box.get(route, params={"q": text, "explain": "true"})
            assert reply.status_code == (400 if len(text) > 2000 else 200), (route, text, reply.text)


@pytest.mark.parametrize(
    "text",
    [
        " ".join(f"wor{one}d{other}" for one in "abcdefghijklmno" for other in "abcdefghijklmno"),
        "the wind in the willows colour kids " * 50,
        "猫である吾輩は" * 280,
        " ".join("".join(chr(0x4E00 + 60 * n + m) for m in range(60)) for n in range(32)),
    ],
    ids=["many words", "repeated words", "one long run", "many runs"],
)
async def test_the_longest_queries_are_answered(box, text):
    for route in ("/api/v1/search", "/api/v1/suggest"):
        assert (await box.get(route, params={"q": text})).status_code == 200


async def test_two_thousand_words_are_refused_by_naming_the_limit(box):
    reply = await box.get("/api/v1/search", params={"q": "word " * 2000})

    assert (reply.status_code, reply.json()["detail"]) == (
        400,
        "The query has 10,000 characters, and the limit is 2,000.",
    )


@pytest.mark.parametrize("text", ["?!", "&", '"..."', "- -"])
async def test_punctuation_alone_finds_nothing(box, text):
    assert await box.found(text) == []


async def test_an_empty_search_box_gives_an_empty_feed(box):
    assert (await box.get("/opds2/search?query=")).json()["metadata"]["numberOfItems"] == 0


@pytest.mark.parametrize("text", ["quill", "marta quil", "marta qwill sort:title", "fantasy", "quill sort:random"])
async def test_following_next_gives_every_work_once_in_order(box, ask, text):
    whole, reply = await ask(text, size=100), await ask(text, size=2 if text == "fantasy" else 17)
    paged = list(reply["works"])
    while reply["next"]:
        reply = (await box.get(reply["next"])).json()
        assert (reply["total"], reply["did_you_mean"]) == (whole["total"], whole["did_you_mean"])
        paged += reply["works"]

    assert reply["previous"]
    assert [work["id"] for work in paged] == [work["id"] for work in whole["works"]]
