"""How the limit that is shown differs from its line, and how well it is known."""

from collections.abc import Iterator

from kurtomax.emi import spans
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.procedure import NO_PROCEDURE


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan, limit = evidence.plan, evidence.plan.limit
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
