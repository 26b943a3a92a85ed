"""Random simulated vehicles that stand a chosen number of dB over or under a limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kurtomax.emi.limits import Limit
from kurtomax.emi.spans import Span
from kurtomax.simulation.ambient import CHANNELS
from kurtomax.simulation.sources import DriftingCarrier, IntermittentCarrier, Source
from kurtomax.simulation.vehicles import Truth, Vehicle
from lottery import Lottery

__all__ = ["BURST_KINDS", "KINDS", "Truth", "Vehicle", "draw_vehicle"]

# From this far off, the strongest station is under the receiver's noise in 120 kHz.
STATION_CLEARANCE = 400e3
ATTEMPTS = 200


def _humps(lottery: Lottery) -> list[Source]:
    """One hump, or as often two that overlap, of which the lower in peak is the higher in quasi-peak."""
    if lottery.rng.random() < 0.5:
        return [lottery.hump()]
    fast = lottery.hump(drops=(5, 11))
    slow = lottery.hump(drops=(19, 25), hz=fast.hz * (1 + fast.width * lottery.rng.uniform(-1.5, 1.5)))
    slow = lottery.at_limit(replace(slow, coupling=fast.coupling))
    gap = lottery.rng.uniform(2, 7)
    return [slow, fast.raised(-gap)] if lottery.limit.detector == "peak" else [fast, slow.raised(-gap)]


def _carrier_with_noise(lottery: Lottery, hidden: bool) -> list[Source]:
    """A carrier near the top of some noise: over the noise's peak, or hidden under it."""
    rng, limit = lottery.rng, lottery.limit
    noise = lottery.rough_noise() if rng.random() < 0.6 else lottery.hump(drops=(12, 25))
    position = int(np.argmax(noise.coupling))
    places = lottery.frequencies(2000)
    over = Vehicle([noise]).levels(places, limit.detector, lottery.bandwidth, position) - limit.at(places)
    hz = places[over > over.max() - 3][:1]
    carrier = lottery.at_limit(replace(lottery.steady(), hz=float(hz[0]), coupling=noise.coupling))
    noise_peak = Vehicle([noise]).levels(hz, "peak", lottery.bandwidth, position)
    peak_over_carrier = float(noise_peak[0]) - carrier.level
    if not hidden:
        return [carrier, noise.raised(-peak_over_carrier - rng.uniform(3, 12))]
    if limit.detector == "peak":
        # What is hidden from the peak detector cannot decide, but it lifts the noise that does.
        return [noise, carrier.raised(peak_over_carrier - rng.uniform(3, 10))]
    # Lower the noise enough to leave the decision to the carrier, but not so far as to bare it.
    most = min(peak_over_carrier - 2, 15)
    return [carrier, noise.raised(-rng.uniform(min(2, most), most))]


# Each gives the sources of a feature, the deciding one first.
FEATURES: dict[str, Callable[[Lottery], list[Source]]] = {
    "steady": lambda lottery: [lottery.steady()],
    "drifting": lambda lottery: [lottery.drifting()],
    "intermittent": lambda lottery: [lottery.intermittent()],
    "comb": lambda lottery: [lottery.comb()],
    "humps": _humps,
    "ignition": lambda lottery: [lottery.rough_noise()],
    "carrier on noise": lambda lottery: _carrier_with_noise(lottery, hidden=False),
    "carrier in noise": lambda lottery: _carrier_with_noise(lottery, hidden=True),
}
KINDS: tuple[str, ...] = tuple(FEATURES)
# Those that come in bursts of 10 ms to 1 s: for at least 1 % of the time, and at least every 15 s.
FEATURES |= {
    "keyless module": lambda lottery: [lottery.keyless()],
    "modem": lambda lottery: [lottery.modem()],
    "wipers": lambda lottery: [lottery.wipers()],
    "fan": lambda lottery: [lottery.fan()],
}
BURST_KINDS: tuple[str, ...] = tuple(kind for kind in FEATURES if kind not in KINDS)


def draw_vehicle(
    seed: int, limit: Limit, span: Span, over: float, positions: int = 1, kind: str | None = None
) -> Vehicle:
    """A vehicle whose truth is `over` dB over the limit, decided by its first source, with lesser ones mixed in."""
    lottery = Lottery(np.random.default_rng(seed), limit, span, positions)
    drawn_kind = KINDS[lottery.rng.integers(len(KINDS))]
    kind = kind or drawn_kind
    if kind not in FEATURES:
        raise ValueError(f"no such kind of vehicle: {kind}")
    lesser = _lesser_sources(lottery)
    for _ in range(ATTEMPTS):
        feature = FEATURES[kind](lottery)
        truth = Vehicle([*feature, *lesser]).truth(limit, span, positions)
        lasting = [source for source in lesser if not isinstance(source, DriftingCarrier | IntermittentCarrier)]
        passing_share = truth.over - Vehicle([*feature, *lasting]).truth(limit, span, positions).over
        if truth.source is not feature[0] or passing_share > 0.05:
            # Lesser sources have taken over, or the truth would hold only while one of them happens to be there.
            lesser = [source.raised(-1) for source in lesser]
        elif _measurable(truth, limit, span):
            # Every detector is linear, so raising all the sources together raises the truth by just as much.
            return Vehicle([source.raised(over - truth.over) for source in (*feature, *lesser)], kind)
    raise ValueError(f"no vehicle of the kind {kind!r} fits into {span}")


def _lesser_sources(lottery: Lottery) -> list[Source]:
    rng = lottery.rng
    draws: list[Callable[[], Source]] = [
        *[lottery.steady] * rng.integers(0, 6),
        *[lottery.drifting] * rng.integers(0, 3),
        *[lottery.intermittent] * rng.integers(0, 2),
        *[lottery.comb] * rng.integers(0, 2),
        *[lottery.hump] * rng.integers(0, 3),
    ]
    sources = [draw().raised(-rng.uniform(2, 22)) for draw in draws]
    if rng.random() < 0.5:
        sparks = lottery.sparks()
        if lottery.limit.detector == "average":
            # The average of sparks is some 60 dB under their peak, so it is the peak that has to be plausible.
            return [*sources, lottery.at_limit(sparks, detector="peak").raised(rng.uniform(-5, 25))]
        sources.append(sparks.raised(-rng.uniform(4, 25)))
    return sources


def _measurable(truth: Truth, limit: Limit, span: Span) -> bool:
    """Clear of the stations and, if it drifts, staying in the span and under much the same limit."""
    drift = abs(truth.source.drift) if isinstance(truth.source, DriftingCarrier) else 0.0
    clear = np.abs(np.array(CHANNELS) - truth.hz).min() > STATION_CLEARANCE + drift
    ends = truth.hz + np.array([-drift, drift])
    return bool(clear and span.holds(ends).all() and np.ptp(limit.at(ends)) < 0.2)
