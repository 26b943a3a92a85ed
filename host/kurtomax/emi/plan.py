"""What a vehicle test is to do, with every file that it names already read."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kurtomax.emi import spans
from kurtomax.emi.limits import Limit
from kurtomax.emi.parts import BudgetRange, Correction, Identification
from kurtomax.emi.positions import Vehicle
from kurtomax.emi.spans import Flags, Span
from kurtomax.uncertainty.budget import Budget, Row
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import UNIFORM, Scatter

AMBIENT = "ambient"
RULES = ("plain", "cispr-16-4-2", "guard-band")
COVERAGES = ("spots", "full")
EXPLAINABLE = ("distance", "polarisation", "item")
EXAMPLE_TEXTS = ("Make, model and VIN", "Your laboratory", "Type, serial number, calibration due")
SPOT_TOLERANCE = 1e-3  # of the frequency: a receiver is tuned to the emission, and exports round


@dataclass(frozen=True)
class Input:
    """A file that went into a result."""

    role: str
    name: str
    sha256: str


class Key(NamedTuple):
    """A key's value as text, and the name of the plan or the lab's file that gives it."""

    value: str
    file: str


class Wanted(NamedTuple):
    """An emission that the vehicle is meant to make, such as a key fob's."""

    name: str
    span: Span


class Vouched(NamedTuple):
    """The operator's word that the finals at this frequency were on the line that the pre-scan shows there."""

    position: str
    hz: float
    reason: str


class Explained(NamedTuple):
    """Why the headers of some exports differ from the plan. `what` is one of EXPLAINABLE."""

    what: str
    scans: tuple[str, ...]
    reason: str


class StandIns(NamedTuple):
    """Settings for an export that does not state them, or not so that it is understood. In Hz and seconds."""

    bandwidth: float | None = None
    video_bandwidth: float | None = None
    mode: str | None = None
    dwell: float | None = None
    max_hold: float | None = None


class FrontEnd(NamedTuple):
    """What a plan says of the receiver's input. None leaves a setting as the operator made it.

    `transducers` are the kinds of correction that the receiver applies itself, and `unit` is that of its levels.
    """

    attenuation: float | None = None
    preamplifier: bool | None = None
    transducers: tuple[str, ...] = ()
    unit: str = "dBuV"


class Connections(NamedTuple):
    """Where a live test finds its receiver and its instrument. Without a `port`, the firmware runs on this PC."""

    resource: str | None = None
    dialect: str | None = None
    port: str | None = None

    @property
    def simulated(self) -> bool:
        return "sim" in (self.resource, self.port)

    def overridden_by(self, given: "Connections") -> "Connections":
        """Another receiver does not have this one's dialect."""
        dialect = given.dialect or (None if given.resource else self.dialect)
        return Connections(given.resource or self.resource, dialect, given.port or self.port)


class Picture(NamedTuple):
    name: str
    media_type: str
    data: bytes


class Issuance(NamedTuple):
    """What a lab adds to a report as it issues it."""

    number: str = ""
    issued: str = ""
    authorised_by: str = ""
    deviations: str = ""
    replaces: str = ""


@dataclass(frozen=True)
class Plan:
    """Frequencies are in Hz. `unit`, `frequency_unit` and `detector` stand in where a file states none."""

    details: dict[str, str]
    equipment: dict[str, str]
    limit: Limit
    bands: tuple[Span, ...]
    positions: tuple[str, ...]
    budgets: tuple[BudgetRange, ...]
    corrections: tuple[Correction, ...] = ()
    interpolation: str = "log"
    repeats: int = 1
    rule: str = "plain"
    u_cispr: float | None = None
    p: float = 0.95
    unit: str | None = None
    frequency_unit: str | None = None
    detector: str | None = None
    trace: str | None = None
    spots: tuple[float, ...] = ()
    live_ambient: bool = True
    transmitters: tuple[Span, ...] = ()
    scans: dict[str, list[str]] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    notes: tuple[str, ...] = ()
    coverage: str = "spots"
    wanted: tuple[Wanted, ...] = ()
    scatter: Scatter = UNIFORM
    scatter_from: tuple[str, ...] = ()  # earlier logs and files of readings
    scatter_from_test: bool = False
    issuance: Issuance = Issuance()  # noqa: RUF009
    logo: Picture | None = None
    photos: tuple[Picture, ...] = ()
    file_notes: tuple[str, ...] = ()  # on how its files were read
    vouched: tuple[Vouched, ...] = ()
    front_end: FrontEnd = FrontEnd()  # noqa: RUF009
    stand_ins: StandIns = StandIns()  # noqa: RUF009
    explained: tuple[Explained, ...] = ()
    recheck: bool = False  # a live test ends each set-up with a closing re-check
    recheck_scans: tuple[str, ...] = ()  # the exports that are one
    drift: Row | None = None  # as re-checks have shown it
    connections: Connections = Connections()  # noqa: RUF009
    live_detector: str | None = None  # of typed levels and of the instrument's source, in place of `detector`
    keys: dict[str, Key] = field(
        default_factory=dict
    )  # all that bear on the report, by labels such as "[method] repeats"
    watch: float | None = None  # seconds that a receiver watches each position for bursts; None for as long as it needs
    vehicle: Vehicle = Vehicle()  # noqa: RUF009
    settings: dict[str, Any] = field(default_factory=dict)  # the value of each that is declared, by its name
    receiver: Identification = Identification()  # noqa: RUF009

    @property
    def tables(self) -> list[Input]:
        """The files that it names, apart from the lab's own and those that a scatter is learned from."""
        return [item for item in self.inputs if item.role not in ("plan", "lab", "scatter")]

    def budget_of(self, part: BudgetRange) -> Budget:
        """With the vehicle's drift. The rows have a model's sensitivities already."""
        return replace(part.budget, rows=(*part.budget.rows, self.drift), model="") if self.drift else part.budget

    @property
    def span(self) -> Span:
        return Span(self.bands[0].start, self.bands[-1].stop)

    @cached_property
    def judged(self) -> Floats:
        """The frequencies that are in a band and have a limit."""
        return spans.shared([spans.merged(self.bands), self.limit.spans], 2)

    def judged_in(self, band: Span) -> Floats:
        return spans.shared([np.array([band], dtype=float), self.judged], 2)

    @property
    def has_antenna(self) -> bool:
        return any(c.kind == "antenna" for c in self.corrections)

    def band_of(self, hz: Floats) -> np.ndarray:
        """Each frequency's band, or −1 where none is judged. An edge between two bands belongs to the upper."""
        band = np.searchsorted([band.start for band in self.bands], hz, side="right") - 1
        return np.where(spans.hold(self.judged, hz), band, -1).astype(np.int16)

    def are_spots(self, hz: Floats) -> Flags:
        """Which frequencies are those that the plan names for their bands."""
        if not self.spots:
            return np.zeros(hz.shape, bool)
        band = self.band_of(hz)
        return (band >= 0) & (np.abs(hz - np.array(self.spots)[band]) <= SPOT_TOLERANCE * hz)
