import pytest

from tests.bench.faults import VICTIMS, run_trial


@pytest.mark.slow
async def test_nothing_acknowledged_is_lost_when_each_part_is_killed_once():
    trial = await run_trial(kills=len(VICTIMS), seed=1)

    assert trial.faults == []
    assert [trial.counts[f"kills: {victim}"] for victim in VICTIMS] == [1] * 7
    assert trial.counts["edits acknowledged"] > 0
    assert trial.counts["answers with status 201"] > 0
