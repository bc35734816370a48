"""The router of the JSON API."""

import inspect
import re
from collections.abc import Awaitable, Callable
from inspect import Parameter
from typing import Annotated, Any

from fastapi import APIRouter

from api.http.dependencies import Db, Id, TheKeyring, TheSite
from api.rest.access import Me, may
from core.libraries.staff.actor import PERMISSIONS, Actor, Permission

_SUMMARY = re.compile(r".+?(?=[.:](?: |$))|.+")


class JsonRouter(APIRouter):
    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        """Add a route whose summary is the start of its docstring."""
        summary = _SUMMARY.match(" ".join((endpoint.__doc__ or "").split()))
        options["summary"] = summary and summary[0]
        super().add_api_route(path, endpoint, **options)

    def expose(
        self,
        route: str,
        service: Callable[..., Awaitable[Any]],
        status: int = 200,
        /,
        about: str = "",
        **annotations: Any,
    ) -> None:
        """Add a route, such as `PATCH /orders/{order_id}`, that only passes a request to a service.

        The service gets `db` or `site`, the actor, `keyring`, the path's parameters in their order, and the body as
        `sent`. Its other parameters keep their defaults, unless `annotations` says how to read them. There, `returns`
        is the shape of the reply, and `body` a schema whose fields are passed one by one. The first paragraph of the
        service's docstring describes the route, unless `about` does. Under `/me/` the actor is a patron.
        """
        method, path = route.split()
        signature = inspect.signature(service)
        for_patron = path.startswith("/me/") and service not in PERMISSIONS
        actor = Me if for_patron else Annotated[Actor, may(PERMISSIONS.get(service, Permission.LIBRARIAN))]
        # The actor comes first, so that a stranger is refused before anything else is looked at.
        read = {"by": actor, "db": Db, "site": TheSite, "keyring": TheKeyring, "sent": None} | annotations
        parameters = [
            each.replace(kind=each.KEYWORD_ONLY, annotation=annotation or each.annotation)
            for name, annotation in read.items()
            if (each := signature.parameters.get(name))
        ]
        others = (name for name in signature.parameters if name not in read)
        in_path = dict(zip((name for name in re.findall(r"\{(\w+)", path) if name not in read), others, strict=False))
        for name in in_path:
            parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, annotation=Id if name.endswith("_id") else str))
        if body := annotations.get("body"):
            parameters.append(Parameter("body", Parameter.KEYWORD_ONLY, annotation=body))
        returns = None if status == 204 else annotations.get("returns", signature.return_annotation)

        async def endpoint(**given: Any) -> Any:
            fields = dict(given.pop("body", ()))
            bound = signature.bind(**fields, **{in_path.get(name, name): value for name, value in given.items()})
            result = await service(*bound.args, **bound.kwargs)
            return result if returns else None

        endpoint.__name__, endpoint.__doc__ = service.__name__, (about or service.__doc__ or "").partition("\n\n")[0]
        setattr(endpoint, "__signature__", inspect.Signature(parameters, return_annotation=returns))  # noqa: B010
        self.add_api_route(path, endpoint, methods=[method], status_code=status)
