"""`kurtomax plan`, `limits`, `trace`, `assess` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.options import EXAMPLES, Json, ReportFile, print_json
from kurtomax.cli.publish import conclude, publish, show
from kurtomax.errors import InputError

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A test plan; `kurtomax plan` writes an example.")]
PlanFiles = Annotated[
    list[Path], typer.Argument(metavar="PLAN", help="A test plan or a job; or several plans or logs of one vehicle.")
]
LogFiles = Annotated[list[Path], typer.Argument(metavar="LOG", help="A log; or several logs or plans of one vehicle.")]
PLAN_FILES = ("radiated-10m.csv", "example-antenna.csv", "example-cable.csv")


def plan(
    file: Annotated[Path, typer.Argument(help="The plan to write.")] = Path("plan.toml"),
    distance: Annotated[float, typer.Option(help="Of the antenna, in metres.")] = 10,
    length: Annotated[
        float | None, typer.Option(help="The vehicle's, in metres. The plan gets the positions that it needs.")
    ] = None,
) -> None:
    """Write a commented example of a test plan, with the files that it names."""
    from kurtomax.files.template import for_a_vehicle
    from kurtomax.files.text import read_text, write_text

    file = file if file.suffix and not file.is_dir() else file / "plan.toml"
    if file.exists():
        raise InputError(f"{file}: the file exists; name another")
    texts = {file: for_a_vehicle(read_text(EXAMPLES / "plan.toml"), distance, length)}
    texts |= {file.with_name(name): read_text(EXAMPLES / name) for name in PLAN_FILES if name != file.name}
    for target, text in texts.items():
        if not target.exists():
            write_text(target, text)
            print(f"wrote {target}")


def limits(
    name: Annotated[
        str | None, typer.Argument(help="Print this limit's file, to copy and edit.", show_default=False)
    ] = None,
) -> None:
    """List the built-in limits, with their sources and whether they were checked."""
    from kurtomax.emi.limits import STATUSES
    from kurtomax.files.limits import built_in, read_limit
    from kurtomax.files.text import read_text

    if name is None:
        for key, path in built_in().items():
            limit = read_limit(path)
            print(f"{key}\n    {limit.title} ({limit.detector})\n    {limit.source}: {STATUSES[limit.status]}")
    elif name in built_in():
        print(read_text(built_in()[name]), end="")
    else:
        raise InputError(f"there is no limit {name!r}; there are {', '.join(built_in())}")


def trace(
    file: Annotated[Path, typer.Argument(help="An analyser's export, or a correction table.")],
    which: Annotated[
        str | None,
        typer.Option("--trace", help="A trace's number, name or detector.  [default: the first, or its max hold]"),
    ] = None,
    frequency_unit: Annotated[str | None, typer.Option(help="Hz, kHz, MHz or GHz, if the file does not say.")] = None,
    as_json: Json = False,
) -> None:
    """Say what was understood of one file."""
    from kurtomax.cli.views import trace_view
    from kurtomax.files.traces import NoFrequencyUnit, read_trace

    try:
        t = read_trace(file, which, frequency_unit)
    except NoFrequencyUnit as error:
        raise InputError(f"{error}; give --frequency-unit") from None
    if as_json:
        print_json(trace_view.as_json(t))
    else:
        print(*trace_view.lines(t), sep="\n")


def assess(files: PlanFiles, out: ReportFile = None, as_json: Json = False) -> None:
    """Judge a vehicle by all that its test holds, exports and live readings alike, and write the report."""
    from kurtomax.cli.views.terminal import progress
    from kurtomax.files.jobs import is_a_job
    from kurtomax.record import loader
    from kurtomax.report import issuing
    from kurtomax.report.destination import destination

    if not files[1:] and is_a_job(files[0]):
        raise typer.Exit(publish(issuing.of_a_job(files[0]), destination({files[0]: None}, out), as_json))
    with progress("reading scans") as done:
        tests = loader.load_parts(files, done)
    raise typer.Exit(conclude(tests, destination({test.source: test.plan for test in tests}, out), as_json))


def report(files: LogFiles, out: ReportFile = None, as_json: Json = False) -> None:
    """Write the report of a log: of its vehicle test, or else of its series over time."""
    from kurtomax.logbook.log import Log
    from kurtomax.record import loader
    from kurtomax.report import output, plain_log
    from kurtomax.report.destination import destination

    if files[1:] or loader.is_a_test(files[0]):
        return assess(files, out, as_json)
    with Log(files[0]) as log:
        document = plain_log.document(log)
    written = destination({files[0]: None}, out).files(document.simulated)
    output.write(document, written)
    show(document, written, as_json)


def withdraw(
    file: Annotated[Path, typer.Argument(metavar="PLAN", help="A test's plan or log.")],
    export: Annotated[str, typer.Argument(help="The export's name, as the report's checksums give it.")],
    reason: Annotated[str, typer.Option(help="Why it should not count. The report lists it.")],
) -> None:
    """Take an export out of a test's verdict. Of a file that was saved again, only the earlier versions go."""
    from kurtomax.emi.parts import matches
    from kurtomax.record import keeping, loader

    test = loader.load(file)
    standing = test.exports.standing
    # A file that was renamed counts under the name that it had.
    named = [filed for filed in standing if matches(export, filed.export.name)] or [
        filed for filed in standing if matches(export, test.exports.renamed.get(filed.key, filed.export.name))
    ]
    if len(names := {filed.export.name for filed in named}) != 1:
        which = f"could be {' or '.join(sorted(names))}" if names else "is no export that this test counts"
        raise InputError(f"{export} {which}")
    earlier = [filed for filed in named if filed.key not in test.exports.listed]
    keeping.withdraw(test, earlier or named, reason)
    for filed in earlier or named:
        version = "an earlier version of " if 0 < len(earlier) < len(named) else ""
        now = f", which is now {name}" if (name := test.exports.renamed.get(filed.key)) else ""
        print(f"Withdrawn from {filed.position}: {version}{filed.export.name}{now}")
