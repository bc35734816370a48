"""Prometheus metrics. What processes count is added up over all of them. The rest is read from PostgreSQL."""

import hmac
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, REGISTRY, CollectorRegistry, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily, Metric

from api.http.credentials import Bearer, credentials_of
from api.http.server import READ, server_of
from api.rest.access import staff_of
from core.libraries.staff.actor import Permission, load_actor
from core.platform.errors import Unavailable
from core.platform.jobs.jobs import count_by_state
from core.platform.jobs.monitors import timestamps
from core.platform.jobs.tables import JobState
from core.platform.security.errors import NotSignedIn
from core.search.queue import backlog, count_rejected
from core.site import Site

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class _Gathered:
    metrics: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.metrics


@router.api_route("/metrics", methods=READ)
async def metrics(request: Request) -> Response:
    await _require_access(request)
    gauges: list[Metric] = []
    with suppress(Unavailable):
        gauges = await _from_database(server_of(request).site)
    gauges.append(_gauge("database_up", "Whether PostgreSQL answers.", bool(gauges)))
    counted = REGISTRY
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        multiprocess.MultiProcessCollector(counted := CollectorRegistry())  # type: ignore[no-untyped-call]
    return Response(generate_latest(counted) + generate_latest(_Gathered(gauges)), media_type=CONTENT_TYPE_LATEST)


async def _require_access(request: Request) -> None:
    """Accept the token of the settings, which needs no database, or else a system administrator."""
    site, credentials = server_of(request).site, credentials_of(request)
    if credentials is None:
        raise NotSignedIn("Send STACKLANE_METRICS_TOKEN, or a system administrator's API token, as a bearer token.")
    known = site.settings.metrics_token
    if not (
        known and isinstance(credentials, Bearer) and hmac.compare_digest(credentials.token.encode(), known.encode())
    ):
        staff = await staff_of(request)
        async with site.database.transaction() as db:
            (await load_actor(db, staff, None, site.clock())).require(Permission.SYSTEM_ADMIN)


async def _from_database(site: Site) -> list[Metric]:
    async with site.database.transaction() as db:
        waiting, monitors = await backlog(db), await timestamps(db)
        rejected = await count_rejected(db)
        jobs = await count_by_state(db)
    return [
        _gauge("index_lag_seconds", "The age of the oldest change that the index lacks.", waiting.lag_seconds),
        _gauge(
            "index_queue", "Works that wait to be indexed.", "for", changes=waiting.changes, rebuild=waiting.rebuild
        ),
        _gauge("rejected_documents", "Works that OpenSearch refused.", rejected),
        _gauge("jobs", "Jobs that are on record.", "state", **{state: jobs.get(state, 0) for state in JobState}),
        _gauge(
            "monitor_failing",
            "Whether its last run failed.",
            "monitor",
            **{n: bool(m.error) for n, m in monitors.items()},
        ),
    ]


def _gauge(name: str, meaning: str, value_or_label: float | str, /, **by_label: float) -> Metric:
    if not isinstance(value_or_label, str):
        return GaugeMetricFamily(f"stacklane_{name}", meaning, value=float(value_or_label))
    gauge = GaugeMetricFamily(f"stacklane_{name}", meaning, labels=[value_or_label])
    for label, value in by_label.items():
        gauge.add_metric([label], float(value))
    return gauge
