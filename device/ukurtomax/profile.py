"""Reads a profile: a budget with its name, its unit and its calibration (kurtomax/tables/profile.py)."""

from array import array
from binascii import a2b_base64

from ukurtomax.budget import Budget
from ukurtomax.interval import COLUMNS, ROWS, Interval
from ukurtomax.tables import row
from ukurtomax.wire import crc32, number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, BinaryIO

MAGIC = b"kurtomax-profile 1\n"
MAGIC_2 = b"kurtomax-profile 2\n"  # adds the scatter
MAX_LINE = 288
_DATA_LINE = len("data \n") + COLUMNS * 8 // 3


class Profile:
    """`name` and `unit` stay percent-encoded. `id` is the file's CRC-32, or 0 for no profile."""

    def __init__(self, p: "float | None" = None) -> None:
        self.id = 0
        self.name = self.unit = ""
        self.budget = Budget(0.95 if p is None else p)

    @property
    def unit_text(self) -> str:
        """The unit as people write it."""
        first, *rest = self.unit.split("%")
        return (first.encode() + b"".join([bytes([int(part[:2], 16)]) + part[2:].encode() for part in rest])).decode()


def new_table(ends: int = 2) -> array:
    """Room for a table with that many ends; by default the largest."""
    return array("H", range(ends * ROWS * COLUMNS))


def load(
    path: str,
    p: "float | None" = None,
    tables: "dict[str, array] | None" = None,
    meanwhile: "Callable[[], Any] | None" = None,
) -> Profile:
    """Read a profile file, calling `meanwhile` every few lines. The other arguments are those of `parse`."""
    with open(path, "rb") as file:
        return parse(iter_lines(file, meanwhile), p, tables)


def iter_lines(file: "BinaryIO", meanwhile: "Callable[[], Any] | None" = None) -> "Iterable[bytes]":
    """Lines of bounded length, so that a file of junk cannot exhaust the heap. `readline` is slow on a board."""
    rest = b""
    while len(rest) <= MAX_LINE:
        data = file.read(256)
        if not data:
            break
        lines = (rest + data).split(b"\n")
        rest = lines.pop()
        for line in lines:
            yield line + b"\n"
        if meanwhile:
            meanwhile()
    if rest:
        yield rest


def parse(lines: "Iterable[bytes]", p: "float | None" = None, tables: "dict[str, array] | None" = None) -> Profile:
    """Check and read a profile, at its own coverage probability or at p.

    `tables` names the statistics to load, each with the room for its table. By default both get new room.
    """
    profile = Profile(p)
    if tables is None:
        tables = {"max": new_table(), "mean": new_table(1)}
    crc = filled = size = 0
    table = None
    kind: Any = Interval
    curves: list[Sequence[int]] = []
    for line in lines:
        if not crc and line not in (MAGIC, MAGIC_2):
            raise ValueError("not a profile of format 1 or 2")
        if line[:5] == b"data ":
            if len(line) != _DATA_LINE or filled == size:
                break
            if table:
                table[filled : filled + COLUMNS] = array("H", a2b_base64(line[5:]))
            filled += COLUMNS
            crc = crc32(line, crc)
            continue
        words = line.decode().split() + [""] * 6
        key, budget = words[0], profile.budget
        if filled != size:
            break
        if key == "end" and words[1] == "%08x" % crc and profile.name:
            profile.id = crc
            return profile
        if key in ("name", "unit"):
            setattr(profile, key, words[1])
        elif key == "p" and p is None:
            profile.budget = Budget(number(words[1]))
        elif key == "row":
            dof = None if words[5] == "-" else number(words[5])
            budget.include(number(words[2]), number(words[3]) * abs(number(words[4])), dof)
        elif key == "table":
            filled, size = 0, ROWS * COLUMNS * (2 if words[1] == "max" else 1)
            table = tables.get(words[1]) if words[2] == "%g" % budget.p else None
            if table:
                interval = kind(words[1], budget.p, row("z " + words[2])[0], number(words[3]), table)
                budget.intervals[words[1]] = interval
            curves = interval.reaches if table and budget.scatter else []
        elif key == "scatter":
            # Loaded on use, so that firmware with uniform profiles can do without the file.
            from ukurtomax.scatter import PivotInterval, Scatter

            budget.scatter = Scatter(words[1], number(words[2], 0), number(words[3], 0))
            kind, curves = PivotInterval, budget.scatter.bounds
        elif key == "curve":
            curves.append(array("H", a2b_base64(words[1])))
        crc = crc32(line, crc)
    raise ValueError("the profile is damaged or incomplete")
