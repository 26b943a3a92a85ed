"""A video filter that is not much wider than the resolution filter rounds off the top of a pulse.

That matters only against a peak limit. A pulse's quasi-peak and average lie further under its peak than it loses.
"""

import math
from collections.abc import Iterator, Sequence

from kurtomax.emi import shortfall
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.plan import AMBIENT

NAME = "video"
REQUIRES = "Against a peak limit, a level with a narrower video filter than the procedure's has room for what it loses."
# dB that an impulse loses if both filters are equally wide. A Gaussian filter's pulse is a parabola in dB, whose top
# an RC filter lowers by 4.34·(τ/σ)² dB, with τ = 1/(2π·video) and σ = 0.265/bandwidth.
LOSS = 1.6


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for m in too_narrow(evidence.measurements) if evidence.plan.limit.detector == "peak" else ():
        if m.can_clear and (where := shortfall.left_open(m, evidence.at(m.position), _loss)):
            finding = (
                f"the level is within the {_in_tenths(m)} dB of the limit that its video filter may take off a pulse"
            )
            remedy = f"Measure there with a video bandwidth of {_wanted(m) / 1e3:g} kHz or more."
            yield Obstacle("video-too-narrow", finding, remedy, where, m.position)


def could_check(evidence: Evidence) -> bool:
    peaks = with_the_peak_detector(evidence.measurements)
    return bool(evidence.plan.limit.procedure.video and peaks) and all(m.recording.video_bandwidth for m in peaks)


def with_the_peak_detector(measurements: Sequence[Measurement]) -> list[Measurement]:
    return [m for m in measurements if m.detector == "peak" and m.position != AMBIENT and m.bands]


def too_narrow(measurements: Sequence[Measurement]) -> list[Measurement]:
    return [m for m in with_the_peak_detector(measurements) if _loss(m)]


def remarks(evidence: Evidence) -> Iterator[Remark]:
    for m in (m for m in too_narrow(evidence.measurements) if not m.settings_read_low):
        yield Remark(
            "narrow-video",
            f"A video bandwidth of {(m.recording.video_bandwidth or 0) / 1e3:g} kHz is under the procedure's "
            f"{_wanted(m) / 1e3:g} kHz, so a pulse's peak may read up to {_in_tenths(m)} dB low.",
        )


def _in_tenths(m: Measurement) -> str:
    return f"{math.ceil(10 * _loss(m)) / 10:g}"


def _wanted(m: Measurement) -> float:
    video = m.plan.limit.procedure.video
    return video.times * m.bandwidth if video else 0.0


def _loss(m: Measurement) -> float:
    video, wanted = m.recording.video_bandwidth, _wanted(m)
    if m.detector != "peak" or not video or video >= wanted:
        return 0.0
    return LOSS * m.bandwidth**2 * (1 / video**2 - 1 / wanted**2)
