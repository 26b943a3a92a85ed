"""Prints the tables of measured accuracy, coverage and endurance in docs/. All data are simulated, and seeded."""

import math
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import repeat

import numpy as np

import bench_field
import kurtomax
import trials
from kurtomax import Budget, Row, Scatter
from kurtomax.cli.options import EXAMPLES
from kurtomax.emi.decision import VERDICTS
from kurtomax.uncertainty import robust
from kurtomax.uncertainty.laws import Floats, Law
from kurtomax.uncertainty.methods import METHODS, compare
from kurtomax.uncertainty.pivot import GUMBEL_SCALE
from kurtomax.uncertainty.scatter import LAWS
from ukurtomax import MaxSeries, Result

RADIATED = kurtomax.read_budget(EXAMPLES / "radiated-10m.csv")
SERIES = 100_000
HISTORIES = 10
SAMPLES = 400
SEEDS = (*range(384), *range(trials.FIRST_IN_BURSTS, trials.FIRST_IN_BURSTS + 128))
VERDICT_COLUMNS = ("Test", "True level", "Vehicles", "Pass", "Inconclusive", "Fail", "Margin within 1.5 dB", "Marked")
BOARDS, CUTS = 4, 50
Table = Iterator[Iterable[object]]


def _truths(rng: np.random.Generator) -> dict[str, Callable[[int, int], Floats]]:
    """Ways for series to scatter, each giving an array of that many series of n. All but the last two have σ = 1."""

    def gumbel(count: int, n: int) -> Floats:
        return rng.gumbel(0, GUMBEL_SCALE, (count, n))

    return {
        "Uniform": lambda count, n: rng.uniform(0, 12**0.5, (count, n)),
        "Normal": lambda count, n: rng.normal(0, 1, (count, n)),
        "Gumbel": gumbel,
        "Unsteady": lambda count, n: 7 * gumbel(count, n),
        "Drifting": lambda count, n: gumbel(count, n) + np.arange(n) + rng.normal(0, 3, (count, 1)),
    }


def intervals(profile: kurtomax.Profile, samples: Floats) -> list[Result]:
    series, results = MaxSeries(profile.on_device()), []
    for readings in samples.tolist():
        series.reset()
        for x in readings:
            series.add(x)
        results.append(series.result())
    return results


def coverage() -> Table:
    """Percent of series whose interval held the expected maximum (median width in σ), by the instrument's own code."""
    rng = np.random.default_rng(1)
    truths = _truths(rng)
    yield "Assumed", "n", *truths
    plain = {law: kurtomax.calibrate(Budget(), scatter=Scatter(law)) for law in LAWS}

    def learned(truth: str) -> kurtomax.Profile:
        history = truths[truth if truth in ("Uniform", "Normal") else "Gumbel"](56, 4)
        return kurtomax.calibrate(Budget(), scatter=kurtomax.learn_scatter(history.tolist()))

    histories = {truth: [learned(truth) for _ in range(HISTORIES)] for truth in truths}
    for assumed in ("± 2·u_A", "± U", *LAWS, "gumbel, learned"):
        for n in (1, 2, 4, 10) if "learned" in assumed else (2, 4, 10) if assumed in LAWS else (4,):
            cells = []
            for truth, draw in truths.items():
                profiles = histories[truth] if "learned" in assumed else [plain.get(assumed, plain["uniform"])]
                results = [r for profile in profiles for r in intervals(profile, draw(SERIES // len(profiles), n))]
                y, low, high, U, u_a = np.array([(r.value, r.low, r.high, r.U, r.u_a) for r in results]).T
                if assumed.startswith("±"):
                    low, high = (y - U, y + U) if assumed == "± U" else (y - 2 * u_a, y + 2 * u_a)
                theta = draw(10**6, n).max(axis=1).mean()
                cells.append(f"{100 * np.mean((low <= theta) & (theta <= high)):.1f} ({np.median(high - low):.1f})")
            yield assumed, n, *cells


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


def _trials(seeds: Sequence[int], how: str) -> list[trials.Outcome]:
    with ProcessPoolExecutor() as pool:
        batches = [list(seeds[first::16]) for first in range(16)]
        return [each for batch in pool.map(trials.run, batches, repeat(how)) for each in batch]


@cache
def _live() -> list[trials.Outcome]:
    return _trials(SEEDS, "live")


def _verdicts(how: str, outcomes: Sequence[trials.Outcome]) -> Table:
    for side, is_over in (("over", True), ("under", False)):
        for emission in trials.EMISSIONS:
            group = [each for each in outcomes if (each.over > 0, each.emission) == (is_over, emission)]
            counts = [sum(each.verdict == verdict for each in group) for verdict in VERDICTS]
            close = sum(abs(each.margin + each.over_with_noise) <= 1.5 for each in group)
            yield how, f"{side}, {emission}", len(group), *counts, close, sum(each.marked for each in group)


def vehicles() -> Table:
    """The verdicts of live tests on simulated vehicles, against their true level. It takes half an hour."""
    yield VERDICT_COLUMNS
    yield from _verdicts("live", _live())


def position_times() -> Table:
    """The receiver's own time for one position in those tests, with the watch and the finals."""
    yield "Receiver", "Vehicles", "Median", "Longest"
    for name in trials.RECEIVER_NAMES:
        minutes = [each.seconds / 60 for each in _live() if each.receiver == name]
        yield name, len(minutes), f"{np.median(minutes):.1f} min", f"{max(minutes):.1f} min"


def exports() -> Table:
    """The verdicts on every third of those vehicles from exports, which have no watch."""
    yield VERDICT_COLUMNS
    for how in ("exports", "as listed"):
        yield from _verdicts(how, _trials(SEEDS[::3], how))


def standalone() -> Table:
    """A whole test on the emulated Pico with no host, through an undo and three power cuts."""
    yield "Readings", "Power cuts", "Wrong steps after them", "Filed as given", "Fetched", "Typed", "Slowest press"
    with bench_field.in_the_field(bench_field.Plan()) as operator:
        bench_field.whole_test(operator)
        filed = sum(a == b for a, b in zip(operator.fetched(), operator.taken, strict=True))
        verdicts = [f"{report['verdict']}, margin {report['margin']:.4f} dB" for report in operator.reports()]
    slowest = ", ".join(f"{kind} {1000 * max(delays):.0f} ms" for kind, delays in operator.delays.items())
    yield len(operator.taken), operator.cuts.made, len(operator.cuts.faults), filed, *verdicts, slowest


def power_cuts() -> Table:
    """Seeded power cuts on emulated Picos that lead a test."""
    yield "Seed", "Cuts", "In a write", "Once shown", "Kept, not yet shown", "Wrong steps", "Readings", "Lost", "Extra"
    with ProcessPoolExecutor() as pool:
        boards = pool.map(bench_field.cuts_on_a_board, range(BOARDS), repeat(CUTS))
        for seed, (cuts, taken, fetched) in enumerate(boards):
            lost, extra = Counter(taken) - Counter(fetched), Counter(fetched) - Counter(taken)
            counts = cuts.made, cuts.in_a_write, cuts.after_shown, cuts.unshown, len(cuts.faults)
            yield seed, *counts, len(taken), lost.total(), extra.total()


def main() -> None:
    jobs = {
        job.__name__: job
        for job in (coverage, methods, bootstrap, vehicles, position_times, exports, standalone, power_cuts)
    }
    if not set(sys.argv[1:]) <= jobs.keys():
        sys.exit(f"Name any of: {', '.join(jobs)}")
    for name in sys.argv[1:] or jobs:
        print(f"\n{jobs[name].__doc__}\n")
        for i, row in enumerate(jobs[name]()):
            cells = list(map(str, row))
            print(f"| {' | '.join(cells)} |" + ("\n" + "|---" * len(cells) + "|") * (i == 0), flush=True)


if __name__ == "__main__":
    main()
