"""Readings that were taken for another test say nothing of this one. For example, a log resumed at 3 m after 10 m."""

from collections.abc import Iterator

from kurtomax.emi import header
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle, Remark

NAME = "identity"
REQUIRES = "All readings were taken for this vehicle, distance, polarisation, limit and correction chain."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for amendment in evidence.observations.amendments:
        if not amendment.allowed:
            finding = f"readings were taken under another plan: {amendment.change}"
            yield Obstacle("another-plan", finding, "Measure again, into a new log.")
    unexplained = [each for each in evidence.differences if not each.reason]
    what = " and the ".join(dict.fromkeys(each.what for each in unexplained))
    remedy = f"Use the right file. If only its header has the {what} wrong, explain that."
    for difference in unexplained:
        yield Obstacle(
            f"other-{difference.what}",
            difference.finding,
            remedy,
            position=difference.measurement.position,
            settings=("explained",),
        )


def could_check(evidence: Evidence) -> bool:
    """A log holds its own plan, and an export may say what it was taken of."""
    return any(m.live or m.recording.item or m.recording.distance for m in evidence.measurements)


def remarks(evidence: Evidence) -> Iterator[Remark]:
    explained = {each.reason: each.finding for each in reversed(evidence.differences) if each.reason}
    for reason, finding in explained.items():
        yield Remark("explained", f"{finding}. The plan explains that: {reason.rstrip('.')}.")
    yield from (Remark("far-off-date", text) for text in header.far_off_dates(evidence.plan, evidence.measurements))
