"""Results go to standard output, and everything else to standard error."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

import msgspec

_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _harmless(text: str) -> str:
    """Replace control characters, so that a title or a file's name cannot steer the terminal."""
    return _CONTROLS.sub(" ", text)


def say(text: str) -> None:
    """Print a result. A character that the terminal's encoding lacks is shown as a question mark."""
    encoding = sys.stdout.encoding or "utf-8"
    print(_harmless(text).encode(encoding, "replace").decode(encoding), flush=True)


def tell(text: str) -> None:
    print(_harmless(text), file=sys.stderr, flush=True)


def say_json(value: object) -> None:
    """Print one line of JSON. The value may hold dataclasses and pydantic models."""
    plain = msgspec.to_builtins(value, builtin_types=[datetime], enc_hook=lambda model: model.model_dump())
    sys.stdout.buffer.write(msgspec.json.encode(_with_offsets(plain)) + b"\n")


def _with_offsets(value: object) -> object:
    """Write times with `+00:00`, which is what scripts that read `--json` expect, in place of msgspec's `Z`."""
    if isinstance(value, dict):
        return {name: _with_offsets(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_with_offsets(each) for each in value]
    return value.isoformat() if isinstance(value, datetime) else value


def local_time(moment: datetime | None) -> str:
    return f"{moment.astimezone():%Y-%m-%d %H:%M %Z}" if moment else ""


def cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Lay out rows as aligned text, with columns of numbers set to the right."""
    from rich.cells import cell_len

    numeric = [bool(rows) and all(isinstance(row[n], int) for row in rows) for n in range(len(headings))]
    lines = [list(headings), *([str(cell) for cell in row] for row in rows)]
    widths = [max(cell_len(line[n]) for line in lines) for n in range(len(headings))]

    def padded(cell: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(cell))
        return gap + cell if numeric[column] else cell + gap

    return "\n".join("  ".join(padded(cell, n) for n, cell in enumerate(line)).rstrip() for line in lines)


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """Show a progress bar on a terminal. The function yielded takes what is being done, and the share that is done."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda doing, share: bar.update(task, description=_harmless(doing), completed=min(share, 0.999))
