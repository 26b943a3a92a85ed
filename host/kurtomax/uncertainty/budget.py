"""A budget as the host holds it: named rows, and optionally a model and correlations."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kurtomax.errors import InputError, NotApplicable
from kurtomax.uncertainty.laws import NAMES, Floats, Law
from kurtomax.uncertainty.model import Model, identifier

MAX_ROWS = 1000
SHAPES = {"trapezoidal": ("ratio", 0.0, 1.0), "exponential-power": ("rho", 0.5, 50.0)}


@dataclass(frozen=True)
class Row:
    """One input quantity. `shape` is a trapezoid's ratio of rectangles, or an exponential power's ρ."""

    name: str
    distribution: str
    u: float
    sensitivity: float = 1.0
    dof: float = math.inf
    estimate: float = 0.0
    shape: float | None = None
    symbol: str = ""

    def __post_init__(self) -> None:
        if self.distribution not in NAMES:
            raise InputError(f"unknown distribution {self.distribution!r}; use one of {', '.join(NAMES)}")
        if not 0 <= self.u < math.inf:
            raise InputError(f"the uncertainty must be a finite number that is not negative, not {self.u:g}")
        if not (math.isfinite(self.sensitivity) and math.isfinite(self.estimate)):
            raise InputError("the sensitivity and the estimate must be finite")
        if self.contribution and not 1e-100 < self.contribution < 1e100:
            raise InputError(f"a contribution must be 0 or from 1e-100 to 1e100, not {self.contribution:g}")
        if not self.dof >= 1:
            raise InputError(f"the degrees of freedom must be 1 or more, not {self.dof:g}")
        if self.distribution in SHAPES:
            name, least, most = SHAPES[self.distribution]
            if self.shape is None or not least <= self.shape <= most:
                raise InputError(
                    f"the {self.distribution} law needs {name} from {least:g} to {most:g}, "
                    f"as in '{self.distribution} ({name}={most / 2:g})'"
                )

    @property
    def contribution(self) -> float:
        """|c|·u, the GUM's u_i(y)."""
        return abs(self.sensitivity) * self.u

    @property
    def variable(self) -> str:
        """What a model calls this row."""
        # A budget may give the symbol as u(x), which is the row's uncertainty, for the model's x.
        return identifier(re.sub(r"^u ?\((.+)\)$", r"\1", self.symbol) or self.name)

    @property
    def stated_law(self) -> Law:
        """The law as written, whatever the degrees of freedom."""
        return Law(self.distribution) if self.shape is None else Law(self.distribution, self.shape)

    @property
    def law(self) -> Law:
        """The law that is summed: a normal row with finite dof is u times Student's t."""
        if self.distribution == "normal" and self.dof < math.inf:
            return Law("student", self.dof)
        return self.stated_law


@dataclass(frozen=True)
class Budget:
    """Independent rows that add up, unless `correlations` or `model` say otherwise.

    A correlation is (row index, row index, r). A model is a formula over the rows, and sets their
    sensitivities. `notes` say what a reader assumed about the file.
    """

    rows: tuple[Row, ...] = ()
    name: str = ""
    unit: str = ""
    model: str = ""
    correlations: tuple[tuple[int, int, float], ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", tuple(self.rows))
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"a budget holds at most {MAX_ROWS} rows, not {len(self.rows)}")
        if self.function:
            if not math.isfinite(self.y):
                raise InputError("the model has no finite value at the rows' estimates")
            object.__setattr__(self, "rows", tuple(self._linearised(self.function, row) for row in self.rows))
        pairs = set()
        for i, j, r in self.correlations:
            if i == j or not (0 <= min(i, j) <= max(i, j) < len(self.rows)) or frozenset((i, j)) in pairs:
                raise InputError("a correlation joins two different rows, once")
            if not -1 <= r <= 1:
                raise InputError(f"a correlation coefficient lies from -1 to 1, not at {r:g}")
            pairs.add(frozenset((i, j)))
        object.__setattr__(self, "correlations", tuple(pair for pair in self.correlations if pair[2]))
        if self.correlations and np.linalg.eigvalsh(self.correlation_matrix())[0] < -1e-9:
            raise InputError("the correlations contradict each other: no quantities can have them all")

    def _linearised(self, function: Model, row: Row) -> Row:
        if row.variable not in function.names:
            if row.u:
                raise InputError(f"the model leaves out the row {row.variable}: use it, or delete the row")
            return replace(row, sensitivity=0.0)
        return replace(row, sensitivity=function.sensitivity(self.estimates, row.variable, row.u))

    @cached_property
    def function(self) -> Model | None:
        return Model(self.model, [row.variable for row in self.rows]) if self.model else None

    @property
    def estimates(self) -> dict[str, float]:
        return {row.variable: float(row.estimate) for row in self.rows}

    def correlation_matrix(self) -> Floats:
        matrix = np.eye(len(self.rows))
        for i, j, r in self.correlations:
            matrix[i, j] = matrix[j, i] = r
        return matrix

    @property
    def correlated(self) -> list[int]:
        """The indices of the rows that are in a correlation."""
        return sorted({i for pair in self.correlations for i in pair[:2]})

    @property
    def active(self) -> list[Row]:
        """The rows that contribute."""
        return [row for row in self.rows if row.contribution]

    @property
    def bounded_with_dof(self) -> Row | None:
        """The largest row whose dof counts in U by the kurtosis and GUM methods, but not in its law."""
        rows = [row for row in self.active if row.dof < math.inf and row.distribution != "normal"]
        return max(rows, key=lambda row: row.contribution, default=None)

    @property
    def y(self) -> float:
        """The estimate of the output."""
        if self.function:
            return float(self.function(self.estimates))
        return math.fsum(row.sensitivity * row.estimate for row in self.rows)

    @property
    def u_c(self) -> float:
        """Combined standard uncertainty (GUM 5.1.2 and 5.2.2). A Cauchy row makes it infinite."""
        if any(row.distribution == "cauchy" for row in self.active):
            return math.inf
        parts = [row.sensitivity * row.u for row in self.rows]
        cross = [2 * r * parts[i] * parts[j] for i, j, r in self.correlations]
        return math.sqrt(max(0.0, math.fsum([part * part for part in parts] + cross)))

    def require_independent(self, who: str) -> None:
        """Refuse correlated rows on behalf of a method."""
        if self.correlations:
            i, j, _ = self.correlations[0]
            raise NotApplicable(
                f"{who} needs independent rows, but {self.rows[i].name!r} and {self.rows[j].name!r} are correlated"
            )

    def require_variance(self, who: str) -> None:
        """Refuse Cauchy rows on behalf of a method."""
        if math.isinf(self.u_c):
            raise NotApplicable(f"{who} needs variances, and a Cauchy row has none")
