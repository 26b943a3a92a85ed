"""What a live test asks of its operator, how it reads their answers, and what it warns them of."""

from collections.abc import Iterator
from enum import Enum, auto

from kurtomax.emi.emissions import DRIFT_BANDWIDTHS
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.obstacle import WHO
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.rules import plausibility
from kurtomax.emi.steps import Step
from kurtomax.emi.units import MOST_DECIBELS, megahertz
from kurtomax.errors import InputError
from kurtomax.files.cells import Numbers
from kurtomax.live.guided import GuidedTest
from ukurtomax.series import UNUSUAL_SPREAD

FAR_OVER = 60  # dB


class Remedy(Enum):
    """Each face says in its own way how to do these."""

    NONE = auto()
    REDO = auto()
    REDO_OR_VOUCH = auto()


def reading_wanted(test: GuidedTest, step: Step) -> str:
    plan = test.plan
    text = f"{step.position}, {megahertz(step.frequency(plan))} MHz"
    if test.aim(step) and not test.tunes_itself:
        text += " (a line: search for it, and tune to it)"
    if step.referred:
        text += f", with the {step.limit(plan).detector} detector"
    if step.closing:
        return f"{text}, closing re-check"
    if step.long:
        return f"{text}, the highest in {LONG_DWELL:g} s"
    if step.position == AMBIENT:
        return text
    repeat = len(test.series(step)) + 1 if step in test.added else step.repeat + 1
    return f"{text}, repeat {repeat} of {max(repeat, plan.repeats)}"


def cannot_pass(test: GuidedTest, with_keys: bool = True) -> list[str]:
    """What is known before the first reading. `with_keys` is for whoever edits the plan's file."""
    findings = (
        (each.finding.replace(WHO, "a position"), each.remedy if with_keys else each.advice) for each in test.foreseen()
    )
    return list(dict.fromkeys(f"this cannot pass: {finding}. {what_to_do}" for finding, what_to_do in findings))


def typed_level(plan: Plan, text: str) -> float:
    """With either decimal mark, and with or without the plan's unit."""
    level = Numbers().number(text.lower().replace("µ", "u").replace("μ", "u").removesuffix((plan.unit or "").lower()))
    if abs(level) >= MOST_DECIBELS:
        raise InputError(f"{text} is no level in decibels")
    return level


def typed_hertz(text: str) -> float:
    """From MHz."""
    megahertz_typed = Numbers().number(text.lower().strip().removesuffix("mhz"))
    if not 0 < megahertz_typed < 1e6:
        raise InputError(f"{text} is no frequency in MHz")
    return float(round(megahertz_typed * 1e6))


def typed_final(test: GuidedTest, step: Step, text: str) -> tuple[float | None, float]:
    """The level and the frequency of "36.2 at 216.1". They are None and 0 where they were not typed."""
    level, _, where = text.lower().partition(" at ")
    typed = typed_level(test.plan, level) if text else None
    if not where:
        return typed, 0.0
    hz, line = typed_hertz(where), test.aim(step)
    if line:
        reach = max(line.drift, line.places[0, 1] - step.hz)
    else:
        reach = DRIFT_BANDWIDTHS * (test.plan.limit.bandwidth or 0) if step in test.added else -1
    if abs(hz - step.hz) > reach:
        raise InputError(f"{megahertz(hz)} MHz is not where the line at this frequency can have drifted to")
    return typed, hz


def cautions(test: GuidedTest, step: Step, series_goes_on: bool) -> Iterator[tuple[str, Remedy]]:
    """About the reading that was just taken for this step."""
    plan, reading = test.plan, test.readings[step]
    level, result = reading.record.reading or 0.0, reading.record.result
    assert result
    if not series_goes_on and (line := test.aim(step)) and line.required and not test.is_on_its_line(step):
        under = line.top.level - result.value
        yield f"That is {under:.0f} dB under the line in the pre-scan, and may have missed it.", Remedy.REDO_OR_VOUCH
    if result.flags & UNUSUAL_SPREAD:
        yield (
            "This series' spread contradicts the known scatter. Check that the vehicle is running steadily.",
            Remedy.NONE,
        )
    if level < plausibility.lowest(plan, plan.limit.bandwidth):
        yield "That is under any receiver's noise, and cannot pass. Does the receiver show dBm?", Remedy.NONE
    elif level > test.limit(step.position, reading.frequency(plan)) + FAR_OVER:
        yield "That is far over the limit. Is a decimal point or a minus sign missing?", Remedy.REDO


def duration(seconds: float) -> str:
    return f"about {seconds / 60:.0f} min" if seconds > 90 else f"about {max(1, round(seconds))} s"
