"""Creating, switching and dropping the indexes behind the alias."""

import re
import secrets
from contextlib import suppress
from datetime import datetime

from core.platform.settings import Settings
from core.search.engine import Engine, IndexMissing
from core.search.mapping import ANALYSIS, MAPPING


def write_alias(name: str) -> str:
    """Name the alias for writing to an index. Writes require it, so a deleted index is never created again."""
    return f"{name}-write"


async def create_index(engine: Engine, settings: Settings, now: datetime) -> str:
    """Create an index that is tuned for filling, and return its name. `open_index` readies it for searching."""
    name = f"{engine.alias}-{now:%Y%m%d%H%M%S}-{secrets.token_hex(3)}"
    index = {"number_of_shards": settings.search_shards, "number_of_replicas": 0, "refresh_interval": -1}
    body = {"settings": {"index": index, "analysis": ANALYSIS}, "mappings": MAPPING, "aliases": {write_alias(name): {}}}
    await engine.request("PUT", f"/{name}", body)
    return name


async def open_index(engine: Engine, name: str, settings: Settings) -> None:
    """Point the alias at this index alone, in one step."""
    # Edits, loans and the end of bulk work ask for a refresh. More would have an import spend its time on merging.
    index = {"number_of_replicas": settings.search_replicas, "refresh_interval": "30s"}
    await engine.request("PUT", f"/{name}/_settings", {"index": index})
    await refresh_index(engine, name)
    others = [other for other, aliased in (await list_indexes(engine)).items() if aliased and other != name]
    actions = [{"remove": {"index": other, "alias": engine.alias}} for other in others]
    await engine.request("POST", "/_aliases", {"actions": [*actions, {"add": {"index": name, "alias": engine.alias}}]})


async def list_indexes(engine: Engine) -> dict[str, bool]:
    """List this site's indexes, each with whether the alias points at it."""
    ours = re.compile(rf"{re.escape(engine.alias)}-[0-9]{{14}}-[0-9a-f]{{6}}")
    found = await engine.request("GET", f"/{engine.alias}-*/_alias")
    return {name: engine.alias in index["aliases"] for name, index in found.items() if ours.fullmatch(name)}


async def wait_for_shards(engine: Engine, name: str) -> None:
    """Wait until an index can be searched. A server that has just started answers before that."""
    await engine.request("GET", f"/_cluster/health/{name}", None, {"wait_for_status": "yellow", "timeout": "60s"})


async def refresh_index(engine: Engine, name: str) -> None:
    await engine.request("POST", f"/{name}/_refresh")


async def count_documents(engine: Engine, name: str) -> int:
    count: int = (await engine.request("GET", f"/{name}/_count"))["count"]
    return count


async def drop_index(engine: Engine, name: str) -> None:
    with suppress(IndexMissing):
        await engine.request("DELETE", f"/{name}")
