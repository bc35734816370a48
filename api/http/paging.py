"""The query parameters that ask for a page. Each list keeps the name that it was released with."""

from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request

from api.http.server import server_of
from core.platform.paging import Paging


def paged(name: Literal["skip", "offset", "after", "before"], usual: int = 100, most: int | None = None) -> Any:
    """Make a dependency that reads `size` and the parameter `name`.

    A size over the site's largest page is cut to that. A report has a limit of its own, `most`, and refuses more.
    """
    by_id = name in ("after", "before")
    described = "The last id of the page before." if by_id else "How many rows to skip."

    async def read(
        request: Request,
        start: Annotated[int, Query(alias=name, ge=0, le=2**63 - 1 if by_id else 10**9, description=described)] = 0,
        size: Annotated[
            int, Query(ge=1, le=most, description=None if most else "A size over 100 is cut to that.")
        ] = usual,
    ) -> Paging:
        size = min(size, most or server_of(request).site.settings.max_page_size)
        return Paging(size, last_id=start) if by_id else Paging(size, skip=start)

    return Depends(read)


BySkip = Annotated[Paging, paged("skip")]
ByOffset = Annotated[Paging, paged("offset")]
ByAfter = Annotated[Paging, paged("after")]
ByBefore = Annotated[Paging, paged("before", usual=20)]
