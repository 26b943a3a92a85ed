"""Numbers as people type them, with the decimal mark settled for a whole table at once."""

import math
import re
import unicodedata
from collections.abc import Iterable

from kurtomax.errors import InputError

_QUANTITY = re.compile(
    r"(?P<digits>[-+]? ?(?:\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+))"
    r"(?:[eE](?P<exponent>[-+]?\d{1,4})| ?[x×*·] ?10\^?(?P<power>[-+]?\d{1,3}))?"
    r" ?(?P<unit>(?![eE]\b|[eE][-+\d]|(?<=\d)(?:st|nd|rd|th)\b)"  # "1st" is a word
    r"(?![^(]+\(dB)"  # and "90° (dBµV)" a heading
    r"(?:[^\W\d_]|[%°‰])(?:[^\W\d_]|[ /()·*°%]|(?<=[ms])\^?-?[123]){0,19})?"
)
_DASHES = str.maketrans({"−": "-", "–": "-", "‒": "-", "’": "'"})
BLANKS = ("", "-", "--", "---", "—", "–", "n/a", "na", "n.a.", "none")


def normal(cell: str) -> str:
    """One spelling for full-width digits, minus signs, micro signs and spaces."""
    if cell.isascii():
        return cell.strip()
    # NFKC would turn 10³ into 103.
    cell = re.sub(r"(?<=\d)(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "^", cell)
    return unicodedata.normalize("NFKC", cell).translate(_DASHES).replace("μ", "µ").strip()


def is_blank(cell: str) -> bool:
    return cell.strip().casefold() in BLANKS


def is_number(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a unit, under either decimal mark."""
    return _QUANTITY.fullmatch(normal(cell)) is not None


class Numbers:
    """Reads cells. `cells` are the evidence for what "1,234" and "1.234" mean among them."""

    def __init__(self, cells: Iterable[str] = (), separator: str = ",") -> None:
        self.decimal: set[str] = set()
        self.grouping: set[str] = set()
        for cell in cells:
            for digits in re.findall(r"[\d.,]*\d[.,][\d.,]*\d(?:[eE][-+]?\d)?", normal(cell)):
                self._learn(digits)
        if not self.decimal and separator in (";", ""):
            # Spreadsheets separate by semicolons just where the comma is the decimal mark.
            self.decimal = {",", "."} - self.grouping

    def _learn(self, digits: str) -> None:
        marks = re.findall("[.,]", digits)
        if len(marks) == 1 and not _could_be_grouped(digits):
            self.decimal.add(marks[0])
        elif len(marks) > 1 and _ungrouped(digits, marks[0]):
            self.grouping.add(marks[0])
            self.decimal.add("," if marks[0] == "." else ".")

    @property
    def plain(self) -> bool:
        """Whether float() reads every cell that it accepts correctly."""
        return "." not in self.grouping and self.decimal != {","}

    def quantity(self, cell: str) -> tuple[float, str]:
        """The finite number in a cell, and the unit after it."""
        match = _QUANTITY.fullmatch(normal(cell))
        if not match:
            raise InputError(f"{cell[:40]!r} is not a number")
        exponent = match["exponent"] or match["power"]
        digits = self._digits(re.sub("[ ']", "", match["digits"]), cell, bool(exponent))
        x = float(f"{digits}e{exponent or 0}")
        if not math.isfinite(x):
            raise InputError(f"{cell[:40]!r} is too large")
        return x, (match["unit"] or "").strip()

    def number(self, cell: str) -> float:
        """A number with no unit."""
        x, unit = self.quantity(cell)
        if unit:
            raise InputError(f"{cell[:40]!r} is not a plain number")
        return x

    def _digits(self, digits: str, cell: str, scientific: bool) -> str:
        marks = re.findall("[.,]", digits)
        if not marks:
            return digits
        mark = marks[0]
        if len(marks) == 1:
            decimal = mark in self.decimal or (mark == "." and not self.decimal)
            if scientific or decimal or not _could_be_grouped(digits):
                return digits.replace(",", ".")
            if mark not in self.grouping:
                raise InputError(
                    f"{cell!r} could mean {digits.replace(',', '.')} or {digits.replace(mark, '')}; "
                    "use one decimal mark throughout, and no thousands separator"
                )
        plain = _ungrouped(digits, mark)
        if plain is None:
            raise InputError(f"{cell[:40]!r} is not a number")
        return plain


def _could_be_grouped(digits: str) -> bool:
    return re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", digits) is not None


def _ungrouped(digits: str, mark: str) -> str | None:
    other = "," if mark == "." else r"\."
    if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+({other}\d+)?", digits):
        return None
    return digits.replace(mark, "").replace(",", ".")
