"""What the intervals leave out, and why the display's may have differed."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan, measurements = evidence.plan, evidence.measurements
    if any(s.result.n == 1 for s in evidence.shown) and not (plan.scatter.s or plan.drift):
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
