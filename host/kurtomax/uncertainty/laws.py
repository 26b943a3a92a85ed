"""The symmetric laws of budget rows, each at unit scale.

The scale is the standard deviation, except for Student's t (JCGM 101 6.4.9) and Cauchy's law.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]

NAMES = (
    "normal",
    "rectangular",
    "triangular",
    "u-shaped",
    "trapezoidal",
    "laplace",
    "cauchy",
    "exponential-power",
)
ROOT3 = math.sqrt(3)


@dataclass(frozen=True)
class Law:
    """One of NAMES, or "student".

    `shape` is a trapezoid's ratio of its two rectangles, an exponential power's ρ, or Student's ν.
    """

    name: str
    shape: float = math.nan

    @property
    def heavy(self) -> bool:
        """Whether the tails fall as a power."""
        return self.name in ("student", "cauchy")

    @property
    def lacks_variance(self) -> bool:
        return self.heavy and not self.shape > 2  # Cauchy's shape is NaN

    @property
    def excess(self) -> float:
        """Excess kurtosis; infinite where there is no fourth moment."""
        a = self.shape
        if self.name == "trapezoidal":
            return -1.2 * (1 + a**4) / (1 + a**2) ** 2
        if self.name == "exponential-power":
            return math.exp(math.lgamma(5 / a) + math.lgamma(1 / a) - 2 * math.lgamma(3 / a)) - 3
        if self.heavy:
            return 6 / (a - 4) if a > 4 else math.inf
        return {"normal": 0, "rectangular": -1.2, "triangular": -0.6, "u-shaped": -1.5, "laplace": 3}[self.name]

    @property
    def divisor(self) -> float:
        """Half-width over standard deviation; infinite where the law has no bounds."""
        if self.name == "trapezoidal":
            return ROOT3 * (1 + self.shape) / math.hypot(1, self.shape)
        return math.sqrt({"rectangular": 3, "triangular": 6, "u-shaped": 2}.get(self.name, math.inf))

    def bound(self, p: Any) -> Any:
        """Half-width of the central interval that holds the probability p."""
        q, a = 1 - np.asarray(p, dtype=float), self.shape
        match self.name:
            case "normal":
                return -special.ndtri(q / 2)
            case "rectangular":
                return ROOT3 * p
            case "triangular":
                return self.divisor * (1 - np.sqrt(q))
            case "u-shaped":
                return self.divisor * np.cos(q * np.pi / 2)
            case "trapezoidal":
                return ROOT3 / math.hypot(1, a) * np.where(q >= a, p, 1 + a - 2 * np.sqrt(a * q))
            case "laplace":
                return -np.log(q) / math.sqrt(2)
            case "cauchy":
                return 1 / np.tan(q * np.pi / 2)
            case "student":
                return -special.stdtrit(a, q / 2)
        return power_scale(a) * special.gammainccinv(1 / a, q) ** (1 / a)

    def characteristic(self, t: NDArray[Any]) -> Any:
        """The characteristic function at t > 0; for heavy laws also at complex t with Re t > 0."""
        match self.name:
            case "normal":
                return exp(-0.5 * t * t)
            case "rectangular":
                return _sinc(ROOT3 * t)
            case "triangular":
                return _sinc(math.sqrt(1.5) * t) ** 2
            case "u-shaped":
                return special.j0(math.sqrt(2) * t)
            case "trapezoidal":
                wide = t * (ROOT3 / math.hypot(1, self.shape))
                return _sinc(wide) * _sinc(wide * self.shape)
            case "laplace":
                return 1 / (1 + 0.5 * t * t)
            case "cauchy":
                return exp(-t)
            case "student":
                return (_student_as_a_mixture if np.iscomplexobj(t) else _student_characteristic)(self.shape, t)
        raise ValueError(f"the {self.name} law has no characteristic function in closed form")

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Random values, after JCGM 101 6.4."""
        a = self.shape
        match self.name:
            case "normal":
                return rng.standard_normal(size)
            case "student":
                return rng.standard_t(a, size)
            case "exponential-power":
                return power_scale(a) * rng.gamma(1 + 1 / a, size=size) ** (1 / a) * rng.uniform(-1, 1, size)
        signed = rng.uniform(-1, 1, size)
        return np.asarray(np.copysign(self.bound(np.abs(signed)), signed))


def power_scale(rho: float) -> float:
    """The b of a density proportional to exp(-|x/b|^ρ) whose deviation is 1."""
    return math.exp((math.lgamma(1 / rho) - math.lgamma(3 / rho)) / 2)


def exp(z: Any) -> Any:
    """Of real or complex numbers. numpy's own needs the C library's cexp for the latter, which Wine lacks."""
    return np.exp(z.real) * (np.cos(z.imag) + 1j * np.sin(z.imag)) if np.iscomplexobj(z) else np.exp(z)


def _sinc(x: Floats) -> Floats:
    x = np.maximum(x, 1e-300)
    return np.asarray(np.sin(x) / x)


def _student_as_a_mixture(dof: float, t: NDArray[Any]) -> Any:
    """Student's law is a normal one whose precision has a gamma law. This integrates over that precision's logarithm.

    scipy's Bessel function of a complex argument would do too, but like `np.exp` it does not run under Wine.
    """
    m, depth = dof / 2, 40  # the weights are left out where they are below exp(−depth)
    width = math.sqrt(2 * depth / m)
    log_precision = np.arange(-depth / m - width, math.log1p(depth / m + width), min(0.15, 0.5 / math.sqrt(m)))
    weights = np.exp(m * (log_precision - np.expm1(log_precision)))
    normal = exp(-0.5 * np.multiply.outer(t * t, np.exp(-log_precision)))
    return (normal * weights).sum(axis=-1) / weights.sum()


def _student_characteristic(dof: float, t: NDArray[Any]) -> Any:
    m = dof / 2
    if dof <= 60:
        z = math.sqrt(dof) * t
        with np.errstate(all="ignore"):
            value = special.kve(m, z) * np.exp(m * np.log(z / 2) - z + math.log(2) - math.lgamma(m))
        # K overflows only where the function is 1, and kve gives up only where it is 0.
        return np.where(np.isfinite(value), value, np.abs(z) < 1)

    # Debye's expansion of K (DLMF 10.41.4), which does not overflow at high orders.
    def series(r: Any) -> Any:
        return 1 - (3 * r - 5 * r**3) / (24 * m) + (81 * r**2 - 462 * r**4 + 385 * r**6) / (1152 * m * m)

    square = 4 * t * t / dof
    s = np.sqrt(1 + square)
    rise = square / (1 + s)
    return np.exp(m * (special.log1p(rise / 2) - rise)) / np.sqrt(s) * series(1 / s) / series(1.0)
