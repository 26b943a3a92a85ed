"""`kurtomax tables`."""

from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.arguments import expanding
from kurtomax.cli.options import Json, Plot, print_json
from kurtomax.errors import VerificationError

MODULE, RECORD = "kurtomax_tables.py", "verification.json"
FOLDER = Path("shared_tables")

app = typer.Typer(help="Write and check the tables that the firmware computes from.", rich_markup_mode=None)


@app.command()
@expanding
def generate(out: Annotated[Path, typer.Option(help="The folder to write to.")] = FOLDER) -> None:
    """Write the tables. The result is the same every time."""
    from kurtomax.files.text import write_text
    from kurtomax.tables.generate import module_text

    write_text(out / MODULE, module_text())
    print(f"wrote {out / MODULE}")


@app.command()
@expanding
def verify(
    folder: Annotated[
        Path | None,
        typer.Argument(help="By default ./shared_tables, or else the installed tables.", show_default=False),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Check the tables against the papers and exact convolution, and record the worst errors."""
    from dataclasses import asdict

    from kurtomax.cli.views import terminal
    from kurtomax.files.text import read_text, write_text
    from kurtomax.instrument.firmware import tables_file
    from kurtomax.report import json_text
    from kurtomax.report.document import Sheet, shown
    from kurtomax.tables import cloud
    from kurtomax.tables import verify as verification

    folder = folder or (FOLDER if FOLDER.is_dir() else None)
    path = folder / MODULE if folder else tables_file()
    text = read_text(path)
    try:
        module = verification.parse(text)
        checks = verification.checks(module)
    except VerificationError as error:
        raise VerificationError(f"{path}: {error}; run `kurtomax tables generate`") from None
    faults = [f"'{check.name}' is out of bounds" for check in checks if not check.passed][:1]
    if not verification.is_current(text):
        faults.append("they are stale: this release generates others")
    record = {"format": 1, "tables": f"{module.CHECKSUM:06x}", "passed": not faults, "unit": "percent"}
    record["checks"] = [{**asdict(check), "passed": check.passed} for check in checks]
    if as_json:
        print_json(record)
    else:
        columns = {"check": "Check", "least": "From %", "most": "To %", "bound": "Bound %", "verdict": ""}
        verdicts = ["measured" if c.bound is None else "pass" if c.passed else "fail" for c in checks]
        rows = [
            [c.name, shown(c.least, "+.4f"), shown(c.most, "+.4f"), shown(c.bound, "g"), v]
            for c, v in zip(checks, verdicts, strict=True)
        ]
        terminal.show(Sheet("checks", f"Worst errors of {path} (checksum {record['tables']})", columns, rows))
    if folder:
        write_text(folder / RECORD, json_text.dumps(record) + "\n")
    if plot:
        from kurtomax.cli.views import plots

        plots.coverage_factors(plot, cloud.unseen(), verification.polynomials(module))
    if faults:
        raise VerificationError(f"{path}: {', and '.join(faults)}; run `kurtomax tables generate`")
    if not as_json:
        print("The tables are current and within their bounds.")
