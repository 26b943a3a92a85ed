"""A verdict must rest on all of its test. For example, on a log that was not cut short."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle

NAME = "record"
REQUIRES = "Every export that the plan lists can be read, and the log is as it was written."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    for why in evidence.observations.unreadable:
        yield Obstacle(
            "unreadable-export", f"an export cannot be read: {why}", "Save it again, or take it off the list."
        )
    for how in evidence.observations.damage:
        yield Obstacle("damaged-log", f"the log has been changed: {how}", "Go back to a copy of the log.")
