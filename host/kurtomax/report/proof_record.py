"""The record of an instrument's verification: plain text for an assessor, or the same as JSON.

The text begins with "kurtomax instrument verification, format 1". The JSON has these keys. Neither is signed or sealed.

    format, title, simulated, passed, utc
    board, firmware, tables, profiles   the instrument's serial number, version, tables' id and profiles' names by id
    host                                its `version` and `tables`
    results                             how many the instrument gave
    failures, no_bound, method          sentences
    checks                              each one's `name`, `cases`, `least` and `most` error, `bound` (null where none
                                        holds), `unit`, whether it `passed`, and its `worst` case
"""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kurtomax import __version__
from kurtomax.errors import InputError
from kurtomax.files.text import cause, write_text
from kurtomax.instrument.identity import host_tables
from kurtomax.instrument.proof import LONG_SIZES, SIZES, Measured, Proof
from kurtomax.report import json_text
from kurtomax.tables.reference import FRACTIONAL, SHAPES
from kurtomax.uncertainty.kurtosis import PROBABILITIES

FORMAT = 1
TITLE = "kurtomax instrument verification"
SIMULATED = "SIMULATED: this record proves nothing about a physical instrument."
_WIDTH = 110
_ELSEWHERE = "give another --out"
_METHOD = (
    "The host entered series of readings over the wire, and read the instrument's results back. They are the maximum "
    f"and the mean at p = {', '.join(map(str, PROBABILITIES))}, for n = 1 to {SIZES[-1]}, with these budgets: "
    f"{'; '.join(budget.name for budget in (*SHAPES, FRACTIONAL))}. "
    f"The first also has n = {' and '.join(map(str, LONG_SIZES[len(SIZES) :]))}. "
    "Further series lie where the host finds the kurtosis method furthest from exact.",
    "'By formula' compares with the method's closed forms, and so shows the instrument's arithmetic. 'Against exact' "
    "compares with the convolved distribution, and so includes the method's own error. Neither uses the instrument's "
    "code. The dof are those of u_A, n - 1. An interval's error is that of each end's distance from the value.",
    "'Whole tables' repeats the calibration's own check on the profile as it was downloaded, with the host's copy of "
    "the firmware. It gives the size of the error, as a ratio to 1. The profile 'sample' is lent for this check.",
    "This verifies computation only. It is no calibration of a receiver, a detector or an ADC.",
)


def data(proof: Proof) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "title": TITLE,
        "simulated": proof.identity.simulated,
        "passed": not proof.failures,
        "utc": proof.utc.isoformat(),
        **proof.identity._asdict(),
        "host": {"version": __version__, "tables": host_tables()},
        "profiles": proof.profiles,
        "results": proof.results,
        "failures": proof.failures,
        "no_bound": list(_no_bound(proof)),
        "unit": "percent",
        "checks": [{**vars(check), "worst": check.worst._asdict(), "passed": check.passed} for check in proof.checks],
        "method": list(_METHOD),
    }


def summary(proof: Proof) -> str:
    """The record's first part, which the terminal shows too."""
    profiles = "; ".join(f"{name} ({key})" for key, name in proof.profiles.items())
    lines = [
        f"{TITLE}, format {FORMAT}",
        *([SIMULATED] if proof.identity.simulated else []),
        "",
        f"Result      {'FAILED' if proof.failures else 'PASSED'}",
        *(f"            {failure}" for failure in proof.failures),
        f"Date        {proof.utc:%Y-%m-%d %H:%M:%S} UTC",
        f"Instrument  {proof.identity}",
        f"Profiles    {profiles or 'none are stored'}",
        f"Checked by  kurtomax {__version__}, tables {host_tables()}",
        f"Cases       {proof.results} results of the instrument",
        "",
        *_table(proof.checks),
        "",
        "Where no bound holds for U",
        *(f"  {sentence}" for sentence in _no_bound(proof)),
        "  A profile's calibrated interval keeps its own bound there.",
    ]
    return "\n".join(lines)


def text(proof: Proof) -> str:
    lines = [summary(proof), "", "The worst case of each check"]
    for check in proof.checks:
        case, got, expected = check.worst
        lines += [f"  {check.name}", f"    {case}: {got:.7g}, against {expected:.7g}"]
    lines += ["", "Method"]
    lines += [textwrap.fill(part, _WIDTH, initial_indent="  - ", subsequent_indent="    ") for part in _METHOD]
    return "\n".join(lines) + "\n"


def _table(checks: list[Measured]) -> Iterator[str]:
    width = max(len(check.name) for check in checks)
    yield f"{'Check':{width}}  Cases    From %      To %  Bound %"
    for check in checks:
        bound, verdict = ("none", "") if check.bound is None else (check.bound, "pass" if check.passed else "FAIL")
        figures = f"{check.cases:5}  {check.least:+8.4f}  {check.most:+8.4f}  {bound:>7}"
        yield f"{check.name:{width}}  {figures}  {verdict}".rstrip()


def _no_bound(proof: Proof) -> Iterator[str]:
    for region, check in proof.unbounded:
        errors = f"up to {max(0, -check.least):.1f} % low and {max(0, check.most):.1f} % high"
        yield f"At p = {region.p:g} with {region.span} dof, U was {errors}."


def default_name(proof: Proof) -> Path:
    board = re.sub(r"[^\w-]+", "_", proof.identity.board)[:40]
    return Path(f"verification-{board}-{proof.utc:%Y-%m-%d-%H%M%S}.txt")


def require_replaceable(path: Path, simulated: bool) -> None:
    """A record replaces only another record, and a simulated one never replaces a real one."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name the file to write")
        if not path.exists():
            return
        head = path.read_bytes()[:400].decode(errors="replace") if path.is_file() else ""
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {cause(error)}") from None
    found = re.match(rf"{TITLE}, format (\d+)", head) or re.match(rf'\{{\s*"format": (\d+),\s*"title": "{TITLE}"', head)
    if not found:
        raise InputError(f"{path}: the record would overwrite this file, which is no such record", _ELSEWHERE)
    if int(found[1]) > FORMAT:
        raise InputError(f"{path}: this record has format {found[1]}, from a newer release", _ELSEWHERE)
    if simulated and SIMULATED not in head and '"simulated": true' not in head:
        raise InputError(f"{path}: a simulated record would replace this real one", _ELSEWHERE)


def write(proof: Proof, path: Path) -> None:
    require_replaceable(path, proof.identity.simulated)
    write_text(path, json_text.dumps(data(proof)) + "\n" if path.suffix.lower() == ".json" else text(proof))
