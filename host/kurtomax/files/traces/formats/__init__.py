"""A module for each format that declares itself, and what they share."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from kurtomax.emi import units
from kurtomax.errors import InputError
from kurtomax.uncertainty.laws import Floats

_NO_VALUE = re.compile(r"(?i)[-+]?(nan\S*|inf\w*|1\.#\w+)|-*")


@dataclass(frozen=True)
class Text:
    path: Path
    text: str

    @cached_property
    def head(self) -> str:
        """Enough to tell the format by."""
        return _as_exported(self.text[:20_000]).lstrip()

    @cached_property
    def lines(self) -> list[str]:
        lines = _as_exported(self.text).split("\n")
        # Some receivers end a line with CR CR LF, which an editor saves as two lines.
        return lines if any(lines[1::2]) else lines[::2]

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {index + 1}: {message}")

    def numbers(self, index: int, cells: Sequence[str]) -> list[float]:
        """Those of one line, with NaN for no value. Instruments write a decimal comma, but no thousands separator."""
        try:
            return [float(cell.replace(",", ".")) for cell in cells]
        except ValueError:
            if bad := [c for c in cells if not _NO_VALUE.fullmatch(c.strip()) and not _is_float(c)]:
                raise self.error(index, f"{bad[0].strip()[:40]!r} is not a number") from None
            return [float(cell.replace(",", ".")) if _is_float(cell) else np.nan for cell in cells]

    def block(self, first: int, count: int, separator: str) -> Floats:
        """A declared number of rows of numbers, from the line with that index. Words that end each row are left out."""
        rows = [line.rstrip(f" {separator}") for line in self.lines[first : first + count]]
        have = next((i for i, row in enumerate(rows) if not re.match(r"\s*[-+.\d]", row)), len(rows))
        if have < count or not count:
            raise self.error(first + have - 1, f"the data ends after {have} of {count} points; is the file cut short?")
        words = [i for i, cell in enumerate(rows[0].split(separator)) if i >= 2 and _is_a_word(cell)]
        end = min(words, default=None)
        values = [self.numbers(first + i, row.split(separator)[:end]) for i, row in enumerate(rows)]
        width = max(map(len, values))
        return np.array([row + [np.nan] * (width - len(row)) for row in values])

    def hertz(self, values: Floats, unit: str) -> Floats:
        if not (known := units.frequency_unit(unit)):
            raise InputError(f"{self.path}: the x axis is in {unit}, not in Hz, kHz, MHz or GHz")
        return units.whole_millihertz(np.where(np.isinf(values), np.nan, values) * units.FREQUENCY[known])


def setting_in_hertz(cells: Sequence[str]) -> float | None:
    """From a setting's value and its unit, which is Hz if left out."""
    value, unit = [*cells, "", ""][:2]
    size = units.FREQUENCY.get(units.frequency_unit(unit or "Hz") or "")
    return float(value.replace(",", ".")) * size or None if size and _is_float(value) else None


def level_unit(text: str) -> str | None:
    return units.level_unit(text) or text or None


def highest(hz: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Each frequency once, with its highest level over all the sweeps."""
    unique, which = np.unique(units.whole_millihertz(hz), return_inverse=True)
    top = np.full(unique.size, np.nan)
    np.fmax.at(top, which, levels)
    return unique, top


def _as_exported(text: str) -> str:
    """Without what a spreadsheet adds: quotes, a sep= line, and separators in empty rows. Lines keep their numbers."""
    return re.sub(r"(?m)^(sep=.|```\w*|[,; \t]+)$", "", text.replace('"', ""))


def _is_a_word(cell: str) -> bool:
    return cell.strip()[:1].isalpha() and not _NO_VALUE.fullmatch(cell.strip())


def _is_float(cell: str) -> bool:
    return re.fullmatch(r"\s*[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?\s*", cell) is not None
