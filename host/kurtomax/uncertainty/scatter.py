"""How readings scatter: their law, and what the lab knows of their deviation (GUM 4.2.4)."""

import math
from dataclasses import dataclass

from scipy import special

from kurtomax.errors import InputError

LAWS = ("uniform", "normal", "gumbel")
EXCESS = {"normal": 0.0, "gumbel": 2.4}
MOST_DOF = 1e6  # as good as infinite
# A steady series is flagged for its spread this seldom: as too wide, and as too narrow.
TOO_WIDE, TOO_NARROW = 0.01, 0.001
FEWEST_FOR_NARROW = 5


@dataclass(frozen=True)
class Scatter:
    """`s` is one reading's known standard deviation, and `dof` its degrees of freedom."""

    law: str
    s: float | None = None
    dof: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "law", str(self.law).strip().lower())
        if self.law not in LAWS:
            raise InputError(f"the scatter's law must be one of {', '.join(LAWS)}, not {self.law!r}")
        if self.s is None:
            if self.dof:
                raise InputError("the scatter's degrees of freedom need its deviation s")
            return
        if self.law == "uniform":
            raise InputError("a known deviation needs the normal or the gumbel law; the uniform one goes by the range")
        if not 1e-14 <= self.s <= 1e14:
            raise InputError(f"the scatter's deviation must be from 1e-14 to 1e14, not {self.s:g}")
        if not self.dof >= 1:
            raise InputError("a known deviation needs its degrees of freedom, 1 or more: about its readings less one")
        # As a profile stores them, so that the host and the instrument start from the same numbers.
        object.__setattr__(self, "s", float(f"{self.s:.15g}"))
        object.__setattr__(self, "dof", float(f"{min(self.dof, MOST_DOF):.15g}"))

    def __str__(self) -> str:
        law = "Gumbel" if self.law == "gumbel" else self.law
        return f"{law} scatter" + (f", known s = {self.s:.3g} with {self.dof:.3g} dof" if self.s else "")

    def deviation(self, n: int, s: float) -> float:
        """max(d, s), where d pools the known deviation with the series' own, s."""
        if not self.s:
            return s
        return max(s, math.sqrt((self.dof * self.s**2 + (n - 1) * s**2) / (self.dof + n - 1)))

    def own_dof(self, n: float) -> float:
        """Heavy tails make a series' s vary more, as if it had fewer degrees of freedom (Box, 1953)."""
        return 2 / (2 / (n - 1) + EXCESS[self.law] / n) if n > 2 else 1.0

    def bounds(self, n: float) -> tuple[float, float]:
        """The least and the greatest ratio of a series' deviation to the known one, by the F test."""
        own = self.own_dof(n)
        least, most = (math.sqrt(special.fdtri(own, self.dof, q)) for q in (TOO_NARROW, 1 - TOO_WIDE))
        return least if n >= FEWEST_FOR_NARROW else 0.0, most


UNIFORM = Scatter("uniform")
