"""`kurtomax plan`, `limits`, `trace`, `assess` and `report`."""

from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import EXAMPLES, Json, ReportFile, note, print_json
from kurtomax.cli.publish import conclude, publish
from kurtomax.errors import InputError

if TYPE_CHECKING:
    from kurtomax.emi.plan import Plan

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A test plan; `kurtomax plan` writes an example.")]
PlanFiles = Annotated[
    list[Path], typer.Argument(metavar="PLAN", help="A test plan; or several plans or logs of one vehicle.")
]
LogFiles = Annotated[list[Path], typer.Argument(metavar="LOG", help="A log; or several logs or plans of one vehicle.")]
PLAN_FILES = ("radiated-10m.csv", "example-antenna.csv", "example-cable.csv")


def plan(file: Annotated[Path, typer.Argument(help="The plan to write.")] = Path("plan.toml")) -> None:
    """Write a commented example of a test plan, with the files that it names."""
    from kurtomax.files.text import read_text, write_text

    file = file if file.suffix and not file.is_dir() else file / "plan.toml"
    if file.exists():
        raise InputError(f"{file}: the file exists; name another")
    for name, target in {"plan.toml": file, **{name: file.with_name(name) for name in PLAN_FILES}}.items():
        if not target.exists():
            write_text(target, read_text(EXAMPLES / name))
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
    """Judge a vehicle from analyser exports, and write the report."""
    from kurtomax.live.session import plan_to_run
    from kurtomax.logbook.log import is_sqlite

    _judge(
        {file: _stored_plan(file) if is_sqlite(file) else plan_to_run(file) for file in _each_once(files)}, out, as_json
    )


def report(files: LogFiles, out: ReportFile = None, as_json: Json = False) -> None:
    """Write the report of a log: of its vehicle test, or else of its series over time."""
    from kurtomax.live.session import plan_to_run
    from kurtomax.logbook.log import Log
    from kurtomax.record import journal
    from kurtomax.report import plain_log
    from kurtomax.report.destination import destination

    if len(files) > 1 or _is_plan(files[0]):
        tests = {file: plan_to_run(file) if _is_plan(file) else _stored_plan(file) for file in _each_once(files)}
    else:
        with Log(files[0]) as log:
            if not (test := journal.stored_plan(log)):
                publish(plain_log.document(log), destination({files[0]: None}, out), as_json)
                return
        tests = {files[0]: test}
    _judge(tests, out, as_json)


def _is_plan(file: Path) -> bool:
    return file.suffix.lower() == ".toml"


def _each_once(files: list[Path]) -> list[Path]:
    for file, other in combinations(files, 2):
        if file.resolve() == other.resolve():
            raise InputError(f"{other}: this is named twice")
    return files


def _stored_plan(file: Path) -> "Plan":
    from kurtomax.logbook.log import Log
    from kurtomax.record import journal

    with Log(file) as log:
        if test := journal.stored_plan(log):
            return test
    raise InputError(f"{file}: this log holds no vehicle test; `kurtomax report` takes it alone")


def _judge(tests: dict[Path, "Plan"], out: Path | None, as_json: bool) -> None:
    from kurtomax.cli.views.terminal import progress
    from kurtomax.emi import assessment, identity
    from kurtomax.files import exports
    from kurtomax.logbook.log import Log, is_sqlite
    from kurtomax.record import late_exports, observe
    from kurtomax.report.destination import destination

    identity.require_one_vehicle([(str(file), test) for file, test in tests.items()])
    target = destination(tests, out)
    results = []
    for file, test in tests.items():
        if is_sqlite(file):
            with Log(file) as log:
                observations = observe.observe(log, test)
                if warning := late_exports.left_out(log):
                    note(f"warning: {warning}")
        else:
            with progress("reading scans") as done:
                observations = exports.observe(test, file.parent, done)
        alike = sum(other.name == file.name for other in tests) > 1
        name = f"{file.resolve().parent.name}/{file.name}" if alike else file.name
        results.append((name, assessment.assess(test, observations)))
    raise typer.Exit(conclude(results, target, as_json))
