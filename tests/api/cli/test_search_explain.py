from tests.support.books import book, load


async def test_search_says_what_it_corrected_and_why_a_work_ranks_where_it_does(site, stacklane):
    await load(site, book("The Salt Orchard"))

    assert stacklane("search", "the salt orcherd", "--explain").stdout.splitlines() == [
        "Showing results for “the salt orchard”.",
        " 444.0  The Salt Orchard / Marta Quill (work 1)",
        "         440.0  has this title",
        "           4.0  is not criticism or a study aid",
        "1 work found.",
    ]
