"""One vehicle's report, from one test or from several, such as broadband and narrowband."""

from collections.abc import Sequence
from dataclasses import replace

from kurtomax.emi import decision, details
from kurtomax.emi.assessment import Assessment
from kurtomax.record import fingerprint
from kurtomax.report import cover, headline, register, vehicle
from kurtomax.report.document import Cell, Document, Sheet


def document(tests: Sequence[tuple[str, Assessment]]) -> Document:
    """Each test comes with the name of its plan or log."""
    if tests[1:]:
        whole = of_parts(tests)
        return replace(whole, scope=f"{whole.scope} Nothing has checked that they are all that a standard asks for.")
    (_, a), *_ = tests
    only = vehicle.document(a)
    return replace(only, remarks=[*only.remarks, *_of_the_cover([a])], cover=cover.of([(a.plan, a.measurements)]))


def of_parts(tests: Sequence[tuple[str, Assessment]]) -> Document:
    front = cover.of([(a.plan, a.measurements) for _, a in tests])
    parts = [vehicle.document(a) for _, a in tests]
    remarks = [remark for remark in parts[0].remarks if all(remark in part.remarks for part in parts)]
    remarks += _of_the_cover([a for _, a in tests])
    worst = deciding([a for _, a in tests])
    titles = [f"Part {i}: {name}" for i, (name, _) in enumerate(tests, 1)]
    lines = [f"The worst of the {len(parts)} parts decides, which is part {worst + 1}."] if parts[1:] else []
    lines.append(f"Part {worst + 1}: {parts[worst].summary[0]}")
    for i, (_, a) in enumerate(tests):
        failures = headline.failures(a, a.failures[i == worst :])
        lines += [f"Part {i + 1}: {line}" for line in (*failures, *headline.reservations(a))]
    return Document(
        title=parts[0].title,
        verdict=tests[worst][1].verdict,
        summary=list(dict.fromkeys(lines)),
        remarks=remarks,
        figure=parts[worst].figure,
        caption=f"{titles[worst]}. {parts[worst].caption}",
        sheets=[_overview(tests)],
        simulated=any(part.simulated for part in parts),
        facts={key: parts[worst].facts[key] for key in ("margin", "unit")},
        scope="Scope: the limits and ranges of these parts. Each has remarks of its own.",
        cover=front,
        parts=[replace(part, title=title) for part, title in zip(parts, titles, strict=True)],
        fingerprint=fingerprint.joined(*(part.fingerprint for part in parts)),
        findings=list(dict.fromkeys(finding for part in parts for finding in part.findings)),
    )


def deciding(results: Sequence[Assessment]) -> int:
    """Which has the worst verdict, and of those the least margin."""
    verdict = decision.worst(a.verdict for a in results)
    with_it = [i for i, a in enumerate(results) if a.verdict == verdict]
    margins = {i: s.margin for i in with_it if (s := results[i].closest)}
    return min(margins, key=margins.__getitem__, default=with_it[0])


def _of_the_cover(tests: Sequence[Assessment]) -> list[str]:
    return list(dict.fromkeys([*register.remarks(tests), *cover.remarks([a.plan for a in tests])]))


def _overview(tests: Sequence[tuple[str, Assessment]]) -> Sheet:
    rows: list[list[Cell]] = [
        [
            i,
            name,
            f"{headline.limit_name(a.plan.limit)}, {a.plan.span} MHz",
            details.stated(a.plan, "operating_mode"),
            headline.margin(a.closest) if a.closest else None,
            a.verdict,
        ]
        for i, (name, a) in enumerate(tests, 1)
    ]
    columns = {"part": "Part", "name": "From", "text": "Limit", "mode": "Operating mode", "margin": "Margin"}
    return Sheet("overview", "Parts", columns | {"verdict": "Verdict"}, rows, "Margin is dB under the limit.")
