"""Prints the tables of measured accuracy and coverage in docs/. All data are simulated, and seeded."""

import math
import random
import sys
from collections.abc import Iterable, Iterator

import numpy as np

import kurtomax
from kurtomax import Budget, Row
from kurtomax.cli.options import EXAMPLES
from kurtomax.uncertainty import robust
from kurtomax.uncertainty.laws import Law
from kurtomax.uncertainty.methods import METHODS, compare
from ukurtomax import MaxSeries

RADIATED = kurtomax.read_budget(EXAMPLES / "radiated-10m.csv")
SERIES = 200_000
SAMPLES = 400
Table = Iterator[Iterable[object]]


def coverage() -> Table:
    """How often each interval holds the expected maximum, through the instrument's own code."""
    from scipy import integrate, stats

    yield "Scatter", "σ/u_B", "n", "k = 2", "Kurtosis method", "Calibrated", "Calibrated: missed above"
    rng, core = np.random.default_rng(1), kurtomax.calibrate(RADIATED).on_device()
    type_b = sum(row.u * row.law.draw(rng, SERIES) for row in RADIATED.rows)
    for law, ratios in ((stats.uniform(-(3**0.5), 12**0.5), (1000, 3, 1, 0.3)), (stats.norm(), (1000, 1))):
        for ratio, n in ((ratio, n) for ratio in ratios for n in (2, 4, 10)):
            sigma = ratio * RADIATED.u_c
            truth = sigma * integrate.quad(lambda q, n=n, law=law: n * q ** (n - 1) * law.ppf(q), 0, 1)[0]
            series, hits = MaxSeries(core), np.zeros(4)
            for readings in (sigma * law.rvs((n, SERIES), random_state=rng) + type_b).T.tolist():
                series.reset()
                for x in readings:
                    series.add(x)
                r = series.result()
                miss = abs(truth - r.value)
                hits += (miss <= 2 * r.u_c, miss <= r.U, r.low <= truth <= r.high, truth > r.high)
            name = "uniform" if law.dist.name == "uniform" else "normal"
            yield name, ratio, n, *(f"{100 * hit / SERIES:.1f}" for hit in hits)


def methods() -> Table:
    """Each method's U against exact, at p = 0.95."""
    names = [name for name in METHODS if name != "exact"]
    yield "Budget", *names

    def of(*rows: tuple[str, float] | tuple[str, float, float]) -> Budget:
        return Budget(tuple(Row("", row[0], row[1], 1, row[2] if len(row) > 2 else math.inf) for row in rows))

    def deviations(budget: Budget) -> list[float]:
        results = {name: getattr(r, "U", math.nan) for name, r in compare(budget).items()}
        return [100 * (results[name] / results["exact"] - 1) for name in names]

    for label, budget in {
        "The example: 14 rows": RADIATED,
        "One rectangular row": of(("rectangular", 1)),
        "One U-shaped row": of(("u-shaped", 1)),
        "Three equal U-shaped rows": of(*[("u-shaped", 1.0)] * 3),
        "Four equal rectangular rows": of(*[("rectangular", 1.0)] * 4),
        **{f"Rectangular, and u = 0.3 with ν = {nu}": of(("rectangular", 1), ("normal", 0.3, nu)) for nu in (1, 3, 9)},
        "Laplace and rectangular": of(("laplace", 1), ("rectangular", 1)),
        "Cauchy and normal": of(("cauchy", 0.2), ("normal", 1)),
    }.items():
        yield label, *("n/a" if math.isnan(d) else f"{d:+z.1f}" for d in deviations(budget))
    draw = random.Random(1)
    laws = ("normal", "rectangular", "triangular", "u-shaped")
    budgets = [of(*((draw.choice(laws), 10 ** -draw.random()) for _ in range(draw.randint(2, 6)))) for _ in range(200)]
    spread = np.array([deviations(budget) for budget in budgets])
    yield (
        "200 random type B budgets of 2 to 6 rows",
        *(f"{column.min():+z.1f} … {column.max():+z.1f}" for column in spread.T),
    )


def bootstrap() -> Table:
    """How often the 95 % intervals of `kurtomax fit` hold the truth."""
    yield "True ρ", "n", "ρ", "Location", "s", "95 % bound"
    rng = np.random.default_rng(1)
    for rho, n in ((rho, n) for rho in (1.0, 2.0, 5.0, 50.0) for n in (10, 40, 1000)):
        law = Law("exponential-power", rho)
        truths = {"rho": rho, "location": 0, "s": 1, "bound": float(law.bound(0.95))}
        fits = [robust.characterise(law.draw(rng, n)) for _ in range(SAMPLES)]
        held = [
            np.mean([getattr(f, key).low <= truth <= getattr(f, key).high for f in fits])
            for key, truth in truths.items()
        ]
        yield f"{rho:g}", n, *(f"{100 * share:.0f}" for share in held)


def main() -> None:
    jobs = {job.__name__: job for job in (coverage, methods, bootstrap)}
    if not set(sys.argv[1:]) <= jobs.keys():
        sys.exit(f"Name any of: {', '.join(jobs)}")
    for name in sys.argv[1:] or jobs:
        print(f"\n{jobs[name].__doc__}\n")
        for i, row in enumerate(jobs[name]()):
            cells = list(map(str, row))
            print(f"| {' | '.join(cells)} |" + ("\n" + "|---" * len(cells) + "|") * (i == 0), flush=True)


if __name__ == "__main__":
    main()
