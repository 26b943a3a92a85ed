"""Which finals speak for each emission of a pre-scan, and what shows that they were on it."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from kurtomax.emi import emissions, spans
from kurtomax.emi.emissions import CLOSE, Emission, lines, narrowband
from kurtomax.emi.emissions.sweep import filter_width, sweeps
from kurtomax.emi.intermittence import is_intermittent, is_long
from kurtomax.emi.measurement import Measurement, Point
from kurtomax.emi.plan import AMBIENT, Vouched
from kurtomax.emi.spans import Flags, Span
from kurtomax.uncertainty.laws import Floats

# dB that a final may be under a line which only a peak scan shows: modulation reads lower too, and so does a miss.
AS_LISTED, RETUNED = 6.0, 10.0
AUTOMATIC = 16.0  # for a receiver's own finals, which follow its scan at once. A drift of 100 kHz takes off more.
GONE = 8.0  # dB. A reading with the pre-scan's own detector that is this far under it did not find the emission.


class Proof(Enum):
    """What shows that a final was on its emission, from the best down."""

    LEVEL = "as high as the line"
    READING = "on the line, as a reading beside it shows"
    BURSTS = "as high as brief bursts of the line read"
    SCAN = "part of a scan that shows the line"
    TRANSMITTER = "on a transmitter"
    NEARLY = "a little under the line"
    VOUCHED = "vouched for"
    PLACE = "at its top"


class Critical(NamedTuple):
    """A critical frequency: an emission, how many finals were `taken` at it, and the `highest` of them."""

    emission: Emission
    taken: int = 0
    highest: Point | None = None
    proof: Proof | None = None
    reason: str = ""  # the operator's, if it is vouched for
    missed: tuple[Point, ...] = ()  # finals that a reading beside them shows to have missed it; they do not count
    intermittent: bool = False

    @property
    def peak(self) -> Point:
        return self.emission.top

    @property
    def drop(self) -> float:
        """How far the finals are under the pre-scan."""
        return self.peak.level - self.highest.level if self.highest else 0.0

    def to_measure(self, repeats: int) -> int:
        return max(self.wanted(repeats) - self.taken, 0 if self.proof else 1)

    def wanted(self, repeats: int) -> int:
        """One final is enough to show what the ambient is. A long one stands for the repeats."""
        return 1 if self.peak.position == AMBIENT or self.emission.long or self.intermittent else repeats


class Finals:
    """The measurements of one position that have the limit's own settings, with the readings taken beside them."""

    def __init__(self, here: Sequence[Measurement], vouched: Sequence[Vouched] = ()) -> None:
        self.measurements = [m for m in here if m.decides]
        self.vouched = vouched
        self._beside = [m for m in here if not m.decides and emissions.is_companion(m, here)]
        self._scans = [m for m in here if m.is_scan and m.can_clear and m.hz.size >= m.SHORTEST_TRACE]
        self._lines: dict[Measurement, Floats] = {}

    def of(self, found: Sequence[Emission]) -> list[Critical]:
        """A word given for a final goes to the nearest line that needs it."""
        criticals = [self._of_a_line(each) if each.sightings else self._at(each, each.places) for each in found]
        for vouched in self.vouched:
            apart = {i: abs(c.peak.hz - vouched.hz) for i, c in enumerate(criticals) if c.emission.required}
            near = [i for i in apart if spans.hold(_window(found[i]), np.array([vouched.hz]))[0]]
            if near and not criticals[i := min(near, key=apart.__getitem__)].proof:
                leeway = filter_width(found[i].top.source) / 2
                places = spans.merged([*found[i].places, (vouched.hz - leeway, vouched.hz + leeway)])
                if (there := self._at(found[i], places, vouched=True)).taken:
                    criticals[i] = there._replace(proof=Proof.VOUCHED, reason=vouched.reason)
        # Readings beside finals are no emissions of their own, where a pre-scan has looked.
        measured = spans.shared(m.grid.seen for m in self._scans)

        def is_beside_a_final(emission: Emission) -> bool:
            is_beside = emission.kind == emissions.SPOT and emissions.is_companion(
                emission.top.source, self.measurements
            )
            return is_beside and spans.hold(measured, np.array([emission.top.hz]))[0]

        return [each for each in criticals if not is_beside_a_final(each.emission)]

    def _at(self, emission: Emission, places: Floats, vouched: bool = False) -> Critical:
        scanned = emission.sightings[-1].top if emission.sightings else emission.top
        tops: list[Point] = []
        missed: list[Point] = []
        for m, indices in self._within(places, emission):
            if emission.long and not (emission.sightings or is_long(m)):
                continue
            had_gone = self._readings_beside(m, m.hz[indices], scanned) < scanned.level - GONE
            had_gone &= (m.over[indices] < emission.own_over - CLOSE) & (not vouched)
            tops += [_highest(m, indices[~had_gone])] if not had_gone.all() else []
            missed += map(m.point, indices[had_gone].tolist())
        highest = max(tops or missed, key=lambda point: point.over, default=None)
        series = [each for each in (*tops, *missed) if highest and abs(each.hz - highest.hz) <= each.source.bandwidth]
        proof = Proof.PLACE if tops else None
        return Critical(emission, len(tops), highest, proof, "", tuple(missed), is_intermittent(series))

    def _of_a_line(self, emission: Emission) -> Critical:
        proofs: list[Proof] = []
        places = emission.places.tolist()
        leeway = filter_width(emission.top.source) / 2
        for m, indices in self._within(_window(emission), emission):
            for proof, flags in self._proofs(emission, m, indices):
                if flags.any():
                    proofs.append(proof)
                places += [[hz - leeway, hz + leeway] for hz in m.hz[indices[flags]].tolist()]
        there = self._at(emission, spans.merged(places))
        if there.taken and not emission.certain:
            proofs.append(Proof.PLACE)
        return there._replace(proof=min(proofs, key=list(Proof).index) if proofs and there.taken else None)

    def _proofs(self, emission: Emission, m: Measurement, indices: np.ndarray) -> Iterator[tuple[Proof, Flags]]:
        """For each kind of proof, which of these finals have it."""
        hz, levels = m.hz[indices], m.levels[indices]
        line, surest = emission.sightings[0], emission.sightings[-1]
        listed = spans.hold(emission.places, hz)
        # Further off, a level that the pre-scan showed there too is another emission's.
        moved = line.is_new_at(hz, levels) & ~m.masked[indices]
        own = emission.own_over + emission.top.limit
        yield Proof.LEVEL, (listed | moved) & (levels >= own - CLOSE)
        if emission.long and not is_long(m):
            return  # it may have met a part of a burst, or only the weakest of them
        if is_long(m) and m.detector == "quasi-peak":
            yield Proof.BURSTS, (listed | moved) & (levels >= own - AS_LISTED)
        beside = self._readings_beside(m, hz, surest.top)
        shows_it = beside >= surest.top.level - surest.within(CLOSE)
        yield Proof.READING, (listed | (surest.is_new_at(hz, beside) & ~m.masked[indices])) & shows_it
        if m.is_scan and m.grid.leeway(hz[:1])[0] <= filter_width(m) / 2:
            yield Proof.SCAN, listed & np.isin(hz, self._lines_of(m))
        yield Proof.TRANSMITTER, listed & m.masked[indices]
        if line.top.source.may_read_high and not emission.long:
            at_once = m.recording.automatic and m.origin == line.top.source.origin
            retuned = (np.abs(hz - line.top.hz) > filter_width(m) / 2) & (listed | moved)
            nearly = (listed & (levels >= own - (AUTOMATIC if at_once else AS_LISTED))) | (
                retuned & (levels >= own - RETUNED)
            )
            # A reading beside it that does not show the line shows that the final missed.
            yield Proof.NEARLY, nearly & np.isnan(beside)

    def _readings_beside(self, final: Measurement, hz: Floats, scanned: Point) -> Floats:
        """With the detector that showed it; NaN where there is none. Those in the final's own file come first."""
        alike = [m for m in self._beside if m.detector == scanned.source.detector]
        own = [m for m in alike if m.origin == final.origin]
        levels = np.full(hz.size, np.nan)
        for m in own or [m for m in alike if not any(m.origin == other.origin for other in self.measurements)]:
            nearest = narrowband.nearest(m.hz, hz)
            at_it = np.abs(m.hz[nearest] - hz) <= filter_width(m) / 4
            levels = np.fmax(levels, np.where(at_it, m.levels[nearest], np.nan))
        return levels

    def _lines_of(self, scan: Measurement) -> Floats:
        if scan not in self._lines:
            found = [line.top.hz for sweep in sweeps(scan) for line in lines.find(sweep) if line.certain]
            self._lines[scan] = np.array(found)
        return self._lines[scan]

    def _within(self, places: Floats, emission: Emission) -> Iterator[tuple[Measurement, np.ndarray]]:
        """Each measurement that has finals there for that emission, and their indices."""
        for m in (m for m in self.measurements if emissions.speaks_for(m, emission.top.source)):
            first, last = m.hz.searchsorted(places[0, 0]), m.hz.searchsorted(places[-1, 1], "right")
            if first < last:
                inside = spans.hold(places, m.hz[first:last]) & ~np.isnan(m.over[first:last])
                if inside.any():
                    yield m, first + np.flatnonzero(inside)


def taken(measurements: Sequence[Measurement], hz: Floats, leeway: Floats) -> np.ndarray:
    """For each frequency, how many measurements with the limit's own settings have a level there."""
    count = np.zeros(hz.size, int)
    for m in (m for m in measurements if m.decides):
        own, near = m.hz[~np.isnan(m.over)], np.maximum(leeway, m.bandwidth / 2)
        count += np.searchsorted(own, hz + near, side="right") > np.searchsorted(own, hz - near)
    return count


def _window(emission: Emission) -> Floats:
    """Where a line may be by now."""
    drifted = Span(emission.top.hz - emission.drift, emission.top.hz + emission.drift)
    return spans.merged([drifted, *emission.places])


def _highest(m: Measurement, indices: np.ndarray) -> Point:
    return m.point(int(indices[m.over[indices].argmax()]))
