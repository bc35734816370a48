"""The child processes of `serve`: `python -m api.processes api SOCKET` and `python -m api.processes worker`."""

import asyncio
import os
import signal
import socket
import sys
import threading
from contextlib import suppress

from api.runtime import run_loop
from core.logs import configure_logging
from core.settings import Settings
from core.site import Site, open_site

_GRACE_SECONDS = 5


async def serve_api(site: Site, listener: socket.socket) -> None:
    import uvicorn

    from api.app import create_app

    config = uvicorn.Config(
        create_app(site),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        forwarded_allow_ips=site.settings.trusted_proxies,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    await uvicorn.Server(config).serve([listener])


async def work(site: Site) -> None:
    """Until SIGTERM or Ctrl-C."""
    from indexer.worker import run_worker

    worker = asyncio.ensure_future(run_worker(site))
    for stop in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(stop, worker.cancel)
    with suppress(asyncio.CancelledError):
        await worker


async def _play(role: str, listener: str) -> None:
    async with open_site(Settings()) as site:
        await (serve_api(site, socket.socket(fileno=int(listener))) if role == "api" else work(site))


def _stop_with_parent() -> None:
    """Standard input is a pipe from `serve`. It closes however that process ends."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    threading.Event().wait(_GRACE_SECONDS + 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    configure_logging()
    run_loop(_play(*sys.argv[1:]))
