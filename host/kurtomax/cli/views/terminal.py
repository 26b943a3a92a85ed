"""Tables and progress in a terminal, whatever its encoding."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from kurtomax.report.document import Sheet, text_of

COLOURS = {"pass": "green", "fail": "bold red", "inconclusive": "yellow"}


def show(sheet: Sheet, stream: TextIO | None = None) -> None:
    """Print a sheet. Its text is never taken for markup, nor a number cut short."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=sheet.headed, pad_edge=False, collapse_padding=True)
    chosen = sheet.places()
    headings = list(sheet.columns.values())
    for i in chosen:
        words = any(isinstance(row[i], str) for row in sheet.rows)
        table.add_column(Text(headings[i]), justify="left" if words else "right", no_wrap=not words, overflow="fold")
    for row in sheet.rows:
        table.add_row(*(Text(text_of(row[i]), style=COLOURS.get(text_of(row[i]), "")) for i in chosen))
    console = Console(file=stream, width=None if (stream or sys.stdout).isatty() else 160)
    console.print(Text(sheet.title, style="bold"))
    console.print(table)
    print(f"{sheet.note}\n" if sheet.note else "", file=stream)


@contextmanager
def progress(what: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the share done. It writes to standard error, and only once a second has passed."""
    start = last = time.monotonic()
    live = sys.stderr.isatty()

    def report(done: float) -> None:
        nonlocal last
        if time.monotonic() - last > (0.2 if live and last > start else 1 if live else 2):
            last = time.monotonic()
            print(f"{what}: {done:.0%}", end="\r" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if live and last > start:
            print(" " * (len(what) + 6), end="\r", file=sys.stderr)
