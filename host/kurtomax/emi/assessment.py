"""From each band's readings to the verdict. Exports and live readings both end up here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from kurtomax.emi import decision
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS, VERDICTS
from kurtomax.emi.plan import AMBIENT, BudgetRange, Input, Plan
from kurtomax.emi.scans import Peak
from kurtomax.emi.units import DETECTORS, megahertz
from kurtomax.tables.calibrate import calibrate
from kurtomax.tables.profile import Profile, shortened
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.scatter import SeriesError
from ukurtomax import Result

AMBIENT_CLEARANCE = 6.0


@dataclass(frozen=True)
class Observations:
    """What was measured, and where it came from. `outlines` are spectra for the plot, by position."""

    peaks: list[Peak]
    ambient_planned: bool
    outlines: dict[str, Floats] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    notes: tuple[str, ...] = ()
    simulated: bool = False


@dataclass(frozen=True)
class Series:
    """The repeats of one position in one band. `result` is in dBµV/m at the highest one's frequency."""

    peak: Peak
    readings: list[Peak]
    result: Result
    penalty: float
    exceeding: float
    verdict: str

    @property
    def margin(self) -> float:
        """How far under the limit the level is, after whatever the rule adds to it."""
        return -self.peak.over - self.penalty


@dataclass(frozen=True)
class Band:
    """`doubts` are what keeps the band from a pass, whatever its levels."""

    start: float
    stop: float
    series: list[Series]
    worst: Series | None
    ambient: Peak | None
    doubts: list[str]
    verdict: str


@dataclass(frozen=True)
class Assessment:
    plan: Plan
    observations: Observations
    bands: list[Band]
    profiles: dict[BudgetRange, Profile]
    doubts: list[str]
    notes: list[str]
    verdict: str

    @property
    def closest(self) -> Series | None:
        """The series with the least margin."""
        return min((s for band in self.bands for s in band.series), key=lambda s: s.margin, default=None)


def profiles_for(plan: Plan) -> dict[BudgetRange, Profile]:
    """A profile for each range, named by its budget and its range so that no two share a name."""
    return {
        part: calibrate(
            replace(
                part.budget,
                name=f"{shortened(part.budget.name, 80)} {megahertz(part.start)}-{megahertz(part.stop)} MHz",
                unit="dBµV/m",
            ),
            plan.p,
        )
        for part in plan.budgets
    }


def assess(plan: Plan, observations: Observations) -> Assessment:
    profiles = profiles_for(plan)
    errors = {part: SeriesError(part.budget) for part in plan.budgets}
    bands = []
    for index, (start, stop) in enumerate(plan.bands):
        here = [peak for peak in observations.peaks if peak.band == index]
        series, doubts = [], []
        for position in plan.positions:
            peaks = [peak for peak in here if peak.position == position]
            doubts += _coverage(position, peaks, plan.repeats)
            if peaks:
                series.append(_series(plan, peaks, profiles, errors))
        ambient = [peak for peak in here if peak.position == AMBIENT]
        loudest = max(ambient, key=lambda peak: peak.over, default=None)
        if observations.ambient_planned:
            doubts += _coverage(AMBIENT, ambient, 1)
        if loudest and loudest.over > decision.GRAIN - AMBIENT_CLEARANCE:
            doubts.append(f"the ambient at {megahertz(loudest.hz)} MHz is not {AMBIENT_CLEARANCE:g} dB under the limit")
        doubts += [_mismatch(plan, d) for d in _detectors(here) if d and not _reads_high_enough(plan, d)]
        doubts += dict.fromkeys(doubt for peak in here for doubt in peak.doubts)
        worst = max(series, key=lambda s: (VERDICTS.index(s.verdict), -s.margin), default=None)
        verdict = _worst([*(s.verdict for s in series), INCONCLUSIVE if doubts else PASS])
        bands.append(Band(start, stop, series, worst, loudest, doubts, verdict))
    doubts = _doubts(plan)
    verdict = _worst([*(band.verdict for band in bands), INCONCLUSIVE if doubts else PASS])
    notes = [*_notes(plan, observations, bands), *plan.notes, *observations.notes]
    return Assessment(plan, observations, bands, profiles, doubts, notes, verdict)


def _worst(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=VERDICTS.index)


def _series(
    plan: Plan,
    peaks: list[Peak],
    profiles: dict[BudgetRange, Profile],
    errors: dict[BudgetRange, SeriesError],
) -> Series:
    top = max(peaks, key=lambda peak: peak.over)
    # A scan that only grazes the band is no repeat of it, but its level is never thrown away.
    readings = [peak for peak in peaks if not peak.holes or peak is top or all(other.holes for other in peaks)]
    part = plan.budget_at(top.hz)
    # On a sloping limit, repeats that peak at different frequencies compare by their distance from it.
    levels = [top.limit + peak.over for peak in readings]
    r = profiles[part].evaluate(levels)
    exceeding = errors[part].exceeds("max", r.n, max(levels) - min(levels), -top.over)
    penalty = decision.penalty(plan, part.budget.u_c)
    verdict = decision.decide(plan, top.over, r.low - top.limit, r.high - top.limit, penalty)
    return Series(top, readings, r, penalty, exceeding, verdict)


def _coverage(position: str, peaks: Sequence[Peak], repeats: int) -> list[str]:
    whole = sum(not peak.holes for peak in peaks)
    if not peaks:
        return [f"{position} was not measured"]
    if not whole:
        start, stop = peaks[0].holes[0]
        return [f"{position} has no corrected level from {megahertz(start)} to {megahertz(stop)} MHz"]
    return [f"{position} has {whole} of {repeats} repeats"] if whole < repeats else []


def _detectors(peaks: Iterable[Peak]) -> list[str | None]:
    return list(dict.fromkeys(peak.detector for peak in peaks))


def _reads_high_enough(plan: Plan, detector: str) -> bool:
    return detector in DETECTORS[DETECTORS.index(plan.limit.detector) :]


def _mismatch(plan: Plan, detector: str) -> str:
    return f"the {detector} detector does not match the {plan.limit.detector} limit, and can read too low"


def _doubts(plan: Plan) -> list[str]:
    """What the plan itself leaves out of the limit's scope."""
    doubts = [f"the plan leaves out {name}" for name in plan.limit.positions if name not in plan.positions]
    start, stop = min(s.start for s in plan.limit.segments), max(s.stop for s in plan.limit.segments)
    if plan.edges[0] > start or plan.edges[-1] < stop:
        doubts.append(f"the plan's bands do not cover the limit's {megahertz(start)} to {megahertz(stop)} MHz")
    return doubts


def _notes(plan: Plan, observations: Observations, bands: list[Band]) -> list[str]:
    notes = []
    for detector in _detectors(observations.peaks):
        if detector is None:
            notes.append(f"The detector is not stated for some levels. The limit is for {plan.limit.detector}.")
        elif detector != plan.limit.detector and _reads_high_enough(plan, detector):
            failing = any(band.verdict == FAIL for band in bands)
            notes.append(
                f"The {detector} detector does not match the {plan.limit.detector} limit. It reads at least as high, "
                + (
                    f"so measure the failing bands again with {plan.limit.detector}."
                    if failing
                    else "so it hides no failure."
                )
            )
    if any(s.result.n == 1 for band in bands for s in band.series):
        notes.append("Where n = 1 there was one scan, so the uncertainty is type B only and leaves out the scatter.")
    if not observations.ambient_planned:
        notes.append("The ambient was not measured.")
    if plan.limit.margin:
        notes.append(f"Approval needs a margin of {plan.limit.margin:g} dB, so the limits shown are that much lower.")
    if plan.limit.status != "checked":
        notes.append("The limit's values were not checked against the standard.")
    return notes
