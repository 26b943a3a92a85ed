"""Leads a test through its steps, with no host. How far it has got is in the journal, so a power cut loses nothing."""

import struct
from array import array

from ukurtomax import journal as journals
from ukurtomax import steps
from ukurtomax.records import SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ukurtomax.journal import Journal

SET_UP, STEP, MENU, WORST, MISSING = range(5)  # the screens
CHOICES = ("undo", "go on", "go back", "worst margin", "what is missing", "close")


class Guide:
    """`counts` has each step's number of readings so far. While it is not `active`, a host has the instrument."""

    def __init__(self, journal: "Journal") -> None:
        self.journal, self.sampler, self.instrument = journal, journal.sampler, journal.instrument
        total, self.set_ups, self._most, identity, self._about = steps.head()
        self._id = journal.protected = identity.decode()
        self.wanted, self.counts = bytearray(total), bytearray(total)
        self._limits = array("f", range(total))
        self._levels = array("f", range(total * self._most))
        for index in range(total):
            step = steps.step(index)
            self.wanted[index] = step.readings
            self._limits[index] = float("inf") if step.is_ambient else step.limit  # which has no margin
        self.index = self.choice = 0
        self.active = self._own_change = self._unconfirmed = False
        self._replay()
        self.instrument.on_new_series.append(self._on_new_series)
        self.resume()

    def resume(self) -> None:
        self.sampler.set_interval(0)
        self.journal.follow(self._id, self._about)
        self.journal.is_lent = False
        self.journal.make_room()
        self.instrument.on_reading = self._on_reading
        self.active = True
        self._enter(self.index)
        self.show(SET_UP if self.step.place == 1 and not self.counts[self.index] else STEP)

    def suspend(self) -> None:
        """Readings are then no part of the test."""
        if self.active:
            self.active = False
            self.journal.follow(journals.NO_PLAN)
            self.instrument.on_reading, self.instrument.refusal = None, ""
            self.instrument.changes += 1

    def short_press(self) -> None:
        """Whatever is next."""
        if self.screen == MENU:
            self.choice = (self.choice + 1) % len(CHOICES)
            self.show(MENU)
        elif self.screen == MISSING and self.missing():
            self._move(self.first_missing())
        elif self.screen == WORST:
            self.show(MISSING)
        elif self.screen != STEP:
            self.show(SET_UP if self._unconfirmed and self.screen != SET_UP else STEP)
        elif self.counts[self.index] == self.wanted[self.index]:
            self.go_on()
        elif self.sampler.source and not (self.instrument.refusal or self.sampler.is_awaited()):
            self.sampler.trigger()
            self.instrument.changes += 1

    def long_press(self) -> None:
        """Opens the menu, and there does what is chosen."""
        if self.screen != MENU:
            self.choice = 0
            self.show(MENU)
            return
        self.show(SET_UP if self._unconfirmed else STEP)
        if self.choice < 3:
            (self.undo, self.go_on, self.go_back)[self.choice]()
        elif self.choice < 5:
            self.show((WORST, MISSING)[self.choice - 3])

    def go_on(self) -> None:
        if self.screen == SET_UP:
            self.show(STEP)
        elif self.index + 1 < len(self.counts):
            self._move(self.index + 1)
        else:
            self.show(WORST)

    def go_back(self) -> None:
        self._move(max(0, self.index - 1))

    def undo(self) -> None:
        """Of the step on the screen. The reading stays in the journal, and the report lists it."""
        if self.counts[self.index] and self.screen != SET_UP:
            self.sampler.cancel()
            self.instrument.report("undo")
            if self.journal.keep(journals.UNDO, self._place(self._readings(self.index)[-1])):
                self.counts[self.index] -= 1
            self._enter(self.index)
            self.show(STEP)

    def show(self, screen: int) -> None:
        # Until the operator has passed a new set-up's screen, no other screen leads to its readings.
        self._unconfirmed = screen == SET_UP or (screen != STEP and self._unconfirmed)
        self.screen = screen
        self.instrument.changes += 1

    def missing(self) -> int:
        return sum(self.wanted) - sum(self.counts)

    def first_missing(self) -> int:
        return next(index for index in range(len(self.counts)) if self.counts[index] < self.wanted[index])

    def worst(self) -> "tuple[float, int] | None":
        """The least margin so far, and its step."""
        taken = [index for index in range(len(self.counts)) if self.counts[index] and self._limits[index] < 1e30]
        return min([(self._limits[index] - max(self._readings(index)), index) for index in taken]) if taken else None

    def _readings(self, index: int) -> array:
        return self._levels[index * self._most : index * self._most + self.counts[index]]

    def _place(self, level: float = 0.0) -> bytes:
        return struct.pack(steps.PLACE, self.index, self.step.frequency, self.step.limit, level, self.step.where)

    def _move(self, index: int) -> None:
        set_up, was_unconfirmed = self.step.set_up, self._unconfirmed
        self._enter(index)
        self.journal.keep(journals.MOVE, self._place())
        self._refuse_if_due()
        self.show(SET_UP if was_unconfirmed or self.step.set_up != set_up else STEP)

    def _enter(self, index: int) -> None:
        instrument, step = self.instrument, steps.step(index)
        self.index, self.step, self._own_change = index, step, True
        try:
            if instrument.profile.id != step.profile or instrument.statistic != "max":
                instrument.use(step.profile, None, "max")
        except (OSError, ValueError):
            instrument.use(0, None, "max")  # the host works the uncertainty out again anyway
        try:
            self.sampler.tune(step.frequency)
            self._is_tuned = True
        except ValueError:
            self._is_tuned = False
        instrument.begin(
            False, frequency=step.frequency, correction=step.correction, limit=step.limit, length=step.readings
        )
        instrument.restore(self._readings(index))
        self._own_change = False
        self._refuse_if_due()

    def _refuse_if_due(self) -> None:
        why = "the step has all its readings" if self.counts[self.index] == self.wanted[self.index] else ""
        self.alert = "FLASH FULL" if self.journal.is_full else "" if self._is_tuned else "CANNOT TUNE"
        self.instrument.refusal = why or self.alert.lower()

    def _on_reading(self, level: float) -> None:
        wanted = self.sampler.wanted
        self.sampler.cancel()  # no reply may be due while flash is written
        if self.journal.keep(journals.READING, self._place(level)):
            self._count(self.index, level)
            self._refuse_if_due()
            self.sampler.wanted = 0 if self.instrument.refusal else wanted
            self.show(STEP)
        else:
            self._enter(self.index)  # without the reading, as it is not kept
            raise ValueError(self.instrument.refusal)

    def _on_new_series(self, rolled_over: bool) -> None:
        """Whoever else changes a setting has taken the instrument over."""
        if not (self._own_change or rolled_over):
            self.suspend()

    def _count(self, index: int, level: float) -> None:
        if self.counts[index] < self.wanted[index]:
            self._levels[index * self._most + self.counts[index]] = level
            self.counts[index] += 1

    def _replay(self) -> None:
        for name in self.journal.names():
            if name[7:15] == self._id:
                with open(journals.FOLDER + "/" + name, "rb") as file:
                    for kind, content in journals.entries(file.read):
                        if content and kind in (journals.READING, journals.UNDO, journals.MOVE):
                            self._replay_entry(kind, content)

    def _replay_entry(self, kind: int, content: bytes) -> None:
        place = struct.unpack_from(steps.PLACE, content, 4 + SIZE if kind == journals.READING else 0)
        self.index = place[0]
        if kind == journals.READING:
            self._count(self.index, place[3])
        elif kind == journals.UNDO and self.counts[self.index]:
            self.counts[self.index] -= 1
