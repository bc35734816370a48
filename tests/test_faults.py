import pytest

from tests.bench.faults import HANGS, VICTIMS, run_trial


@pytest.mark.slow
async def test_nothing_acknowledged_is_lost_when_each_part_is_killed_once_and_hangs_once():
    trial = await run_trial(kills=len(VICTIMS), hangs=len(HANGS), seed=1)

    assert trial.faults == []
    assert [trial.counts[f"kills: {victim}"] for victim in VICTIMS] == [1] * 7
    assert [trial.counts[f"hangs: {victim}"] for victim in HANGS] == [1] * 4
    assert trial.counts["edits acknowledged"] > 0
    assert trial.counts["answers with status 201"] > 0
