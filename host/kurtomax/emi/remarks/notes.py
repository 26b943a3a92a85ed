"""What the readers of the plan and of the record had to say."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark


def remarks(evidence: Evidence) -> Iterator[Remark]:
    yield from (Remark("plan", text) for text in evidence.plan.notes)
    yield from (Remark("record", text) for text in evidence.observations.notes)
