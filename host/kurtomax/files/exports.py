"""Reads the exports that a plan lists into measurements."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kurtomax.emi.choice import EITHER, of_file
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.parts import matches
from kurtomax.emi.plan import Plan
from kurtomax.errors import InputError
from kurtomax.files.pace import with_its_pace
from kurtomax.files.table import split_sheet
from kurtomax.files.text import matching
from kurtomax.files.traces import NoFrequencyUnit, Trace, read_trace


class Export(NamedTuple):
    """A file's traces. The first is the one that the plan names, if it names one."""

    name: str
    sha256: str
    recordings: list[Recording]
    simulated: bool = False
    notes: Sequence[str] = ()  # on how it was read
    trace: str | None = None  # that the plan named as it was read


def names(plan: Plan, folder: Path, position: str) -> list[str]:
    """`folder` is the plan's own."""
    return expand(folder, plan.scans.get(position, []))


def read(plan: Plan, folder: Path, position: str, name: str) -> tuple[Export, list[Measurement]]:
    try:
        trace = read_trace(folder / name, plan.trace, plan.frequency_unit)
    except NoFrequencyUnit as error:
        raise _no_frequency_unit(error) from None
    try:
        recordings = [_recording(plan, each) for each in (trace, *trace.others)]
        recordings += [replace(_recording(plan, each), passed_over=True) for each in trace.passed_over]
        found = of_file(plan, position, name, recordings)
    except InputError as error:
        raise error.within(folder / name) from None
    remarks = list(_remarks(plan, trace, found))
    return Export(name, trace.sha256, recordings, trace.simulated, remarks, plan.trace), found


def expand(folder: Path, patterns: list[str]) -> list[str]:
    names = []
    for pattern in (pattern.replace("\\", "/") for pattern in patterns):
        if "*" in pattern or "?" in pattern:
            # A log is no export, and must never be opened as a plain file.
            names += [name for name in matching(pattern, folder) if not name.lower().endswith((".db", ".db-journal"))]
        else:
            names.append(pattern)
    return list(dict.fromkeys(names))


def would_list(folder: Path, patterns: Iterable[str], file: Path) -> bool:
    """Whether any of these names the file, which need not exist yet."""
    for pattern in (split_sheet(folder.resolve() / pattern.replace("\\", "/"))[0] for pattern in patterns):
        if matches(str(pattern.parent.resolve() / pattern.name), str(file.resolve())):
            return True
    return False


def _no_frequency_unit(finding: object) -> InputError:
    return InputError(finding, "give frequency_unit under [receiver] in the plan", "no-unit")


def _recording(plan: Plan, trace: Trace) -> Recording:
    if trace.is_gain:
        raise InputError(f"this {trace.format} file holds a transmission, and no levels")
    # A receiver's scan may have a bandwidth for each of its ranges.
    inside = [each.bandwidth for each in trace.ranges if each.start < plan.span.stop and each.stop > plan.span.start]
    if trace.guessed:
        raise _no_frequency_unit("the file states no frequency unit")
    stated = trace.stated
    recording = Recording(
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
        clock=trace.clock,
    )
    return with_its_pace(recording, trace, plan)


def _remarks(plan: Plan, trace: Trace, found: Sequence[Measurement]) -> Iterator[str]:
    """How the file was read."""
    taken = dict.fromkeys(m.recording.name for m in found)
    joined = [name.split(EITHER) for name in taken if name not in trace.names]
    used = [name for name in taken if name in trace.names] + [name for names in joined for name in names]
    for names in joined:
        yield f"{' and '.join(names)} have the same detector, so the highest was taken at each frequency"
    for used_trace in (each for each in (trace, *trace.others) if each.name in used):
        yield from used_trace.notes
        if used_trace.unit in (None, "dB"):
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


def some(names: list[str]) -> str:
    first, *more = dict.fromkeys(names)
    return f"{first} and {len(more)} more" if more else first
