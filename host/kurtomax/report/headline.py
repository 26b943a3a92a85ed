"""A verdict in words: what decided it, how far it reaches, and what to do next."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from kurtomax.emi import decision, rules, spans
from kurtomax.emi.assessment import Assessment
from kurtomax.emi.decision import FAIL, INCONCLUSIVE, PASS
from kurtomax.emi.declared import Stake
from kurtomax.emi.emissions import BROADBAND
from kurtomax.emi.failures import Failure
from kurtomax.emi.finals import Proof
from kurtomax.emi.identity import Change
from kurtomax.emi.intermittence import LONG_DWELL
from kurtomax.emi.limits import Limit
from kurtomax.emi.obstacle import EVERYWHERE, WHO, Obstacle, Remark
from kurtomax.emi.series import Series
from kurtomax.emi.spans import Span
from kurtomax.emi.units import megahertz, pretty
from kurtomax.report.document import Finding, Shown
from kurtomax.report.statements import is_too_wide, percent

MOST_SPANS, MOST_REMEDIES, MOST_FAILURES = 6, 3, 8


def summary(a: Assessment, with_keys: bool = True) -> list[str]:
    """`with_keys` is for whoever edits the plan's file."""
    lines, s = [], a.deciding
    obstacles = grouped(a.obstacles)
    # The guard band's own obstacle is told with its series, below.
    if a.verdict == INCONCLUSIVE and obstacles[0][0].rule != rules.decision.NAME:
        # Another distance must not hide that it is another vehicle too.
        of_identity = [group for group in obstacles if group[0].rule == rules.identity.NAME][:MOST_REMEDIES]
        lines += [f"{capital(described(a, group))}." for group in of_identity or obstacles[:1]]
    lines += _unseen(a)
    if s:
        lines += _deciding(a, s)
    lines += failures(a, a.failures[1:])
    if (top := a.closest_bound) and a.verdict == PASS:
        lines.append(
            f"No final was taken at {megahertz(top.hz)} MHz, {top.position}, where the {top.source.detector} pre-scan "
            f"is {-top.over:.1f} dB under the limit. A final would read no higher."
        )
    verdicts = [band.verdict for band in a.bands]
    counts = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in decision.VERDICTS if verdict in verdicts)
    lines.append(f"{limit_name(a.plan.limit)}, by the {a.plan.rule} rule. Bands: {counts}.")
    lines += _caveats(a)
    if a.verdict == FAIL and s:
        where = [Span(hz, hz) for hz in dict.fromkeys(failure.point.hz for failure in a.failures)]
        lines.append(f"Next: lower the emission{'s' if where[1:] else ''} at {_listed(where)}, and test again.")
    elif obstacles:
        remedies = dict.fromkeys(group[0].remedy if with_keys else group[0].advice for group in obstacles)
        lines.append("Next: " + " ".join(list(remedies)[:MOST_REMEDIES]))
    return lines


def failures(a: Assessment, others: Sequence[Failure]) -> list[str]:
    """A line on the causes of a fail besides the worst."""
    if not others:
        return []
    named = "; ".join(map(_failure, others[:MOST_FAILURES]))
    more = f' The table "What fails the vehicle" has all {len(a.failures)}.' if others[MOST_FAILURES:] else ""
    return [f"It also fails at {named}.{more}"]


def _failure(failure: Failure) -> str:
    point = failure.point
    return f"{megahertz(point.hz)} MHz, {point.position}, by {margin_text(failure.margin).lstrip('-')} dB"


def findings(a: Assessment) -> list[Finding]:
    return [
        *(Finding("failure", "over-the-limit", f"It fails at {_failure(failure)}.") for failure in a.failures),
        *(
            Finding("obstacle", group[0].code, f"{capital(described(a, group))}.", group[0].remedy)
            for group in grouped(a.obstacles)
        ),
        *(Finding("remark", remark.code, remark.text) for remark in own_remarks(a)),
    ]


def reservations(a: Assessment) -> list[str]:
    """What a verdict must never be quoted without."""
    return [*_unseen(a), *_caveats(a)]


def _caveats(a: Assessment) -> list[str]:
    misfiled = list(dict.fromkeys(remark.text for _, remark in a.misfiled))
    more = [f"The remarks tell of {len(misfiled) - MOST_REMEDIES} more such files."] if misfiled[MOST_REMEDIES:] else []
    return [*misfiled[:MOST_REMEDIES], *more, *_shared_risk(a), *_left_out(a), *_taken_on_trust(a)]


def _shared_risk(a: Assessment) -> Iterator[str]:
    """ILAC G8's name for a pass whose interval reaches over the limit."""
    s = a.deciding
    if not (a.verdict == PASS and s and s.peak.source.can_fail):
        return
    highest = s.result.value + s.result.U if s.intermittent else s.result.high
    if decision.is_over(a.plan, highest - s.peak.limit):
        yield (
            f"This rule passes a level under the limit even where its {_reach(s)} reaches over it. "
            "The risk that the vehicle does exceed the limit is shared with the customer."
        )


def _reach(s: Series) -> str:
    return "uncertainty" if s.intermittent else "interval"


def _taken_on_trust(a: Assessment) -> Iterator[str]:
    if a.verdict != PASS:
        return
    by_proof = {
        proof: [
            Span(*row) for row in spans.merged([(c.peak.hz,) * 2 for c in a.criticals if c.proof is proof]).tolist()
        ]
        for proof in (Proof.NEARLY, Proof.VOUCHED)
    }
    if where := by_proof[Proof.NEARLY]:
        drop = max(each.drop for each in a.criticals if each.proof is Proof.NEARLY)
        yield (
            f"At {_listed(where)}, the finals are up to {drop:.0f} dB under a line in the pre-scan. "
            "A modulated line reads lower like this, but so does a final that missed it. "
            "The pass holds only if they were tuned to the line."
        )
    if where := by_proof[Proof.VOUCHED]:
        yield f"At {_listed(where)}, only the operator's word shows that the finals were on a line in the pre-scan."
    if broadband := [each for each in a.criticals if each.emission.kind == BROADBAND]:
        scan = "watch for bursts" if all(each.emission.long for each in broadband) else "pre-scan"
        text = f"Broadband noise is over the limit in the {scan}, and its pass rests on finals at sampled frequencies."
        at = {name: [m for m in a.measurements if m.position == name] for name in a.plan.positions}
        if any(rules.finals.may_hide_a_carrier(each, at[each.peak.position]) for each in broadband):
            text += " Without an average scan, a carrier under its peaks would be missed."
        yield text


def _unseen(a: Assessment) -> Iterator[str]:
    if a.verdict == PASS and a.least_seen.share < 1 - 1e-9:
        yield f"This holds only for what was measured. {_seen(a)}"


def scope(a: Assessment) -> str:
    plan = a.plan
    ranges = [str(Span(*ends)) for ends in plan.judged.tolist()]
    where = ", ".join(ranges) if len(ranges) <= 4 else f"{len(ranges)} separate ranges in {plan.span}"
    where = f"{len(plan.spots)} spot frequencies in {where}" if plan.spots else where
    return f"Scope: {where} MHz; {plan.limit.detector} limit; {', '.join(plan.positions)}."


def remarks(a: Assessment) -> list[str]:
    """What stands in the way of a pass, each said once for all its positions; then the other notes."""
    return [finding.text for finding in findings(a) if finding.kind != "failure"]


def own_remarks(a: Assessment) -> list[Remark]:
    """Without the obstacles."""

    def only_filled_in(change: Change) -> bool:
        """The table of amendments lists these too."""
        of_the_test = change.what in map(str.casefold, a.plan.details)
        return of_the_test and not change.before and change.stake is Stake.DESCRIPTION

    seen = [Remark("not-all-seen", _seen(a))] if a.verdict != PASS and 0 < a.least_seen.share < 1 - 1e-9 else []
    amended = [
        Remark(
            "amended",
            f"Amended after readings had been taken: {each.change}" + (f" ({each.reason})." if each.reason else "."),
        )
        for each in a.observations.amendments
        if each.allowed and not only_filled_in(each.change)
    ]
    return [*seen, *amended, *a.remarks]


def grouped(obstacles: Sequence[Obstacle]) -> list[list[Obstacle]]:
    """Each group has one finding, at the same frequencies in each of its positions."""
    places: dict[Obstacle, list[Span]] = {}
    for obstacle in obstacles:
        places.setdefault(replace(obstacle, where=()), []).extend(obstacle.where)
    groups: dict[Obstacle, list[Obstacle]] = {}
    for obstacle, where in places.items():
        joined = tuple(Span(*row) for row in spans.merged(where).tolist())
        key = replace(obstacle, where=joined, position="")
        groups.setdefault(key, []).append(replace(obstacle, where=joined))
    return list(groups.values())


def described(a: Assessment, group: Sequence[Obstacle]) -> str:
    obstacle = group[0]
    positions = [each.position for each in group if each.position]
    who = ", ".join(positions)
    if len(a.plan.positions) > 2 and set(positions) >= set(a.plan.positions):
        who = " and ".join(["every position", *(name for name in positions if name not in a.plan.positions)])
    elif len(positions) > 1 and WHO in obstacle.finding:
        who = f"each of {who}"
    text = (
        obstacle.finding.replace(WHO, who, 1) if WHO in obstacle.finding or not who else f"{obstacle.finding} ({who})"
    )
    return text if obstacle.where == EVERYWHERE else f"{_listed(obstacle.where)}: {text}"


def _listed(where: Sequence[Span]) -> str:
    more = len(where) - MOST_SPANS
    return ", ".join(map(str, where[:MOST_SPANS])) + " MHz" + (f" and {more} more" if more > 0 else "")


def limit_name(limit: Limit, *details: str) -> str:
    return ", ".join([limit.title, *details, f"at {limit.distance:g} m"] if limit.distance else [limit.title, *details])


def margin(s: Series) -> Shown:
    return Shown(s.margin, margin_text(s.margin))


def margin_text(db: float) -> str:
    # A narrow pass must not read as 0.0, which would be a fail.
    decimals = 1 if not decision.GRAIN < abs(db) < 0.1 else -math.floor(math.log10(abs(db)))
    return f"{db:z.{decimals}f}"


def chance(s: Series) -> Shown:
    if s.exceeding is None:
        return Shown(None, "intermittent")
    p = 100 * s.exceeding
    text = "<0.1" if p < 0.1 else ">99.9" if p > 99.9 else f"{p:.1f}" if min(p, 100 - p) < 10 else f"{p:.0f}"
    return Shown(s.exceeding, f"{text} %")


def _deciding(a: Assessment, s: Series) -> Iterator[str]:
    plan, r, source = a.plan, s.result, s.peak.source
    side = "over" if decision.is_over(plan, -s.margin) else "under"
    distance, place = (
        f"{margin(s).text.lstrip('-')} dB {side} the limit",
        f"{megahertz(s.peak.hz)} MHz, {s.peak.position}",
    )
    probability = f"The probability of exceeding the limit there is {chance(s).text}."
    if s.intermittent:
        probability = "The emission is intermittent."
    if not source.can_fail:
        caution = "which may read high" if source.may_read_high else "which no final confirms"
        yield f"{distance} at worst: {place}, in the {source.detector} pre-scan, {caution}."
    elif not s.sound:
        yield f"{distance} at {place}, but that level may not be the vehicle's."
    elif s.verdict == INCONCLUSIVE:
        yield f"The {_reach(s)} reaches across the limit at {place}, where the level is {distance}. {probability}"
    else:
        yield f"{distance} at worst{' so far' if a.verdict == INCONCLUSIVE else ''}: {place}. {probability}"
    if not source.recording.detector and not source.live and s.verdict != PASS:
        yield f"{source.origin} states no detector, and is taken as {source.detector}. If it is a peak scan, say so."
    highest = f", the highest of {r.n} readings," if r.n > 1 else ""
    text = f"The level is {r.value:z.1f} {pretty(plan.limit.unit)}{highest} and the limit is {s.peak.limit:.1f}."
    if not (source.can_fail and s.sound):
        yield text
    elif s.intermittent:
        yield (
            f"{text} That is the highest in {LONG_DWELL:g} s. It has no interval: U = {r.U:.1f} dB covers the "
            "instrumentation, but not how the bursts differ."
        )
    elif is_too_wide(r, "dB"):
        yield f"{text} Its readings are too few or too far apart to give a useful interval."
    else:
        yield f"{text} With {percent(r.p)} probability, the true level lies between {r.low:z.1f} and {r.high:z.1f}."
    if s.failing_alone:
        which = (
            "highest reading fails by itself"
            if s.failing_alone == 1
            else f"{s.failing_alone} highest readings fail by themselves"
        )
        yield f"That interval reaches under the limit, but the series' {which}."
    if plan.rule == "cispr-16-4-2":
        compared = f"U_lab is {s.u_lab:.2f} dB there, against U_cispr = {plan.u_cispr:g} dB"
        yield f"{compared}, so {s.penalty:.2f} dB is added to the level. The margin includes that."


def _seen(a: Assessment) -> str:
    position, share, points = a.least_seen
    # Rounded down, so that a hole never reads as 100 %.
    step = 10.0 ** (math.floor(math.log10(share)) - 1) if share else 1
    amount = f"{np.format_float_positional(100 * step * math.floor(share / step + 1e-9), 8, trim='-')} % of the range"
    if not share:
        return f"It saw {points} spot frequencies ({position}): 0 % of the range, as no bandwidth is stated."
    return f"It saw {amount}, in {points} points ({position}); an emission between them would be missed."


def _left_out(a: Assessment) -> Iterator[str]:
    """Levels over the limit that the verdict does not rest on."""
    plan = a.plan
    if over := [each.span for each in a.masked if decision.is_over(plan, each.point.over)]:
        where = [Span(*row) for row in spans.merged(over).tolist()]
        yield f"Levels over the limit are masked as transmitters at {_listed(where)}."
    for group in grouped(a.waived):
        yield f"Not counted, as the plan names trace {plan.trace}: {described(a, group)}."
    excess = [each.level - float(plan.limit.at(each.hz)) for each in a.observations.redone]
    if count := sum(decision.is_over(plan, over) for over in excess):
        readings = "a reading" if count == 1 else f"{count} readings up to"
        top = a.observations.redone[excess.index(max(excess))]
        why = f"At {megahertz(top.hz)} MHz, {top.position}, the reason was: {top.reason.rstrip('.') or 'not given'}."
        others = ' The table "Redone readings" has the others.' if count > 1 else ""
        yield f"Redone, and not counted: {readings} {max(excess):.1f} dB over the limit. {why}{others}"


def capital(text: str) -> str:
    """A file's name keeps its case."""
    return text if "." in text.split()[0] else text[0].upper() + text[1:]
