"""Where a test's files are. Given a plan or a log, this finds the other."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from kurtomax.emi.plan import Connections
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.plans import beside, connections_of, read_sections
from kurtomax.files.text import beside_as, is_clutter
from kurtomax.logbook import notes
from kurtomax.logbook.log import Log
from kurtomax.logbook.seals import TABLES
from kurtomax.record import plans

Stamp = tuple[tuple[Path, int, int], ...]


class Places(NamedTuple):
    """A log whose plan has gone has no `plan`, and nor has a plain log. The `log` need not exist yet."""

    plan: Path | None
    log: Path

    @property
    def issued(self) -> Path:
        """Keeps what the test was judged with when it was issued."""
        return beside_as(self.log, self.log.stem, "-issued.json")


class Logged(NamedTuple):
    """What a log says of itself. `plan` leads from its folder to its plan's file, and is empty for a plain log."""

    plan: str = ""
    has_begun: bool = False
    simulated: bool = False
    connections: Connections = Connections()


def usual_log(plan: Path, simulated: bool) -> Path:
    """Beside the plan. A rehearsal never shares the real test's."""
    return plan.with_name(plan.stem + ("-simulated.db" if simulated else ".db"))


def of_log(log: Path) -> Places:
    """A log and its plan that were moved into one folder still find each other."""
    named = logged(log).plan
    files = [Path(os.path.normpath(log.parent / named)), log.parent / Path(named).name] if named else []
    return Places(next(filter(os.path.isfile, files), None), log)


def of_plan(plan: Path, may_use: Callable[[Path], bool] = lambda log: True) -> Places:
    """With the first of its `own_logs`, or else with the log that it would get."""
    if log := next(filter(may_use, own_logs(plan)), None):
        return Places(plan, log)
    real, rehearsal, to = usual_log(plan, False), usual_log(plan, True), connections(plan)
    is_real = any(to) or os.path.exists(real) or has_exports(plan)
    return Places(plan, rehearsal if to.simulated or (os.path.exists(rehearsal) and not is_real) else real)


def own_logs(plan: Path) -> Iterator[Path]:
    """The logs of the test that a plan describes, the usual one first.

    A rehearsal is that test only if the plan itself names the simulator, or if there is nothing real.
    """
    to = connections(plan)
    for rehearsed in (to.simulated, not to.simulated):
        if rehearsed and not to.simulated and (any(to) or has_exports(plan)):
            return
        found = False
        for log in logs(plan, rehearsed):
            if log == usual_log(plan, rehearsed) or _is_described_by(plan, log):
                found = True
                yield log
        if found:
            return


def logs(plan: Path, rehearsed: bool) -> Iterator[Path]:
    """Each with readings that was begun with this plan's file: the real ones, or the rehearsals.

    They are looked for beside the plan, and where its report says.
    """
    usual = usual_log(plan, rehearsed)
    if logged(usual).has_begun:
        yield usual
    others = {log for log in plan.parent.glob("*.db") if not is_clutter(log.name)} | set(_reported_logs(plan))
    for log in sorted(others - {usual_log(plan, False), usual_log(plan, True)}):
        with suppress(InputError):  # such as another program's database
            about, its_plan = logged(log), of_log(log).plan
            if about.has_begun and about.simulated == rehearsed and its_plan and its_plan.samefile(plan):
                yield log


def logged(log: Path) -> Logged:
    stamp = stamp_of(log.absolute())
    return _logged(stamp, log) if stamp and stamp[0][2] else Logged()


def connections(plan: Path) -> Connections:
    """Those that the plan's file names. It need not be complete."""
    with suppress(InputError):
        top = read_sections(plan, beside(plan))
        return connections_of(top.section("receiver"), top.section("instrument"))
    return Connections()


def listed_exports(plan: Path) -> dict[str, list[str]]:
    """By their key under [scans]. The plan need not be complete."""
    scans = read_sections(plan, beside(plan)).section("scans")
    return {key: exports.expand(plan.parent, scans.names(key)) for key in scans.values}


def has_exports(plan: Path) -> bool:
    with suppress(InputError):
        return any(listed_exports(plan).values())
    return False


def stamp_of(*files: Path) -> Stamp:
    """Changes with any of these files."""
    found = []
    for file in files:
        with suppress(OSError):
            status = file.stat()
            found.append((file, status.st_mtime_ns, status.st_size))
    return tuple(found)


def logs_in(report: Path) -> list[dict[str, Any]]:
    """What a report's JSON says of the log of each of its parts. Any other file has none."""
    return _logs_in(stamp_of(report.absolute()))


@lru_cache(maxsize=2000)
def _logs_in(stamp: Stamp) -> list[dict[str, Any]]:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        report = json.loads(stamp[0][0].read_bytes())
        parts = [part for part in report.get("parts", [report]) if part.get("log")]
        return [
            {"file": str(part["log"]["file"]), "fingerprint": part["fingerprint"]}
            | {table: [int(part["log"][table][0]), part["log"][table][1]] for table in TABLES}
            for part in parts
        ]
    return []


@lru_cache(maxsize=2000)
def _logged(stamp: Stamp, path: Path) -> Logged:
    with Log(path) as log:
        if connected := log.read(notes.Connected):
            to = connected[-1][1].to
        else:  # of an earlier release's, only the simulated ones are known
            by_the_simulator = any(receiver.simulated for _, receiver in log.read(notes.ReceiverMet))
            to = Connections("sim" if by_the_simulator else None, None, "sim" if log.simulated else None)
        plan = next(
            (f"{_relative(kept.folder)}/{Path(kept.name).name}" for _, kept in log.read(notes.PlanKept)[-1:]), ""
        )
        return Logged(plan, log.has(notes.FinalTaken, notes.ScanTaken), log.simulated, to)


def _reported_logs(plan: Path) -> Iterator[Path]:
    for log in logs_in(beside_as(plan, plan.stem, "-report.json")):
        if log["file"] == _relative(log["file"]):
            yield plan.parent / log["file"]


def _relative(name: str) -> str:
    """A file that somebody sent must not lead to another drive or computer."""
    return "." if PureWindowsPath(name).anchor else name


def _is_described_by(plan: Path, path: Path) -> bool:
    """And not by what the file held before it was rewritten for another test."""
    with Log(path) as log:
        return plans.fitting(plan, log.read(notes.PlanKept)[-1][1], path).is_the_files
