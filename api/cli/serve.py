from contextlib import suppress
from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.output import say, tell
from api.cli.running import call_and_index
from api.hosting.runtime import load_settings, run_on
from core.maintenance.demo.accounts import CARD, OTHER_CARD, PIN, STAFF_EMAIL, STAFF_PASSWORD

commands = Commands()
demo_commands = Commands("The demo collection.")


@commands.command()
def serve(
    demo: Annotated[bool, typer.Option("--demo", help="Add classics, sample books to borrow, and a card.")] = False,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other devices connect.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="API processes.")] = 1,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave the indexing to `stacklane worker`.")] = False,
) -> None:
    """Serve the catalog, with the services that it needs."""
    from api.hosting.embedded import serve_lock, services
    from api.hosting.supervisor import Supervisor, reserve_port

    settings = load_settings().model_copy(update={"demo": demo})
    with suppress(KeyboardInterrupt), serve_lock(settings), reserve_port(host, port) as listener:
        supervisor = Supervisor(listener, apis=workers, worker=not no_worker)
        with supervisor.waiting(), services(settings, report=tell) as running:
            key = supervisor.prepare(running)
            welcome = _welcome(settings.public_url, host, listener.getsockname()[1], str(settings.data), demo, key)
            supervisor.run(running, lambda: say(welcome), tell)


def _for_staff(url: str, demo: bool, key: str | None) -> str:
    account = f" (sign in as {STAFF_EMAIL} with the password {STAFF_PASSWORD})" * demo
    link = f"Make the first staff account with this link, which works once:\n  {url}/admin/set-up?key={key}\n"
    return f"The staff console is at {url}/admin{account}\n{link if key else ''}\n"


def _welcome(public_url: str | None, host: str, port: int, data: str, demo: bool, key: str | None) -> str:
    cards = f"Search for “sample”, and borrow with the card {CARD} or {OTHER_CARD} and the PIN {PIN}.\n" * demo
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = (public_url or f"http://{shown}:{port}").rstrip("/")
    if host in ("127.0.0.1", "localhost", "::1"):
        reach = "Only this computer can connect. To reach it from a phone, start with --host 0.0.0.0"
    else:
        reach = f"From a phone on the same network, use this computer's IP address with port {port}."
    return (
        f"Stacklane is ready. Open {url}/catalog/ in a browser, or point a reading app at one of these:\n\n"
        f"  OPDS 1.2  {url}/opds     Palace, Foliate, Moon+ Reader\n"
        f"  OPDS 2.0  {url}/opds2    Thorium, KOReader\n"
        f"  JSON      {url}/api/v1/search?q=whale\n\n"
        f"{_for_staff(url, demo, key)}"
        f"{cards}{reach}\nIts data is in {data}. Ctrl-C stops it."
    )


@commands.command()
def worker() -> None:
    """Run a worker alone. It keeps the index up to date and runs scheduled jobs."""
    from api.hosting.embedded import services
    from api.hosting.processes import work
    from core.platform.logs import configure_logging

    configure_logging()
    with suppress(KeyboardInterrupt), services(load_settings(), report=tell) as running:
        tell("The worker is running. Ctrl-C stops it.")
        run_on(running, work)


@demo_commands.command()
def remove() -> Answer:
    """Remove everything that `serve --demo` added."""
    from core.maintenance.demo.install import remove_demo

    removed = call_and_index(None, remove_demo)
    return Answer({"removed": removed}, "The demo is gone." if removed else "There is no demo to remove.")
