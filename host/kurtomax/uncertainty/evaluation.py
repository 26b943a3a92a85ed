"""What a method returns."""

import math
from dataclasses import dataclass, field
from typing import Any

from kurtomax.errors import InputError
from kurtomax.uncertainty.budget import Budget


@dataclass(frozen=True)
class Evaluation:
    """A coverage interval `low` … `high` at the probability p. U is half its length."""

    method: str
    p: float
    y: float
    u_c: float
    U: float
    k: float | None
    low: float
    high: float
    warnings: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)


def symmetric(
    method: str,
    budget: Budget,
    p: float,
    U: float,
    *,
    k: float | None = None,
    warnings: tuple[str, ...] = (),
    **details: Any,
) -> Evaluation:
    """The result y ± U. Without a k of the method's own, k is U/u_c where that exists."""
    y, u_c = budget.y, budget.u_c
    if k is None and 0 < u_c < math.inf:
        k = U / u_c
    return Evaluation(
        method=method, p=p, y=y, u_c=u_c, U=U, k=k, low=y - U, high=y + U, warnings=warnings, details=details
    )


def require_probability(p: float) -> None:
    if not 0.5 <= p <= 0.999:
        raise InputError(f"p must be from 0.5 to 0.999, such as 0.95, not {p:g}")
