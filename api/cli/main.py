import atexit
import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from api.cli import (
    backups,
    complaints,
    configuration,
    contributors,
    coverage,
    distribution,
    import_history,
    imports,
    jobs,
    lane_insight,
    lanes,
    lending,
    libraries,
    licenses,
    lists,
    monitors,
    notices,
    operations,
    patrons,
    search,
    series,
    serve,
    sources,
    staff,
    vocabularies,
    works,
)
from api.cli.output import tell
from api.hosting.runtime import collect_rarely
from core import __version__
from core.platform.errors import StacklaneError

app = typer.Typer(
    name="stacklane",
    help="A library's catalog and circulation server.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (serve.commands, imports.commands, search.commands, operations.commands, backups.commands):
    app.add_typer(commands)
lanes.commands.add_typer(lane_insight.commands)
app.add_typer(lanes.commands, name="lane")
app.add_typer(lists.commands, name="list")
app.add_typer(libraries.library_commands, name="library")
libraries.collection_commands.add_typer(licenses.collection_commands)
app.add_typer(libraries.collection_commands, name="collection")
app.add_typer(import_history.commands, name="imports")
app.add_typer(sources.commands, name="source")
app.add_typer(patrons.commands, name="patron")
app.add_typer(staff.commands, name="staff")
app.add_typer(lending.policy_commands, name="policy")
app.add_typer(lending.loan_commands, name="loan")
app.add_typer(lending.hold_commands, name="hold")
app.add_typer(licenses.commands, name="licence")
app.add_typer(licenses.suppress_commands, name="suppress")
app.add_typer(complaints.commands, name="complaint")
app.add_typer(monitors.harvest_commands, name="harvest")
app.add_typer(distribution.client_commands, name="client")
app.add_typer(notices.commands, name="notice")
app.add_typer(configuration.setting_commands, name="setting")
app.add_typer(configuration.integration_commands, name="integration")
app.add_typer(configuration.secret_commands, name="secrets")
app.add_typer(monitors.monitor_commands, name="monitor")
app.add_typer(works.commands, name="work")
app.add_typer(contributors.commands, name="contributor")
app.add_typer(series.commands, name="series")
app.add_typer(vocabularies.commands, name="vocabulary")
app.add_typer(jobs.commands, name="jobs")
app.add_typer(coverage.commands, name="coverage")
app.add_typer(serve.demo_commands, name="demo")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stacklane {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder. It can follow any command.")
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    if data:
        os.environ["STACKLANE_DATA"] = str(data)


def _with_data_first(arguments: list[str]) -> list[str]:
    """Move `--data` to the front: it belongs to the program as a whole, and people write it after the command."""
    for place, argument in enumerate(arguments):
        if argument == "--":
            break
        width = 2 if argument == "--data" else 1 if argument.startswith("--data=") else 0
        if width and place + width <= len(arguments):
            return arguments[place : place + width] + arguments[:place] + arguments[place + width :]
    return arguments


def main() -> None:
    collect_rarely()
    # Python would look for garbage once more on its way out.
    atexit.register(gc.freeze)
    # Leave by the same way as on Ctrl-C, so that the embedded services are stopped in order.
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        app(_with_data_first(sys.argv[1:]), prog_name="stacklane")
    except StacklaneError as error:
        tell(" ".join(filter(None, [str(error), error.advice, *getattr(error, "__notes__", ())])))
        sys.exit(1)
    except OSError as error:
        tell(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        sys.exit(1)
