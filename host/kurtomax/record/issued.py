"""What a test was judged with when its report was issued, and what has changed since.

`NAME-issued.json` has its `format`, and a list of `issues`. Each has the report's `number` and the plan's own
`plans_number`, the test's `fingerprint`, the `plan` as in a log's note, and the `keys` of the exports that counted:
position, name and SHA-256. `exports` holds those that no log does. `parts` has the sorted fingerprints of all the tests
in that report, and `job` the lines of its job's file.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.declared import Stake
from kurtomax.emi.identity import Change
from kurtomax.emi.plan import Issuance, Plan
from kurtomax.errors import InputError
from kurtomax.files import versioned
from kurtomax.files.exports import some
from kurtomax.logbook import notes
from kurtomax.record.exports import Exports, Key
from kurtomax.record.journal import Filed

FORMAT = 1
ENDING = "-issued.json"


class Issue(NamedTuple):
    """`number` is the report's. The plan's own may be blank, if it is one part of several.

    `keys` name all the exports that counted, and `exports` holds those that the log does not.
    `parts` are the sorted fingerprints of all the tests in the report, and `job` has the lines of a job's file.
    """

    number: str
    plans_number: str
    fingerprint: str
    plan: notes.PlanKept
    keys: list[Key]
    exports: list[Filed]
    parts: list[str]
    job: dict[str, str]


class Difference(NamedTuple):
    """It is `of_this_test` unless it lies in what tests share: the lab's file, a table, a budget or a limit."""

    text: str
    of_this_test: bool


class NeedsAmending(InputError):
    def __init__(self, source: Path, number: str, differences: Sequence[str], verdict: str = "") -> None:
        what = f": {listed(differences)}" if differences else ""
        what += f". Its verdict is now {verdict.upper()}" if verdict else ""
        finding = f"{source}: the report {number} was issued, and this one differs{what}"
        super().__init__(finding, how_to_amend(number), "issued")


def how_to_amend(number: str) -> str:
    return f'to amend it, give a new number and replaces = "{number}" under [report]'


def listed(differences: Sequence[str], most: int = 4) -> str:
    more = [f"and {len(differences) - most} more"] if differences[most:] else []
    return "; ".join([*differences[:most], *more])


def is_same(number: str, other: str) -> bool:
    """As a person would read them."""
    return "".join(number.casefold().split()) == "".join(other.casefold().split())


def is_named_in(number: str, replaces: str) -> bool:
    return bool(number and re.search(rf"(?<![\w-]){re.escape(number)}(?![\w-])", replaces))


def read(file: Path) -> list[Issue]:
    """In the order of issuing."""
    damaged = InputError("what the issued test was judged with is damaged", "go back to a copy of this file")
    return versioned.read_list(file, FORMAT, "issues", _issue, damaged)


def add(file: Path, issue: Issue) -> None:
    issues = read(file)
    if not any(earlier.number == issue.number for earlier in issues):
        versioned.write_list(file, FORMAT, "issues", [_body(each) for each in (*issues, issue)])


def in_force(issues: Sequence[Issue], plan: Plan, report: Issuance) -> Issue | None:
    """A test stands as it was issued for as long as it has that number. `report` is the whole report's."""
    for issue in reversed(issues):
        if report.number == issue.number or report.number == plan.issuance.number == issue.plans_number:
            return issue
    return None


def replaced(issues: Sequence[Issue], report: Issuance) -> Issue | None:
    return next((issue for issue in reversed(issues) if is_named_in(issue.number, report.replaces)), None)


def changes(then: Plan, now: Plan) -> Iterator[tuple[Change, str]]:
    """Each key and each table that differs, with the name of the file that the difference is in."""
    for label in then.keys | now.keys:
        before, after = (plan.keys[label].value if label in plan.keys else "" for plan in (then, now))
        if before != after:
            yield Change(label, before, after, Stake.DESCRIPTION), (now.keys.get(label) or then.keys[label]).file
    checksums = {item.name: item.sha256 for item in then.tables}
    for item in now.tables:
        if checksums.get(item.name, item.sha256) != item.sha256:
            before, after = (
                f"the file with the checksum {sha256[:8]}" for sha256 in (checksums[item.name], item.sha256)
            )
            yield Change(item.name, before, after, Stake.DESCRIPTION), item.name
    if then.scatter_from and then.scatter_from == now.scatter_from and then.scatter != now.scatter:
        yield Change("the scatter", str(then.scatter), str(now.scatter), Stake.DESCRIPTION), some([*now.scatter_from])


def of_the_job(issue: Issue, now: dict[str, str]) -> list[Change]:
    labels = [label for label in issue.job | now if issue.job.get(label, "") != now.get(label, "")] if issue.job else []
    return [Change(label, issue.job.get(label, ""), now.get(label, ""), Stake.DESCRIPTION) for label in labels]


def of_the_plan(then: Plan, now: Plan) -> list[Difference]:
    own = {then.inputs[0].name, now.inputs[0].name}
    return [
        Difference(f"{file} has been changed" if change.what == file else f"in {file}, {change}", file in own)
        for change, file in changes(then, now)
    ]


def of_the_exports(issue: Issue, exports: Exports) -> Iterator[Difference]:
    issued_names = {(position, name) for position, name, _ in issue.keys}
    for filed in exports.filed.values():
        position, name, _ = filed.key
        if filed.withdrawn and filed.key in issue.keys:
            yield Difference(f"{name} has been withdrawn", True)
        elif not filed.withdrawn and filed.key not in issue.keys:
            yield Difference(f"{name} {'has been saved again' if (position, name) in issued_names else 'is new'}", True)
    still_there = {(position, name) for position, name, _ in exports.listed}
    for filed in issue.exports:
        if filed.key[:2] not in still_there and not exports.filed[filed.key].withdrawn:
            yield Difference(f"{filed.export.name} is gone, and still counts", False)


def _body(issue: Issue) -> notes.Json:
    exports = [notes.body_of(notes.ExportKept(filed.position, filed.export)) for filed in issue.exports]
    return issue._asdict() | {"plan": notes.body_of(issue.plan), "exports": exports}


def _issue(body: notes.Json) -> Issue:
    kept = (notes.from_body(notes.ExportKept, each) for each in body["exports"])
    return Issue(
        number=body["number"],
        plans_number=body["plans_number"],
        fingerprint=body["fingerprint"],
        plan=notes.from_body(notes.PlanKept, body["plan"]),
        keys=list(map(tuple, body["keys"])),
        exports=[Filed(note.position, note.file) for note in kept],
        parts=list(body["parts"]),
        job=dict(body.get("job", {})),
    )
