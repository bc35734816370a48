"""`python -m tests.tools.interface` records this release's commands, settings and routes, for later ones to keep."""

import re

import typer
from fastapi.routing import iter_route_contexts

from api.app import create_app
from api.cli.main import app as program
from core import __version__
from core.platform.settings import Settings
from tests.support.samples import ROOT
from tests.tools.reference import commands_in


def _fields(schema, known, prefix, seen=()):
    """The path of each field. One that must be sent ends in `!`."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        yield from () if name in seen else _fields(known[name], known, prefix, (*seen, name))
    inner = [
        *schema.get("anyOf", ()),
        *schema.get("oneOf", ()),
        schema.get("items"),
        schema.get("additionalProperties"),
    ]
    for each in inner:
        yield from _fields(each, known, prefix, seen) if isinstance(each, dict) else ()
    for key, each in schema.get("properties", {}).items():
        yield prefix + key + "!" * (prefix[0] == ">" and key in schema.get("required", ()))
        yield from _fields(each, known, f"{prefix}{key}.", seen)


def _of_operation(operation, known):
    for each in operation.get("parameters", ()):
        if each["in"] == "query":
            yield f"?{each['name']}" + "!" * each["required"]
    for body in operation.get("requestBody", {}).get("content", {}).values():
        yield from _fields(body.get("schema", {}), known, ">")
    for status, reply in operation["responses"].items():
        if status.startswith("2"):
            yield status
            for body in reply.get("content", {}).values():
                yield from _fields(body.get("schema", {}), known, "<")


def _route(method, path):
    return f"{method.upper()} {re.sub(r'{[^}]+}', '{}', path)}"


def interface(app):
    """The flags of each command; and of each route, `?parameters`, `>fields sent` and `<fields returned`."""
    found = {"settings": set(Settings.model_fields)}
    for name, command in commands_in(typer.main.get_command(program), ["stacklane"]):
        options = (option for each in command.params for option in (*each.opts, *each.secondary_opts))
        found[name] = {option for option in options if option.startswith("-")}
    for route in iter_route_contexts(app.routes):
        found |= {_route(method, route.path): set() for method in route.methods - {"HEAD"}}
    described = app.openapi()
    for path, operations in described["paths"].items():
        for method, operation in operations.items():
            found[_route(method, path)] = set(_of_operation(operation, described["components"]["schemas"]))
    return found


if __name__ == "__main__":
    from unittest.mock import Mock

    found = interface(create_app(Mock(settings=Settings())))
    lines = (f"{name}\t{' '.join(sorted(parts))}".rstrip() + "\n" for name, parts in sorted(found.items()))
    (ROOT / "tests" / "releases" / f"{__version__}.txt").write_text("".join(lines))
