"""The report of a vehicle test."""

import math

from kurtomax.emi import decision
from kurtomax.emi.assessment import Assessment, Band, Series
from kurtomax.emi.limits import STATUSES
from kurtomax.emi.plan import AMBIENT
from kurtomax.emi.units import megahertz
from kurtomax.report import spectrum
from kurtomax.report.budget_view import rows_sheet
from kurtomax.report.document import Cell, Document, Sheet, Shown, pairs, shown
from kurtomax.report.method_text import method_sheet
from kurtomax.report.statements import interval, percent, plus_minus, result_cells
from ukurtomax import tables

_SERIES_COLUMNS = {
    "position": "Position",
    "frequency_mhz": "MHz",
    "n": "n",
    "level": "Level",
    "U": "U",
    "k": "k",
    "low": "Low",
    "high": "High",
    "limit": "Limit",
    "margin": "Margin",
    "p_exceed": "P(over)",
}


def document(a: Assessment) -> Document:
    plan, closest = a.plan, a.closest
    limit = plan.limit
    inputs: list[list[Cell]] = [[item.role, item.name, item.sha256] for item in (*plan.inputs, *a.observations.inputs)]
    inputs.append(["tables", "kurtomax_tables.py, format 1", f"{tables.checksum(tables.load()):06x}"])
    inputs += [["profile", profile.name, profile.id] for profile in a.profiles.values()]
    sheets = [
        pairs("test", "Test", _capitalised(plan.details)),
        band_sheet(a),
        pairs(
            "rule",
            "Limit and decision rule",
            {
                "Limit": f"{limit.title}, {limit.detector}, at {limit.distance:g} m",
                "Source": limit.source,
                "Status": STATUSES[limit.status],
                "Decision rule": decision.describe(plan),
                "Conditions": "A missing position or repeat, an uncovered frequency, a setting that can read too low, "
                "or ambient less than 6 dB under the limit makes a band inconclusive, unless it fails.",
            },
        ),
        pairs("equipment", "Equipment", _capitalised(plan.equipment)),
        *(
            rows_sheet(
                part.budget,
                f"budget_{i}",
                f"Budget for {_span(part.start, part.stop)} MHz: {part.budget.name}",
            )
            for i, part in enumerate(plan.budgets, 1)
        ),
        method_sheet(_method(a)),
        _position_sheet(a),
        Sheet(
            "checksums",
            "Checksums",
            {"role": "Role", "name": "Name", "checksum": "Checksum"},
            inputs,
            "SHA-256 for files, CRC-32 for profiles, and the firmware's own checksum for the tables.",
        ),
    ]
    return Document(
        "Vehicle emission test",
        a.verdict,
        summary(a),
        remarks(a),
        spectrum.svg(a),
        f"The highest level of each position, and each band's result with its calibrated {percent(plan.p)} interval.",
        [sheet for sheet in sheets if sheet.rows],
        a.observations.simulated,
        {
            "rule": plan.rule,
            "p": plan.p,
            "margin": closest.margin if closest else None,
            "limit_status": limit.status,
        },
    )


def summary(a: Assessment) -> list[str]:
    s = a.closest
    if s is None:
        return ["No position was measured."]
    r, counts = s.result, [band.verdict for band in a.bands]
    lines = [
        f"{_margin(s).text.lstrip('-')} dB {'under' if s.margin > decision.GRAIN else 'over'} the limit at worst: "
        f"{megahertz(s.peak.hz)} MHz, {s.peak.position}. "
        f"The probability of exceeding the limit there is {_chance(s).text}.",
        f"Level {plus_minus(r.value, r.U, 'dBµV/m')} (n = {r.n}, k = {r.k:.2f}, p = {percent(r.p)}); "
        f"calibrated interval {interval(r.low, r.high, r.U)}; limit {s.peak.limit:.1f}.",
        f"{a.plan.limit.title} at {a.plan.limit.distance:g} m, by the {a.plan.rule} rule. Of {len(counts)} bands: "
        + ", ".join(f"{counts.count(verdict)} {verdict}" for verdict in decision.VERDICTS if verdict in counts)
        + ".",
    ]
    if a.plan.rule == "cispr-16-4-2":
        compared = f"U_lab is {2 * r.u_b:.2f} dB there, against U_cispr = {a.plan.u_cispr:g} dB"
        lines.append(f"{compared}, so {s.penalty:.2f} dB is added to the level. The margin includes that.")
    return lines


def remarks(a: Assessment) -> list[str]:
    """What stands in the way of a pass, each said once for all its bands; then the other notes."""
    where: dict[str, list[list[float]]] = {}
    for band in a.bands:
        for doubt in band.doubts:
            spans = where.setdefault(doubt, [])
            if spans and spans[-1][1] == band.start:
                spans[-1][1] = band.stop
            else:
                spans.append([band.start, band.stop])
    # "left was not measured" and "right was not measured" make one line.
    merged: dict[tuple[str, str], list[str]] = {}
    for doubt, spans in where.items():
        position = next((name for name in (*a.plan.positions, AMBIENT) if doubt.startswith(f"{name} ")), "")
        key = (", ".join(_span(*span) for span in spans), doubt.removeprefix(position).strip())
        merged.setdefault(key, []).append(position)
    doubts = [
        f"{spans} MHz: {'each of ' * (len(names) > 1)}{' '.join([', '.join(names), text]).strip()}."
        for (spans, text), names in merged.items()
    ]
    return [*(f"{doubt[0].upper()}{doubt[1:]}." for doubt in a.doubts), *doubts, *a.notes]


def band_sheet(a: Assessment) -> Sheet:
    added = {"added": "Added"} if a.plan.rule == "cispr-16-4-2" else {}
    rows = [
        [
            _span(band.start, band.stop),
            *(_series_cells(band.worst) if band.worst else [None] * len(_SERIES_COLUMNS)),
            *[shown(band.worst.penalty if band.worst else None, ".2f")] * len(added),
            _ambient(band),
            band.verdict,
        ]
        for band in a.bands
    ]
    return Sheet(
        "bands",
        "Bands",
        {"band": "Band MHz", **_SERIES_COLUMNS, **added, "ambient_margin": "Ambient", "verdict": "Verdict"},
        rows,
        f"Levels in dBµV/m. U is by the kurtosis method, and Low to High is the calibrated interval, both at "
        f"p = {percent(a.plan.p)}. Margin and Ambient are dB under the limit.",
    )


def _position_sheet(a: Assessment) -> Sheet:
    rows = [
        [
            _span(band.start, band.stop),
            *_series_cells(s),
            " ".join(f"{peak.level:.1f}" for peak in s.readings),
        ]
        for band in a.bands
        for s in band.series
    ]
    return Sheet("positions", "Every position", {"band": "Band MHz", **_SERIES_COLUMNS, "readings": "Readings"}, rows)


def _series_cells(s: Series) -> list[Cell]:
    frequency = shown(s.peak.hz / 1e6, ".2f")
    return [
        s.peak.position,
        frequency,
        s.result.n,
        *result_cells(s.result),
        shown(s.peak.limit),
        _margin(s),
        _chance(s),
    ]


def _margin(s: Series) -> Shown:
    # A narrow pass must not read as 0.0, which would be a fail.
    decimals = 1 if not decision.GRAIN < abs(s.margin) < 0.1 else -math.floor(math.log10(abs(s.margin)))
    return Shown(s.margin, f"{s.margin:z.{decimals}f}")


def _chance(s: Series) -> Shown:
    p = 100 * s.exceeding
    text = "<0.1" if p < 0.1 else ">99.9" if p > 99.9 else f"{p:.1f}" if min(p, 100 - p) < 10 else f"{p:.0f}"
    return Shown(s.exceeding, f"{text} %")


def _ambient(band: Band) -> Cell:
    return shown(-band.ambient.over) if band.ambient and math.isfinite(band.ambient.over) else None


def _capitalised(items: dict[str, str]) -> dict[str, str]:
    return {label[:1].upper() + label[1:]: text for label, text in items.items()}


def _span(start: float, stop: float) -> str:
    return f"{megahertz(start)}–{megahertz(stop)}"


def _method(a: Assessment) -> dict[str, str]:
    plan = a.plan
    used = "; ".join(f"{c.kind}: {c.name}" for c in plan.corrections)
    spans = ", ".join(_span(*span) for span in plan.transmitters)
    return {
        "Field strength": "Level + antenna factor + cable loss − preamplifier gain. "
        + (
            f"Tables are interpolated in {plan.interpolation} frequency, and never extrapolated ({used})."
            if used
            else "No correction was applied."
        ),
        "Bands": "Each repeat gives one reading in a band: its highest level relative to the limit. The repeats of one "
        "position form a series. Positions are not repeats: the worst one decides the band.",
        "P(over)": "The probability that the measurand is at or over the limit, by the interval's distribution.",
        "Transmitters": f"The ambient check leaves out {spans} MHz." if spans else "",
    }
