"""The emissions that come and go, and how long each position was watched for them."""

from kurtomax.emi import watched
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.units import pretty
from kurtomax.report import headline
from kurtomax.report.document import Cell, Sheet, Shown, shown


def sheets(a: Assessment) -> list[Sheet]:
    return [intermittent(a), _watches(a)]


def intermittent(a: Assessment, most: int | None = None) -> Sheet:
    """Those nearest the limit come first."""
    found = sorted((s for s in a.finals if s.intermittent), key=lambda s: s.margin)
    rows: list[list[Cell]] = [
        [s.peak.position, shown(s.peak.hz / 1e6, ".3f"), shown(s.peak.level), shown(s.peak.limit), headline.margin(s)]
        for s in found[:most]
    ]
    columns = {"position": "Position", "frequency_mhz": "MHz", "level": "Level", "limit": "Limit", "margin": "Margin"}
    note = (
        f"Levels in {pretty(a.plan.limit.unit)}, each the highest in {LONG_DWELL:g} s. These have no interval, and "
        "their U covers only the instrumentation."
    )
    return Sheet("intermittent", "Intermittent emissions", columns, rows, note)


def _watches(a: Assessment) -> Sheet:
    rows: list[list[Cell]] = []
    for position in a.plan.positions:
        if here := [m for m in a.observations.watches if m.position == position]:
            watch = watched.Reach.of(here)
            share = Shown(watch.rarest_share, f"{100 * watch.rarest_share:.2g} %")
            rows.append([position, shown(watch.seconds, ".0f"), watch.looks, share, shown(watch.longest_period, ".2g")])
    columns = {
        "position": "Position",
        "watched_s": "Seconds",
        "looks": "Looks at each frequency",
        "rarest_share": "On for at least",
        "longest_period_s": "At least every, s",
    }
    note = f"A line that is on so often is found with a probability of at least {100 * watched.CONFIDENCE:g} %."
    return Sheet("watches", "The watch for bursts", columns, rows, note)
