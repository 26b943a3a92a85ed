"""The report of a vehicle test."""

from dataclasses import asdict, replace

from kurtomax.emi import decision
from kurtomax.emi.ambient import FADING
from kurtomax.emi.assessment import Assessment, Band
from kurtomax.emi.fates import of_finals
from kurtomax.emi.limits import STATUSES
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.series import Series
from kurtomax.emi.units import pretty
from kurtomax.instrument.identity import host_tables
from kurtomax.report import cover, evidence, headline, procedure, readings, register, spectrum
from kurtomax.report.budget_rows import rows_sheet
from kurtomax.report.document import ON_THE_INSTRUMENT, Cell, Document, Sheet, pairs, shown
from kurtomax.report.method_text import method_sheet
from kurtomax.report.statements import percent, result_cells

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
    plan = a.plan
    limit = plan.limit
    inputs: list[list[Cell]] = [[item.role, item.name, item.sha256] for item in (*plan.inputs, *a.observations.inputs)]
    inputs.append(["tables", "kurtomax_tables.py, format 1", host_tables()])
    inputs += [["tables", ON_THE_INSTRUMENT, tables] for tables in a.observations.instrument_tables]
    inputs += [["profile", profile.name, profile.id] for profile in a.profiles.values()]
    inputs.append(["fingerprint", "of the whole test", a.observations.fingerprint])
    sheets = [
        cover.test_sheet(plan),
        band_sheet(a),
        _position_sheet(a),
        *evidence.sheets(a),
        pairs(
            "rule",
            "Limit and decision rule",
            {
                "Limit": headline.limit_name(limit, limit.detector),
                "Source": limit.source,
                "Status": STATUSES[limit.status],
                "Decision rule": decision.describe(plan),
                "Conditions": "A band passes only if every condition of a pass is met. It fails only on a level from "
                "the limit's detector or a lower-reading one. Otherwise it is inconclusive.",
            },
        ),
        procedure.sheet(a),
        register.sheet(a, [*a.observations.equipment, *readings.settings(a)]),
        *(
            rows_sheet(
                plan.budget_of(part),
                f"budget_{i}",
                f"Budget for {_served(part)}: {part.budget.name}",
            )
            for i, part in enumerate(plan.budgets, 1)
        ),
    ]
    file_notes = list(dict.fromkeys([*plan.file_notes, *a.observations.file_notes]))
    fates = list(of_finals(a.evidence))
    annex = [
        evidence.conditions(a),
        readings.every_final(a, fates),
        method_sheet(_method(a), [plan.scatter]),
        Sheet("file_notes", "How the files were read", {"text": "Note"}, [[note] for note in file_notes]),
        Sheet(
            "checksums",
            "Checksums",
            {"role": "Role", "name": "Name", "checksum": "Checksum"},
            inputs,
            "SHA-256 for files, CRC-32 for profiles, and the firmware's own checksum for the tables. "
            "The fingerprint changes with any key of the plan, table, export or reading that the report rests on.",
        ),
    ]
    svg, png = spectrum.drawn(a)
    return Document(
        title="Vehicle emission test",
        verdict=a.verdict,
        summary=headline.summary(a),
        remarks=headline.remarks(a),
        figure=svg,
        caption=spectrum.caption(a),
        sheets=[sheet for sheet in sheets if sheet.rows],
        simulated=a.observations.simulated,
        facts={
            "rule": plan.rule,
            "p": plan.p,
            "margin": a.margin,
            "limit_status": limit.status,
            "unit": limit.unit,
            "seen": a.least_seen.share,
            "scatter": asdict(plan.scatter),
            "drift": plan.drift and plan.drift.u,
        },
        scope=headline.scope(a),
        file_notes=file_notes,
        annex=[sheet for sheet in annex if sheet.rows],
        data=[sheet for sheet in (readings.sheet(a, fates), evidence.searches(a)) if sheet.rows],
        spectrum=spectrum.sheet(a),
        png=png,
        fingerprint=a.observations.fingerprint,
        log=a.observations.log,
        findings=headline.findings(a),
    )


def band_sheet(a: Assessment) -> Sheet:
    added = {"added": "Added"} if a.plan.rule == "cispr-16-4-2" else {}
    rows = [
        [
            str(band.span),
            *(_series_cells(band.worst) if band.worst else [None] * len(_SERIES_COLUMNS)),
            *[shown(band.worst.penalty if band.worst else None, ".2f")] * len(added),
            _ambient(band),
            band.verdict,
            _detector(band.worst),
        ]
        for band in a.bands
    ]
    return Sheet(
        "bands",
        "Bands",
        {
            "band": "Band MHz",
            **_SERIES_COLUMNS,
            **added,
            "ambient_margin": "Ambient margin",
            "verdict": "Verdict",
            "detector": "Detector",
        },
        rows,
        f"Levels in {pretty(a.plan.limit.unit)}. U is by the kurtosis method, and Low to High is the calibrated "
        f"interval, both at p = {percent(a.plan.p)}. Margins are dB under the limit.",
        printed=("band", *_SERIES_COLUMNS, "added", "ambient_margin", "detector", "verdict"),
    )


def for_the_console(a: Assessment) -> Sheet:
    return replace(
        band_sheet(a),
        printed=(
            "band",
            "position",
            "frequency_mhz",
            "level",
            "U",
            "limit",
            "margin",
            "p_exceed",
            "verdict",
            "detector",
        ),
        note=f"Levels in {pretty(a.plan.limit.unit)}. U is by the kurtosis method at p = {percent(a.plan.p)}. "
        "Margin is dB under the limit, and P(over) the probability of exceeding it.",
    )


def _position_sheet(a: Assessment) -> Sheet:
    rows = [
        [
            str(band.span),
            *_series_cells(s),
            " ".join(f"{peak.level:.1f}" for peak in s.readings),
            _detector(s),
            *readings.terms(s.peak),
        ]
        for band in a.bands
        for s in band.series
    ]
    return Sheet(
        "positions",
        "Every position",
        {"band": "Band MHz", **_SERIES_COLUMNS, "readings": "Repeats", "detector": "Detector", **readings.TERMS},
        rows,
        f"{readings.equation(a)} Repeats are the levels of the series. There is a row for each band and position.",
        printed=(
            "position",
            "frequency_mhz",
            "detector",
            *readings.TERMS,
            "level",
            "U",
            "k",
            "limit",
            "margin",
            "readings",
        ),
    )


def _series_cells(s: Series) -> list[Cell]:
    frequency = shown(s.peak.hz / 1e6, ".2f")
    return [
        s.peak.position,
        frequency,
        s.result.n,
        *result_cells(s.result, "dB"),
        shown(s.peak.limit),
        headline.margin(s),
        headline.chance(s),
    ]


def _detector(s: Series | None) -> Cell:
    return s.peak.source.recording.detector or "not stated" if s else None


def _served(part: BudgetRange) -> str:
    return ", ".join([f"{part.reach} MHz", *part.serves.positions, *part.serves.scans])


def _ambient(band: Band) -> Cell:
    return shown(-band.ambient.over) if band.ambient else None


def _method(a: Assessment) -> dict[str, str]:
    plan = a.plan
    used = "; ".join(", ".join([f"{c.kind}: {c.name}", *c.serves.positions, *c.serves.scans]) for c in plan.corrections)
    spans = ", ".join(map(str, plan.transmitters))
    return {
        "Field strength"
        if plan.limit.distance
        else "Level": "Reading + antenna factor + cable loss − preamplifier gain. "
        + (
            f"Tables are interpolated in {plan.interpolation} frequency, and never extrapolated ({used})."
            if used
            else "No correction was applied."
        ),
        "Bands": "The finals of one position at one frequency form a series, and so do the highest levels of its "
        "repeated scans. A band's result is its series nearest the limit. A pre-scan gives it only where there is no "
        "final, or for a line that has none. Positions are not repeats: the worst one decides the band.",
        "Drift": "The budget's row for drift is τ, where τ² = mean[(x′ − x̄)² − (1 + 1/m)s²]/2 over the series with a "
        "closing re-check x′, each of m readings with the mean x̄ and the deviation s. "
        "A re-check counts as a final too."
        if plan.drift
        else "",
        "P(over)": "The probability that the measurand is at or over the limit, by the interval's distribution.",
        "Transmitters": f"In {spans} MHz the ambient is not checked, and a level is masked where the ambient shows a "
        f"carrier at most {FADING:g} dB lower, plus the fading that its scans show."
        if spans
        else "",
    }
