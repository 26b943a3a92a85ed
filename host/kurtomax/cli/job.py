"""`kurtomax job`: one vehicle's approval, from its first test to its one report. And `kurtomax standards`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import Baud, Json, ReportFile, note
from kurtomax.cli.publish import publish
from kurtomax.cli.receiver import DialectOption
from kurtomax.errors import InputError
from kurtomax.instrument import BAUD

if TYPE_CHECKING:
    from kurtomax.emi.plan import Connections
    from kurtomax.files.jobs import Job, Listed


def job(
    file: Annotated[Path, typer.Argument(metavar="JOB", help="The job's file. A new one is made, with its plans.")],
    vehicle: Annotated[str, typer.Option(help="For a new job: make, model and VIN.")] = "",
    standard: Annotated[str, typer.Option(help="For a new job: one of `kurtomax standards`, or a file.")] = "",
    drive: Annotated[str, typer.Option(help="For a new job: combustion, electric or hybrid.")] = "",
    charging: Annotated[str, typer.Option(help="For a new job: from the grid with ac, dc, both or none.")] = "",
    distance: Annotated[str, typer.Option(metavar="METRES", help="For a new job: of the antenna.")] = "",
    length: Annotated[
        float | None, typer.Option(min=0.1, max=100, help="For a new job: the vehicle's, in metres.")
    ] = None,
    waive: Annotated[
        tuple[str, str] | None, typer.Option(metavar="TEST REASON", help="Leave a test out. The report lists it.")
    ] = None,
    receiver: Annotated[
        str | None,
        typer.Option(metavar="RESOURCE", help="A VISA resource; or sim, for a new job.  [default: the lab's]"),
    ] = None,
    dialect: DialectOption = None,
    port: Annotated[
        str | None, typer.Option(help="The instrument.  [default: the lab's, or its firmware on this PC]")
    ] = None,
    baud: Baud = BAUD,
    out: ReportFile = None,
    as_json: Json = False,
) -> None:
    """Lead through all the tests that a standard asks of one vehicle, and write one report."""
    from kurtomax.emi.plan import Connections
    from kurtomax.files.jobs import is_a_job, read_job
    from kurtomax.record import making
    from kurtomax.report import issuing
    from kurtomax.report.destination import destination

    file = file if file.suffix.lower() == ".toml" else file.with_name(f"{file.name}.toml")
    answers = {"vehicle": vehicle, "standard": standard, "drive": drive, "charging": charging, "distance": distance}
    if not file.exists():
        _create(file, answers, length, receiver)
    elif any(answers.values()) or length:
        raise InputError(f"{file}: this exists already; to carry on with it, leave out what describes a new job")
    elif not is_a_job(file):
        raise InputError(f"{file}: this is no job; for one test's plan, use measure or assess")
    if waive:
        making.waive(read_job(file), *waive)
    target = destination({file: None}, out)
    if _lead(read_job(file), Connections(receiver, dialect, port), baud):
        _ask_for_the_particulars(file)
    raise typer.Exit(publish(issuing.of_a_job(file), target, as_json))


def standards(
    name: Annotated[
        str | None, typer.Argument(help="Print this one's file, to copy and edit.", show_default=False)
    ] = None,
) -> None:
    """List the built-in standards, with the tests that each asks for and whether that was checked."""
    from kurtomax.files.standards import built_in, read_standard
    from kurtomax.files.text import read_text

    if name in built_in():
        print(read_text(built_in()[name]), end="")
        return
    if name:
        raise InputError(f"there is no standard {name!r}; there are {', '.join(built_in())}")
    for key, path in built_in().items():
        found = read_standard(path)
        print(
            f"{key}: {found.title}",
            *(f"    {test.name}: {test.title} ({test.status})" for test in found.tests),
            sep="\n",
        )


def _create(file: Path, given: dict[str, str], length: float | None, receiver: str | None) -> None:
    from kurtomax.cli.options import typed_number
    from kurtomax.emi.approval import DRIVES, SUPPLIES, Kind
    from kurtomax.files.standards import built_in
    from kurtomax.record import making, places

    vehicle = given["vehicle"] or _answer("vehicle", "The vehicle's make, model and VIN")
    standard = given["standard"] or _answer("standard", f"The standard: {', '.join(built_in())}, or a file")
    drive = _one_of("drive", given["drive"], "Its drive", DRIVES)
    question = "It charges from the grid with"
    charging = given["charging"] or ("none" if drive == "combustion" else "")
    charging = _one_of("charging", charging, question, (*SUPPLIES, "both", "none"))
    kind = Kind(drive, tuple(supply for supply in SUPPLIES if charging in (supply, "both")))
    metres = typed_number(given["distance"] or _answer("distance", "The antenna's distance, in metres"))
    has_a_receiver = bool(receiver or places.connections(file.with_name(making.LAB)).resource)
    made = making.new_job(file, vehicle, standard, kind, metres, length, receiver == "sim", not has_a_receiver)
    note(f"Wrote {file}, and a plan for each of its {len(made.tests)} tests.")


def _answer(option: str, question: str) -> str:
    from kurtomax.cli.dialogue import from_keyboard

    if (answer := from_keyboard(question)) in ("", "q"):
        raise InputError(f"a new job needs its --{option}")
    return answer


def _one_of(option: str, given: str, question: str, choices: Sequence[str]) -> str:
    if (answer := (given or _answer(option, f"{question}: {', '.join(choices)}")).lower()) not in choices:
        raise InputError(f"--{option}: {answer!r} is not one of {', '.join(choices)}")
    return answer


def _lead(job: "Job", given: "Connections", baud: int) -> bool:
    """Whether nothing is left to measure."""
    from kurtomax.record import jobs, making
    from kurtomax.report.job import state

    parts, is_complete = jobs.judged(job).parts, True
    note(*(f"  {part.listed.name}: {'to measure' if part.is_to_measure else state(part)}" for part in parts))
    for number, part in enumerate(parts, 1):
        listed = part.listed
        # One that had no readings may have been taken in the same pass as the last.
        if not (part.is_to_measure and (part.result or jobs.part_of(job, listed).is_to_measure)):
            continue
        if not (listed.plan.exists() or part.result):
            making.write_its_plan(job, listed)
        note("", f"Test {number} of {len(job.tests)}: {listed.title}")
        try:
            if not _measure(listed, given, baud):
                note("Stopped. The same command resumes.")
                return False
        except InputError as error:
            if error.code == "another-test":
                error = InputError(error.finding, "put that back, or move the log away to begin this test again")
            note(f"  It cannot be measured yet: {error}.")
            is_complete = False
    return is_complete


def _measure(listed: "Listed", given: "Connections", baud: int) -> bool:
    """False if the operator stopped."""
    from kurtomax.cli.dialogue import Dialogue
    from kurtomax.emi import details
    from kurtomax.files.plan_parts import blocks, kind_of_test
    from kurtomax.files.plans import beside, limit_of, read_sections
    from kurtomax.live import session
    from kurtomax.logbook.log import Log
    from kurtomax.record import places, plans

    top = read_sections(listed.plan, beside(listed.plan))
    if not blocks(top, "budget", limit := limit_of(top, beside(listed.plan))):
        remedy = f"give the lab's tables and budget in `kurtomax gui`, or in {top.text('include', 'the plan')}"
        raise InputError(f"the lab has no budget for a {kind_of_test(limit)} test", remedy)
    version = plans.read(listed.plan)
    plan = version.plan
    to = plan.connections.overridden_by(given)
    if to.simulated and not plan.connections.simulated:
        raise InputError("this job is of a real vehicle", "for a rehearsal, start a new job with --receiver sim")
    note(f"Operating mode: {details.stated(plan, 'operating_mode')}")
    if not (any(to) or plan.unit):
        where = ", ".join(pattern for patterns in plan.scans.values() for pattern in patterns)
        raise InputError(
            "it has no receiver, and its exports are not complete",
            f"give --receiver, or save them as {where}" if where else "give --receiver, or drop them on the page",
        )
    with (
        Log(places.to_resume(listed.plan, to.simulated), write=True) as log,
        session.opened(listed.plan, version, log, to, note, baud) as test,
    ):
        if not test.has_source:
            test.ask_only_for_the_needed()
        return Dialogue(test).lead(goes_on=True)


def _ask_for_the_particulars(file: Path) -> None:
    from kurtomax.cli.dialogue import from_keyboard
    from kurtomax.emi.declared import PARTICULARS
    from kurtomax.gui.desk import Desk
    from kurtomax.gui.folder import Folder

    desk = Desk(Folder(file.parent))
    missing = desk.report(file.name)["missing"]
    has_no_receiver = not any(
        text
        for name, text in desk.form(file.name)["values"].items()
        if name in ("receiver.model", "equipment.receiver")
    )
    wanted = [
        each
        for each in PARTICULARS
        if (has_no_receiver and missing if each.table == "receiver" else each.key in missing)
    ]
    if wanted:
        note("", "The report's particulars. It stays a draft while one is blank; q stops asking.")
    for setting in wanted:
        while answer := from_keyboard(setting.label + (f" ({setting.example})" if setting.example else "")):
            if answer == "q":
                return
            try:
                desk.save(file.name, **{setting.name: answer})
                break
            except InputError as error:
                note(f"  {error}.")
