"""The judged queries of `./run bench relevance`: a few on the demo's classics, and the reported half on real books."""

import pytest

from core.bibliographic.normalize import normalize
from core.maintenance.demo.classics import classics
from tests.bench.floor import records_of
from tests.bench.relevance import judged_cases, shares_right
from tests.bench.relevance_cases import TARGETS, generated_cases, halves
from tests.support.samples import real_catalog_files


async def kinds_under_target(client, cases):
    replies = [(await client.get("/api/v1/search", params={"q": case.query, "size": 1})).json() for case in cases]
    shares = shares_right(cases, [next(iter(reply["works"]), None) for reply in replies])
    return {kind: share for kind, share in shares.items() if share < TARGETS[kind]}


async def test_every_kind_of_query_meets_its_target_on_the_classics(demo):
    cases = generated_cases([normalize(record)[0] for record in classics()], each=20)

    assert len(cases) > 150
    assert await kinds_under_target(demo, cases) == {}


@pytest.mark.slow
async def test_every_kind_of_query_meets_its_target_on_the_real_catalog(real):
    cases = halves(judged_cases(list(records_of(real_catalog_files()))))[1]

    assert len(cases) > 1000
    assert await kinds_under_target(real, cases) == {}
