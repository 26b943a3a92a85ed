"""A profile: a budget with its name, unit and calibration, in the text that host and instrument share.

A `.kxp` file has ASCII lines ended by LF, and at most 128 KB. Names and the unit are percent-encoded UTF-8, of at most
120 characters. `-` stands for no value. The format is 1 if the scatter is uniform, and otherwise 2.

    kurtomax-profile 1
    name NAME
    unit UNIT
    p P                                                     the default
    row LAW EXCESS U SENSITIVITY DOF SHAPE ESTIMATE NAME    for each row, largest first
    scatter LAW S DOF                                       format 2; S and DOF are 0 if not known
    curve BASE64                                            if they are: the least, then the greatest s/S
    table STATISTIC P B WORST_ERROR                         for each table, then its rows:
    data BASE64                                             48 unsigned 16-bit numbers, low byte first
    curve BASE64                                            format 2: each end's A, in deviations
    end CRC                                                 the CRC-32 of all lines before; the profile's id

A number is 32768 × end/√(A² + B²), on the grid of grids.py. A mean's table has 21 rows. A maximum's has 21 for the
lower end, then 21 for the upper. A curve holds 32768 + 4096·ln(value) for n = 1 to 12, and then at four places to a
row; 0 stands for none.
"""

import base64
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote, unquote

import ukurtomax
from kurtomax.errors import InputError
from kurtomax.tables import grids
from kurtomax.uncertainty.budget import Budget, Row
from kurtomax.uncertainty.scatter import UNIFORM, Scatter
from ukurtomax import profile as device
from ukurtomax.interval import COLUMNS
from ukurtomax.store import MAX_BYTES
from ukurtomax.wire import crc32

MAX_NAME = 120  # percent-encoded characters
SERIES: dict[str, type[ukurtomax.MaxSeries | ukurtomax.MeanSeries]] = {
    "max": ukurtomax.MaxSeries,
    "mean": ukurtomax.MeanSeries,
}


@dataclass(frozen=True)
class IntervalTable:
    """`b` is the budget's own half-width at p, and `worst` the largest relative error found off the grid."""

    statistic: str
    p: float
    b: float
    worst: float
    data: bytes
    reaches: bytes = b""


@dataclass(frozen=True)
class Profile:
    """Holds the exact text, since its checksum is the profile's identity."""

    text: str

    def __post_init__(self) -> None:
        first = self.text.partition("\n")[0]
        if not first.startswith("kurtomax-profile "):
            raise InputError("this is not a profile; `kurtomax calibrate` makes one")
        if f"{first}\n".encode() not in (device.MAGIC, device.MAGIC_2):
            raise InputError(f"the profile has format {first.split()[-1][:8]}, from a newer release; upgrade kurtomax")
        if len(self.text) > MAX_BYTES:
            raise InputError(f"the profile is over the instrument's limit of {MAX_BYTES} bytes")
        self.on_device()

    @classmethod
    def of(
        cls, budget: Budget, p: float, tables: Sequence[IntervalTable] = (), scatter: Scatter = UNIFORM
    ) -> "Profile":
        """A profile under the budget's name and unit, with p as its default.

        A uniform one has format 1, which any firmware takes.
        """
        # On the instrument, "manual" is the budget that was entered by hand.
        name = quote("manual budget" if budget.name == "manual" else distinct(budget.name or "budget"), safe="")
        unit = quote(shortened(budget.unit), safe="/")
        magic = device.MAGIC if scatter == UNIFORM else device.MAGIC_2
        lines = [magic.decode().strip(), f"name {name}", f"unit {unit}".strip(), f"p {p:g}"]
        for row in sorted(budget.rows, key=lambda row: -row.contribution):
            excess = row.stated_law.excess if row.contribution else 0
            numbers = (excess, row.u, row.sensitivity, row.dof, row.shape, row.estimate)
            words = ["-" if x is None or math.isinf(x) else f"{x:.15g}" for x in numbers]
            lines.append(" ".join(["row", row.distribution, *words, quote(shortened(row.name), safe="")]).strip())
        if scatter != UNIFORM:
            lines.append(f"scatter {scatter.law} {scatter.s or 0:.15g} {scatter.dof:.15g}")
        if scatter.s:
            least, most = (lambda n: scatter.bounds(n)[0]), (lambda n: scatter.bounds(n)[1])
            lines += _encoded("curve", grids.curve(least) + grids.curve(most))
        for table in tables:
            lines.append(f"table {table.statistic} {table.p:g} {table.b:.9g} {table.worst:.2g}")
            lines += _encoded("data", table.data) + _encoded("curve", table.reaches)
        return _sealed("\n".join(lines) + "\n")

    def renamed(self, name: str) -> "Profile":
        lines = self.text.splitlines(keepends=True)[:-1]
        return _sealed(
            "".join(f"name {quote(name, safe='')}\n" if line.startswith("name ") else line for line in lines)
        )

    @cached_property
    def id(self) -> str:
        return self._lines("end")[0][0]

    @cached_property
    def budget(self) -> Budget:
        rows = tuple(
            Row(
                unquote("".join(name)),
                law,
                float(u),
                float(sensitivity),
                math.inf if dof == "-" else float(dof),
                float(estimate),
                None if shape == "-" else float(shape),
            )
            for law, _, u, sensitivity, dof, shape, estimate, *name in self._lines("row")
        )
        name, unit = (unquote("".join(self._lines(key)[0])) for key in ("name", "unit"))
        return Budget(rows, name, unit)

    @cached_property
    def scatter(self) -> Scatter:
        stated = (Scatter(law, float(s) or None, float(dof)) for law, s, dof in self._lines("scatter"))
        return next(stated, UNIFORM)

    @property
    def name(self) -> str:
        return self.budget.name

    @property
    def unit(self) -> str:
        return self.budget.unit

    @property
    def worst_errors(self) -> dict[tuple[str, float], float]:
        """The largest relative error of each table, by statistic and p."""
        return {(statistic, float(p)): float(worst) for statistic, p, _, worst in self._lines("table")}

    def on_device(self, p: float | None = None) -> ukurtomax.Budget:
        """The budget and its calibration as the instrument loads them."""
        try:
            return device.parse(self.text.encode().splitlines(keepends=True), p).budget
        except ValueError as error:
            raise InputError(str(error)) from None

    def evaluate(self, readings: Sequence[float], statistic: str = "max", p: float | None = None) -> ukurtomax.Result:
        """What an instrument with this profile shows after these readings."""
        if p not in self._loaded:
            self._loaded[p] = self.on_device(p)
        series = SERIES[statistic](self._loaded[p])
        try:
            for reading in readings:
                series.add(reading)
            return series.result()
        except ValueError as error:
            raise InputError(str(error)) from None

    @cached_property
    def _loaded(self) -> dict[float | None, ukurtomax.Budget]:
        """By p. A test has hundreds of series, and loading takes longer than any of them."""
        return {}

    def _lines(self, key: str) -> list[list[str]]:
        return [line.split()[1:] for line in self.text.splitlines() if line.split()[:1] == [key]]


def _sealed(body: str) -> Profile:
    return Profile(f"{body}end {crc32(body.encode()):08x}\n")


def _encoded(key: str, data: bytes) -> list[str]:
    rows = (data[start : start + 2 * COLUMNS] for start in range(0, len(data), 2 * COLUMNS))
    return [f"{key} {base64.b64encode(row).decode()}" for row in rows]


def shortened(name: str, room: int = MAX_NAME) -> str:
    """Cut to what fits on the instrument once it is encoded."""
    name = name[:room]
    while len(quote(name, safe="")) > room:
        name = name[:-1]
    return name


def distinct(name: str, room: int = MAX_NAME) -> str:
    """Shortened so that two names that begin alike stay apart: an upload replaces a profile of the same name."""
    return (
        name if shortened(name, room) == name else f"{shortened(name, room - 5)}~{crc32(name.encode()) % 0x10000:04x}"
    )
