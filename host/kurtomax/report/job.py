"""A job's one report: the tests that its standard asks for, and each of them as a part."""

from dataclasses import replace

from kurtomax.emi import details
from kurtomax.emi.decision import FAIL
from kurtomax.emi.limits import STATUSES
from kurtomax.errors import InputError
from kurtomax.record import issued
from kurtomax.record.jobs import Approval, Part
from kurtomax.report import headline, overall
from kurtomax.report.document import Cell, Document, Finding, Sheet


def document(approval: Approval) -> Document:
    job = approval.job
    if not approval.counted:
        raise InputError(f"{job.file}: nothing has been measured yet")
    whole = overall.of_parts([(listed.title, result) for listed, _, result in approval.counted])
    is_a_tests_own = approval.verdict == whole.verdict
    return replace(
        whole,
        verdict=approval.verdict,
        summary=[*summary(approval), *(whole.summary if is_a_tests_own else ())],
        remarks=[*remarks(approval), *whole.remarks],
        sheets=[overview(approval)],
        cover=whole.cover and replace(whole.cover, item=whole.cover.item | _for_whom(approval)),
        facts=whole.facts | {"standard": job.standard.title, "drive": job.kind.drive, "charging": job.kind.charging},
        scope=scope(approval),
        fingerprint=approval.fingerprint,
        findings=[*findings(approval), *whole.findings],
    )


def _for_whom(approval: Approval) -> dict[str, str]:
    plan = approval.counted[0][2].plan
    return {key.capitalize(): text for key in ("customer", "lab") if (text := details.stated(plan, key))}


def summary(approval: Approval, with_keys: bool = True) -> list[str]:
    """What the job as a whole adds to its tests' verdicts."""
    states = [state(part) for part in approval.parts]
    counts = ", ".join(f"{states.count(each)} {each}" for each in dict.fromkeys(states))
    lines = [f"Of the job's tests: {counts}."]
    lines += [f"{headline.capital(obstacle.finding)}." for obstacle in approval.obstacles]
    lines += [
        f'"{part.listed.title}" is waived: {part.listed.waived.rstrip(".")}.'
        for part in approval.parts
        if part.is_left_out
    ]
    if approval.obstacles and approval.verdict != FAIL:
        remedies = dict.fromkeys(each.remedy if with_keys else each.advice for each in approval.obstacles)
        lines.append(f"So there is no overall pass. Next: {' '.join(remedies)}")
    return lines


def reservations(approval: Approval) -> list[str]:
    """What its verdict must never be quoted without. The report has these among its parts' own lines."""
    return [
        f"{listed.title}: {text}" for listed, _, result in approval.counted for text in headline.reservations(result)
    ]


def state(part: Part) -> str:
    return "waived" if part.is_left_out else part.result.verdict if part.result else _without_a_result(part)


def _without_a_result(part: Part) -> str:
    return "unreadable" if part.is_unreadable else "missing"


def scope(approval: Approval) -> str:
    job = approval.job
    article = "an" if job.kind.drive == "electric" else "a"
    text = f"Scope: the emission tests that {job.standard.title} asks of {article} {job.kind}."
    return f"{text} {job.standard.not_covered} They are no part of this report." if job.standard.not_covered else text


def findings(approval: Approval) -> list[Finding]:
    return [
        Finding("obstacle", each.code, f"{headline.capital(each.finding)}.", each.remedy) for each in approval.obstacles
    ]


def remarks(approval: Approval) -> list[str]:
    job, found = approval.job, []
    required = [listed.requirement for listed in job.tests if listed.requirement]
    if any({each.status, each.mode_status} != {"checked"} for each in required):
        found.append(
            f"The list of tests and modes was not checked against the standard. Its source: {job.standard.source}."
        )
    if untested := [supply for supply in job.kind.charging if supply not in {each.charging for each in required}]:
        found.append(f"The list has no test while charging with {' or '.join(map(str.upper, untested))}.")
    for part in approval.parts:
        listed, result = part.listed, part.result
        if listed.waived and not part.is_left_out:
            found.append(f'"{listed.title}" is waived, but it has been measured, and so it counts.')
        elif listed.waived and result and result.closest:
            margin = headline.margin(result.closest).text
            found.append(f'"{listed.title}" was begun, and is inconclusive. Its least margin is {margin} dB.')
        mode = listed.requirement.modes[job.kind.drive] if listed.requirement else ""
        if result and mode and not part.is_left_out and mode not in details.stated(result.plan, "operating_mode"):
            found.append(f'"{listed.title}" states another operating mode than the list has, which is: {mode}.')
        if result and (metres := result.plan.limit.distance) not in (0, job.distance):
            found.append(f'"{listed.title}" is at {metres:g} m, though the job has {job.distance:g} m.')
        found += [f'"{listed.title}": {warning}' for warning in (part.test.warnings if part.test and result else ())]
    return [*found, *_amendments(approval)]


def _amendments(approval: Approval) -> list[str]:
    """Of the job's own file. Each part lists those of its plan."""
    job, issues = approval.job, [issue for _, test, _ in approval.counted for issue in issued.read(test.places.issued)]
    if not (earlier := issued.replaced(issues, job.issuance)):
        return []
    changes = [change for change in issued.of_the_job(earlier, job.stated) if not change.what.startswith("[report]")]
    return [f"Amended since report {earlier.number}: {change}." for change in changes]


def overview(approval: Approval) -> Sheet:
    numbers = {listed.name: number for number, (listed, _, _) in enumerate(approval.counted, 1)}
    rows: list[list[Cell]] = []
    for part in approval.parts:
        listed, required = part.listed, part.listed.requirement
        result = part.result if listed.name in numbers else None
        mode = required.modes[approval.job.kind.drive] if required else ""
        rows.append(
            [
                numbers.get(listed.name),
                listed.title,
                f"{headline.limit_name(result.plan.limit)}, {result.plan.span} MHz" if result else None,
                details.stated(result.plan, "operating_mode") if result else mode,
                headline.margin(result.closest) if result and result.closest else None,
                state(part),
                f"{required.status}; mode {required.mode_status}" if required else "added by the lab",
                listed.waived or None,
                listed.plan.name,
            ]
        )
    columns = {"part": "Part", "name": "Test", "text": "Limit", "mode": "Operating mode", "margin": "Margin"}
    columns |= {"verdict": "Verdict", "status": "Requirement", "reason": "Why it is waived", "plan": "Plan"}
    statuses = {
        each
        for listed in approval.job.tests
        if listed.requirement
        for each in (listed.requirement.status, listed.requirement.mode_status)
    }
    meanings = "; ".join(
        f"{key} means {text.partition(';')[0]}"
        for key, text in STATUSES.items()
        if key in statuses and key in ("confirmed", "secondary")
    )
    note = "Margin is dB under the limit. Requirement says how well it is known that the standard asks for the test"
    return Sheet(
        "overview",
        "Tests",
        columns,
        rows,
        f"{note}: {meanings}." if meanings else f"{note}.",
        printed=tuple(columns)[:7],
    )
