"""The report of a plain log: its series over time, its gaps and faults, and its budgets."""

from collections import Counter
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib import dates

from kurtomax.emi.observations import LogMark
from kurtomax.errors import InputError
from kurtomax.logbook.log import Entry, Log
from kurtomax.logbook.notes import Slowed
from kurtomax.logbook.recompute import recompute
from kurtomax.logbook.seals import TABLES
from kurtomax.record import fingerprint
from kurtomax.report import plots
from kurtomax.report.budget_rows import rows_sheet
from kurtomax.report.document import ON_THE_INSTRUMENT, Cell, Document, Sheet, Shown, pairs
from kurtomax.report.method_text import method_sheet
from kurtomax.report.statements import (
    assumed,
    flags,
    is_too_wide,
    percent,
    result_cells,
    series_lines,
    unit_and_scatter,
)
from kurtomax.tables.profile import Profile
from ukurtomax.series import UNUSUAL_SPREAD

MOST_ROWS = 2000
MOST_POINTS = 3000


def document(log: Log) -> Document:
    series: dict[tuple[str, int], Entry] = {}
    events, points, readings, stride = [], [], 0, 1
    for entry in log.entries():
        if entry.record.result is None:
            events.append(entry)
            continue
        series[entry.record.boot, entry.record.series] = entry
        if readings % stride == 0:
            points.append(entry)
        if len(points) > MOST_POINTS:
            points, stride = points[::2], 2 * stride
        readings += 1
    if not series:
        raise InputError(f"{log.path}: the log holds no readings to report")
    finals = list(series.values())
    last = finals[-1].record
    profiles = {e.record.profile: profile for e in finals if (profile := log.profile(e.record.profile))}
    unit, scatter = unit_and_scatter(profiles.get(last.profile))
    checked = recompute(log)
    remarks = [
        f"Recomputed on the host: {checked.checked} of {readings} readings, of which {checked.differing} differ."
    ]
    remarks += [f"{count} readings could not be recomputed: {why}." for why, count in checked.unchecked.items()]
    remarks += checked.differences
    remarks += [f"The log has been changed: {how}." for how in checked.damage]
    if checked.gaps:
        remarks.append(f"The log has {checked.gaps} gap(s), where records were lost.")
    if slowed := log.read(Slowed):
        left_out = sum(note.left_out for _, note in slowed)
        remarks.append(f"The instrument could not keep its interval, and left out at least {left_out} reading(s).")
    if max(len(finals), len(events)) > MOST_ROWS:
        remarks.append(f"The tables show the last {MOST_ROWS} rows; `kurtomax export` gives all.")
    if unusual := sum(bool(e.record.result and e.record.result.flags & UNUSUAL_SPREAD) for e in finals):
        remarks.append(f"In {unusual} of the series, the spread contradicts the known scatter.")
    faults = Counter(entry.record.kind for entry in events if entry.record.kind not in ("gap", "undo"))
    remarks += [f"The log has {count} {kind} fault(s)." for kind, count in faults.items()]
    checksums: list[list[Cell]] = [["log", log.path.name, log.sha256()]]
    checksums += [["tables", ON_THE_INSTRUMENT, tables] for tables in sorted({e.record.tables for e in finals})]
    checksums += [["profile", profile.name, profile.id] for profile in profiles.values()]
    instruments = sorted({f"{identity} (source: {source})" for identity, _, source in log.boots().values()})
    sheets = [
        pairs("log", "Log", {"From": _time(points[0]), "To": _time(finals[-1]), "Instrument": "; ".join(instruments)}),
        Sheet(
            "series",
            "Series",
            {
                "utc": "Ended (UTC)",
                "statistic": "Of",
                "n": "n",
                "value": "Value",
                "U": "U",
                "k": "k",
                "p": "p",
            }
            | {
                "low": "Low",
                "high": "High",
                "unit": "Unit",
                "profile": "Profile",
                "flags": "Flags",
                "scatter": "Scatter",
            },
            [_row(entry, profiles.get(entry.record.profile)) for entry in finals[-MOST_ROWS:]],
            "U is by the kurtosis method. Low to High is the calibrated interval.",
        ),
        Sheet(
            "events",
            "Gaps and faults",
            {"utc": "Time (UTC)", "kind": "Kind", "lost": "Records lost", "note": "Note"},
            [[_time(e), e.record.kind, e.lost, e.note] for e in events[-MOST_ROWS:]],
        ),
        *(rows_sheet(profile.budget, f"budget_{i}") for i, profile in enumerate(profiles.values(), 1)),
        method_sheet(
            {},
            [profile.scatter for profile in profiles.values()],
            mean=any(entry.record.kind == "mean" for entry in finals),
        ),
        Sheet("checksums", "Checksums", {"role": "Role", "name": "Name", "checksum": "Checksum"}, checksums),
    ]
    mark = LogMark(log.path.name, *map(log.seal, TABLES))
    assert last.result
    lines = [" ".join(line.split()) for line in series_lines(last.result, last.kind, unit, scatter)]
    return Document(
        title="Measurement log",
        verdict=None,
        summary=[f"{readings} readings in {len(finals)} series. The last: {lines[0].lower()}.", *lines[1:]],
        remarks=remarks,
        figure=_over_time([*points, finals[-1]], events, unit if len({p.unit for p in profiles.values()}) == 1 else ""),
        caption="The readings, and the result after each."
        + (f" One reading in {stride} is drawn." if stride > 1 else ""),
        sheets=[sheet for sheet in sheets if sheet.rows],
        simulated=log.simulated,
        facts={"readings": readings, "gaps": checked.gaps, "differing": checked.differing},
        fingerprint=fingerprint.joined(mark.records),
        log=mark,
    )


def _row(entry: Entry, profile: Profile | None) -> list[Cell]:
    record, r = entry.record, entry.record.result
    assert r
    unit, scatter = unit_and_scatter(profile)
    value, U, k, low, high = result_cells(r, unit)
    numbers = [value, U, k, Shown(r.p, percent(r.p)), low, high]
    names = [unit, profile.name if profile else ""]
    law = str(assumed(scatter, record.kind)) if profile and r.low is not None else ""
    return [_time(entry)[:19].replace("T", " "), record.kind, r.n, *numbers, *names, flags(r.flags, scatter), law]


def _time(entry: Entry) -> str:
    return entry.utc or "unknown"


def _over_time(points: list[Entry], events: list[Entry], unit: str) -> str:
    """Where a time is unknown, the readings are drawn in their order."""
    is_timed = all(entry.utc for entry in (*points, *events))

    def moments(entries: list[Entry]) -> Any:
        return dates.date2num([datetime.fromisoformat(entry.utc) for entry in entries])  # type: ignore[no-untyped-call]

    t = moments(points) if is_timed else np.arange(len(points))
    value, U, low, high = (
        np.array([getattr(e.record.result, name) for e in points], float) for name in ("value", "U", "low", "high")
    )
    # These would flatten the rest.
    wide = np.array([bool(e.record.result and is_too_wide(e.record.result, unit)) for e in points])
    U[wide] = low[wide] = high[wide] = np.nan
    with plots.drawing(3.7) as figure:
        axes = figure.subplots()
        axes.fill_between(
            t, low, high, step="post", color=plots.SKY, alpha=0.3, linewidth=0, label="calibrated interval"
        )
        axes.step(t, value + U, t, value - U, where="post", color=plots.BLUE, linewidth=0.6, linestyle="--")
        axes.lines[0].set_label("± U, kurtosis method")
        axes.step(t, value, where="post", color=plots.BLUE, label="result")
        axes.plot(
            t,
            [entry.record.reading or 0.0 for entry in points],
            ".",
            color="black",
            markersize=3,
            label="reading",
        )
        if wide.any():
            axes.plot(t[wide], value[wide], "o", color=plots.BLUE, fillstyle="none", label="interval too wide")
        for label, colour in (("gap", plots.RED), ("fault", plots.ORANGE)):
            marked = [e for e in events if (e.record.kind == "gap") == (label == "gap")][:MOST_POINTS]
            if marked and is_timed:
                axes.vlines(
                    moments(marked),
                    0,
                    1,
                    transform=axes.get_xaxis_transform(),
                    color=colour,
                    linewidth=0.8,
                    label=label,
                )
        if is_timed:
            locator = dates.AutoDateLocator(tz="UTC", minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz="UTC"))  # type: ignore[no-untyped-call]
        else:
            axes.set_xticks([])
        axes.set(
            xlabel="Time (UTC)" if is_timed else "In their order: some times are unknown",
            ylabel=f"Level ({unit})" if unit else "Level",
        )
        figure.legend(loc="outside upper center", ncols=4)
        return plots.svg(figure)
