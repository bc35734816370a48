import gc
from collections.abc import Coroutine
from typing import Any, TypeVar

import uvloop

_T = TypeVar("_T")


def run_loop(main: Coroutine[Any, Any, _T]) -> _T:
    # Batches make many short-lived objects. At Python's default the collector takes a third of an import's time.
    gc.set_threshold(50_000, 20, 50)
    return uvloop.run(main)
