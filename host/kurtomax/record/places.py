"""Where a test's files are. Given a plan or a log, this finds the other."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from kurtomax.emi import identity
from kurtomax.emi.plan import Connections, Plan
from kurtomax.errors import InputError
from kurtomax.files import exports
from kurtomax.files.plans import beside, connections_of, read_sections
from kurtomax.files.text import beside_as, is_clutter
from kurtomax.logbook import notes
from kurtomax.logbook.database import application_id, may_be_a_database
from kurtomax.logbook.log import APPLICATION_ID, Log
from kurtomax.logbook.seals import TABLES
from kurtomax.record import issued, plans, signposts

Stamp = tuple[tuple[Path, int, int], ...]


class Places(NamedTuple):
    """A log whose plan has gone has no `plan`, and nor has a plain log. The `log` need not exist yet."""

    plan: Path | None
    log: Path

    @property
    def issued(self) -> Path:
        """Keeps what the test was judged with when it was issued. It stays behind if the plan or the log is renamed."""
        usual = _issued_with(self.log)
        if not self.plan or os.path.exists(usual) or self.log == usual_log(self.plan, True):
            return usual
        return next((file for file in issued_in(self.plan.parent) if _was_left_by(self.plan, self.log, file)), usual)


class Logged(NamedTuple):
    """What a log says of itself. `plan` leads from its folder to its plan's file, and is empty for a plain log.

    It was `opened` when it first kept a plan. `lost_notes` tells if it only seems to have no readings.
    """

    plan: str = ""
    has_begun: bool = False
    simulated: bool = False
    connections: Connections = Connections()
    opened: str = ""
    has_withdrawals: bool = False
    lost_notes: str = ""


def usual_log(plan: Path, simulated: bool) -> Path:
    """Beside the plan. A rehearsal never shares the real test's."""
    return plan.with_name(plan.stem + ("-simulated.db" if simulated else ".db"))


def of_log(log: Path) -> Places:
    """A log and its plan that were moved into one folder still find each other, and so does a plan that was renamed."""
    named = _named_plans(log)
    beside_them = sorted({file for each in named for file in each.parent.glob("*.toml") if not is_clutter(file.name)})
    beside_them.sort(key=lambda file: file.stem != log.stem)
    plan = next(filter(os.path.isfile, named), None)
    return Places(plan or next((file for file in beside_them if _is_the_log_of(file, log)), None), log)


def of_plan(plan: Path, may_use: Callable[[Path], bool] = lambda log: True) -> Places:
    """With the first of its `own_logs`, or else with the log that it would get."""
    if log := next(filter(may_use, own_logs(plan)), None):
        return Places(plan, log)
    rehearsal, to = usual_log(plan, True), connections(plan)
    real = next(filter(may_use, _with_withdrawals(plan)), usual_log(plan, False))
    is_real = any(to) or os.path.exists(real) or has_exports(plan)
    return Places(plan, rehearsal if to.simulated or (os.path.exists(rehearsal) and not is_real) else real)


def to_resume(plan: Path, simulated: bool) -> Path:
    """The log that further readings go into, unless another is named."""
    unbegun = () if simulated else _with_withdrawals(plan)
    return next(chain(_described(plan, simulated), unbegun), usual_log(plan, simulated))


def require_every_log(found: Places, plan: Plan) -> None:
    """Without a log that it was measured into, a plan's exports could pass a vehicle that has failed."""
    if not (file := found.plan):
        return
    listing = signposts.file_of(file)
    posts, at_hand = signposts.read(listing), {_what_it_says(log).opened for log in _logs_near(file)}
    for log in (found.log, *_led_to(file, posts)):
        if lost := logged(log).lost_notes:
            raise InputError(f"{log}: the log has been changed: {lost}", "go back to a copy of the log")
    for post in posts:
        if not (post.simulated or post.opened in at_hand) and post.item == identity.item_of(plan.details):
            what = "has been replaced" if any(map(os.path.exists, _led_to(file, [post]))) else "is missing"
            forget = f"take it out of {listing.name}" if posts[1:] else f"delete {listing.name}"
            raise InputError(
                f"{file}: this test was measured into {post.file}, which {what}",
                f"put that log back or beside the plan, or name it instead; if it is no part of this test, {forget}",
            )
    if not logged(found.log).has_begun and (own := next(own_logs(file), None)):
        raise InputError(f"{file}: this test was measured into {own.name}, which is in another folder")


def own_logs(plan: Path) -> Iterator[Path]:
    """The logs of the test that a plan describes, the usual one first.

    A rehearsal is that test only if the plan itself names the simulator, or if there is nothing real.
    """
    to = connections(plan)
    for rehearsed in (to.simulated, not to.simulated):
        if rehearsed and not to.simulated and (any(to) or has_exports(plan)):
            return
        found = False
        for log in _described(plan, rehearsed):
            found = True
            yield log
        if found:
            return


def logs(plan: Path, rehearsed: bool) -> Iterator[Path]:
    """Each with readings that was begun with this plan's file: the real ones, or the rehearsals."""
    usual = usual_log(plan, rehearsed)
    if logged(usual).has_begun:
        yield usual
    listed = _led_to(plan, _signposts_in(signposts.file_of(plan)))
    for log in _logs_near(plan):
        about = _what_it_says(log)
        if log in (usual_log(plan, False), usual_log(plan, True)) or not about.has_begun:
            continue
        if about.simulated == rehearsed and (log in listed or _is_the_log_of(plan, log)):
            yield log


def issued_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob(f"*{issued.ENDING}") if not is_clutter(file.name))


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
        kept, has_begun = log.read(notes.PlanKept), log.has(notes.FinalTaken, notes.ScanTaken)
        return Logged(
            plan=next((f"{_relative(note.folder)}/{Path(note.name).name}" for _, note in kept[-1:]), ""),
            has_begun=has_begun,
            simulated=log.simulated,
            connections=to,
            opened=kept[0][0] if kept else "",
            has_withdrawals=log.has(notes.ExportWithdrawn),
            lost_notes="" if has_begun else "".join(log.broken_seals(["notes"])),
        )


def _what_it_says(log: Path) -> Logged:
    with suppress(InputError):  # a log that cannot be read may well be another plan's
        return logged(log)
    return Logged()


def _logs_near(plan: Path) -> list[Path]:
    """Those beside it under any name, and those that a list there leads to. The list may have the plan's old name."""
    files: set[Path] = set()
    with suppress(OSError), os.scandir(plan.parent) as entries:
        for entry in entries:
            with suppress(OSError):
                if entry.name.endswith(signposts.ENDING):
                    files.update(_led_to(plan, _signposts_in(plan.parent / entry.name)))
                elif may_be_a_database(entry.stat().st_size) and not is_clutter(entry.name):
                    files.add(plan.parent / entry.name)
    found = sorted((log for log in files if _is_a_log(stamp_of(log.absolute()))), key=lambda log: log.stem == plan.stem)
    return sorted({log.resolve(): log for log in found}.values())  # a link is no further log


@lru_cache(maxsize=2000)
def _is_a_log(stamp: Stamp) -> bool:
    return bool(stamp) and application_id(stamp[0][0]) == APPLICATION_ID


def _signposts_in(file: Path) -> list[signposts.Signpost]:
    with suppress(InputError, OSError):  # `require_every_log` tells of the plan's own
        return signposts.read(file)
    return []


def _led_to(plan: Path, posts: list[signposts.Signpost]) -> list[Path]:
    return [plan.parent / post.file for post in posts if post.file == _relative(post.file)]


def _described(plan: Path, rehearsed: bool) -> Iterator[Path]:
    return (log for log in logs(plan, rehearsed) if log == usual_log(plan, rehearsed) or _is_described_by(plan, log))


def _with_withdrawals(plan: Path) -> Iterator[Path]:
    """A test from exports alone has a log for those, which may have the plan's old name."""
    for log in () if os.path.exists(usual_log(plan, False)) else _logs_near(plan):
        about = _what_it_says(log)
        if about.has_withdrawals and not about.has_begun and _is_the_log_of(plan, log):
            yield log


def _named_plans(log: Path) -> list[Path]:
    """Where a log's plan would be, if it still has its name."""
    named = logged(log).plan
    return [Path(os.path.normpath(log.parent / named)), log.parent / Path(named).name] if named else []


def _is_the_log_of(plan: Path, log: Path) -> bool:
    """If the plan that a log names has gone, one that describes its test is that plan under a new name.

    But not one that has a log under its own name: that is a second test of the vehicle.
    """
    if named := next(filter(os.path.isfile, _named_plans(log)), None):
        return os.path.exists(plan) and named.samefile(plan)
    usual = usual_log(plan, logged(log).simulated)
    has_its_own = _what_it_says(usual).has_begun and not usual.samefile(log)
    return bool(logged(log).plan) and not has_its_own and _is_described_by(plan, log)


def _issued_with(log: Path) -> Path:
    return beside_as(log, log.stem, issued.ENDING)


def _was_left_by(plan: Path, log: Path, file: Path) -> bool:
    """Whether this is what the test was issued with, when its plan or its log had another name."""
    kept = _last_issued(stamp_of(file.absolute()))
    if not kept or _what_it_says(log).simulated:
        return False
    if (named := file.parent / Path(kept.name).name) != plan and os.path.exists(named):
        return False
    is_anothers = any(_issued_with(each) == file and _what_it_says(each).has_begun for each in _logs_near(plan))
    return not is_anothers and plans.describes(plan, kept)


@lru_cache(maxsize=200)
def _last_issued(stamp: Stamp) -> notes.PlanKept | None:
    with suppress(InputError, OSError, IndexError):
        return issued.read(stamp[0][0])[-1].plan
    return None


def _relative(name: str) -> str:
    """A file that somebody sent must not lead to another drive or computer."""
    return "." if PureWindowsPath(name).anchor else name


def _is_described_by(plan: Path, path: Path) -> bool:
    """And not by what the file held before it was rewritten for another test."""
    return _describes(stamp_of(plan.absolute(), path.absolute()), plan, path)


@lru_cache(maxsize=2000)
def _describes(stamp: Stamp, plan: Path, path: Path) -> bool:
    with Log(path) as log:
        return all(plans.describes(plan, kept) for _, kept in log.read(notes.PlanKept)[-1:])
