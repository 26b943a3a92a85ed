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
            keys = [_KEYS[what] for what, _ in m.unread]
            if not units.is_detector(m.detector) or not (m.live or m.states_its_detector):
                keys.append("detector")
            if not m.live and m.plan.stand_ins.bandwidth == m.recording.bandwidth is not None:
                keys.append("bandwidth_khz")
            remedy = "Measure again with the limit's settings."
            if keys:
                remedy = "Measure again with the limit's settings; or, if you know what the export's were, give them."
            settings = tuple(f"receiver.{key}" for key in keys)
            for reason in m.settings_read_low:
                where = (evidence.plan.bands[gap.band],)
                yield Obstacle("reads-low", reason, remedy, where, gap.position, settings=settings)


def could_check(evidence: Evidence) -> bool:
    return all(m.recording.detector and m.states_its_bandwidth for m in evidence.measurements if m.can_clear)
