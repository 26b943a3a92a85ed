"""`kurtomax plan`, `limits`, `trace`, `assess` and `report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import EXAMPLES, Json, LogFile, ReportFile, print_json
from kurtomax.errors import InputError

if TYPE_CHECKING:
    from kurtomax.emi.assessment import Assessment
    from kurtomax.emi.plan import Plan
    from kurtomax.report.document import Document

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A test plan; `kurtomax plan` writes an example.")]
PLAN_FILES = ("radiated-10m.csv", "example-antenna.csv", "example-cable.csv")
_STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
_BAND_COLUMNS = (
    "band",
    "position",
    "frequency_mhz",
    "level",
    "U",
    "limit",
    "margin",
    "p_exceed",
    "verdict",
    "detector",
)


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
        typer.Option("--trace", help="A trace's number, name or detector.  [default: the first live one]"),
    ] = None,
    frequency_unit: Annotated[str | None, typer.Option(help="Hz, kHz, MHz or GHz, if the file does not say.")] = None,
    as_json: Json = False,
) -> None:
    """Say what was understood of one file."""
    from kurtomax.emi.units import megahertz
    from kurtomax.files.traces import NoFrequencyUnit, read_trace

    try:
        t = read_trace(file, which, frequency_unit)
    except NoFrequencyUnit as error:
        raise InputError(f"{error}; give --frequency-unit") from None
    top = int(t.levels.argmax())
    if as_json:
        extent = {
            "points": t.hz.size,
            "first_hz": t.hz[0],
            "last_hz": t.hz[-1],
            "max_level": t.levels[top],
            "max_hz": t.hz[top],
        }
        stated = {
            "unit": t.unit,
            "frequency_unit": t.frequency_unit,
            "frequency_unit_guessed": t.guessed,
            "detector": t.detector,
            "bandwidth_hz": t.bandwidth,
        }
        print_json(extent | stated | {"trace": t.name, "traces": t.names, "notes": t.notes, "format": t.format})
        return
    print(f"format     {t.format}")
    print(f"trace      {t.name}" + (f" (of {', '.join(t.names)})" if len(t.names) > 1 else ""))
    print(f"points     {t.hz.size}, on lines {t.lines[0]} to {t.lines[1]}")
    print(f"range      {megahertz(t.hz[0])} to {megahertz(t.hz[-1])} MHz (in the file: {t.frequency_unit})")
    print(f"unit       {t.unit or 'not stated'}\ndetector   {t.detector or 'not stated'}")
    if t.bandwidth:
        print(f"bandwidth  {t.bandwidth / 1e3:g} kHz")
    print(f"highest    {t.levels[top]:.6g} at {megahertz(t.hz[top])} MHz")
    for text in t.notes:
        print(f"note: {text}")


def assess(file: PlanFile, out: ReportFile = None, as_json: Json = False) -> None:
    """Judge a vehicle from analyser exports, and write the report."""
    from kurtomax.emi import assessment
    from kurtomax.files.exports import observe
    from kurtomax.report.terminal import progress

    test = plan_to_run(file)
    files = report_files(file, test, out)
    with progress("reading scans") as report:
        observations = observe(test, file.parent, report)
    raise typer.Exit(conclude(assessment.assess(test, observations), files, as_json))


def report(file: LogFile, out: ReportFile = None, as_json: Json = False) -> None:
    """Write the report of a log: of its vehicle test, or else of its series over time."""
    from kurtomax.emi import assessment
    from kurtomax.live import journal
    from kurtomax.live.observe import observe
    from kurtomax.logbook.log import Log
    from kurtomax.report import plain_log

    files = report_files(file, None, out)
    with Log(file) as log:
        if test := journal.stored_plan(log):
            raise typer.Exit(conclude(assessment.assess(test, observe(log, test)), files, as_json))
        _publish(plain_log.document(log), files, as_json)


def plan_to_run(file: Path) -> "Plan":
    from kurtomax.emi.chain_rules import refuse_wrong_tables
    from kurtomax.files.plans import read_plan
    from kurtomax.live.history import with_learned_scatter

    test = read_plan(file)
    try:
        refuse_wrong_tables(test)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return with_learned_scatter(test, file)


def report_files(source: Path, test: "Plan | None", out: Path | None) -> list[Path]:
    """By default beside the plan or the log."""
    from kurtomax.files.table import split_sheet
    from kurtomax.report import output

    names = (
        [*(item.name for item in test.inputs), *(name for names in test.scans.values() for name in names)]
        if test
        else []
    )
    inputs = [source, *(split_sheet(source.parent / name)[0] for name in names)]
    return output.paths(out or source.with_name(f"{source.stem}-report.html"), inputs)


def conclude(result: "Assessment", files: list[Path], as_json: bool = False) -> int:
    """Write and show a test's report, and return the exit status of its verdict."""
    from kurtomax.report import evidence, terminal, vehicle

    if not as_json:
        terminal.show(vehicle.band_sheet(result), _BAND_COLUMNS)
        for sheet in evidence.for_the_operator(result):
            terminal.show(sheet)
    _publish(vehicle.document(result), files, as_json)
    return _STATUS[result.verdict]


def _publish(document: "Document", files: list[Path], as_json: bool) -> None:
    from kurtomax.report import output

    output.write(document, files)
    if as_json:
        print_json(output.as_json(document))
        return
    heading = (document.verdict or document.title).upper() + " (simulated data)" * document.simulated
    print(heading, *document.summary, *(f"- {remark}" for remark in document.remarks), sep="\n")
    print(f"Report: {files[0]}, with .xlsx and .json beside it")
