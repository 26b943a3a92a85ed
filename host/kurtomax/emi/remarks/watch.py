"""How rare a burst the watch could have missed, or that there was none."""

from collections.abc import Iterator

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.watched import Reach


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan, watches = evidence.plan, evidence.observations.watches
    by_position = {position: [m for m in watches if m.position == position] for position in plan.positions}
    unwatched = [position for position, here in by_position.items() if not here]
    if reaches := [Reach.of(here) for here in by_position.values() if here]:
        least = Reach(*map(min, zip(*reaches, strict=True)))
        yield Remark(
            "watched-for-bursts",
            f"{'Some positions were' if unwatched else 'Each position was'} watched for bursts for at least "
            f"{least.seconds:.0f} s. An emission may have been missed if it is on for under "
            f"{100 * least.rarest_share:.2g} % of the time, or comes less often than every "
            f"{least.longest_period:.2g} s.",
        )
    if unwatched:
        where = f" in {', '.join(unwatched)}" if reaches else ""
        yield Remark(
            "not-watched",
            f"There was no watch for bursts{where}. An emission that comes and goes may have been missed.",
        )
