"""Settings that were assumed, and levels that their settings keep from being finals."""

from collections.abc import Iterator

from kurtomax.emi import emissions
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark


def remarks(evidence: Evidence) -> Iterator[Remark]:
    limit = evidence.plan.limit
    for m in evidence.measurements:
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
        if (m.detector == "average" and m.recording.pre_scan) or emissions.is_companion(m, evidence.at(m.position)):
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
