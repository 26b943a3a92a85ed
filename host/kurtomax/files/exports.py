"""Reads the exports that a plan lists into measurements."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.choice import of_file, position_for
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.observations import Observations
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.errors import InputError
from kurtomax.files.text import is_clutter, matching
from kurtomax.files.traces import NoFrequencyUnit, Trace, read_trace


class Export(NamedTuple):
    """A file's traces. The first is the one that the plan names, if it names one."""

    name: str
    sha256: str
    recordings: list[Recording]
    simulated: bool = False
    notes: Sequence[str] = ()  # on how it was read


def names(plan: Plan, folder: Path, position: str) -> list[str]:
    """`folder` is the plan's own."""
    return expand(folder, plan.scans.get(position, []))


def read(plan: Plan, folder: Path, position: str, name: str) -> tuple[Export, list[Measurement]]:
    try:
        trace = read_trace(folder / name, plan.trace, plan.frequency_unit)
    except NoFrequencyUnit as error:
        raise InputError(f"{error}; give frequency_unit under [receiver] in the plan") from None
    try:
        recordings = [_recording(plan, each) for each in (trace, *trace.others)]
        recordings += [replace(_recording(plan, each), passed_over=True) for each in trace.passed_over]
        found = of_file(plan, position, name, recordings)
    except InputError as error:
        raise InputError(f"{folder / name}: {error}") from None
    return Export(name, trace.sha256, recordings, trace.simulated, list(_remarks(plan, trace, found))), found


def observe(plan: Plan, folder: Path, progress: Callable[[float], None] = lambda done: None) -> Observations:
    files = {position: names(plan, folder, position) for position in plan.scans}
    if not any(listed for position, listed in files.items() if position != AMBIENT):
        raise InputError(f"the plan's [scans] name no file that exists in {folder.resolve()}")
    total = sum(map(len, files.values()))
    measurements: list[Measurement] = []
    remarked: dict[str, list[str]] = {}
    inputs: list[Input] = []
    simulated = False
    queue = [(position, name) for position, listed in files.items() for name in listed]
    for done, (position, name) in enumerate(queue):
        progress(done / max(total, len(queue)))
        export, found = read(plan, folder, position, name)
        # A table with both polarisations serves the other position too, whether or not the plan lists it there.
        others = dict.fromkeys(position_for(plan, position, each) for each in export.recordings)
        queue += [(other, name) for other in others if other and (other, name) not in queue]
        measurements += found
        number = sum(item.role.startswith(f"{position}, ") for item in inputs) + 1
        inputs.append(Input(f"{position}, scan {number}", name, export.sha256))
        simulated |= export.simulated
        for remark in export.notes:
            remarked.setdefault(remark, []).append(name)
    how = tuple(f"{_some(listed)}: {text}." for text, listed in remarked.items())
    notes = tuple(_not_read(plan, folder, {item.name for item in inputs}))
    return Observations(measurements, AMBIENT in files, tuple(inputs), notes, simulated, file_notes=how)


def expand(folder: Path, patterns: list[str]) -> list[str]:
    names = []
    for pattern in (pattern.replace("\\", "/") for pattern in patterns):
        names += matching(pattern, folder) if "*" in pattern or "?" in pattern else [pattern]
    return list(dict.fromkeys(names))


def _not_read(plan: Plan, folder: Path, names: set[str]) -> Iterator[str]:
    """A misspelt pattern must not leave an export out unnoticed."""
    for position, patterns in plan.scans.items():
        for pattern in (pattern for pattern in patterns if not expand(folder, [pattern])):
            yield f"For {position}, {pattern} matches no file."
    read = {(folder / name).resolve() for name in names}
    known = read | {(folder / item.name).resolve() for item in plan.inputs}
    kinds = {(path.parent, path.suffix.lower()) for path in read}
    beside = {path for home, suffix in kinds for path in home.iterdir() if path.suffix.lower() == suffix}
    if unlisted := sorted(
        path.name for path in beside - known if "-report." not in path.name and not is_clutter(path.name)
    ):
        yield f"Beside the exports, but not in the plan: {_some(unlisted)}."


def _recording(plan: Plan, trace: Trace) -> Recording:
    if trace.is_gain:
        raise InputError(f"this {trace.format} file holds a transmission, and no levels")
    # A receiver's scan may have a bandwidth for each of its ranges.
    inside = [each.bandwidth for each in trace.ranges if each.start < plan.span.stop and each.stop > plan.span.start]
    if trace.guessed:
        raise InputError("the file states no frequency unit; give frequency_unit under [receiver] in the plan")
    stated = trace.stated
    return Recording(
        hz=trace.hz,
        readings=trace.levels,
        unit=trace.unit,
        detector=trace.detector,
        bandwidth=min(inside, default=trace.bandwidth),
        mode=trace.mode,
        name=trace.name,
        transducer=trace.transducer,
        overloads=tuple(trace.overloads.tolist()),
        video_bandwidth=trace.video_bandwidth,
        dwell=stated.dwell,
        distance=stated.distance,
        polarisation=stated.polarisation,
        item=stated.item,
        date=stated.date,
        unread=stated.unread,
        section=trace.section,
        by_polarisation=trace.by_polarisation,
        automatic=trace.automatic,
        attenuation=stated.attenuation,
    )


def _remarks(plan: Plan, trace: Trace, found: Sequence[Measurement]) -> Iterator[str]:
    """How the file was read."""
    used = list(dict.fromkeys(m.recording.name for m in found))
    for each in (each for each in (trace, *trace.others) if each.name in used):
        yield from each.notes
        if each.unit in (None, "dB"):
            yield f"no unit is stated, so the plan's {plan.unit} was used"
    if len(trace.names) > 1 and used:
        if len(used) == len(trace.names) > 2:
            yield f"all {len(used)} traces were used"
        else:
            yield f"of {len(trace.names)} traces, {' and '.join(used)} {'was' if len(used) == 1 else 'were'} used"
    if trace.bandwidth and not plan.limit.bandwidth:
        yield f"the bandwidth of {trace.bandwidth / 1e3:g} kHz is not checked, as the limit states none"
    elif trace.bandwidth and trace.bandwidth != plan.limit.bandwidth:
        yield f"the resolution bandwidth was {trace.bandwidth / 1e3:g} kHz"


def _some(names: list[str]) -> str:
    first, *more = dict.fromkeys(names)
    return f"{first} and {len(more)} more" if more else first
