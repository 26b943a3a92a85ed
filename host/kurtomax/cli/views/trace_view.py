"""All that was read of one export."""

from collections.abc import Iterator
from typing import Any

from kurtomax.emi import units
from kurtomax.emi.units import megahertz
from kurtomax.files.traces import Trace
from kurtomax.receiver import words


def as_json(t: Trace) -> dict[str, Any]:
    stated = t.stated
    return {
        **_extent(t),
        "unit": t.unit,
        "frequency_unit": t.frequency_unit,
        "frequency_unit_guessed": t.guessed,
        "detector": t.detector if units.is_detector(t.detector) else None,
        "bandwidth_hz": t.bandwidth,
        "trace": t.name,
        "traces": t.names,
        "notes": t.notes,
        "format": t.format,
        "video_bandwidth_hz": t.video_bandwidth,
        "trace_mode": t.mode,
        "dwell_s": stated.dwell,
        "distance_m": stated.distance,
        "polarisation": stated.polarisation,
        "item": stated.item,
        "date": stated.date,
        "not_understood": _not_understood(t),
        "others": [{"trace": each.name, "detector": each.detector, **_extent(each)} for each in t.others],
        "passed_over": [{"lines": each.lines, **_extent(each)} for each in t.passed_over],
        "attenuation_db": stated.attenuation,
    }


def lines(t: Trace) -> Iterator[str]:
    stated, unknown = t.stated, _not_understood(t)
    yield f"format     {t.format}"
    yield f"trace      {t.name}" + (f" (of {', '.join(t.names)})" if len(t.names) > 1 else "")
    yield f"points     {t.hz.size}, on lines {t.lines[0]} to {t.lines[1]}"
    yield f"range      {megahertz(t.hz[0])} to {megahertz(t.hz[-1])} MHz (in the file: {t.frequency_unit})"
    yield f"unit       {t.unit or 'not stated'}"
    settings = {
        "detector": t.detector or "not stated",
        "bandwidth": f"{t.bandwidth / 1e3:g} kHz" if t.bandwidth else "not stated",
        "video bandwidth": t.video_bandwidth and words.frequency(t.video_bandwidth),
        "trace mode": t.mode,
        "dwell": stated.dwell and words.duration(stated.dwell),
        "attenuation": stated.attenuation is not None and f"{stated.attenuation:g} dB",
        "distance": stated.distance and f"{stated.distance:g} m",
        "polarisation": stated.polarisation,
        "item": stated.item,
        "date": stated.date,
        "transducer": t.transducer,
    }
    settings |= {name: f"{text!r}, which is not understood" for name, text in unknown.items()}
    yield from (f"{name:10} {text}" for name, text in settings.items() if text)
    yield f"highest    {_highest(t)}"
    yield from (f"also       {each.name}: {each.hz.size} points, highest {_highest(each)}" for each in t.others[:20])
    yield from (
        f"not used   {each.name}: {each.hz.size} point(s), highest {_highest(each)}" for each in t.passed_over[:20]
    )
    yield from (f"note: {text}" for text in t.notes)


def _not_understood(t: Trace) -> dict[str, str]:
    return dict(t.stated.unread) | (
        {"detector": t.detector} if t.detector and not units.is_detector(t.detector) else {}
    )


def _extent(t: Trace) -> dict[str, Any]:
    top = int(t.levels.argmax())
    return {
        "points": t.hz.size,
        "first_hz": t.hz[0],
        "last_hz": t.hz[-1],
        "max_level": t.levels[top],
        "max_hz": t.hz[top],
    }


def _highest(t: Trace) -> str:
    top = int(t.levels.argmax())
    return f"{t.levels[top]:.6g} at {megahertz(t.hz[top])} MHz"
