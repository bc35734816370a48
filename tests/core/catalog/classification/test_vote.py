import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.bibliographic.terms import Audience
from core.bibliographic.terms import SubjectType as Type
from core.catalog.classification.rules import interpret
from core.catalog.classification.vote import Ballot, Verdict, decide


def ballot(scheme, identifier, weight=1, *, staff=False):
    return Ballot(interpret(scheme, identifier), weight, staff)


def genre(name, weight=1, *, staff=False):
    return ballot(Type.GENRE, name, weight, staff=staff)


def test_no_ballots_give_only_the_default_audience():
    assert decide([]) == Verdict((), None, Audience.ADULT, None)
    assert decide([], default_audience=Audience.CHILDREN).audience == "Children"


def test_genres_share_the_vote_and_a_small_share_is_dropped():
    verdict = decide([genre("Horror", 2), genre("Romance", 6), genre("Westerns", 1)])
    assert verdict.genres == (("Romance", 0.75), ("Horror", 0.25))


def test_a_split_vote_still_gives_a_genre():
    names = ["Horror", "Romance", "Westerns", "Poetry", "Drama", "Fantasy", "Mystery"]
    assert decide([genre("Classics", 1.1), *map(genre, names)]).genres == (("Classics", 1.0),)


def test_a_parents_weight_goes_to_its_heaviest_subgenre():
    verdict = decide([genre("Mystery", 4), genre("Cozy Mystery", 2), genre("Women Detectives", 1.5)])
    assert verdict.genres == (("Cozy Mystery", 0.8), ("Women Detectives", 0.2))


def test_a_stray_subgenre_does_not_take_its_parents_weight():
    assert decide([genre("Mystery", 100), genre("Cozy Mystery")]).genres == (("Mystery", 1.0),)


def test_a_topic_takes_the_genre_of_the_side_that_wins():
    pirates = ballot(Type.LCSH, "Pirates")
    assert decide([pirates, ballot(Type.DDC, "823")]).genres == (("Sea Stories", 1.0),)
    assert decide([pirates]).genres == (("History", 1.0),)


def test_a_tie_is_nonfiction():
    assert decide([ballot(Type.FICTION, "Fiction"), ballot(Type.FICTION, "Nonfiction")]).fiction is False


def test_a_staff_genre_discards_other_genres_but_not_the_audience():
    verdict = decide([ballot(Type.BISAC, "JUV037000", 100), genre("Cooking", staff=True)])
    assert verdict == Verdict((("Cooking", 1.0),), False, Audience.CHILDREN, None)


def test_a_staff_audience_discards_other_audiences_and_ages_that_contradict_it():
    staff = ballot(Type.AUDIENCE, "Children", staff=True)
    verdict = decide([ballot(Type.AGE_RANGE, "15-17", 100), genre("Fantasy"), staff])
    assert verdict == Verdict((("Fantasy", 1.0),), True, Audience.CHILDREN, None)


def test_staff_ages_win():
    ballots = [ballot(Type.AGE_RANGE, "4-6", 100), ballot(Type.AGE_RANGE, "9-11", staff=True)]
    assert decide(ballots).target_age == (9, 11)


def test_erotica_is_for_adults_only_unless_staff_say_otherwise():
    ballots = [genre("Erotica"), ballot(Type.AUDIENCE, "Children", 100)]
    assert decide(ballots).audience == "Adults Only"
    assert decide([*ballots, ballot(Type.AUDIENCE, "Adult", staff=True)]).audience == "Adult"


@pytest.mark.parametrize(
    ("votes", "audience"),
    [
        ({"Children": 1.5, "Adult": 1}, "Adult"),
        ({"Children": 2, "Adult": 1}, "Children"),
        ({"Children": 1, "Young Adult": 1, "Adult": 1}, "Young Adult"),
        ({"Adults Only": 1, "Adult": 2}, "Adults Only"),
        ({"Adults Only": 1, "Adult": 3}, "Adult"),
        ({"All Ages": 3, "Children": 2, "Adult": 2}, "All Ages"),
    ],
)
def test_the_young_need_twice_the_adult_vote(votes, audience):
    assert decide(ballot(Type.AUDIENCE, name, weight) for name, weight in votes.items()).audience == audience


def test_tied_ages_take_the_wider_range():
    assert decide([ballot(Type.AGE_RANGE, "6-9"), ballot(Type.AGE_RANGE, "8-11")]).target_age == (6, 11)


def test_young_adults_have_default_ages_and_adults_have_none():
    assert decide([ballot(Type.AUDIENCE, "Young Adult")]).target_age == (14, 17)
    assert decide([ballot(Type.AGE_RANGE, "18+")]).target_age is None


def test_title_and_publisher_are_hints_that_subjects_outweigh():
    assert decide([], title="Tide Tables: Poems").genres == (("Poetry", 1.0),)
    assert decide([], publisher="Mills & Boon").genres == (("Romance", 1.0),)
    assert decide([genre("Literary Criticism")], title="On Reading Poems").genres[0][0] == "Literary Criticism"


def test_words_that_novels_borrow_decide_nothing_alone_unless_in_a_subtitle():
    alone = decide([], title="Life of Pi")
    assert (alone.fiction, alone.genres) == (None, ())
    assert decide([], title="Salt: A History of Flavour").genres == (("History", 1.0),)
    assert decide([ballot(Type.TAG, "Nonfiction")], title="Life of Nelson").genres == (("Biography & Memoir", 1.0),)


@pytest.mark.parametrize("weight", [0, -1, math.nan])
def test_a_ballot_without_weight_is_not_counted(weight):
    assert decide([genre("Poetry", weight)]).genres == ()


SUBJECTS = [
    *[(Type.GENRE, name) for name in ("Mystery", "Cozy Mystery", "Women Detectives", "History", "Erotica")],
    *[(Type.AUDIENCE, name) for name in ("Children", "Young Adult", "Adult", "All Ages", "Research")],
    *[(Type.AGE_RANGE, ages) for ages in ("4-8", "9-12", "12+")],
    (Type.LCSH, "Pirates"),
    (Type.TAG, "Humor"),
]
BALLOTS = st.builds(
    Ballot,
    st.sampled_from([interpret(*subject) for subject in SUBJECTS]),
    st.sampled_from([0.1, 0.2, 0.3, 1, 1, 100, math.inf]),
    st.sampled_from([False, False, False, True]),
)


@given(st.lists(BALLOTS, max_size=12), st.data())
def test_the_order_of_ballots_does_not_matter(ballots, data):
    verdict = decide(ballots)

    assert decide(data.draw(st.permutations(ballots))) == verdict
    assert not verdict.genres or sum(share for _, share in verdict.genres) == pytest.approx(1)
