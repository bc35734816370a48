"""Every command, flag, setting, route, parameter and field of each release is still there."""

import pytest

from tests.support.samples import ROOT
from tests.tools.interface import interface


@pytest.mark.parametrize("release", sorted(ROOT.glob("tests/releases/*.txt")), ids=lambda path: path.stem)
def test_nothing_is_gone_and_nothing_more_must_be_sent(demo, release):
    now, broken = interface(demo.app), {}

    for name, _, parts in (line.partition("\t") for line in release.read_text().splitlines()):
        before, after = set(parts.split()), now.get(name, set())
        gone = {each.rstrip("!") for each in before} - {each.rstrip("!") for each in after}
        required = {each for each in after - before if each.endswith("!") and ("." not in each or each[:-1] in before)}
        if name not in now or gone or required:
            broken[name] = sorted(gone | required)

    assert broken == {}
