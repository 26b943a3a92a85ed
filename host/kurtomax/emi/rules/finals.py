"""A pre-scan clears what it shows under the limit, and a final decides each excess."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.finals import GREATEST_DROP, USUAL_DROP
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz

NAME = "finals"
REQUIRES = "Each separate excess of a pre-scan has a final at its peak, with the limit's detector and bandwidth."


def check(evidence: Evidence) -> Iterator[Obstacle]:
    plan = evidence.plan
    missing: dict[tuple[str, int], list[Span]] = {}
    for final in evidence.finals:
        where = Span(final.peak.hz, final.peak.hz)
        if final.taken < plan.repeats:
            missing.setdefault((final.peak.position, final.taken), []).append(where)
        if final.drop > GREATEST_DROP:
            finding = f"the finals are {final.drop:.0f} dB under the pre-scan, which no detector explains"
            remedy = "Tune the finals to the emission, or repeat the pre-scan if it has gone."
            yield Obstacle(finding, remedy, (where,), final.peak.position)
    for (position, count), places in missing.items():
        has = f"{count} of {plan.repeats} finals" if count else "no final"
        remedy = f"Measure there with the {plan.limit.detector} detector and the limit's bandwidth."
        yield Obstacle(f"an excess of the pre-scan has {has}", remedy, tuple(places), position)


def remarks(evidence: Evidence) -> Iterator[str]:
    if low := [final.peak for final in evidence.finals if USUAL_DROP < final.drop <= GREATEST_DROP]:
        more = f" and {len(low) - 1} more" if len(low) > 1 else ""
        yield (
            f"At {megahertz(low[0].hz)} MHz ({low[0].position}){more}, the finals are over {USUAL_DROP:g} dB under the "
            "pre-scan. Check that they were tuned to the emission."
        )
