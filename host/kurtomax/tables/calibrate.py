"""Turns a budget into a profile, and verifies it through the instrument's own code."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kurtomax.errors import InputError, NotApplicable, VerificationError
from kurtomax.tables import grids
from kurtomax.tables.grids import Grid
from kurtomax.tables.profile import IntervalTable, Profile
from kurtomax.uncertainty import exact, kurtosis, monte_carlo
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.scatter import UNIFORM, Scatter
from kurtomax.uncertainty.series_error import STATISTICS, SeriesError
from ukurtomax.interval import COLUMNS, ONE, ROWS

GRID_TOLERANCE = 1e-4
CHECK_TOLERANCE = 2e-5
SMALLEST = 1e-14


def uncalibrated(budget: Budget, p: float = 0.95) -> Profile:
    """A profile with no tables: the instrument gives U alone."""
    budget.require_independent("calibration")
    kurtosis.instrument_budget(budget, p, budget.u_c or 1)
    return Profile.of(replace(budget, name=budget.name or "budget"), p)


def calibrate(
    budget: Budget,
    p: float | Iterable[float] = 0.95,
    progress: Callable[[float], None] = lambda done: None,
    scatter: Scatter | None = None,
) -> Profile:
    """A profile with verified tables for the maximum and the mean at each p. The first p is its default.

    By default the scatter is uniform. Raises VerificationError if an end is more than 0.1 % from exact at any point
    checked, or 0.2 % with another scatter.
    """
    scatter = scatter or UNIFORM
    bound = Grid.of(scatter).bound
    if 0 < budget.u_c < SMALLEST:
        raise InputError(f"u_c is under {SMALLEST:g}, which a board's floats cannot calibrate; use a smaller unit")
    probabilities = list(dict.fromkeys(p if isinstance(p, Iterable) else [p]))
    for probability in probabilities:
        named = replace(budget, name=uncalibrated(budget, probability).name)
    require_linear(budget, probabilities[0])
    coarse, fine = SeriesError(budget, GRID_TOLERANCE, scatter), SeriesError(budget, CHECK_TOLERANCE, scatter)
    tables = []
    jobs = [(statistic, each) for each in probabilities for statistic in STATISTICS]
    for done, (statistic, each) in enumerate(jobs):
        progress(done / len(jobs))
        b = fine.ends(statistic, 1, 0, each)[1]
        table = IntervalTable(
            statistic, each, b, 0, _tabulate(coarse, statistic, each, b), _reaches(coarse, statistic, each)
        )
        progress((done + 0.5) / len(jobs))
        worst = worst_error(Profile.of(named, each, [table], scatter), fine, statistic, each)
        if not worst <= bound:
            raise VerificationError(
                f"the table for the {statistic} at p = {each:g} is off by {worst:.3%}, "
                f"over its bound of {bound:.1%}; no profile was made"
            )
        tables.append(replace(table, worst=worst))
    progress(1)
    return Profile.of(named, probabilities[0], tables, scatter)


def worst_error(profile: Profile, error: SeriesError, statistic: str, p: float) -> float:
    """The instrument's largest relative error, between the grid's rows and between its columns."""
    core = profile.on_device(p)
    interval = core.intervals[statistic]
    grid = Grid.of(error.scatter)
    columns = np.array([0.02, 0.2, *np.arange(0.49, COLUMNS - 1), COLUMNS - 1.2, COLUMNS - 1.02])
    worst = 0.0
    for n in sorted({round(grid.size(place)) for place in grid.checked}):
        # With a profile's scatter, the instrument is given a reading's deviation, and not the mean's.
        scale = math.sqrt(n) if core.scatter and statistic == "mean" else 1
        for side, q in _sides(statistic, p):
            spread = grids.ratio(columns) * (interval.b or 1) / abs(error.alone(statistic, n, q))
            got = np.array([interval.ends(n, s * scale, core.h(max(1, n - 1)) * s)[side] for s in spread.tolist()])
            got *= 1 if side else -1
            worst = float(np.abs([worst, *(got / error.quantiles(statistic, n, spread, q, got) - 1)]).max())
    return worst


def require_linear(budget: Budget, p: float) -> None:
    """An instrument knows the rows only through their sensitivities."""
    if budget.model:
        linear, drawn = exact.evaluate(budget, p), monte_carlo.evaluate(budget, p)
        miss = max(abs(linear.low - drawn.low), abs(linear.high - drawn.high))
        if miss > max(monte_carlo.tolerance(budget.u_c), 3 * drawn.details["tolerance"]):
            raise NotApplicable(
                f"calibration takes the model as linear, which moves an end of its interval by {miss:.2g}; "
                "see `kurtomax budget` for the Monte Carlo result"
            )


def _tabulate(error: SeriesError, statistic: str, p: float, b: float) -> bytes:
    a = grids.ratio(np.arange(1.0, COLUMNS - 1)) * (b or 1)
    rows = []
    for _, q in _sides(statistic, p):
        end = None
        for n in map(Grid.of(error.scatter).size, range(ROWS)):
            if not (alone := abs(error.alone(statistic, n, q))):
                rows.append([1.0] * COLUMNS)  # one reading, and no known deviation
                continue
            end = error.quantiles(statistic, n, a / alone, q, end)
            # With no scatter, or nothing but scatter, the ratio is 1.
            rows.append([1, *(np.abs(end) / np.hypot(a, b)), 1])
    return grids.packed(np.array(rows) * ONE)


def _reaches(error: SeriesError, statistic: str, p: float) -> bytes:
    """Each end's distance for the scatter alone, unless the instrument has it in closed form."""

    def reach(q: float, n: float) -> float:
        return abs(error.alone(statistic, n, q))

    sides = () if error.scatter == UNIFORM else _sides(statistic, p)
    return b"".join(grids.curve(partial(reach, q)) for _, q in sides)


def _sides(statistic: str, p: float) -> Iterator[tuple[int, float]]:
    if statistic == "max":
        yield 0, (1 - p) / 2
    yield 1, (1 + p) / 2
