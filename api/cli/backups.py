from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from api.cli.options import AsJson
from api.cli.output import answer, counted, tell
from api.cli.running import load_settings, run

if TYPE_CHECKING:
    from indexer.backup import Programs

commands = typer.Typer()


def _programs() -> "Programs":
    from api.embedded.programs import postgres_program

    return partial(postgres_program, cache=load_settings().cache)


@commands.command()
def backup(file: Path, as_json: AsJson = False) -> None:
    """Write the database, the stored files and the keys to one archive. The server can go on running."""
    from indexer.backup import back_up

    contents = run(lambda site: back_up(site, file.absolute(), _programs()), search=False)
    if contents.missing_files:
        tell(f"{counted(len(contents.missing_files), 'stored file')} could not be found, and the backup lacks them.")
    text = f"Wrote {file}, with {counted(contents.works, 'work')} and {counted(contents.files, 'stored file')}."
    answer(asdict(contents), f"{text} It holds the site's keys, so keep it private.", as_json=as_json)
    raise typer.Exit(1 if contents.missing_files else 0)


@commands.command()
def restore(file: Path, as_json: AsJson = False) -> None:
    """Fill an empty site, which is not serving, from a backup. Returns when it can be searched."""
    from api.embedded import is_serving, serve_lock
    from core.errors import Conflict
    from indexer import backup

    settings = load_settings()
    if is_serving(settings):
        raise Conflict("Stacklane is serving from this data folder. Stop it first, or restore into a new one.")
    with serve_lock(settings):
        contents = run(lambda site: backup.restore(site, file, _programs()))
    text = f"Restored {counted(contents.works, 'work')} and {counted(contents.files, 'stored file')}."
    answer(asdict(contents), text, as_json=as_json)
