"""What a verdict takes for granted, as remarks. None of them bars a pass."""

from collections.abc import Iterator, Sequence

from kurtomax.emi import emissions, spans, steadiness
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.observations import Observations
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.plan import Plan
from kurtomax.emi.procedure import NO_PROCEDURE
from kurtomax.emi.rules import places, step, time, video
from kurtomax.emi.series import Series
from kurtomax.emi.units import megahertz

MOST_LISTED = 5


def of_series(plan: Plan, series: Sequence[Series]) -> Iterator[Remark]:
    """The unsteady ones that are nearest the limit."""
    series = sorted(series, key=lambda s: s.margin)
    findings = steadiness.findings([[point.over for point in s.readings] for s in series], plan.scatter)
    unsteady = [
        f"{megahertz(s.peak.hz)} MHz, {s.peak.position}, has {finding}. Its uncertainty assumes a steady emission."
        for s, finding in zip(series, findings, strict=True)
        if finding
    ]
    yield from (Remark("unsteady", text) for text in unsteady[:MOST_LISTED])
    if len(unsteady) > MOST_LISTED:
        yield Remark(
            "unsteady", f"{len(unsteady) - MOST_LISTED} more series, further under the limit, are unsteady too."
        )


def of_test(
    plan: Plan, found: Observations, measurements: Sequence[Measurement], shown: Sequence[Series]
) -> Iterator[Remark]:
    limit = plan.limit
    at = {m.position: [other for other in measurements if other.position == m.position] for m in measurements}
    for m in measurements:
        if m.recording.detector is None:
            yield Remark(
                "detector-assumed",
                f"The detector is not stated for some levels. They are taken as {limit.detector}, like the limit.",
                ("receiver.detector",),
            )
        elif not (m.live or m.states_its_detector or m.is_scan) and m.detector != limit.detector:
            yield Remark(
                "not-a-final",
                f"{m.origin} states no detector, so it has the plan's, {m.detector}, and does not count as a final. "
                f"If it was taken with the {limit.detector} detector, add that to the file's header.",
            )
        if not m.states_its_bandwidth and not m.unread:
            yield Remark(
                "bandwidth-assumed",
                f"The bandwidth is not stated for some levels. It is taken as the limit's, {m.bandwidth / 1e3:g} kHz.",
                ("receiver.bandwidth_khz",),
            )
        if (m.detector == "average" and m.recording.pre_scan) or emissions.is_companion(m, at[m.position]):
            continue  # taken for what they are
        if not m.can_clear:
            yield Remark("clears-nothing", f"Some levels clear nothing, because {m.reads_low[0]}.")
        elif m.detector != limit.detector and not m.recording.pre_scan:
            yield Remark(
                "pre-scan-detector",
                f"The {m.detector} detector does not match the {limit.detector} limit. It reads at least as high, "
                "so its levels are a pre-scan, as is usual. "
                "Where they are under the limit, so is the vehicle. Elsewhere, finals decide.",
            )
        elif not (m.can_fail or m.recording.pre_scan):
            yield Remark(
                "pre-scan-bandwidth",
                f"A bandwidth of {m.bandwidth / 1e3:g} kHz is wider than the limit's, so its levels are a pre-scan.",
            )
    yield from (*time.remarks(measurements), *step.remarks(measurements), *video.remarks(measurements))
    yield from places.remarks(plan)
    if any(s.result.n == 1 for s in shown) and not (plan.scatter.s or plan.drift):
        yield Remark(
            "one-reading",
            "Where n = 1 there was only one reading. Its U is then type B only: "
            "it comes from the budget, and leaves out the scatter.",
        )
    if any(m.live for m in measurements) and (plan.drift or (plan.scatter_from_test and plan.scatter.s)):
        yield Remark(
            "display-differs",
            "During the test, the instrument's display used the scatter as it was known by then. "
            "The figures here use the whole test, so their intervals may differ a little.",
        )
    if not found.ambient_planned:
        yield Remark(
            "no-ambient", "The ambient was not measured" + (", so no carrier is masked." if plan.transmitters else ".")
        )
    if gaps := spans.gaps(limit.spans, spans.merged([plan.span])):
        yield Remark(
            "limit-has-gaps", f"The limit has gaps, in which nothing is judged: {', '.join(map(str, gaps))} MHz."
        )
    if limit.margin and not limit.production:
        yield Remark(
            "approval-margin",
            f"Approval needs a margin of {limit.margin:g} dB, so the limits shown are that much lower.",
        )
    if limit.production:
        above = limit.production - limit.margin
        shift = f"{abs(above):g} dB {'lower' if above < 0 else 'higher'}"
        yield Remark("production", f"This tests the conformity of production, so the limits shown are {shift}.")
    if not limit.procedure.is_stated:
        yield Remark("no-procedure", f"Scan times, steps and the video filter: the limit has {NO_PROCEDURE}.")
    if limit.status != "checked":
        yield Remark("limit-unchecked", "The limit's values were not checked against the standard.")
