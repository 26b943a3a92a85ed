"""What a vehicle test is to do, with every file that it names already read."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from kurtomax.emi import corrections, units
from kurtomax.emi.corrections import Correction
from kurtomax.emi.limits import Limit
from kurtomax.errors import InputError
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.laws import Floats

AMBIENT = "ambient"
RULES = ("plain", "cispr-16-4-2", "guard-band")


@dataclass(frozen=True)
class BudgetRange:
    start: float
    stop: float
    budget: Budget


@dataclass(frozen=True)
class Input:
    """A file that went into a result."""

    role: str
    name: str
    sha256: str


@dataclass(frozen=True)
class Plan:
    """Frequencies are in Hz. `unit`, `frequency_unit` and `detector` stand in where a file states none."""

    details: dict[str, str]
    equipment: dict[str, str]
    limit: Limit
    edges: tuple[float, ...]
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
    transmitters: tuple[tuple[float, float], ...] = ()
    scans: dict[str, list[str]] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def bands(self) -> list[tuple[float, float]]:
        """Each holds its lower edge. The last holds its upper one too."""
        return list(pairwise(self.edges))

    @property
    def has_antenna(self) -> bool:
        return any(c.kind == "antenna" for c in self.corrections)

    def budget_at(self, hz: float) -> BudgetRange:
        """Where two ranges meet, the upper one."""
        return [part for part in self.budgets if part.start <= hz <= part.stop][-1]

    def is_transmitter(self, hz: Floats | float) -> Any:
        inside = np.zeros(np.shape(hz), bool)
        for start, stop in self.transmitters:
            inside |= (hz >= start) & (hz <= stop)
        return inside

    def field_strength(self, hz: Floats, levels: Floats, unit: str) -> Floats:
        """Levels as dBµV/m, and NaN where a correction table does not reach."""
        if unit not in units.LEVELS:
            raise InputError(f"the unit {unit} is not one of {', '.join(units.LEVELS)}; export in dBµV")
        if self.has_antenna and units.is_field_strength(unit):
            raise InputError(f"the levels are already a field strength ({unit}); take [[antenna]] out of the plan")
        if not self.has_antenna and not units.is_field_strength(unit):
            raise InputError(f"levels in {unit} need an antenna factor; add [[antenna]] to the plan")
        return units.to_dbuv(levels, unit) + corrections.total(self.corrections, hz, self.interpolation)
