"""`kurtomax measure`: leads the operator through a plan."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Json, Port, ReportFile, note, typed_number
from kurtomax.cli.vehicle import PlanFile, conclude, report_files
from kurtomax.errors import InputError
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.emi.plan import Plan
    from kurtomax.instrument.simulator import Simulator
    from kurtomax.live.guided import GuidedTest
    from kurtomax.live.journal import Step

_KEYS = "Type a level, or: r redoes the last reading, s skips this band, q stops for now."
_SOURCE_KEYS = "Enter takes a reading from the source, and a takes all that are left in this position."


def measure(
    file: PlanFile,
    port: Port,
    log: Annotated[
        Path | None,
        typer.Option(help="The test's log; an existing one is resumed.  [default: PLAN.db, or PLAN-simulated.db]"),
    ] = None,
    out: ReportFile = None,
    baud: Baud = BAUD,
    as_json: Json = False,
) -> None:
    """Lead the operator through a plan on a live instrument, then write the report."""
    from kurtomax.emi.assessment import assess
    from kurtomax.files.plans import read_plan
    from kurtomax.instrument.client import connect
    from kurtomax.live import guided, journal
    from kurtomax.logbook.log import Log

    plan = read_plan(file)
    files = report_files(file, plan, out)
    with Log(log or file.with_name(file.stem + ("-simulated.db" if port == "sim" else ".db")), write=True) as book:
        with (
            connect(_simulator(plan) if port == "sim" else port, baud) as instrument,
            instrument.borrowed(),
        ):
            test = guided.GuidedTest(file, plan, book, instrument, note)
            note(f"The log is {book.path}.")
            if not _lead(test):
                note("Stopped. The same command resumes.")
            if test.has_source:
                note("If the instrument's config gives no frequency, its source stays tuned to the last band.")
        raise typer.Exit(conclude(assess(plan, journal.observe(book, plan)), files, as_json))


def _lead(test: "GuidedTest") -> bool:
    """The dialogue, on standard error. False if the operator stopped before the end."""
    from kurtomax.live.journal import steps

    order = steps(test.plan)
    todo = [step for step in order if step not in test.done]
    history = [step for step in test.done if step in order]
    note(f"{len(todo)} of {len(order)} readings to go.", _KEYS, *[_SOURCE_KEYS] * test.has_source)
    position, automatic = "", False
    while todo or history:
        if todo and todo[0].position != position:
            position, automatic = todo[0].position, False
            note("", f"Set up: {position}" + ", with the vehicle switched off" * (position == "ambient"))
        answer = (
            ""
            if automatic and todo
            else _ask(_prompt(test, todo[0]) if todo else "All taken. Enter finishes, r redoes the last")
        )
        if answer == "r" and history:
            todo.insert(0, history.pop())
        elif not todo or answer == "q":
            break
        elif answer == "s":
            todo = [step for step in todo if step[:2] != todo[0][:2]]
        elif _take(test, todo[0], "" if answer == "a" else answer):
            history.append(todo.pop(0))
            # An untuned source needs the operator between bands.
            automatic = (
                (automatic or answer == "a") and bool(todo) and (test.tunes_itself or todo[0].band == history[-1].band)
            )
        else:
            automatic = False
    return not todo


def _prompt(test: "GuidedTest", step: "Step") -> str:
    from kurtomax.emi.units import megahertz

    repeat = "" if step.position == "ambient" else f", repeat {step.repeat + 1} of {test.plan.repeats}"
    unit = f" [{test.plan.unit}]" if test.plan.unit else ""
    return (
        f"{step.position}, {megahertz(test.plan.spots[step.band])} MHz{repeat}{', again' * (step in test.done)}{unit}"
    )


def _ask(prompt: str) -> str:
    print(f"{prompt}> ", end="", file=sys.stderr, flush=True)
    try:
        return input().replace("\ufeff", "").strip().lower()
    except (EOFError, KeyboardInterrupt):
        note("")
        return "q"


def _take(test: "GuidedTest", step: "Step", answer: str) -> bool:
    from kurtomax.emi.units import megahertz
    from kurtomax.report.statements import interval, plus_minus

    try:
        unit = (test.plan.unit or "").lower()
        typed = typed_number(answer.replace("µ", "u").removesuffix(unit)) if answer else None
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
        f"  {megahertz(test.plan.spots[step.band])} MHz: {record.reading:.1f}; "
        f"max of {r.n}: {plus_minus(r.value, r.U, 'dBµV/m')} "
        f"(k = {r.k:.2f}), calibrated {interval(r.low, r.high, r.U)}, margin {test.limit(step) - r.value:.1f} dB"
    )
    return True


def _simulator(plan: "Plan") -> "Simulator":
    """A receiver that reads a quiet simulated vehicle."""
    import random

    from kurtomax.instrument.simulator import Simulator
    from kurtomax.live.journal import steps

    draw = random.Random(1)
    simulator = Simulator(readings=[round(draw.uniform(2, 5), 1) for _ in range(2 * len(steps(plan)) + 100)])
    note(simulator.description)
    return simulator
