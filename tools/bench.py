"""Measures speed and memory beside the peers, in one run, and prints the table of docs/benchmarks.md.

Exits 1 if a target is missed.
Arguments name the parts to run: on_the_pico, with_a_plan, firmware, exact_method, host, page.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

import bench_device
import bench_field
import bench_host
import bench_page
import bench_peers
import bench_pico
import kurtomax
from bench_host import timed
from kurtomax.cli.options import EXAMPLES
from kurtomax.uncertainty import exact, series_error
from kurtomax.uncertainty.kurtosis import PROBABILITIES
from pico import Pico

READINGS = [38.2, 41.5, 36.9, 40.1]
MILLION = 10**6
BUDGET = kurtomax.read_budget(EXAMPLES / "radiated-10m.csv")
PROFILE = kurtomax.calibrate(BUDGET)
PROBABILITIES_FROM_95 = (0.95, *PROBABILITIES)
KNOWN = kurtomax.Scatter("gumbel", 1.2, 6)
PEERS = {"suncal": bench_peers.by_suncal, "MetroloPy": bench_peers.by_metrolopy}


class Line(NamedTuple):
    work: str
    measured: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool = True


def error(results: Sequence[Sequence[float]], truth: Sequence[float]) -> float:
    """The root mean square of the relative errors, in percent."""
    return 100 * math.sqrt(np.mean((np.array(results) / np.array(truth) - 1) ** 2))


def firmware() -> Iterator[Line]:
    ends = np.subtract(kurtomax.exact_interval(READINGS, BUDGET), max(READINGS)).tolist()
    with bench_device.board(PROFILE) as folder:
        t = bench_device.run(folder, "-m", "speed", f"profiles/{PROFILE.id}.kxp")
    ours = error([np.subtract(t["calibrated result"][1:], max(READINGS)).tolist()], ends)
    apart = abs(t["plain result"][0] / t["bare result"] - 1)
    for kind, most, accuracy in (
        ("plain", 2.5, f"U within {100 * apart:.3f} % of bare"),
        ("calibrated", 4, f"error {ours:.3f} %"),
    ):
        for length, suffix in (("series of 10", " short"), ("long series", "")):
            mine, bare = t[kind + suffix], t["bare" + suffix]
            work = f"Reading and {kind} result, {length}"
            has_a_target = kind == "plain" or bool(suffix)  # a long calibrated series has its target on the Pico
            yield Line(
                work,
                f"{mine:.1f} µs, {accuracy}",
                f"bare: {bare:.1f} µs",
                f"{mine / bare:.2f}×",
                f"≤ {most}×" if has_a_target else "",
                mine <= most * bare or not has_a_target,
            )
    growth = t["large"] / t["small"]
    yield Line(
        "10× the rows, 1,000× the readings",
        f"{t['large']:.1f} µs",
        f"itself: {t['small']:.1f} µs",
        f"{growth:.2f}×",
        "≤ 1.1×",
        growth <= 1.1,
    )
    for name, peer in PEERS.items():
        seconds, results = timed(partial(peer, BUDGET, float(np.ptp(READINGS))))
        faster, theirs = seconds * 1e6 / t["calibrated"], error(results, ends)
        measured, beside = (
            f"{t['calibrated']:.1f} µs, error {ours:.3f} %",
            f"{name}: {seconds * 1e3:.0f} ms, error {theirs:.2f} %",
        )
        yield Line(
            "Calibrated interval",
            measured,
            beside,
            f"{faster:,.0f}× faster",
            "≥ 5,000×, no less accurate",
            faster >= 5000 and ours <= theirs,
        )


def on_the_pico() -> Iterator[Line]:
    uniform = kurtomax.calibrate(BUDGET, PROBABILITIES_FROM_95)
    gumbel = kurtomax.calibrate(replace(BUDGET, name="gumbel"), PROBABILITIES_FROM_95, scatter=KNOWN)
    with Pico() as pico:
        bench_pico.install(pico, [uniform, gumbel], bench_pico.CONFIG)
        short, long = (bench_pico.cycles(pico, uniform, is_short) for is_short in (True, False))
        work, measured = "Pico: reading and interval, uniform, series of 10", f"{round(short, -3):,} cycles"
        yield Line(work, measured, f"long series: {round(long, -3):,}", target="≤ 140,000", met=short <= 140_000)
        short, long = (bench_pico.cycles(pico, gumbel, is_short) for is_short in (True, False))
        yield Line(
            "Pico: reading and interval, known Gumbel, long series",
            f"{round(long, -3):,} cycles",
            f"series of 10: {round(short, -3):,}",
            f"{long / short:.2f}×",
            "≤ 1.25×",
            long <= 1.25 * short,
        )
        for name, length in (("series of 10", 10), ("long series", 0)):
            rate, gaps, _, erased = bench_pico.logged(
                pico, gumbel.name, length, interval=0.001, known=[uniform, gumbel]
            )
            work, measured = (
                f"Pico: ADC readings logged, known Gumbel, {name}",
                f"{rate:.0f} a second, {sum(gaps)} lost, {erased} sectors erased",
            )
            yield Line(work, measured, target="≥ 150, none lost or erased", met=rate >= 150 and not (gaps or erased))
        rate, gaps, *_ = bench_pico.logged(pico, gumbel.name, 0, interval=0.005, late=True)
        work, measured = "Pico: a logger that starts late", f"{len(gaps)} gap(s), then {rate:.0f} a second"
        yield Line(work, measured, target="one gap, then ≥ 150", met=rate >= 150 and len(gaps) == 1)
        seconds = max(bench_pico.upload_seconds(pico, profile) for profile in (uniform, gumbel))
        yield Line("Pico: uploading a whole profile", f"{seconds:.1f} s", target="≤ 5 s", met=seconds <= 5)
        bench_pico.install(pico, [], bench_pico.CONFIG + bench_pico.DISPLAY)
        pauses = bench_pico.pauses(pico, gumbel.name)
        measured = ", ".join(f"{name} {ms}" for name, ms in pauses.items())
        yield Line("Pico: ms between readings due every 20", measured, target="≤ 100", met=max(pauses.values()) <= 100)
        ms, erased = bench_pico.journal_pause(pico)
        yield Line("Pico: the same, while the journal writes batches", f"{ms}, with {erased} sectors erased")
        before, after = bench_pico.on_board(pico, "heap(1000)")
        measured = f"{before:,} B, and {after:,} B after 2,000 more readings"
        met = after <= 100 * 1024 and after - before < 1024
        yield Line("Pico: heap with the display and a source", measured, target="≤ 100 KB, no growth", met=met)
        ours, theirs = bench_pico.library_heaps(pico)
        work = "Pico: heap of the plain library"
        yield Line(work, f"{ours:,} B", f"release 0.3.0: {theirs:,} B", target="no growth", met=ours <= theirs)


def with_a_plan() -> Iterator[Line]:
    with bench_field.in_the_field(bench_field.Plan()) as operator:
        while operator.at.set_up < 2:
            operator.advance()
        slowest = {kind: 1000 * max(delays) for kind, delays in operator.delays.items()}
        work = f"Pico: ms from a press to the display, slowest of {sum(map(len, operator.delays.values()))}"
        measured = ", ".join(f"{kind} {ms:.0f}" for kind, ms in slowest.items())
        yield Line(work, measured, target="≤ 250", met=max(slowest.values()) <= 250)
        before, after = bench_pico.on_board(operator.pico, "heap_with_a_plan(10)")
    measured = f"{before:,} B, and {after:,} B after 20 more readings"
    met = after <= 115_000 and after - before < 1024
    yield Line("Pico: heap with a plan, the journal and the display", measured, target="≤ 115 KB, no growth", met=met)


def exact_method() -> Iterator[Line]:
    budget = replace(BUDGET, rows=BUDGET.rows[:12])
    # By the other route, a tabulated distribution, at a tenth of its usual tolerance.
    truth = [float(exact.distribution(exact.terms_of(budget), 1e-6).quantile(0.975))]
    mine, results = timed(lambda: [kurtomax.evaluate(budget, "exact").U], 200)
    ours = error(results, truth)
    for name, peer in {"numpy": bench_peers.by_numpy, **PEERS}.items():
        seconds, ends = timed(partial(peer, budget))
        beside = f"{name}: {seconds * 1e3:.0f} ms, error {error([[(b - a) / 2] for a, b in ends], truth):.2f} %"
        met = seconds / mine >= 100 and ours <= 0.01
        yield Line(
            "Exact U, 12 rows",
            f"{mine * 1e3:.2f} ms, error {ours:.4f} %",
            beside,
            f"{seconds / mine:,.0f}× faster",
            "≥ 100×, within 0.01 %",
            met,
        )


def host() -> Iterator[Line]:
    series_error._closed_form.cache_clear()
    seconds, (profile,) = timed(lambda: kurtomax.calibrate(BUDGET, PROBABILITIES), 1)
    worst = max(profile.worst_errors.values())
    yield Line(
        "Calibration, 8 tables",
        f"{seconds:.1f} s, error {100 * worst:.3f} %",
        target="a second or two",
        met=seconds < 2.5,
    )
    rate, lost, (early, late) = bench_host.logging(PROFILE, MILLION)
    line = bench_host.LINE_BYTES / bench_host.record_bytes(PROFILE)
    measured = f"{rate:,.0f} records/s, {lost} lost"
    yield Line(
        "Logging, stored durably",
        measured,
        f"921,600 baud: {line:.0f}/s",
        f"{rate / line:.1f}×",
        "≥ 2×",
        rate >= 2 * line and not lost,
    )
    beside = f"after 10⁵: {early / 1024:.0f} MB"
    yield Line(
        "Logger's memory after 10⁶ records",
        f"{late / 1024:.0f} MB",
        beside,
        f"{late / early:.2f}×",
        "flat",
        late < 1.05 * early,
    )
    mine, theirs = map(bench_host.start_up, ([*bench_host.KURTOMAX, "--help"], [sys.executable, "-c", "import GTC"]))
    yield Line(
        "`kurtomax --help`",
        f"{mine * 1e3:.0f} ms",
        f"importing GTC: {theirs * 1e3:.0f} ms",
        f"{theirs / mine:.1f}× faster",
        "faster",
        mine < theirs,
    )
    mine, theirs = bench_host.reading(MILLION)
    yield Line(
        "Reading an export of 10⁶ points",
        f"{mine:.2f} s",
        f"`numpy.loadtxt`: {theirs:.2f} s",
        f"{mine / theirs:.1f}×",
        "≤ 1.8×",
        mine <= 1.8 * theirs,
    )
    mine, theirs = bench_host.assess(MILLION)
    yield Line(
        "`assess`, 12 scans of 10⁶ points",
        f"{mine:.1f} s",
        f"release 0.3.0: {theirs:.1f} s",
        f"{mine / theirs:.2f}×",
        "≤ 0.5×",
        mine <= 0.5 * theirs,
    )
    first, second = bench_host.judging_again()
    yield Line(
        "Judging the demo again",
        f"{second:.2f} s",
        f"the first time: {first:.1f} s",
        f"{first / second:.1f}× faster",
        "≤ 1 s",
        second <= 1,
    )


def page() -> Iterator[Line]:
    delays = bench_page.reading_delays()
    slowest = float(np.quantile(delays, 0.95))
    measured = f"median {np.median(delays):.0f} ms, 95 % within {slowest:.0f} ms, slowest {max(delays):.0f} ms"
    yield Line(
        f"Page: from the log to the screen, {len(delays)} readings", measured, target="≤ 200 ms", met=slowest <= 200
    )
    small, large = (max(bench_page.zoom_delays(points)) for points in (20_000, 2 * MILLION))
    yield Line(
        "Page: the slowest of 12 zooms on 2 × 10⁶ points",
        f"{large:.0f} ms",
        f"on 2 × 10⁴ points: {small:.0f} ms",
        f"{large / small:.1f}×",
        "≤ 300 ms",
        large <= 300,
    )


def main() -> int:
    print("| Work | kurtomax | Beside | Ratio | Target |\n|---|---|---|---|---|")
    missed = 0
    parts = {part.__name__: part for part in (on_the_pico, with_a_plan, firmware, exact_method, host, page)}
    for part in (parts[name] for name in sys.argv[1:] or parts):
        for line in part():
            print("| " + " | ".join(line[:5]) + (" |" if line.met else " **missed** |"), flush=True)
            missed += not line.met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
