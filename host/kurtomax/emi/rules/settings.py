"""A level that may read low clears nothing. For example, a scan at 9 kHz against a limit at 120 kHz."""

from collections.abc import Iterator

from kurtomax.emi import units
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "settings"
REQUIRES = (
    "A level under the limit counts only if its detector, bandwidth and trace mode read at least as high as "
    "the limit's own."
)


_KEYS = {
    "bandwidth": "bandwidth_khz",
    "video bandwidth": "video_bandwidth_khz",
    "trace mode": "trace_mode",
    "dwell": "dwell_s",
}


def check(evidence: Evidence) -> Iterator[Obstacle]:
    """A measurement that does not fit is no fault in itself, but it explains what is missing."""
    for gap in evidence.gaps:
        for m in (m for m in evidence.at(gap.position) if gap.band in m.bands):
            remedy = "Measure again with the limit's settings."
            unknown = ["detector"] * (not units.is_detector(m.detector)) + [_KEYS[what] for what, _ in m.unread]
            if unknown:
                remedy = f"If you know what it is, give it as {' and '.join(unknown)} under [receiver] in the plan."
            for reason in m.settings_read_low:
                yield Obstacle("reads-low", reason, remedy, (evidence.plan.bands[gap.band],), gap.position)


def could_check(evidence: Evidence) -> bool:
    return all(m.recording.detector and m.states_its_bandwidth for m in evidence.measurements if m.can_clear)
