"""Compositions of the laws, with the exact coverage factor of each: what k(η) is fitted to and checked on."""

import math
import random
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

from kurtomax.uncertainty import exact
from kurtomax.uncertainty.exact import Term
from kurtomax.uncertainty.kurtosis import PROBABILITIES
from kurtomax.uncertainty.laws import Floats, Law

BASIC = tuple(Law(name) for name in ("normal", "rectangular", "triangular", "u-shaped"))
UNSEEN = 600
SEED = 2014


@dataclass(frozen=True)
class Cloud:
    budgets: list[list[Term]]
    excess: Floats
    k: dict[float, Floats]


@cache
def fitted() -> Cloud:
    """A regular grid: single laws, pairs, triples, and up to eight equal rows."""
    budgets = [[(law, 1.0)] * count for law in BASIC for count in (1, 3, 4, 6, 8)]
    budgets += [[(a, 1.0), (b, step / 20)] for a, b in product(BASIC, repeat=2) for step in range(1, 21)]
    budgets += [
        [(a, 1.0), (b, size), (c, size)]
        for a in BASIC
        for b, c in combinations_with_replacement(BASIC, 2)
        for size in (0.2, 0.4, 0.7)
    ]
    return _cloud(budgets)


@cache
def unseen() -> Cloud:
    """Random budgets of two to eight rows, trapezoids among them. Python keeps `random()` stable across versions."""
    draw = random.Random(SEED).random

    def row() -> Term:
        pick = int(draw() * 9) // 2
        return BASIC[pick] if pick < len(BASIC) else Law("trapezoidal", draw()), 10 ** (-1.3 * draw())

    return _cloud([[row() for _ in range(2 + int(7 * draw() ** 2))] for _ in range(UNSEEN)])


def _cloud(budgets: list[list[Term]]) -> Cloud:
    excess, k = [], []
    for terms in budgets:
        u_c = math.hypot(*(u for _, u in terms))
        excess.append(sum(law.excess * (u / u_c) ** 4 for law, u in terms))
        k.append(exact.distribution(terms, 3e-5).quantile((1 + np.array(PROBABILITIES)) / 2) / u_c)
    return Cloud(budgets, np.array(excess), dict(zip(PROBABILITIES, np.array(k).T, strict=True)))
