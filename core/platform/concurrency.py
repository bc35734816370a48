import asyncio
from collections.abc import Coroutine
from typing import Any


async def gather(*work: Coroutine[Any, Any, None]) -> None:
    """Run coroutines side by side. The first failure stops the rest, and is raised as itself rather than in a group."""
    try:
        async with asyncio.TaskGroup() as group:
            for each in work:
                group.create_task(each)
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
