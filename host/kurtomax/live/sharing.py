"""A live test that shares scans with the other tests of its job.

The ambient that closed one test opens the next, so each is still taken between two. A test that is taken in one pass
with another gets all its scans, and takes its own finals while the set-up is in place. Each log keeps its own copy.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from kurtomax.emi import details, steps
from kurtomax.emi.chain import Chain
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.steps import BEFORE, Scan, Task
from kurtomax.errors import InputError
from kurtomax.files.jobs import Job, Listed
from kurtomax.live.guided import GuidedTest
from kurtomax.live.progress import Progress
from kurtomax.logbook import notes
from kurtomax.logbook.log import Log
from kurtomax.receiver.driver import Progress as OnShare
from kurtomax.record import places, plans
from kurtomax.record.journal import Journal, Scanned

FRESH = timedelta(hours=12)  # for which an ambient stands for the site


class Neighbour(NamedTuple):
    """Another test of the job, by the `name` of its plan's file."""

    name: str
    plan: Plan
    journal: Journal


def neighbours(job: Job, own: Listed, simulated: bool) -> Iterator[Neighbour]:
    """Those that have been begun, each with the plan that its log keeps."""
    for listed in (listed for listed in job.tests if listed != own):
        with suppress(InputError):  # the job's verdict tells of it
            for file in list(places.logs(listed.plan, simulated))[:1]:
                with Log(file) as log:
                    journal = Journal(log)
                if kept := journal.latest(notes.PlanKept):
                    yield Neighbour(listed.plan.name, plans.unpacked(kept).plan, journal)


class SharingTest(GuidedTest):
    """`companions` are the tests that it takes in the same pass."""

    companions: Sequence["SharingTest"] = ()
    _neighbours: Sequence[Neighbour] = ()

    def meet(self, others: Sequence[Neighbour]) -> None:
        self._neighbours = others
        self.follow_withdrawals(others)
        scanned = [each for other in others if other.plan.has_antenna for each in other.journal.all_scans]
        if scanned and not self.done:  # the antenna that is still mounted comes first
            last = max(scanned, key=lambda each: each.utc).scan
            with suppress(InputError):
                self.antennas.first = self.antennas.of(last._replace(position=self.plan.positions[0]))

    def follow_withdrawals(self, others: Sequence[Neighbour]) -> None:
        """A scan that was wrong for the test that took it is wrong for this one too, and so are its finals."""
        reasons = {
            (other.name, each.utc): each.withdrawn.reason
            for other in others
            for each in other.journal.all_scans
            if each.withdrawn
        }
        for scan, scanned in list(self.scans.items()):
            if (origin := (scanned.note.taken_for, scanned.note.taken_at)) in reasons:
                tasks: list[Task] = [step for step in self.readings if self.antennas.takes_in(scan, step)]
                for task in (*tasks, scan):
                    self.withdraw(task, f"withdrawn from {origin[0]}: {reasons[origin] or 'no reason was given'}")

    def is_at_hand(self, scan: Scan) -> bool:
        return bool(self._ambient_for(scan)) or super().is_at_hand(scan)

    def scan(self, scan: Scan, progress: OnShare) -> None:
        if offered := self._ambient_for(scan):
            self._take_over(scan, *offered)
            self.panel.say(f"The ambient over {scan.span} MHz is the one that {offered[0]} has just taken.")
        else:
            super().scan(scan, progress)

    def leave(self, task: Task) -> None:
        for companion in self.companions:
            companion.catch_up(Neighbour(self.file.name, self.plan, self.journal), task)

    def catch_up(self, leader: Neighbour, in_place: Task) -> None:
        """Take all that is due in the set-up of the leader's task."""
        self.follow_withdrawals([leader])
        set_up, progress = steps.set_up(self.plan, in_place), Progress(self)
        while task := next((task for task in progress.todo if steps.set_up(self.plan, task) == set_up), None):
            scanned = leader.journal.scans.get(task) if isinstance(task, Scan) else None
            if scanned and self._serves(leader, scanned):
                self._take_over(scanned.scan, leader.name, scanned)
            elif isinstance(task, Scan):  # the leader skipped it, or this test needs other settings
                return
            else:
                progress.do(task)

    def _ambient_for(self, scan: Scan) -> tuple[str, Scanned] | None:
        """A neighbour's latest. An ambient that the operator has withdrawn here is taken anew."""
        if scan.when != BEFORE or not self.receiver or any(each.scan == scan for each in self.journal.all_scans):
            return None
        offers = [
            (other.name, scanned)
            for other in self._neighbours
            for scanned in other.journal.scans.values()
            if (scanned.scan.position, scanned.scan.span) == (AMBIENT, scan.span) and not scanned.note.taken_for
            if datetime.now(UTC) - datetime.fromisoformat(scanned.utc) < FRESH and self._serves(other, scanned)
        ]
        return max(offers, key=lambda offer: offer[1].utc, default=None)

    def _serves(self, other: Neighbour, scanned: Scanned) -> bool:
        """Whether this test would have taken that scan in just the same way."""
        detectors = {recording.detector for export in scanned.received for recording in export.recordings}
        receivers = [journal.latest(notes.ReceiverMet) for journal in (self.journal, other.journal)]
        return (
            detectors >= {"peak", "average" if self.plan.limit.detector == "average" else "peak"}
            and receivers[0] == receivers[1]
            and _conditions(self.plan, scanned.scan) == _conditions(other.plan, scanned.scan)
        )

    def _take_over(self, scan: Scan, name: str, scanned: Scanned) -> None:
        self.on_task(scan)
        note = scanned.note
        # A quasi-peak scan is of the leader's own limit.
        files = [
            export._replace(
                name=f"the scan {scan.when} the test" if scan.when else export.name,
                recordings=[each for each in export.recordings if each.detector in ("peak", "average")],
            )
            for export in note.files
        ]
        taken_for, taken_at = note.taken_for or name, note.taken_at or scanned.utc
        words = [settings for settings in note.words if "quasi-peak" not in settings["detector"]]
        self.journal.add(replace(note, scan=scan, files=files, words=words, taken_for=taken_for, taken_at=taken_at))
        self.done[scan] = None


def _conditions(plan: Plan, scan: Scan) -> tuple[object, ...]:
    """The site, the chain and the receiver's settings."""
    limit, chain = plan.limit, Chain.of(plan, scan.position)
    added = np.round(chain.added(np.geomspace(scan.span.start + 1, scan.span.stop - 1, 200)), 4).tolist()
    asked = limit.procedure.scan("peak")
    pace = asked and (asked.dwell, asked.step, asked.seconds_per_mhz)
    of_the_vehicle = () if scan.position == AMBIENT else (details.stated(plan, "operating_mode"), plan.watch)
    return details.stated(plan, "place"), limit.distance, limit.bandwidth, pace, plan.front_end, added, *of_the_vehicle
