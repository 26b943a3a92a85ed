"""Writes new plans and jobs, and the lab's file that they include."""

import os
import re
from itertools import chain, count
from pathlib import Path

from kurtomax.emi.approval import Kind
from kurtomax.emi.declared import CONDUCTED, RADIATED
from kurtomax.emi.parts import KINDS
from kurtomax.errors import InputError
from kurtomax.files import limits
from kurtomax.files.editing import Draft, put, spelling
from kurtomax.files.jobs import Job, Listed, read_job, standard_of
from kurtomax.files.plan_parts import kind_of_test
from kurtomax.files.plans import beside, positions_of
from kurtomax.files.settings import Section
from kurtomax.files.text import read_text, tidy, write_text, write_together
from kurtomax.record import signposts
from kurtomax.record.places import usual_log

EXAMPLES = Path(__file__).parent.parent / "examples"
LAB, CONDUCTED_LAB = "lab.toml", "lab-conducted.toml"  # the second is from release 0.3.0
SIMULATED_LAB = "simulated-lab"
_PLAN = """# A vehicle test. The lab's equipment, corrections and budgets come from the file that it includes.
format = 1
include = "lab.toml"

[test]

[limit]

[scans]
ambient = []
"""
_JOB = """# One vehicle's approval, for `kurtomax job`. Its [test] and [report] hold for all its tests.
format = 1
include = "lab.toml"

[job]

[tests]

[test]

[report]
"""


def file_name(text: str) -> str:
    """One that every system can store, and that a plan takes for no pattern and no sheet."""
    stem, suffix = os.path.splitext(re.sub(r'[<>:"/\\|?*#]', "_", tidy(text)).strip(". ~$"))
    reserved = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d|", stem.partition(".")[0])
    return ("_" if reserved else "") + stem.encode(errors="replace")[:120].decode(errors="ignore") + suffix[:12]


def named_after(text: str) -> str:
    """The name of a TOML file."""
    stem = re.sub(r"[\W_]+", "-", text.casefold()).strip("-")[:40].rstrip("-")
    return file_name(f"{stem or 'vehicle'}.toml")


def free(path: Path) -> Path:
    """That name, or the first with a number that no file has. A new plan must not inherit a log either."""

    def is_taken(name: Path) -> bool:
        logs = [usual_log(name, False), usual_log(name, True), signposts.file_of(name)]
        return any(map(os.path.lexists, (name, *logs) if name.suffix == ".toml" else [name]))

    names = chain([path], (path.with_stem(f"{path.stem}-{i}") for i in count(2)))
    return next(name for name in names if not is_taken(name))


def new_plan(path: Path, lab: str, keys: dict[str, object]) -> Draft:
    """`keys` have names such as "test.vehicle"."""
    return _filled(Draft(path, _PLAN), {".include": lab, **keys})


def lab_for(folder: Path, kind: str) -> str:
    """The name of the lab's file for that kind of test. It is made if it is not there."""
    if kind == CONDUCTED and (folder / CONDUCTED_LAB).exists():
        return CONDUCTED_LAB
    if not (folder / LAB).exists():
        write_text(folder / LAB, read_text(EXAMPLES / LAB))
    elif kind == CONDUCTED and not Section.read(folder / LAB).items("antenna"):
        _mark_as_radiated(folder / LAB)
    return LAB


def simulated_lab(folder: Path, name: str) -> str:
    """In a folder of its own, so that no real test ever rests on the example tables."""
    example = Section.read(EXAMPLES / name)
    tables = [block.text("file") for kind in (*KINDS, "budget") for block in example.sections(kind)]
    files = {folder / SIMULATED_LAB / file: (EXAMPLES / file).read_bytes() for file in (name, *tables)}
    write_together({file: content for file, content in files.items() if not file.exists()})
    return f"{SIMULATED_LAB}/{name}"


def new_job(
    path: Path,
    vehicle: str,
    standard: str,
    kind: Kind,
    distance: float,
    length: float | None = None,
    simulated: bool = False,
    with_patterns: bool = False,
) -> Job:
    """With a plan for each of its tests. `with_patterns`, each takes its exports from a folder of its own."""
    if not tidy(vehicle):
        raise InputError("name the vehicle first")
    if kind.drive == "combustion" and kind.charging:
        raise InputError("a vehicle that charges from the grid is electric or hybrid")
    asked = standard_of(standard, path)
    if not (required := asked.tests_for(kind)):
        raise InputError(f"the standard lists no test for a {kind}")
    for test in required:  # before anything is written
        limits.read_limit(_limit_file(path, test.limits[0]), distance)
    lab = simulated_lab(path.parent, "two-antennas.toml") if simulated else lab_for(path.parent, RADIATED)
    keys: dict[str, object] = {
        ".include": lab,
        "job.standard": standard,
        "job.drive": kind.drive,
        "job.charging": list(kind.charging),
        "job.distance": distance,
        "test.vehicle": tidy(vehicle),
        "test.method": asked.title,
        **{f"tests.{test.name}": free(path.with_stem(f"{path.stem}-{test.name}")).name for test in required},
    }
    write_together({path: _filled(Draft(path, _JOB), keys).content})
    job = read_job(path)
    for listed in job.tests:
        write_its_plan(job, listed, length, with_patterns)
    return job


def write_its_plan(job: Job, listed: Listed, length: float | None = None, with_patterns: bool = False) -> None:
    if os.path.lexists(listed.plan) or not (required := listed.requirement):
        raise InputError(
            f"{listed.plan}: this plan cannot be written, as it exists or the standard does not ask for it"
        )
    name, lab = required.limits[0], Section.read(job.file).text("include", LAB)
    limit = limits.read_limit(_limit_file(job.file, name), job.distance)
    keys: dict[str, object] = {
        ".job": job.file.name,
        "test.vehicle": job.details.get("vehicle"),
        "test.operating_mode": required.modes[job.kind.drive],
        "limit.name" if name in limits.built_in() else "limit.file": name,
        "limit.distance": (limit.distance and job.distance) or None,
        "method.vehicle_length_m": length if limit.distance else None,
    }
    if with_patterns or job.exports.is_dir():
        home, own = job.exports.name, required.in_one_pass_with or required.name
        method = Section({"vehicle_length_m": length} if length else {}, "")
        for position in positions_of(method, Section({}, ""), limit):
            keys[f"scans.{position.replace(' ', '_')}"] = [f"{home}/{own}/{position.replace(' ', '-')}*"]
        keys["scans.ambient"] = [f"{home}/ambient*" if limit.distance else f"{home}/{own}/ambient*"]
    lab = lab_for(job.file.parent, kind_of_test(limit)) if lab == LAB else lab
    write_together({listed.plan: new_plan(listed.plan, lab, keys).content})


def waive(job: Job, name: str, reason: str | None) -> None:
    """None takes a waiver back."""
    if name not in (listed.name for listed in job.tests):
        raise InputError(f"the job has no test {name!r}; it has {', '.join(listed.name for listed in job.tests)}")
    if reason is not None and not tidy(reason):
        raise InputError("say why the test is waived; the report lists the reason")
    draft = Draft(job.file)
    put(draft.table("waived"), name, reason and tidy(reason))
    write_together({job.file: draft.content})


def _limit_file(job: Path, name: str) -> Path:
    return limits.built_in().get(name) or beside(job)(name)


def _filled(draft: Draft, keys: dict[str, object]) -> Draft:
    for name, value in keys.items():
        table, _, key = name.partition(".")
        if value is not None:
            put(draft.table(table), key, value)
    return draft


def _mark_as_radiated(lab: Path) -> None:
    """Without an antenna, nothing in the file shows that its cables and budgets are not for a conducted test."""
    draft, top = Draft(lab), Section.read(lab)
    for block in (block for kind in (*KINDS, "budget") if top.has(kind) for block in draft.blocks(kind)):
        if spelling(block, "tests") not in block:
            put(block, "tests", RADIATED)
    if draft.is_changed:
        write_together({lab: draft.content})
