"""A posted form that carries a file, read as it arrives."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from pathlib import Path

from fastapi import Request
from multipart import MultipartError, MultipartSegment, PushMultipartParser, parse_options_header  # type: ignore[import-untyped]

from api.http.bodies import TooLarge, body_of, save
from api.pages.sessions import CSRF_FIELD, check_csrf
from core.platform.errors import InvalidInput
from core.platform.settings import MEGABYTE, Settings
from core.platform.storage.scratch import scratch_file
from core.platform.text import storable

_MOST_PARTS, _LONGEST_FIELD = 20, 4096


@dataclass(slots=True)
class FileForm:
    name: str = ""
    """The file's name, as the browser gives it."""
    fields: dict[str, bytes] = field(default_factory=dict)


async def receive_file(request: Request, file: Path, megabytes: int) -> FileForm:
    """Save a form's file. The CSRF token must come before it, so that nothing forged is written."""
    form = FileForm()
    await save(_content(request, form, megabytes), file)
    return form


async def receive_picture(request: Request, settings: Settings) -> tuple[bytes, FileForm]:
    with scratch_file(settings) as file:
        form = await receive_file(request, file, settings.max_unpacked_megabytes)
        return await asyncio.to_thread(file.read_bytes), form


async def _content(request: Request, form: FileForm, megabytes: int) -> AsyncIterator[bytes]:
    name: str | None = None
    size = 0
    async for event in _events(request, megabytes):
        if isinstance(event, MultipartSegment):
            name = (event.name or "") if event.filename is None else None
            if name is None:
                check_csrf(request, form.fields.get(CSRF_FIELD, b"").decode(errors="replace"))
                if form.name:
                    raise InvalidInput("Send one file at a time.")
                form.name = storable(event.filename or "") or "Upload"
        elif event and name is None:
            size += len(event)
            if size > megabytes * MEGABYTE:
                raise TooLarge(megabytes)
            yield bytes(event)
        elif event and name is not None:
            form.fields[name] = (form.fields.get(name, b"") + event)[:_LONGEST_FIELD]


async def _events(request: Request, megabytes: int) -> AsyncIterator[MultipartSegment | bytes | bytearray | None]:
    _, options = parse_options_header(request.headers.get("content-type", ""))
    try:
        with PushMultipartParser(options.get("boundary", ""), max_segment_count=_MOST_PARTS) as parser:
            async for chunk in body_of(request, megabytes, spare=1):
                for event in parser.parse(chunk) if chunk and not parser.closed else ():
                    yield event
    except MultipartError as error:
        raise InvalidInput("The upload did not arrive whole. Choose the file and try again.") from error
