"""Reads the exports that a plan lists into measurements."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from kurtomax.emi.measurement import Measurement, Recording, of_file
from kurtomax.emi.observations import Observations
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.errors import InputError
from kurtomax.files.traces import Trace, read_trace


def observe(plan: Plan, folder: Path, progress: Callable[[float], None] = lambda done: None) -> Observations:
    """`folder` is the plan's own."""
    files = {position: _expand(folder, patterns) for position, patterns in plan.scans.items()}
    if not any(names for position, names in files.items() if position != AMBIENT):
        raise InputError(f"the plan's [scans] name no file that exists in {folder.resolve()}")
    total = sum(map(len, files.values()))
    measurements: list[Measurement] = []
    remarked: dict[str, list[str]] = {}
    inputs: list[Input] = []
    simulated = False
    for position, names in files.items():
        for number, name in enumerate(names, 1):
            progress(len(inputs) / total)
            trace = read_trace(folder / name, plan.trace, plan.frequency_unit)
            try:
                found = of_file(plan, position, name, [_recording(each) for each in (trace, *trace.others)])
            except InputError as error:
                raise InputError(f"{folder / name}: {error}") from None
            measurements += found
            inputs.append(Input(f"{position}, scan {number}", name, trace.sha256))
            simulated |= trace.simulated
            for remark in _remarks(plan, trace, found):
                remarked.setdefault(remark, []).append(name)
    notes = [f"{_some(names)}: {text}." for text, names in remarked.items()]
    notes += _not_read(plan, folder, {item.name for item in inputs})
    return Observations(measurements, AMBIENT in files, tuple(inputs), tuple(notes), simulated)


def _expand(folder: Path, patterns: list[str]) -> list[str]:
    names = []
    for pattern in (pattern.replace("\\", "/") for pattern in patterns):
        if "*" not in pattern and "?" not in pattern:
            names.append(pattern)
            continue
        # Instruments write .CSV as often as .csv.
        head, tail = os.path.split(pattern.replace("[", "[[]"))
        tail = re.sub(r"[A-Za-z]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", tail)
        found = [Path(name).as_posix() for name in glob.glob(os.path.join(head, tail), root_dir=folder)]
        names += sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), name))
    return list(dict.fromkeys(names))


def _not_read(plan: Plan, folder: Path, names: set[str]) -> Iterator[str]:
    """A misspelt pattern must not leave an export out unnoticed."""
    for position, patterns in plan.scans.items():
        for pattern in (pattern for pattern in patterns if not _expand(folder, [pattern])):
            yield f"For {position}, {pattern} matches no file."
    read = {(folder / name).resolve() for name in names}
    known = read | {(folder / item.name).resolve() for item in plan.inputs}
    kinds = {(path.parent, path.suffix.lower()) for path in read}
    beside = {path for home, suffix in kinds for path in home.iterdir() if path.suffix.lower() == suffix}
    if unlisted := sorted(path.name for path in beside - known if "-report." not in path.name):
        yield f"Beside the exports, but not in the plan: {_some(unlisted)}."


def _recording(trace: Trace) -> Recording:
    if trace.guessed:
        raise InputError("the file states no frequency unit; give frequency_unit under [receiver] in the plan")
    overloads = tuple(trace.overloads.tolist())
    settings = (trace.detector, trace.bandwidth, trace.mode, trace.name, trace.transducer)
    return Recording(trace.hz, trace.levels, trace.unit, *settings, overloads, trace.video_bandwidth)


def _remarks(plan: Plan, trace: Trace, found: Sequence[Measurement]) -> Iterator[str]:
    """How the file was read."""
    used = [m.recording.name for m in found]
    for each in (each for each in (trace, *trace.others) if each.name in used):
        yield from each.notes
        if each.unit in (None, "dB"):
            yield f"no unit is stated, so the plan's {plan.unit} was used"
    if len(trace.names) > 1:
        yield f"of {len(trace.names)} traces, {' and '.join(used)} {'was' if len(used) == 1 else 'were'} used"
    if trace.bandwidth and not plan.limit.bandwidth:
        yield f"the bandwidth of {trace.bandwidth / 1e3:g} kHz is not checked, as the limit states none"
    elif trace.bandwidth and trace.bandwidth != plan.limit.bandwidth:
        yield f"the resolution bandwidth was {trace.bandwidth / 1e3:g} kHz"


def _some(names: list[str]) -> str:
    first, *more = dict.fromkeys(names)
    return f"{first} and {len(more)} more" if more else first
