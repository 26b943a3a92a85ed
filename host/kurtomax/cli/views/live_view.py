"""A live test while it runs."""

from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.steps import Step
from kurtomax.emi.units import pretty
from kurtomax.live.guided import GuidedTest
from kurtomax.report.document import Cell, Sheet, shown


def so_far(test: GuidedTest) -> Sheet:
    """Each band's reading with the least margin."""
    plan, worst = test.plan, dict[int, tuple[float, float, Step]]()
    for step, each in test.readings.items():
        if step.position != AMBIENT and (level := each.record.reading) is not None:
            found = (test.limit(step.position, each.frequency(plan)) - level, level, step)
            worst[step.band] = min(found, worst.get(step.band, found))
    rows: list[list[Cell]] = [
        [str(plan.bands[band]), step.position, shown(step.frequency(plan) / 1e6, ".2f"), shown(level), shown(margin)]
        for band, (margin, level, step) in sorted(worst.items())
    ]
    columns = {
        "band": "Band MHz",
        "position": "Position",
        "frequency_mhz": "MHz",
        "level": f"Level {pretty(plan.limit.unit)}",
        "margin": "Margin dB",
    }
    return Sheet("so_far", "So far", columns, rows)
