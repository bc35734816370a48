"""Walking a JSON document of any size. Values are cut out and parsed one by one, so a bad one costs only itself."""

import json
import re
from collections.abc import Iterator

from core.bibliographic.formats.input_file import InputFile, size_of
from core.bibliographic.formats.records import UnreadableFile
from core.platform.errors import InvalidInput

_SPACE = re.compile(r"[\s,:]*+")
_IN_STRING = re.compile(r'(?>(?:[^"\\]++|\\.)*)', re.S)
_BETWEEN_BRACKETS = re.compile(r'(?>(?:[^"\[\]{}]++|"(?>(?:[^"\\]++|\\.)*)")*)', re.S)
_SCALAR = re.compile(r"[^\s,\]}]*+")


class BadValue(InvalidInput):
    """A value cannot be used. The ones after it can."""


class JsonStream:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self._chunks = file.text_chunks()
        self._text, self._at = "", 0
        self._taken: list[str] = []
        self._size = 0

    def names(self) -> Iterator[str]:
        """The keys of the object that comes next. The caller takes or skips the value of each."""
        for _ in self._members("{", "}"):
            if self._peek() != '"':
                raise UnreadableFile(f"The JSON is not well-formed near “{self._text[self._at : self._at + 40]}”.")
            self.skip()
            yield "".join(self._taken)[1:-1]

    def items(self) -> Iterator[None]:
        """Stops at each item of the array that comes next. The caller takes or skips it."""
        return self._members("[", "]")

    def take(self) -> object:
        self.skip()
        if self._size > self._file.options.max_record_bytes:
            raise BadValue(self._file.too_large)
        try:
            return json.loads("".join(self._taken), strict=False)
        except RecursionError as error:
            raise BadValue("The JSON is nested too deeply.") from error
        except ValueError as error:
            raise BadValue(f"The JSON is not well-formed: {getattr(error, 'msg', error)}.") from error

    def skip(self) -> None:
        first = self._peek()
        self._taken, self._size = [], 0
        if first == '"':
            self._string()
        elif first in "[{":
            self._nested()
        elif first in "]}":
            raise UnreadableFile("The JSON is not well-formed: a value is missing, or a bracket is out of place.")
        else:
            self._run(_SCALAR)

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        if self._peek() != opening:
            if (value := self._peek()) != "n":
                raise UnreadableFile(f"The JSON is not that of an OPDS feed: it has {value} in place of {opening}.")
            self.skip()
            return
        self._at += 1
        while self._peek() != closing:
            yield None
        self._at += 1

    def _nested(self) -> None:
        depth = 0
        while True:
            mark = self._text[self._at]
            if mark == '"':
                self._string()
            else:
                depth += 1 if mark in "[{" else -1
                self._keep(self._at + 1)
                if not depth:
                    return
            self._run(_BETWEEN_BRACKETS)

    def _string(self) -> None:
        self._keep(self._at + 1)
        self._run(_IN_STRING)
        # A chunk can end between a backslash and what it escapes.
        while self._text[self._at] == "\\":
            self._refill()
            self._run(_IN_STRING)
        self._keep(self._at + 1)

    def _peek(self) -> str:
        while (at := self._end_of(_SPACE)) == len(self._text):
            self._at = at
            self._refill()
        self._at = at
        return self._text[at]

    def _run(self, pattern: re.Pattern[str]) -> None:
        self._keep(self._end_of(pattern))
        while self._at == len(self._text):
            self._refill()
            self._keep(self._end_of(pattern))

    def _end_of(self, pattern: re.Pattern[str]) -> int:
        match = pattern.match(self._text, self._at)
        return match.end() if match else self._at

    def _keep(self, end: int) -> None:
        part = self._text[self._at : end]
        self._size += size_of(part)
        if self._size <= self._file.options.max_record_bytes:
            self._taken.append(part)
        self._at = end

    def _refill(self) -> None:
        chunk = next(self._chunks, None)
        if chunk is None:
            raise UnreadableFile("The file is cut short, or a quotation mark or bracket is missing from its JSON.")
        self._text, self._at = self._text[self._at :] + chunk, 0
