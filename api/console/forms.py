"""Forms built from pydantic models, and read back into them. One route shows a form and takes it:

    @router.api_route("/new", methods=FORM)
    async def add_provider(visit: MayChange, posted: Submitted, db: Db) -> Response:
        form = ModelForm(ProviderSent, posted)
        if await form.submit(db, lambda sent: save_provider(db, visit.actor, sent), about="name"):
            return visit.go("/providers", "The provider was added.")
        return form.page(visit, "Add a provider", back="/providers")

A route that needs the service's result calls it inside `form.attempt`. A destructive action is a link to a route that
takes a `Confirmation`. A custom page renders a form with the macros of `forms.html`, and answers with `form.status`.
"""

from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from typing import Annotated, Any, Concatenate, Generic, ParamSpec, TypeVar

from fastapi import Depends, Request, Response
from pydantic import BaseModel, ValidationError

from api.console.access import Librarian, Visit
from api.console.fields import FormField, Hint, fields_of
from api.http.dependencies import Db
from api.pages.sessions import Form, checked_form
from api.pages.stale import ChangedMeanwhile, Edits
from core.libraries.staff.actor import Actor
from core.platform.errors import StacklaneError
from core.platform.schemas import describe
from core.platform.storage.database import Session

__all__ = ["FORM", "Confirmation", "Hint", "ModelForm", "Submitted", "at_once"]

FORM = ["GET", "POST"]
ErrorFields = Mapping[type[StacklaneError], str]
"""The field on which each kind of error is shown."""

_M = TypeVar("_M", bound=BaseModel)
_P = ParamSpec("_P")


async def _submitted(request: Request) -> Form | None:
    return await checked_form(request) if request.method == "POST" else None


Submitted = Annotated[Form | None, Depends(_submitted)]
"""None while the form is only being shown. Declare it after the parameter that signs someone in."""


class ModelForm(Generic[_M]):
    """A form for a model. `values` are the initial values. `only` picks and orders the fields, and `hints`
    reword them. `fixed` gives the model's fields that the page knows and the form does not show.

    A blank is None where the model allows that, and is otherwise left out. A secret is never shown: left blank it
    keeps its place in `values`, and is not among the `changes`. With `values` it is an edit form, and is read through
    `Edits`, so that a page which has stood open does not undo what a colleague did meanwhile.
    """

    def __init__(
        self,
        model: type[_M],
        posted: Form | None = None,
        values: Mapping[str, Any] | None = None,
        *,
        hints: Mapping[str, Hint] | None = None,
        only: Collection[str] | None = None,
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        known = {field.name: field for field in fields_of(model.model_json_schema(), hints or {})}
        self.id = model.__name__.lower()
        self.fields = known if only is None else {name: known[name] for name in only if name in known}
        self.status = 200
        self.error: str | None = None
        """An error that belongs to no single field."""
        self.sent: _M | None = None
        """The model, if the form was posted and is valid."""
        self.edits = Edits(posted)
        self._values, self._kept = values or {}, set[str]()
        for name, field in self.fields.items():
            field.show(self._values.get(name, field.default))
            if field.kind == "secret":
                continue
            if values is not None:
                field.texts = self.edits.take(name, field.texts, labels=field.choices)
            elif posted is not None:
                field.texts = posted.getlist(name)
        if posted is not None:
            self._check(model, posted, {**(fixed or {})})
        for name, clash in self.edits.clashes.items():
            self.reject(clash, name, ChangedMeanwhile.status)

    @property
    def changes(self) -> dict[str, Any]:
        """The submitted values that differ from the initial ones."""
        now = self.sent.model_dump(exclude_unset=True, exclude=self._kept) if self.sent else {}
        return {name: value for name, value in now.items() if name not in self._values or value != self._values[name]}

    def reject(self, message: object, about: str | None = None, status: int = 400) -> None:
        self.sent, self.status = None, status
        if about in self.fields and self.fields[about].kind != "hidden":
            self.fields[about].error = str(message)
        else:
            self.error = str(message)

    async def submit(
        self, db: Session, action: Callable[[_M], Awaitable[object]], about: str | ErrorFields | None = None
    ) -> bool:
        """If the form was posted and is valid, attempt the action with it. Return whether it was done."""
        if self.sent:
            async with self.attempt(db, about):
                await action(self.sent)
        return self.sent is not None

    @asynccontextmanager
    async def attempt(self, db: Session, about: str | ErrorFields | None = None) -> AsyncIterator[None]:
        """Roll the block back if it raises a StacklaneError, and show the error on the form."""
        loaded = list(db.identity_map.values())
        try:
            async with db.begin_nested():
                yield
        except StacklaneError as error:
            if isinstance(about, Mapping):
                about = next((name for kind, name in about.items() if isinstance(error, kind)), None)
            if self.status == 200:
                self.reject(error, about, error.status)
            # Undoing has emptied every record that was loaded, and the page may yet read them.
            for record in loaded:
                await db.refresh(record)

    @contextmanager
    def about(self, name: str) -> Iterator[None]:
        """Show an error from this block on the named field. Use it inside an `attempt`."""
        try:
            yield
        except StacklaneError as error:
            self.reject(error, name, error.status)
            raise

    def page(self, visit: Visit, heading: str, *, back: str, button: str = "Save", intro: str = "") -> Response:
        """Render a page that holds only this form."""
        return self._page(visit, heading=heading, back=back, button=button, intro=intro, danger=False)

    def ask(self, visit: Visit, question: str, consequence: str, *, back: str, button: str) -> Response:
        """Render a page that asks for confirmation of something that cannot be undone."""
        return self._page(visit, heading=question, back=back, button=button, intro=consequence, danger=True)

    def _page(self, visit: Visit, **context: object) -> Response:
        return visit.show("form.html", self.status, form=self, **context)

    def _check(self, model: type[_M], posted: Form, given: dict[str, Any]) -> None:
        for field in self.fields.values():
            *parents, key = field.name.split(".")
            place = given
            for parent in parents:
                place = place.setdefault(parent, {})
            value = self._read(field, posted)
            if value is not None or (field.nullable and not field.required):
                place[key] = value
            elif field.required and field.nullable:
                self.reject("Fill this in.", field.name)
        try:
            sent = model.model_validate(given)
            self.sent = sent if self.status == 200 else None
        except ValidationError as error:
            for detail in error.errors():
                self.reject(describe(detail), ".".join(part for part in detail["loc"] if isinstance(part, str)))

    def _read(self, field: FormField, posted: Form) -> object:
        value = field.read(posted.getlist(field.name) if field.kind == "secret" else field.texts)
        if field.kind == "secret" and value is None and f"{field.name}:forget" not in posted:
            self._kept.add(field.name)
            return self._values.get(field.name)
        return value


class _Nothing(BaseModel):
    pass


class _Confirmation(ModelForm[_Nothing]):
    """A form with a button and no fields."""

    def __init__(self, visit: Librarian, posted: Submitted, db: Db) -> None:
        super().__init__(_Nothing, posted)
        self._by, self._db = visit.actor, db

    async def confirmed(
        self, service: Callable[Concatenate[Session, Actor, _P], Awaitable[object]], *args: _P.args, **kwargs: _P.kwargs
    ) -> bool:
        """If the button was pressed, attempt the service as the visit's actor. Return whether it was done."""
        return await self.submit(self._db, lambda _: service(self._db, self._by, *args, **kwargs))


Confirmation = Annotated[_Confirmation, Depends()]


async def at_once(visit: Visit, db: Session, work: Awaitable[object], path: str, message: str) -> Response:
    """Run a button's action and redirect to `path`, with the message or the error."""
    try:
        async with db.begin_nested():
            await work
    except StacklaneError as error:
        return visit.go(path, error)
    return visit.go(path, message)
