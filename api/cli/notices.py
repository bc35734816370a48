from pathlib import Path
from typing import Annotated

import typer

from api.cli.commands import Answer, Commands
from api.cli.options import LibraryName
from api.cli.running import call
from core.platform.errors import InvalidInput

commands = Commands("The wording of the notices that patrons are sent.")

Kind = Annotated[str, typer.Argument(help="Such as hold_ready or due_soon.")]


@commands.command()
def show(kind: Kind, library: LibraryName = None) -> Answer:
    """Print a template: its subject, an empty line, and its body."""
    from core.circulation.templates import get_template

    wording = call(library, get_template, kind)
    return Answer(wording.model_dump(exclude={"kind"}), f"{wording.subject}\n\n{wording.body.rstrip()}")


@commands.command("set")
def change(kind: Kind, file: Path, library: LibraryName = None) -> Answer:
    """Replace a template with a file in the form that `show` prints."""
    from core.bibliographic.formats.decoding import decode
    from core.circulation.schemas import Template
    from core.circulation.templates import set_template

    subject, _, body = decode(file.read_bytes()).replace("\r\n", "\n").partition("\n")
    if not subject.strip() or not body.strip():
        raise InvalidInput(f"{file.name} needs a subject on its first line, and a body below it.")
    call(library, set_template, kind, Template(subject=subject, body=body.lstrip("\n")))
    return Answer({"kind": kind, "standard": False}, "The template is saved.")


@commands.command()
def reset(kind: Kind, library: LibraryName = None) -> Answer:
    """Bring back the standard wording."""
    from core.circulation.templates import set_template

    call(library, set_template, kind, None)
    return Answer({"kind": kind, "standard": True}, "The standard wording is back.")
