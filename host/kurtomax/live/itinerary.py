"""The steps through which the instrument leads a test on its own, and the file that gives them to it.

`kurtomax.steps` has a head, and then the steps. Each is packed as by `struct`, and followed by its CRC-32 in four
bytes. Text is ASCII, padded with zeros.

    head  <16sHHB8s120s     "kurtomax-steps 1"; the number of steps and of set-ups; the most readings to a step; an id,
                            drawn at each deploy; the test's id, a comma and its title
    step  <QffIBBHHH50s10s  Hz, correction, limit, profile, readings, whether it is the ambient's; its set-up's number,
                            its own number there, and how many that has; the set-up's lines, joined by |; `where`

`where` is the CRC-32 of the position's name in hexadecimal, with a "c" after it for a re-check.
"""

import json
import os
import textwrap
import unicodedata
import zlib
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from kurtomax.emi import identity, positions, steps
from kurtomax.emi.antennas import Antennas
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.series import Judge
from kurtomax.emi.steps import Step
from kurtomax.errors import InputError
from kurtomax.live.corrections import budget_at, correction, limit_at, no_typed_unit, source_unit
from kurtomax.record import loader, places, plans
from kurtomax.tables.profile import Profile
from ukurtomax import steps as on_board

MOST_STEPS = 500
COLUMNS, LINES = 16, 3  # that the display has for a set-up
_SHORT = {"horizontal": "hor.", "vertical": "vert."}


@dataclass(frozen=True)
class Itinerary:
    """`wanted` has the first step of each series with its number of readings, in the order of work.

    `why` says where the frequencies come from.
    """

    file: Path
    judge: Judge
    wanted: Counter[Step]
    why: str

    @property
    def profiles(self) -> list[Profile]:
        plan = self.judge.plan
        parts = dict.fromkeys(budget_at(plan, step.position, step.frequency(plan)) for step in self.wanted)
        return [self.judge.profiles[part] for part in parts]

    def files(self, config: dict[str, Any]) -> dict[str, bytes]:
        """For a board with that config. Each deploy is a fresh start, as the steps get a new id."""
        plan, unit = self.judge.plan, unit_of(self.judge.plan, config.get("source", "push"))
        set_ups = [(text, list(alike)) for text, alike in groupby(self.wanted, lambda step: _set_up(plan, step))]
        title = _ascii(", ".join([self.file.name, *identity.item_of(plan.details).values()]))
        data = on_board.sealed(
            on_board.HEAD,
            *(on_board.MAGIC, len(self.wanted), len(set_ups), max(self.wanted.values())),
            *(os.urandom(4).hex().encode(), f"{test_id(self.file, plan)},{title}".encode()),
        )
        for number, (text, its_steps) in enumerate(set_ups, 1):
            lines = "|".join(on_the_display(text, its_steps[0].position))
            for place, step in enumerate(its_steps, 1):
                position, hz = step.position, round(step.frequency(plan))
                data += on_board.sealed(
                    on_board.STEP,
                    *(hz, correction(plan, unit, position, hz), limit_at(plan, position, hz)),
                    int(self.judge.profiles[budget_at(plan, position, hz)].id, 16),
                    *(self.wanted[step], position == AMBIENT, number, place, len(its_steps)),
                    *(lines.encode(), where(position, step.closing).encode()),
                )
        return {on_board.FILE: data}

    def __str__(self) -> str:
        return f"{self.file.name}: {self.wanted.total()} readings in {len(self.wanted)} steps, {self.why}"


def of(file: Path) -> Itinerary:
    plan, found = plans.read(file).plan, places.of_plan(file)
    loader.require_as_issued(found, plan)
    judge, test = Judge(plan), None
    logged = places.logged(found.log)
    # A rehearsal says nothing of the real vehicle.
    if not logged.simulated and (logged.has_begun or places.has_exports(file)):
        test = loader.load(file)
    if plan.spots:
        due = [step for step in steps.spot_steps(plan) if not (test and step in test.journal.readings)]
        wanted = Counter(step._replace(repeat=0) for step in due or steps.spot_steps(plan))
        why = "at its spot frequencies" + ("" if due else ". It has all its readings, so these are further repeats")
    elif test and (wanted := _finals_asked_for(test, judge)):
        why = "for the finals that its pre-scans ask for"
    else:
        middles = [float(f"{(band.start * band.stop) ** 0.5:.3g}") for band in plan.bands]
        spots = [(band, hz) for band, hz in enumerate(middles) if plan.band_of(np.array([hz]))[0] == band]
        wanted = Counter(
            {Step(position, band, 0, hz): plan.repeats for position in plan.positions for band, hz in spots}
        )
        why = "in the middle of each band, as no pre-scan asks for finals. On their own, these cannot pass a vehicle"
    wanted = Counter({step: wanted[step] for step in Antennas(plan).in_order(wanted) if isinstance(step, Step)})
    if len(wanted) > MOST_STEPS or len(wanted) * max(wanted.values(), default=0) > on_board.MOST_READINGS:
        raise InputError(
            f"{file}: the instrument has room for {MOST_STEPS} steps and {on_board.MOST_READINGS} readings, and this "
            f"plan has {len(wanted)} steps of up to {max(wanted.values())}",
            "split it, or use `kurtomax measure`",
            "too-many-steps",
        )
    return Itinerary(file, judge, wanted, why)


def test_id(file: Path, plan: Plan) -> str:
    """Tells a test's readings from those of another vehicle, or of another plan for it."""
    return _checksum(json.dumps([file.name.casefold(), identity.test_of(plan)], sort_keys=True))


def where(position: str, closing: bool) -> str:
    """A position's name may be of any length."""
    return _checksum(position) + "c" * closing


def on_the_display(set_up: str, position: str) -> list[str]:
    """Whatever has to be cut, the side and the polarisation stay, and so does enough of the place to know it by."""
    names = [position]
    if own := positions.parsed(position):
        own = own._replace(polarisation=_SHORT.get(own.polarisation, ""))
        cut = (own._replace(place=_shortened(own.place, width)) for width in (24, 16, 10))
        names += [str(own), *map(str, cut)]
    texts = [_ascii(set_up.replace(position, name, 1)) for name in names]
    fitting = (text for text in texts if len(textwrap.wrap(text, COLUMNS)) <= LINES)
    return textwrap.wrap(next(fitting, texts[-1]), COLUMNS, max_lines=LINES, placeholder="..")


def _shortened(text: str, width: int) -> str:
    """Places often differ only in their ends, as "behind door 1" does."""
    half = (width - 2) // 2
    return text if len(text) <= width else f"{text[:half].strip()}..{text[-half:].strip()}"


def unit_of(plan: Plan, source: str) -> str:
    if source != "push":
        return source_unit(plan)
    if not plan.unit:
        raise no_typed_unit()
    return plan.unit


def _finals_asked_for(test: loader.VehicleTest, judge: Judge) -> Counter[Step]:
    """A series that has begun is carried on at its own frequency."""
    plan, wanted = judge.plan, Counter[Step]()
    order = [AMBIENT, *plan.positions]
    for critical in sorted(
        test.assess(judge).criticals, key=lambda each: (order.index(each.peak.position), each.peak.hz)
    ):
        at = critical.highest if critical.highest and critical.proof else critical.peak
        if count := critical.to_measure(plan.repeats):
            wanted |= Counter({Step(at.position, at.band, 0, float(round(at.hz))): count})
    return wanted


def _set_up(plan: Plan, step: Step) -> str:
    return "re-check: " * step.closing + steps.set_up(plan, step).replace("with the antenna ", "")


def _ascii(text: str) -> str:
    """The display's font has no more."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return "".join(letter if " " <= letter <= "~" and letter != "|" else "?" for letter in letters)


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode()):08x}"
