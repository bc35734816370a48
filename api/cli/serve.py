from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from api.cli.options import AsJson
from api.cli.output import answer, say, tell
from api.cli.running import in_catalog, load_settings, run_on

if TYPE_CHECKING:
    from core.site import Site

commands = typer.Typer()
demo_commands = typer.Typer(help="The demo collection.", no_args_is_help=True)


@commands.command()
def serve(
    demo: Annotated[bool, typer.Option("--demo", help="Add classics, sample books to borrow, and a card.")] = False,
    host: Annotated[str, typer.Option(help="0.0.0.0 lets other devices connect.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="API processes.")] = 1,
    no_worker: Annotated[bool, typer.Option("--no-worker", help="Leave the indexing to `stacklane worker`.")] = False,
) -> None:
    """Serve the catalog, with the services that it needs."""
    from api.embedded import serve_lock, services
    from api.supervisor import Supervisor, reserve_port

    async def prepare(site: "Site") -> str | None:
        """Gives the key of the set-up link, while there is no staff account."""
        from core.demo.install import add_demo, add_demo_branches, add_demo_lending, add_demo_staff
        from core.staff.first_account import set_up_key
        from indexer.drain import catch_up
        from indexer.rebuild import ensure_index

        await ensure_index(site)
        if demo:
            async with site.database.transaction() as db:
                await add_demo(db, now=site.clock())
                await add_demo_lending(db, site.files, now=site.clock())
                await add_demo_branches(db, now=site.clock())
                await add_demo_staff(db, now=site.clock())
            await catch_up(site)
        async with site.database.transaction() as db:
            return await set_up_key(db, site.keyring, now=site.clock())

    settings = load_settings().model_copy(update={"demo": demo})
    with (
        suppress(KeyboardInterrupt),
        serve_lock(settings),
        reserve_port(host, port) as listener,
        services(settings, report=tell) as running,
    ):
        key = run_on(running, prepare)
        port = listener.getsockname()[1]
        with Supervisor(running, listener, apis=workers, worker=not no_worker) as supervisor:
            welcome = _welcome(settings.public_url, host, port, str(settings.data), demo, key)
            supervisor.watch(lambda: say(welcome), tell)


def _for_staff(address: str, demo: bool, key: str | None) -> str:
    from core.demo.install import STAFF_EMAIL, STAFF_PASSWORD

    account = f" (sign in as {STAFF_EMAIL} with the password {STAFF_PASSWORD})" * demo
    link = f"Make the first staff account with this link, which works once:\n  {address}/admin/set-up?key={key}\n"
    return f"The staff console is at {address}/admin{account}\n{link if key else ''}\n"


def _welcome(public_url: str | None, host: str, port: int, data: str, demo: bool, key: str | None) -> str:
    from core.demo.install import CARD, OTHER_CARD, PIN

    cards = f"Search for “sample”, and borrow with the card {CARD} or {OTHER_CARD} and the PIN {PIN}.\n" * demo
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    address = (public_url or f"http://{shown}:{port}").rstrip("/")
    if host in ("127.0.0.1", "localhost", "::1"):
        reach = "Only this computer can connect. To reach it from a phone, start with --host 0.0.0.0"
    else:
        reach = f"From a phone on the same network, use this computer's address with port {port}."
    return (
        f"Stacklane is ready. Open {address}/catalog/ in a browser, or point a reading app at one of these:\n\n"
        f"  OPDS 1.2  {address}/opds     Palace, Foliate, Moon+ Reader\n"
        f"  OPDS 2.0  {address}/opds2    Thorium, KOReader\n"
        f"  JSON      {address}/api/v1/search?q=whale\n\n"
        f"{_for_staff(address, demo, key)}"
        f"{cards}{reach}\nIts data is in {data}. Ctrl-C stops it."
    )


@commands.command()
def worker() -> None:
    """Run a worker alone. It keeps the index up to date and runs scheduled jobs."""
    from api.embedded import services
    from api.processes import work
    from core.logs import configure_logging

    configure_logging()
    with suppress(KeyboardInterrupt), services(load_settings(), report=tell) as running:
        tell("The worker is running. Ctrl-C stops it.")
        run_on(running, work)


@demo_commands.command()
def remove(as_json: AsJson = False) -> None:
    """Take out all that `serve --demo` put in."""
    from core.demo.install import remove_demo

    removed = in_catalog(lambda site, db: remove_demo(db, now=site.clock()))
    answer({"removed": removed}, "The demo is gone." if removed else "There is no demo to remove.", as_json=as_json)
