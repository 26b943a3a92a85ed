"""The process's console: its encoding, its keys that stop a command, and readers that stall or go away."""

import codecs
import errno
import io
import signal
import sys
import threading
import unicodedata
from collections import deque
from itertools import groupby
from typing import Any, Self, TextIO

MOST_WAITING = 20_000  # lines
_PLAIN = {
    "±": "+/-",
    "µ": "u",
    "…": "...",
    "–": "-",
    "−": "-",
    "·": "*",
    "∞": "inf",
    "√": "sqrt ",
    "≤": "<=",
    "²": "^2",
}


def prepare() -> None:
    codecs.register_error("kurtomax", _transliterate)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)
    # Ctrl-Break, a closed terminal and being told to stop all tidy up as Ctrl-C does. Under nohup, one is ignored.
    for number in (getattr(signal, name) for name in ("SIGTERM", "SIGBREAK", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def reader_has_gone() -> bool:
    return 1 in _Pipe.gone


class _Pipe(io.FileIO):
    """Drops what nobody reads any more. So `assess | head` still writes its report, and exits with its verdict.

    Any other failure, such as a full disk, is raised once. Python tries again as it exits, and would then end in 120.
    """

    gone: set[int] = set()  # noqa: RUF012

    def write(self, data: Any) -> int:
        if self.fileno() not in self.gone:
            try:
                return super().write(data)
            except OSError as error:
                self.gone.add(self.fileno())
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows's way
                    raise OSError(error.errno, error.strerror, "the redirected output") from None
        return len(data)


def _forgiving(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="kurtomax")
        return stream
    buffer = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    at_each_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(buffer, stream.encoding, "kurtomax", line_buffering=at_each_line)


class Printer:
    """A context manager that prints from a thread of its own, as selecting text in a Windows console blocks printing.

    If too many lines are waiting, the oldest are left out, and it says so.
    """

    def __init__(self) -> None:
        self._waiting: deque[tuple[str, bool]] = deque(maxlen=MOST_WAITING)
        self._news = threading.Condition()
        self._left_out, self._is_open = 0, True
        self._failure: OSError | None = None
        self._thread = threading.Thread(target=self._print, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._news:
            self._is_open = False
            self._news.notify()
        self._thread.join()

    def show(self, *lines: str, is_a_note: bool = False) -> None:
        if self._failure:
            raise self._failure
        with self._news:
            self._left_out += max(0, len(self._waiting) + len(lines) - MOST_WAITING)
            self._waiting.extend((line, is_a_note) for line in lines)
            self._news.notify()

    def note(self, line: str) -> None:
        self.show(line, is_a_note=True)

    def _print(self) -> None:
        while lines := self._take():
            try:
                for is_a_note, alike in groupby(lines, key=lambda line: line[1]):
                    text = "".join(f"{line}\n" for line, _ in alike)
                    print(text, end="", file=sys.stderr if is_a_note else sys.stdout, flush=True)
            except OSError as error:
                self._failure = error
                return

    def _take(self) -> list[tuple[str, bool]]:
        with self._news:
            self._news.wait_for(lambda: self._waiting or not self._is_open)
            notice = f"{self._left_out} lines were not shown, as the console was blocked. The log has them all."
            lines = [*([(notice, True)] if self._left_out else []), *self._waiting]
            self._waiting.clear()
            self._left_out = 0
            return lines


def _transliterate(error: UnicodeError) -> tuple[str, int]:
    """For consoles and pipes that are not UTF-8."""
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    name = unicodedata.name(char, "")
    letter = name.split()[-1].lower() if name.startswith("GREEK") else unicodedata.normalize("NFKD", char)[0]
    return _PLAIN.get(char) or (letter if letter.isascii() else "?"), error.start + 1
