"""Lanes as plain data, for the defaults and for the file that `lane export` writes. No I/O."""

import tomllib
from collections.abc import Iterator

import msgspec

from core.libraries.lanes.tree import LaneNode
from core.platform.errors import InvalidInput
from core.query.fields import Names
from core.query.printer import print_query

_PREFACE = """# Stacklane lanes, in the order in which patrons see them. [[lane.lane]] is under the [[lane]] before it.
# A lane narrows its parent unless it has inherits = false.
"""


class LanePlan(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    name: str
    query: str = ""
    inherits: bool = True
    visible: bool = True
    children: "list[LanePlan]" = msgspec.field(default_factory=list, name="lane")


class _File(msgspec.Struct, forbid_unknown_fields=True):
    lane: list[LanePlan]


def plans_of(parent: LaneNode, names: Names) -> list[LanePlan]:
    return [
        LanePlan(lane.name, print_query(lane.own_query, names), lane.inherits, lane.visible, plans_of(lane, names))
        for lane in parent.children
    ]


def as_json(plans: list[LanePlan]) -> str:
    return msgspec.json.encode(_File(plans)).decode() + "\n"


def as_toml(plans: list[LanePlan]) -> str:
    return "\n".join([_PREFACE, *_tables(plans, depth=0)]) if plans else _PREFACE + "lane = []\n"


def read_plans(text: str) -> list[LanePlan]:
    """Read a file of lanes, in TOML or JSON."""
    try:
        data = (
            msgspec.json.decode(text) if text.lstrip().startswith("{") else tomllib.loads("\n".join(text.splitlines()))
        )
        return msgspec.convert(data, _File).lane
    except (tomllib.TOMLDecodeError, msgspec.MsgspecError, RecursionError) as error:
        raise InvalidInput(f"This is not a file of lanes such as `lane export` writes: {error}.") from error


def _tables(plans: list[LanePlan], depth: int) -> Iterator[str]:
    for plan in plans:
        lines = [f"[[{'.'.join(['lane'] * (depth + 1))}]]", f"name = {_string(plan.name)}"]
        lines.append(f"query = {_string(plan.query)}")
        lines += [f"{name} = false" for name in ("inherits", "visible") if not getattr(plan, name)]
        yield "".join(f"{'  ' * depth}{line}\n" for line in lines)
        yield from _tables(plan.children, depth + 1)


def _string(text: str) -> str:
    """Between single quotes a query's own quotation marks need no escaping. JSON's escapes are also TOML's."""
    return f"'{text}'" if '"' in text and "'" not in text else msgspec.json.encode(text).decode()
