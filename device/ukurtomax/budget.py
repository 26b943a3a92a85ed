"""An uncertainty budget, summed by the kurtosis method (Zakharov and Klimova, 2014)."""

from math import exp, sqrt

from ukurtomax.tables import names, row

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

# Squares of anything within 1/LIMIT … LIMIT still fit the smallest ports' floats.
LIMIT = 1e18


class Budget:
    """Running sums over the rows: memory and time do not depend on how many there are."""

    def __init__(self, p: float = 0.95) -> None:
        if "%g" % p not in names("k"):
            raise ValueError("p must be one of %s, not %g" % (", ".join(names("k")), p))
        self.p = p
        self.k_terms = tuple(row("k %g" % p)) + (p,)  # results take their p from here, whatever is done to the other
        self.h_table = row("h %g" % p)
        self.h_series = tuple(row("far h %g" % p))
        # h_variance is the sum of (h·u)².
        self.u_b = self.h_variance = self.excess = 0.0
        # A profile's calibration, and the scatter that it assumes where that is not uniform.
        self.intervals = {}  # type: dict
        self.scatter = None  # type: Any

    def add(
        self,
        law: str,
        u: float,
        sensitivity: float = 1,
        dof: "float | None" = None,
        ratio: "float | None" = None,
    ) -> None:
        """Add a row by its law and standard uncertainty. A trapezoid is two rectangles' sum, in that ratio."""
        if law not in names("law") and law != "trapezoidal":
            raise ValueError("unknown law; use %s or trapezoidal" % ", ".join(names("law")))
        if law != "trapezoidal":
            excess = row("law %s" % law)[0]
        elif ratio is not None and 0 <= ratio <= 1:
            excess = -1.2 * (1 + ratio**4) / (1 + ratio**2) ** 2
        else:
            raise ValueError("a trapezoidal row needs a ratio from 0 to 1")
        self.include(excess, u * abs(sensitivity) if u >= 0 else u, dof)

    def add_certificate(self, U: float, k: float, sensitivity: float = 1) -> None:
        """Add a calibration certificate's expanded uncertainty and coverage factor."""
        if not 0 < k < LIMIT:
            raise ValueError("a certificate's coverage factor k must be above 0")
        self.add("normal", U / k, sensitivity)

    def add_accuracy_class(self, limit: float, sensitivity: float = 1) -> None:
        """Add an instrument's maximum permissible error, in the unit of the readings."""
        self.add("rectangular", limit / sqrt(3), sensitivity)

    def include(self, excess: float, u: float, dof: "float | None" = None) -> None:
        """Add a contribution by its excess kurtosis. Any calibration is dropped."""
        h = 1 if dof is None else self.h(dof)
        if not (u >= 0 and u * h + sqrt(self.h_variance) <= LIMIT) or 0 < u + self.u_b < 1 / LIMIT:
            raise ValueError("an uncertainty must be 0, or such that the budget is from 1e-18 to 1e18")
        if u:
            total = sqrt(self.u_b**2 + u * u)
            # Shares first: u**4 leaves the range of single precision.
            self.excess = self.excess * (self.u_b / total) ** 4 + excess * (u / total) ** 4
            self.u_b = total
            self.h_variance += (u * h) ** 2
        self.intervals = {}
        self.scatter = None

    def h(self, dof: float) -> float:
        """The reliability factor t_p(dof) / z_p."""
        if dof > 10:
            a, b, c = self.h_series
            return 1 + (a + (b + c / dof) / dof) / dof
        if not dof >= 1:
            raise ValueError("dof must be 1 or more")
        return self.h_table[int(dof) - 1] if dof == int(dof) else self._h_between(dof)

    def _h_between(self, dof: float) -> float:
        # Apart from `h`, as MicroPython takes the frame of any larger function from the heap, which is slow.
        total = 0.0
        for term in row("ln h %g" % self.p):
            total = total / dof + term
        return exp(total)
