from collections.abc import Coroutine
from typing import Any, TypeVar

import uvloop

from api.hosting.garbage import collect_rarely

_T = TypeVar("_T")


def run_loop(main: Coroutine[Any, Any, _T]) -> _T:
    collect_rarely()
    return uvloop.run(main)
