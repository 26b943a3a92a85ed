"""An operator with a simulated receiver, who saves what it measures as exports."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kurtomax.emi.assessment import Assessment
from kurtomax.emi.emissions import BROADBAND, LINE
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.rules.finals import may_hide_a_carrier
from kurtomax.files.text import write_text
from kurtomax.receiver.driver import FINAL_DWELL, SCAN_DWELL, STEPS_PER_BANDWIDTH
from kurtomax.simulation.bench import Bench
from kurtomax.uncertainty.laws import Floats

SEARCH_STEPS = 30  # to each side


class Operator:
    """Files go into `folder`, and begin with their position's name."""

    def __init__(self, bench: Bench, folder: Path) -> None:
        self.bench, self.plan, self.folder = bench, bench.plan, folder
        self.bandwidth = self.plan.limit.bandwidth or 120e3
        self.step = self.bandwidth / STEPS_PER_BANDWIDTH
        self._rounds: dict[str, int] = {}

    def pre_scan(self, position: str, name: str = "pre-scan", detectors: Sequence[str] = ("peak",)) -> None:
        self.bench.arrange(position)
        hz = np.arange(self.plan.span.start, self.plan.span.stop + 1, self.step)
        asked = self.plan.limit.procedure.scan(detectors[0])
        dwell = asked.dwell if asked else SCAN_DWELL
        levels = self.bench.signals(hz, list(detectors), self.bandwidth, dwell)
        self._save(position, name, hz, dict(zip(detectors, levels, strict=True)), dwell)

    def finals(self, position: str, frequencies: Sequence[float], lines: Sequence[float] = (), name: str = "") -> None:
        """One round. Each of the `lines` is searched for, and its peak level is saved with its final."""
        self.bench.arrange(position)
        detectors = list(dict.fromkeys([self.plan.limit.detector, *(["peak"] if lines else [])]))
        rows = []
        for listed in sorted({*frequencies, *lines}):
            hz = np.array([self._tuned(listed) if listed in lines else listed])
            rows.append(np.concatenate([hz, *self.bench.signals(hz, detectors, self.bandwidth, FINAL_DWELL)]))
        hz, *levels = np.array(rows).T
        self._rounds[position] = self._rounds.get(position, 0) + 1
        name = name or str(self._rounds[position])
        self._save(position, name, hz, dict(zip(detectors, levels, strict=True)), FINAL_DWELL)

    def do_as_asked(self, result: Assessment, thorough: bool = True) -> bool:
        """False if nothing is asked for. One who is not `thorough` only takes finals at the listed frequencies."""
        asked = [(each, each.to_measure(self.plan.repeats)) for each in (*result.criticals, *result.ambient_criticals)]
        for position in (*self.plan.positions, AMBIENT):
            here = [(each, count) for each, count in asked if each.peak.position == position]
            measured = [m for m in result.measurements if m.position == position]
            broadband = [each for each, count in here if count and each.emission.kind == BROADBAND]
            if thorough and any(may_hide_a_carrier(each, measured) for each in broadband):
                self.pre_scan(position, "average", ["average"])
            for done in range(max((count for _, count in here), default=0)):
                due = [each for each, count in here if count > done]
                lines = [each.peak.hz for each in due if thorough and each.emission.kind == LINE]
                self.finals(position, [each.peak.hz for each in due], lines)
        return any(count for _, count in asked)

    def _tuned(self, listed: float) -> float:
        """To the peak nearest the listed frequency of those that stand about as high as any, on a finer scan."""
        hz = listed + self.step / 2 * np.arange(-2 * SEARCH_STEPS, 2 * SEARCH_STEPS + 1)
        hz = hz[self.plan.span.holds(hz)]
        levels = self.bench.signal(hz, "average", self.bandwidth, SCAN_DWELL)
        padded = np.pad(levels, 1, mode="edge")
        is_a_peak = (levels >= np.maximum(padded[:-2], padded[2:])) & (levels > np.median(levels) + 3)
        peaks = hz[is_a_peak & (levels > min(levels.max() - 6, np.median(levels) + 12))]
        return float(peaks[np.abs(peaks - listed).argmin()]) if peaks.size else listed

    def _save(self, position: str, name: str, hz: Floats, levels: dict[str, Floats], dwell: float) -> None:
        unit = "dBuV" if self.plan.has_antenna else self.plan.limit.unit
        headings = ",".join(["Frequency (Hz)", *(f"{detector.capitalize()} ({unit})" for detector in levels)])
        rows = map(
            ("{:.0f}" + ",{:.2f}" * len(levels) + "\n").format, hz.tolist(), *(x.tolist() for x in levels.values())
        )
        head = f"Simulated receiver\nRBW,{self.bandwidth / 1e3:g},kHz\nDwell,{dwell:g},s\n{headings}\n"
        write_text(self.folder / f"{position.replace(' ', '-')}-{name}.csv", head + "".join(rows))
