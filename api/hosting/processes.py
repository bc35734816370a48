"""The child processes of `serve`: `python -m api.hosting.processes ROLE [SOCKET]`.

Each loads its code, and then waits for its settings, which come as one line of JSON on standard input.
"""

import asyncio
import gc
import json
import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from importlib import import_module

from api.hosting.runtime import run_loop
from core.platform.errors import StacklaneError
from core.platform.logs import configure_logging, reason
from core.platform.settings import Settings
from core.platform.storage.database import FOR_JOBS, FOR_REQUESTS
from core.site import Site, open_site

_GRACE_SECONDS = 5
_CODE = {"api": ("uvicorn", "api.app"), "worker": ("indexer.worker",), "prepare": ("api.hosting.preparing",)}


async def serve_api(site: Site, listener: socket.socket) -> None:
    import uvicorn

    from api.app import create_app
    from api.http.protocol import ImpatientProtocol

    config = uvicorn.Config(
        create_app(site),
        http=ImpatientProtocol,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        forwarded_allow_ips=site.settings.trusted_proxies,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    await uvicorn.Server(config).serve([listener])


async def work(site: Site) -> None:
    """Run a worker until SIGTERM or Ctrl-C."""
    from indexer.worker import run_worker

    worker = asyncio.ensure_future(run_worker(site))
    for stop in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(stop, worker.cancel)
    with suppress(asyncio.CancelledError):
        await worker


async def _prepare(site: Site) -> None:
    from api.hosting.preparing import prepare

    try:
        print(json.dumps({"key": await prepare(site)}))
    except (StacklaneError, OSError) as error:
        print(json.dumps({"error": reason(error)}))


async def _run_role(role: str, listener: str) -> None:
    async with open_site(Settings(), timeouts=FOR_REQUESTS if role == "api" else FOR_JOBS) as site:
        if role == "api":
            await serve_api(site, socket.socket(fileno=int(listener)))
        else:
            await (work(site) if role == "worker" else _prepare(site))


def _stop_with_parent() -> None:
    """Stop this process when `serve` ends, which closes the pipe on standard input."""
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)
    threading.Event().wait(_GRACE_SECONDS + 1)
    os._exit(1)


def main(role: str, listener: str) -> None:
    # What importing makes lasts, so no collection need look through it, now or while a patron waits.
    gc.disable()
    for module in _CODE[role]:
        import_module(module)
    gc.freeze()
    gc.enable()
    if line := sys.stdin.readline():
        os.environ.update(json.loads(line))
        threading.Thread(target=_stop_with_parent, daemon=True).start()
        configure_logging()
        run_loop(_run_role(role, listener))
    if role == "prepare":
        # `serve` waits for this process, and Python takes long to put away so many modules.
        sys.stdout.flush()
        os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
