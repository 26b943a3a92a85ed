"""Watches one frequency while the engineer tries a fix. Its readings are logged, and are no part of the verdict."""

from kurtomax.emi.steps import Step
from kurtomax.instrument.client import SourceFault
from kurtomax.instrument.record import Record
from kurtomax.live import search
from kurtomax.live.guided import GuidedTest
from kurtomax.logbook.notes import Watched


class Watch:
    """`records` are the readings of its series so far."""

    def __init__(self, test: GuidedTest, position: str, hz: float) -> None:
        test.require_judged(position, hz)
        self.test, self.position, self.hz = test, position, float(round(hz))
        self.records: list[Record] = []
        self.step = Step(position, band=0, repeat=0, hz=self.hz)
        self._is_tuned = False

    def take(self, typed: float | None = None) -> Record:
        test, step, level = self.test, self.step, typed
        test.on_task(step)
        unit = test.unit_of(typed)
        if test.receiver and typed is None:
            with test.noting_faults(step):
                if not self._is_tuned:
                    near = test.range_around(step)
                    self.hz = (
                        search.look_around(test.receiver, test.plan, self.position, step.hz, near).found or step.hz
                    )
                    self._is_tuned = True
                level = search.final(test.receiver, test.plan.limit, self.hz).level
        record = test.panel.take(test.setting(step, self.hz, unit), self.records, level)
        if record.result is None:
            raise SourceFault(record.kind)
        test.journal.add(Watched(self.position, self.hz, record.reading or 0.0, record.boot, record.seq))
        self.records.append(record)
        return record

    def start_again(self) -> None:
        """With a new maximum, as after a change to the vehicle. The line may have moved too."""
        self.records, self._is_tuned = [], False
