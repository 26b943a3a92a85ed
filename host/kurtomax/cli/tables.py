"""`kurtomax tables`."""

from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.arguments import expanding
from kurtomax.cli.options import Baud, Json, Plot, note, print_json
from kurtomax.errors import InputError, VerificationError
from kurtomax.instrument import BAUD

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
    port: Annotated[
        str | None, typer.Option(help="Check the instrument on this port, or sim. Fetch its readings first.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The instrument's record: text, or .json.  [default: a dated name]")
    ] = None,
    baud: Baud = BAUD,
) -> None:
    """Check the tables against the papers and exact convolution, and record the worst errors.

    With --port, check a running instrument's own arithmetic and its profiles, and write a dated record.
    """
    if port is None:
        if out:
            raise InputError("--out names the record of an instrument; give its --port too")
        _verify_tables(folder, plot, as_json)
    elif folder or plot:
        raise InputError("--port checks the tables on the instrument, and takes neither a folder nor --plot")
    else:
        _verify_instrument(port, baud, out, as_json)


def _verify_instrument(port: str, baud: int, out: Path | None, as_json: bool) -> None:
    from kurtomax.cli.views.terminal import progress
    from kurtomax.files.text import read_text
    from kurtomax.instrument.client import connect
    from kurtomax.instrument.firmware import tables_file
    from kurtomax.instrument.proof import prove
    from kurtomax.report import proof_record
    from kurtomax.tables import verify as verification
    from kurtomax.tables.reference import Reference

    if out:  # before the minutes that a board takes
        proof_record.require_replaceable(out, simulated=port == "sim")
    try:
        reference = Reference(verification.parse(read_text(tables_file())))
    except VerificationError as error:
        raise VerificationError(f"{tables_file()}: {error}; run `kurtomax tables generate`") from None
    with connect(port, baud) as instrument, progress("verifying") as report:
        proof = prove(instrument, reference, report)
    if as_json:
        print_json(proof_record.data(proof))
    else:
        print(proof_record.summary(proof))
    out = out or proof_record.default_name(proof)
    proof_record.write(proof, out)
    note(f"wrote {out}")
    if proof.failures:
        raise VerificationError(f"{port}: the instrument failed: {proof.failures[0]}; see {out}")


def _verify_tables(folder: Path | None, plot: Path | None, as_json: bool) -> None:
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
