"""The operator's side of a live test, on standard error and standard input."""

import sys

from kurtomax.cli.options import note, typed_number
from kurtomax.emi import plausibility
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.units import megahertz, pretty
from kurtomax.errors import InputError
from kurtomax.files.cells import is_number
from kurtomax.files.text import tidy
from kurtomax.live.guided import GuidedTest
from kurtomax.live.steps import Progress, Step
from kurtomax.report.statements import interval, plus_minus
from ukurtomax.series import UNUSUAL_SPREAD

_FAR_OVER = 60  # dB
_KEYS = "Type a level, or: r redoes the last reading, s skips this band, q stops for now."
_SOURCE_KEYS = "Enter takes a reading from the source, and a takes all that are left in this position."


def lead(test: GuidedTest) -> bool:
    """False if the operator stopped before the end."""
    progress = Progress(test.plan, test.done)
    note(f"{len(progress.todo)} of {len(progress.steps)} readings to go.", _KEYS)
    note(f"The calibrated interval is for {test.plan.scatter}.")
    if test.has_source:
        note(_SOURCE_KEYS)
    position, complete = "", not progress.todo
    if complete:
        note("This log is complete, and its report will be written again. For another test, give a new --log.")
    while True:
        step = progress.step
        if step and step.position != position:
            position = step.position
            note("", f"Set up: {position}" + (", with the vehicle switched off" if position == AMBIENT else ""))
        answer = "" if progress.automatic else _ask(_prompt(test, progress))
        key, _, rest = answer.partition(" ")
        if key.lower() == "r" and progress.history:
            test.withdraw(progress.go_back(), rest)
            if not rest:
                progress.unexplained.add(progress.todo[0])
        elif not step and complete and is_number(answer):
            note("")
            raise InputError(
                f"{test.log.path} is complete, and takes no more levels; for another test give a new --log"
            )
        elif not step or answer.lower() == "q":
            return not step
        elif answer.lower() == "s":
            progress.skip_series()
        elif step in progress.unexplained and len(answer) > 1 and not is_number(answer):
            test.withdraw(step, answer)
            progress.unexplained.remove(step)
        else:
            progress.automatic |= answer.lower() == "a"
            if _take(test, step, "" if progress.automatic else answer):
                progress.advance(test.tunes_itself)
            else:
                progress.automatic = False


def _prompt(test: GuidedTest, progress: Progress) -> str:
    step, plan = progress.step, test.plan
    if not step:
        return "All taken. Enter finishes, r redoes the last"
    text = f"{step.position}, {megahertz(plan.spots[step.band])} MHz"
    if step.position != AMBIENT:
        text += f", repeat {step.repeat + 1} of {plan.repeats}"
    if step in progress.unexplained:
        return f"{text}, again. First say why, for the report"
    return f"{text} [{plan.unit}]" if plan.unit else text


def _ask(prompt: str) -> str:
    print(f"{prompt}> ", end="", file=sys.stderr, flush=True)
    try:
        return tidy(input())
    except (EOFError, KeyboardInterrupt):
        note("")
        return "q"


def _take(test: GuidedTest, step: Step, answer: str) -> bool:
    plan = test.plan
    try:
        number = answer.lower().replace("µ", "u").replace("μ", "u").removesuffix((plan.unit or "").lower())
        typed = typed_number(number) if answer else None
        if typed is not None and abs(typed) >= 400:
            raise InputError(f"{answer} is no level in decibels")
        record = test.take(step, typed)
    except InputError as error:
        note(f"  {error}. {_KEYS}")
        return False
    if (r := record.result) is None:
        note(f"  FAULT: {record.kind}. That is no reading; it is logged. Try again.")
        return False
    note(
        f"  {megahertz(plan.spots[step.band])} MHz: {record.reading:.1f}; "
        f"max of {r.n}: {plus_minus(r.value, r.U, pretty(plan.limit.unit))} "
        f"(k = {r.k:.2f}), calibrated {interval(r, 'dB')}, margin {test.limit(step) - r.value:.1f} dB"
    )
    if r.flags & UNUSUAL_SPREAD:
        note("  This series' spread contradicts the known scatter.")
    if (record.reading or 0.0) < plausibility.lowest(plan, plan.limit.bandwidth):
        note("  That is under any receiver's noise, and cannot pass. Does the receiver show dBm?")
    elif (record.reading or 0.0) > test.limit(step) + _FAR_OVER:
        note("  That is far over the limit. If a minus sign is missing, r redoes it.")
    return True
