"""Signs that the readings of a series are not independent draws of one scatter, as its uncertainty assumes.

A test has many series, so they share one allowance for false alarms (Bonferroni). Those nearest the limit get the most.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.learning import TooLittle, moderated
from kurtomax.uncertainty.pivot import GUMBEL_SCALE
from kurtomax.uncertainty.scatter import FEWEST_FOR_NARROW, Scatter

TREND_DB, OUTLIER_DB = 2.0, 3.0  # smaller effects are lost in a radiated test's budget
TRENDS, OUTLIERS, SPREADS = 0.035, 0.006, 0.002  # the shares of steady tests that may get such a remark
HALVING = 2.0  # dB further under the limit, for half the allowance
USUAL = Scatter("gumbel", 1.0, 2)  # a weak guess in dB, where nothing better is known
MOST_DOF = 100
MANY = 20


def findings(series: Sequence[Sequence[float]], known: Scatter) -> list[str]:
    """For each series of levels relative to the limit, in the order of their taking. A steady one gets ""."""
    arrays = [np.asarray(levels, float) for levels in series]
    weights = [2 ** (min(0.0, float(np.median(x))) / HALVING) * (x.size > 1) for x in arrays]
    # Among many, a series hardly moves what is usual.
    of_all = _usual(arrays, known) if np.count_nonzero(weights) > MANY else None
    found = []
    for i, (x, weight) in enumerate(zip(arrays, weights, strict=True)):
        texts = []
        if x.size > 2 and np.ptp(x) >= TREND_DB:
            usual = of_all or _usual([*arrays[:i], *arrays[i + 1 :]], known)
            signs = [_outlier(x, usual, 1), _outlier(x, usual, -1), _trend(x, usual)]
            chance, text = min(signs)
            texts += [text] if chance < weight / sum(weights) else []
        if x.size > 1 and known.s and _chance_of_its_spread(x, known) < SPREADS * weight / sum(weights):
            texts.append(f"a deviation of {x.std(ddof=1):.2g} dB, which contradicts the known scatter")
        found.append(", and ".join(texts))
    return found


def _usual(others: Sequence[Floats], known: Scatter) -> Scatter:
    try:
        learned = moderated([x.tolist() for x in others], "gumbel", MOST_DOF)
    except TooLittle:
        return known if known.s else USUAL
    return learned if learned.dof >= known.dof else known


def _deviation(residuals: Floats, own_dof: int, usual: Scatter) -> tuple[float, float]:
    dof = usual.dof + own_dof
    return math.sqrt((usual.dof * (usual.s or 0) ** 2 + residuals @ residuals) / dof), dof


def _outlier(x: Floats, usual: Scatter, side: int) -> tuple[float, str]:
    """Its chance, as a share of the allowance."""
    *others, extreme = np.sort(side * x).tolist()
    rest = np.array(others)
    if (gap := extreme - rest[-1]) < OUTLIER_DB:
        return math.inf, ""
    s, dof = _deviation(rest - rest.mean(), rest.size - 1, usual)
    apart = (extreme - rest.mean()) / s
    chance = special.stdtr(dof, -apart / math.sqrt(1 + 1 / rest.size))
    if side > 0:  # a peak reading's upper tail is Gumbel's
        chance = max(chance, math.exp(-apart / GUMBEL_SCALE - np.euler_gamma))
    text = f"an outlier: one reading is {gap:.1f} dB {'above' if side > 0 else 'below'} the others"
    return x.size * chance / (OUTLIERS * (0.8 if side > 0 else 0.2)), text


def _trend(x: Floats, usual: Scatter) -> tuple[float, str]:
    """Student's test of the slope."""
    time = np.arange(x.size) - (x.size - 1) / 2
    slope = time @ x / (time @ time)
    if x.size < 4 or (rise := abs(slope) * (x.size - 1)) < TREND_DB:
        return math.inf, ""
    residuals = x - x.mean() - slope * time
    if residuals @ residuals > (x.size - 1) * np.sort(x)[:-1].var():
        return math.inf, ""  # one high reading explains it better
    s, dof = _deviation(residuals, x.size - 2, usual)
    chance = 2 * special.stdtr(dof, -abs(slope) * math.sqrt(time @ time) / s)
    return chance / TRENDS, f"a trend: the readings {'rise' if slope > 0 else 'fall'} by {rise:.1f} dB"


def _chance_of_its_spread(x: Floats, known: Scatter) -> float:
    below = float(special.fdtr(known.own_dof(x.size), known.dof, x.var(ddof=1) / (known.s or 0) ** 2))
    return min(1 - below, below if x.size >= FEWEST_FOR_NARROW else 1.0)
