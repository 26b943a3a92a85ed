"""Reads the exports that a plan lists, one at a time, into observations."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from kurtomax.emi import scans
from kurtomax.emi.assessment import Observations
from kurtomax.emi.plan import AMBIENT, Input, Plan
from kurtomax.emi.scans import Span
from kurtomax.emi.units import DETECTORS, megahertz
from kurtomax.errors import InputError
from kurtomax.files.traces import Trace, read_trace

IMPLAUSIBLE = -20  # dBµV/m; under any receiver's noise, and where dBm taken for dBµV would land


def observe(plan: Plan, folder: Path, progress: Callable[[float], None] = lambda done: None) -> Observations:
    """`folder` is the plan's own."""
    files = {position: _expand(folder, patterns) for position, patterns in plan.scans.items()}
    if not any(names for position, names in files.items() if position != AMBIENT):
        raise InputError(f"the plan's [scans] name no file that exists in {folder.resolve()}")
    total = sum(map(len, files.values()))
    peaks, outlines = [], {}
    remarked: dict[str, list[str]] = {}
    inputs: list[Input] = []
    checksums: dict[str, str] = {}
    simulated = False
    for position, names in files.items():
        sweeps: list[scans.Sweep] = []
        for name in names:
            progress((len(inputs) + len(sweeps)) / total)
            trace = read_trace(folder / name, plan.trace, plan.frequency_unit)
            try:
                field = _field_strength(plan, trace)
            except InputError as error:
                raise InputError(f"{folder / name}: {error}") from None
            sweep = scans.reduce(plan, position, name, trace.hz, field, trace.detector or plan.detector)
            sweeps.append(replace(sweep, doubts=_doubts(plan, position, trace, field)))
            checksums[name] = trace.sha256
            simulated |= trace.simulated
            for remark in _remarks(plan, trace, field):
                remarked.setdefault(remark, []).append(name)
        for number, pieces in enumerate(scans.repeats(sweeps), 1):
            peaks += scans.peaks(plan, pieces)
            inputs += [Input(f"{position}, scan {number}", piece.name, checksums[piece.name]) for piece in pieces]
        if sweeps:
            outlines[position] = np.fmax.reduce([sweep.outline for sweep in sweeps])
    notes = [
        f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {text}." for text, names in remarked.items()
    ]
    for checksum, count in Counter(item.sha256 for item in inputs).items():
        if count > 1:
            twins = ", ".join(dict.fromkeys(item.name for item in inputs if item.sha256 == checksum))
            notes.insert(
                0,
                f"One and the same export is used {count} times, so these are no independent scans: {twins}.",
            )
    return Observations(peaks, AMBIENT in files, outlines, tuple(inputs), tuple(notes), simulated)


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


def _field_strength(plan: Plan, trace: Trace) -> np.ndarray:
    return plan.field_strength(np.maximum(trace.hz, 1e-3), trace.levels, _unit(plan, trace))


def _doubts(plan: Plan, position: str, trace: Trace, field: np.ndarray) -> list[tuple[Span, str]]:
    """Signs that the true level is higher than this trace shows, each with the frequencies that it concerns."""
    limit, everywhere = plan.limit, (0.0, np.inf)
    doubts = [((f, f), "an export marks an overload") for f in trace.overloads.tolist()]
    if trace.mode and trace.mode != limit.detector:
        doubts.append((everywhere, f"a trace in {trace.mode} mode can read too low"))
    if limit.bandwidth and trace.bandwidth and trace.bandwidth < 0.8 * limit.bandwidth:
        used, wanted = trace.bandwidth / 1e3, limit.bandwidth / 1e3
        doubts.append((everywhere, f"a bandwidth of {used:g} kHz reads too low for this limit's {wanted:g} kHz"))
    if position == AMBIENT:
        return doubts
    if (field < IMPLAUSIBLE).any() and not (field >= IMPLAUSIBLE).any():
        doubts.append((everywhere, f"every level of a scan is under {IMPLAUSIBLE} dBµV/m, so its unit is in doubt"))
    for other in trace.others:
        # A detector that reads higher than the limit's may well be over it.
        if other.detector not in DETECTORS[DETECTORS.index(limit.detector) + 1 :]:
            with suppress(InputError):
                over = other.hz[_field_strength(plan, other) >= limit.at(other.hz)]
                text = f"the unused trace '{other.name}' is over the limit; pick a trace under [receiver] in the plan"
                doubts += [((f, f), text) for f in np.unique(over.round(-4)).tolist()]
    return doubts


def _unit(plan: Plan, trace: Trace) -> str:
    if trace.guessed:
        raise InputError("the file states no frequency unit; give frequency_unit under [receiver] in the plan")
    # A bare "dB" does not say over what.
    unit = plan.unit if trace.unit in (None, "dB") else trace.unit
    if not unit:
        raise InputError("the file states no unit for its levels; give unit under [receiver] in the plan")
    return unit


def _remarks(plan: Plan, trace: Trace, field: np.ndarray) -> list[str]:
    remarks = list(trace.notes)
    if trace.unit in (None, "dB"):
        remarks.append(f"no unit is stated, so the plan's {plan.unit} was used")
    if len(trace.names) > 1:
        remarks.append(f"of {len(trace.names)} traces, {trace.name} was used")
    if trace.detector != plan.limit.detector:
        fitting = [other.name for other in trace.others if other.detector == plan.limit.detector]
        remarks += [f"{name} has the limit's detector; `trace` under [receiver] picks it" for name in fitting[:1]]
    if trace.transducer and plan.has_antenna:
        remarks.append(f"the receiver names the transducer {trace.transducer}, so the antenna may count twice")
    if trace.bandwidth:
        remarks.append(f"the resolution bandwidth was {trace.bandwidth / 1e3:g} kHz")
    lost = trace.hz[np.isnan(field) & (trace.hz >= plan.edges[0]) & (trace.hz <= plan.edges[-1])]
    if lost.size:
        remarks.append(
            f"points between {megahertz(lost[0])} and {megahertz(lost[-1])} MHz are outside a correction table, "
            "and were left out"
        )
    return remarks
