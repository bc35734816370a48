import pytest

from core.catalog.dedup import cluster, make_dedup_key


@pytest.mark.parametrize(
    ("subtitles", "books"),
    [
        ((None, "A Tale of 1852"), 1),
        ((None, "In Four Volumes"), 1),
        ((None, "The Cossacks; or, The Caucasus"), 1),
        ((None, "A Tale of 1852", "A Tale of 1853"), 3),
    ],
)
def test_a_subtitle_that_names_no_other_book_does_not_split_one(subtitles, books):
    assert len(cluster(make_dedup_key("The Cossacks", each, author="Leo Tolstoy") for each in subtitles)) == books
