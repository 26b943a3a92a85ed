"""Where the receiver takes a final. A line may have drifted since its scan, or be away, so it is looked for first."""

from dataclasses import dataclass

import numpy as np

from kurtomax.emi.emissions import Emission
from kurtomax.emi.plan import Plan
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import Step
from kurtomax.live import search
from kurtomax.live.search import Final
from kurtomax.logbook import notes
from kurtomax.receiver.driver import Receiver
from kurtomax.record.journal import Journal, Scanned


@dataclass(frozen=True)
class Tuner:
    """For one step. `scanned` is the scan that covers it, and `hz` is where its series was last tuned.

    Each search goes into the journal, as it is evidence too.
    """

    receiver: Receiver
    plan: Plan
    journal: Journal
    scanned: Scanned
    step: Step
    hz: float

    def final_nearby(self, within: Span) -> Final:
        """At the line or the highest point near a frequency that the operator chose."""
        searched = search.look_around(self.receiver, self.plan, self.step.position, self.hz, within)
        self.journal.add(notes.LineSearched(self.scanned.scan, self.hz, *searched))
        return search.final(self.receiver, self.plan.limit, searched.found or self.hz)

    def final_on(self, line: Emission, patient: bool) -> Final:
        """Where the line is now. If it has gone and is not waited for, where it was."""
        searched = search.search(self.receiver, line, self.hz, search.most_sweeps(self.scanned.searches, patient))
        self.journal.add(notes.LineSearched(self.scanned.scan, self.step.hz, *searched))
        final = search.final(self.receiver, self.plan.limit, searched.found or line.top.hz, line)
        return final._replace(absent=not searched.found)

    def long_final_on(self, line: Emission) -> Final:
        """A line from the watch has its first one at once. If that was not enough, a burst is waited for first."""
        receiver, limit = self.receiver, self.plan.limit
        if line.long and not self.step.repeat:
            seen_at = float(np.clip(line.sightings[0].crest.hz, *self.scanned.scan.span))
            return search.long_final(receiver, limit, seen_at)
        before = search.wait_for_a_burst(receiver, line, self.hz)
        self.journal.add(notes.LineSearched(self.scanned.scan, self.step.hz, *before))
        final = search.long_final(receiver, limit, before.found or self.hz)
        if not before.found:
            return final._replace(absent=True)
        if final.beside and final.beside[0] == before.recording.detector:
            return final  # the reading beside it shows whether it was on the line
        return search.between_bursts(final, before, search.wait_for_a_burst(receiver, line, final.hz))
