import pytest

from core.bibliographic.formats.reading import READERS
from tests.core.bibliographic.formats.outcomes import load, saved
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_holds_on_its_seeds_whole_and_cut_short(name):
    check, seeds = TARGETS[name]
    for seed in seeds:
        for quarters in range(5):
            check(seed[: len(seed) * quarters // 4])


def test_the_seeds_are_sound_files_that_reach_every_reader(tmp_path):
    seeds = [seed for name in ("table", "marc", "xml", "json", "container") for seed in TARGETS[name][1]]

    loaded = [load(saved(tmp_path, seed)) for seed in seeds]

    assert [each.failed for each in loaded if each.failed] == []
    assert {each.format for each in loaded if each.books} == {reader.name for reader in READERS}
