"""Groups of commands, and how a command's answer is printed."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import typer

from api.cli.options import AsJson
from api.cli.output import say, say_json

_JSON_OPTION = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=AsJson)


class Answer(NamedTuple):
    value: object
    """What `--json` prints."""
    text: str
    failed: bool = False
    """Whether to exit with 1."""

    def show(self, *, as_json: bool) -> None:
        if as_json:
            say_json(self.value)
        else:
            say(self.text)
        if self.failed:
            raise typer.Exit(1)


class Commands(typer.Typer):
    """A group of commands. One that returns an `Answer` gets the option `--json`, and has its answer printed."""

    def __init__(self, about: str | None = None) -> None:
        super().__init__(help=about, no_args_is_help=True)

    def command(self, name: str | None = None, **options: Any) -> Callable[[Any], Any]:
        register = super().command(name, **options)
        return lambda function: register(
            _printing(function) if function.__annotations__["return"] is Answer else function
        )


def _printing(function: Callable[..., Answer]) -> Callable[..., None]:
    @wraps(function)
    def command(*, as_json: bool, **arguments: object) -> None:
        function(**arguments).show(as_json=as_json)

    parameters = [*inspect.signature(function).parameters.values(), _JSON_OPTION]
    setattr(command, "__signature__", inspect.Signature(parameters))  # noqa: B010
    return command
