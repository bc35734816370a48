"""The values of a JSON file of any size, read with ijson and held to the limit for one record."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

import ijson
import msgspec

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import UnreadableFile

TOO_LARGE = object()
_DEEPEST = 200
_NESTING = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}
# JSON forbids them inside a string, and descriptions are pasted in with their line breaks all the same.
_CONTROLS_AS_SPACES = bytes.maketrans(bytes(range(32)), b" " * 32)


class JsonValues:
    """Iterating stops at each value down to `depth`, and gives its path: a key, or None for an item of a list."""

    def __init__(self, file: InputFile, *, depth: int) -> None:
        self._file, self._depth = file, depth
        self._events = chain.from_iterable(self._batches())
        self._first: tuple[str, Any] | None = None
        self._before_batch = self._read = 0

    def __iter__(self) -> Iterator[tuple[str | None, ...]]:
        path: list[str | None] = []
        for event, value in self._events:
            self._first = event, value
            if event == "map_key":
                path[-1] = value
            elif _NESTING.get(event) == -1:
                path.pop()
                if not path:
                    return
            else:
                if 0 < len(path) <= self._depth:
                    yield tuple(path)
                if self._first and event in _NESTING:
                    path.append(None)
                    _check_depth(len(path))

    def take(self) -> object:
        """Return the whole value at which iteration stands, or `TOO_LARGE`."""
        builder, depth, limit = ijson.ObjectBuilder(), 0, self._file.options.max_record_bytes
        earliest, latest = self._before_batch, self._read
        for event, value in chain([self._first] if self._first else [], self._events):
            if self._before_batch - latest <= limit:
                builder.event(event, float(value) if type(value) is Decimal else value)
            if event in _NESTING:
                _check_depth(depth := depth + _NESTING[event])
            if not depth:
                break
        self._first = None
        if self._read - earliest > limit and (
            self._before_batch - latest > limit or len(msgspec.json.encode(builder.value)) > limit
        ):
            return TOO_LARGE
        return builder.value

    def _batches(self) -> Iterator[list[tuple[str, Any]]]:
        """Yield the events of each chunk. Those in front of a fault come before it is raised."""
        events = ijson.sendable_list()
        # ijson's `use_float` would refuse the whole file for one integer of over 64 bits.
        parser = ijson.basic_parse_coro(events)
        for text in filter(None, self._file.text_chunks()):
            data = text.encode(errors="replace").translate(_CONTROLS_AS_SPACES)
            self._read += len(data)
            try:
                parser.send(data)
            except (ijson.JSONError, ValueError, ArithmeticError) as error:
                yield events
                cause = " ".join(str(error).partition("(right here)")[0].split())
                raise UnreadableFile(f"The JSON is not well-formed: {cause}") from error
            if events:
                yield events
                events.clear()
                self._before_batch = self._read - len(data)
            elif self._read - self._before_batch > 2 * self._file.options.max_record_bytes + 3 * len(data):
                # ijson holds a string whole, and reads it again with every chunk.
                raise UnreadableFile(f"{self._file.too_large} The rest of the file was not read.")
        raise UnreadableFile("The file is cut short, or a quotation mark or bracket is missing from its JSON.")


def _check_depth(depth: int) -> None:
    if depth > _DEEPEST:
        raise UnreadableFile(f"The JSON is nested more than {_DEEPEST} deep, the limit.")
