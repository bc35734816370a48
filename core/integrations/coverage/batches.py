"""Giving each provider one batch. No transaction is open while a source is being asked."""

from collections import Counter
from datetime import datetime
from typing import Any

import structlog

from core.integrations.coverage.providers import CoverageProvider, NotCovered, Question
from core.integrations.coverage.records import FIRST_PAUSE, record
from core.integrations.coverage.tables import CoverageStatus
from core.libraries.configuration.integrations import connect, list_integrations
from core.libraries.configuration.protocols import Goal
from core.platform.errors import RemoteFailure, SlowDown, StacklaneError, Unavailable
from core.site import Site

_FAILURES_IN_A_ROW = 3
"""After this many, the source is taken to be down and is paused."""

log = structlog.get_logger()


async def run_providers(site: Site, rests: dict[str, Any]) -> str:
    """Give each provider a batch. `rests`, the monitor's progress, says which sources are paused and until when."""
    for key in [key for key, rest in rests.items() if datetime.fromisoformat(rest["until"]) <= site.clock()]:
        del rests[key]
    async with site.database.transaction() as db:
        sources = [each for each in await list_integrations(db) if each.goal == Goal.METADATA]
        connectors = [await connect(db, site.keyring, each) for each in sources]
    counts = Counter[CoverageStatus]()
    troubles = []
    for provider in (each for each in connectors if isinstance(each, CoverageProvider)):
        key = str(provider.integration_id)
        try:
            if key not in rests:
                await _run_batch(site, provider, counts)
        except SlowDown as error:
            rests[key] = {"until": (site.clock() + error.wait).isoformat(), "reason": str(error)}
        if key in rests:
            troubles.append(f"“{provider.name}” is left alone for now: {rests[key]['reason']}")
    if troubles:
        raise RemoteFailure(" ".join(troubles))
    return "Covered: {}. Failed for now: {}. Failed for good: {}.".format(*(counts[each] for each in CoverageStatus))


async def _run_batch(site: Site, provider: CoverageProvider, counts: Counter[CoverageStatus]) -> None:
    async with site.database.transaction() as db:
        batch = await provider.due(db, site.clock())
    in_a_row = 0
    for question in batch:
        status, message = await _attempt(site, provider, question)
        async with site.database.transaction() as db:
            await record(db, provider, question, status, message, now=site.clock())
        counts[status] += 1
        in_a_row = in_a_row + 1 if status is CoverageStatus.TRANSIENT_FAILURE else 0
        if in_a_row == _FAILURES_IN_A_ROW:
            raise SlowDown(message or "", FIRST_PAUSE)


async def _attempt(site: Site, provider: CoverageProvider, question: Question) -> tuple[CoverageStatus, str | None]:
    try:
        await provider.cover(site, question)
    except (SlowDown, Unavailable):
        raise
    except NotCovered as error:
        return CoverageStatus.PERSISTENT_FAILURE, str(error)
    except StacklaneError as error:
        return CoverageStatus.TRANSIENT_FAILURE, str(error)
    except Exception as error:
        # One book that trips a provider up must not keep all the others waiting.
        log.exception("a provider failed", integration=provider.name)
        return CoverageStatus.TRANSIENT_FAILURE, f"{type(error).__name__}; see the log."
    return CoverageStatus.SUCCESS, None
