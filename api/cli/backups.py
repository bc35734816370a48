from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from api.cli.commands import Answer, Commands
from api.cli.output import progress, tell
from api.hosting.runtime import load_settings, run
from api.plurals import counted

if TYPE_CHECKING:
    from core.maintenance.backup import Contents
    from core.site import Site

commands = Commands()


def _programs() -> Path:
    from api.hosting.embedded.folders import plain_file_errors
    from api.hosting.embedded.programs import postgres_programs

    with plain_file_errors():
        return postgres_programs(load_settings(), tell)


@commands.command()
def backup(file: Path) -> Answer:
    """Write the database, the stored files and the keys to one archive. The server can go on running."""
    from core.maintenance.backup import back_up

    programs, archive = _programs(), file.absolute()

    async def write(site: "Site") -> "Contents":
        with progress() as bar:
            return await back_up(site, archive, programs, bar)

    contents = run(write, search=False)
    text = f"Wrote {file}, with {counted(contents.works, 'work')} and {counted(contents.files, 'stored file')}."
    text += " It holds the site's keys, so keep it private."
    return _answer(contents, text)


@commands.command()
def restore(file: Path) -> Answer:
    """Fill an empty site, which is not serving, from a backup. Returns when it can be searched."""
    from api.hosting.embedded import is_serving, serve_lock
    from core.maintenance import backup
    from core.platform.errors import Conflict
    from indexer.rebuild import fill_index

    settings = load_settings()
    if is_serving(settings):
        raise Conflict("Stacklane is serving from this data folder. Stop it first, or restore into a new one.")
    programs = _programs()

    async def read(site: "Site") -> "Contents":
        with progress() as bar:
            restored = await backup.restore(site, file, programs, bar)
            await fill_index(site, partial(bar, "Indexing"))
        return restored

    with serve_lock(settings):
        contents = run(read)
    text = f"Restored {counted(contents.works, 'work')} and {counted(contents.files, 'stored file')}."
    text += f" The backup was made on {contents.made_at:%Y-%m-%d %H:%M %Z}."
    return _answer(contents, text)


def _answer(contents: "Contents", text: str) -> Answer:
    for problem in contents.problems:
        tell(problem)
    if contents.problems:
        text += f" {counted(len(contents.problems), 'file')} could not be carried. "
        text += "To mend one, import a good copy as it was first imported, or it gets a second record."
    return Answer(contents, text, failed=bool(contents.problems))
