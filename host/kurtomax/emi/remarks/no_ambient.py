"""A test may pass without an ambient, but must say so."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark


def remarks(evidence: Evidence) -> Iterator[Remark]:
    if not evidence.observations.ambient_planned:
        yield Remark(
            "no-ambient",
            "The ambient was not measured" + (", so no carrier is masked." if evidence.plan.transmitters else "."),
        )
